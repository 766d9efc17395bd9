import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.pile_kernels import inherit, stack
from streamasm.overlap.thresholds import PILE_BIN, PILE_MARGIN
from tests.streamasm.random_cases import repeatable

BINS = 40
LENGTH = BINS * PILE_BIN
STARTS = np.array([0, BINS])
places = st.integers(0, LENGTH - 1)


def chains_on(stretches):
    chains = np.zeros(len(stretches), CHAIN)
    chains[["target", "target_start", "target_end"]] = stretches
    return chains


@repeatable
@given(st.lists(st.tuples(st.integers(0, 1), places, places), min_size=1, max_size=30))
def test_a_bin_counts_the_chains_that_run_well_across_it(drawn):
    stretches = [(read, *sorted(ends)) for read, *ends in drawn]
    piles = np.zeros(2 * BINS, np.uint16)
    stack(piles, STARTS, chains_on(stretches))
    assert piles.tolist() == [
        sum(
            target == read and start + PILE_MARGIN <= at and at + PILE_BIN <= end - PILE_MARGIN
            for target, start, end in stretches
        )
        for read in range(2)
        for at in range(0, LENGTH, PILE_BIN)
    ]


def test_a_full_pile_does_not_wrap_round_to_empty():
    piles = np.full(2 * BINS, 65_535, np.uint16)
    stack(piles, STARTS, chains_on([(0, 0, LENGTH - 1)]))
    assert piles.min() == 65_535


@pytest.mark.parametrize("reverse", [False, True])
def test_a_newcomer_inherits_its_neighbours_pile_where_that_is_higher(reverse):
    slope = np.arange(BINS)
    piles = np.concatenate([slope, np.full(BINS, 10)]).astype(np.uint16)
    chains = chains_on([(0, 0, LENGTH)])
    chains["query"], chains["query_end"], chains["reverse"] = 1, LENGTH, reverse
    inherit(piles, STARTS, chains)
    inside = np.maximum(slope[::-1] if reverse else slope, 10)[2:-2].tolist()
    assert piles.tolist() == [*slope.tolist(), 10, 10, *inside, 10, 10]
