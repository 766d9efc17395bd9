"""A read whose first 3 kb are unique, and whose other 12 kb match a read that parts from it."""

import numpy as np
import pytest

from streamasm.layout.pile_kernels import PIECE, ridges_beyond
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.thresholds import PILE_BIN


@pytest.mark.parametrize(
    ("depths", "is_repeat"),
    [
        ([40, 40, 40, 40], False),
        ([80, 80, 80, 80], True),
        ([80, 300, 80, 80], True),
        ([40, 40, 300, 40], False),  # a variant between haplotypes, beside a repeat
    ],
)
def test_a_match_is_a_repeat_only_if_its_pile_is_raised_throughout(depths, is_repeat):
    pile = np.repeat([40, *depths], 3000 // PILE_BIN + 1).astype(np.uint16)
    pieces, chains = np.zeros(1, PIECE), np.zeros(1, CHAIN)
    pieces["length"] = chains["query_end"] = 15_000
    chains["query_start"] = 3000
    pieces["usual_depth"] = 40
    repeat, _ = ridges_beyond(pile, pieces, chains, np.array([True]))
    assert repeat.tolist() == [is_repeat]
