import numpy as np
import pytest

from simulators.bases import random_bases
from streamasm.sequence import encode, reverse_complement
from streamasm.structure.telomeres import telomeres_of

BODY = random_bases(1000, np.random.default_rng(0))


@pytest.mark.parametrize("motif", ["TTAGGG", "TTTAGGG", "TTCAGGGTTTAGGG", "TGTGGGTGTGGTGTGTGGG"])
def test_a_telomere_counts_only_on_the_strand_that_runs_outwards(motif):
    array = encode(motif * 30)
    assert telomeres_of(np.concatenate([array, BODY, array])) == (False, True)
    assert telomeres_of(np.concatenate([reverse_complement(array), BODY])) == (True, False)


@pytest.mark.parametrize("motif", ["TG", "G", "T", "GGAAT"])
def test_other_simple_repeats_are_no_telomeres(motif):
    assert telomeres_of(np.concatenate([BODY, encode(motif * 200)])) == (False, False)
