import mappy
import numpy as np
import pytest

from simulators import Modification
from simulators.bases import random_bases
from simulators.pore import Pore
from streamasm.sequence import decode, encode, reverse_complement


@pytest.mark.parametrize("accuracy", [0.85, 0.93, 0.98, 0.995])
def test_reads_are_as_accurate_as_asked_and_as_their_qualities_say(accuracy):
    random = np.random.default_rng(1)
    strand = random_bases(4_000, random)
    pore, aligner = Pore(accuracy), mappy.Aligner(seq=decode(strand), preset="map-ont")
    reads = [pore.read(strand, random) for _ in range(100)]
    measured = [hit.NM / (hit.r_en - hit.r_st) for r in reads for hit in aligner.map(decode(r))]
    claimed = [np.mean(10 ** ((read >> 2) / -10)) for read in reads]
    assert np.median(measured) == pytest.approx(1 - accuracy, rel=0.15)
    assert np.median(claimed) == pytest.approx(1 - accuracy, rel=0.15)


def intact(pore, strand):
    random = np.random.default_rng(1)
    return np.mean([decode(pore.read(strand, random)) == decode(strand) for _ in range(400)])


def test_longer_homopolymers_are_miscalled_more():
    pore = Pore(0.98)
    assert intact(pore, encode("CGAAAAAAAATC")) < intact(pore, encode("CGAAATCGCATC")) - 0.15


def test_slippage_shortens_long_runs_in_most_reads_of_both_strands():
    pore, strand = Pore(1, slippage=0.06), encode("CGAAAAAAAAAATC")
    assert max(intact(pore, strand), intact(pore, reverse_complement(strand))) < 0.4
    assert intact(pore, encode("CGAAATCGCCCATC")) == 1


def test_a_modified_base_is_misread_on_its_own_strand():
    pore, strand = Pore(1, modifications=(Modification("GAWGAC", 4),)), encode("TCGATGACTC")
    assert 0.1 < intact(pore, strand) < 0.7
    assert intact(pore, reverse_complement(strand)) == 1


def test_a_hard_context_is_miscalled_on_one_strand_only():
    pore = Pore(0.995)
    context = np.flatnonzero(pore.hard_contexts)[50]
    strand = (context >> np.arange(16, -1, -2) & 3).astype(np.uint8)
    assert 0.4 < intact(pore, strand) < 0.65
    assert intact(pore, reverse_complement(strand)) > 0.9
