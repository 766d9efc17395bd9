import numpy as np
import pytest

from simulators import NO_ARTEFACTS, Spec, simulate
from simulators.bases import random_bases
from streamasm.sequence import encode, reverse_complement

GENOME = random_bases(20_000, np.random.default_rng(0))


def living_reads(backbone):
    return backbone.members["read"][backbone.alive].tolist()


@pytest.mark.parametrize("one_by_one", [False, True])
@pytest.mark.parametrize("step", [1, -1])
def test_only_uncontained_reads_stay_in_whatever_order_they_come(backbone_of, one_by_one, step):
    stretches = [(1000, 3000), (0, 6000), (5000, 7000), (4000, 11_000), (9000, 15_000)][::step]
    reads = [GENOME[start:end] for start, end in stretches]
    backbone = backbone_of(*([[read] for read in reads] if one_by_one else [reads]))
    staying = sorted(stretches[read] for read in living_reads(backbone))
    assert staying == [(0, 6000), (4000, 11_000), (9000, 15_000)]
    assert len(backbone.overlaps()) == 2


def test_junk_and_short_lone_reads_stay_out(backbone_of):
    reads = [np.resize(encode("AC"), 5000), GENOME[:400], GENOME[5000:9000]]
    assert living_reads(backbone_of(reads)) == [2]


def test_a_foldback_gives_its_longer_arm(backbone_of):
    folded = np.concatenate([GENOME[:6000], reverse_complement(GENOME[3000:6000])])
    (member,) = backbone_of([folded]).members
    assert (member["start"], member["length"]) == (0, pytest.approx(6000, abs=20))


@pytest.mark.parametrize(("flank", "kept"), [(400, 9000), (3000, 18_000)])
def test_a_palindrome_is_a_turn_unless_the_read_has_a_flank_on_both_sides(backbone_of, flank, kept):
    there, back = GENOME[:9000], reverse_complement(GENOME[3000:9000])
    (member,) = backbone_of([np.concatenate([there, back, GENOME[-flank:]])]).members
    assert member["length"] == pytest.approx(kept, abs=20)


def test_a_read_that_goes_round_both_ends_of_a_line_is_cut_at_both(backbone_of):
    line, chimeric = GENOME[:6000], GENOME[-3000:]
    arms = [chimeric, line, reverse_complement(line), line[:5000]]
    (member,) = backbone_of([np.concatenate(arms)]).members
    assert (member["start"], member["length"]) == pytest.approx((0, 9000), abs=30)


def test_the_backbone_stays_a_few_times_the_genome_at_any_depth(backbone_of):
    sample = simulate(Spec(genome_size=30_000, depth=150, read_length=2000, artefacts=NO_ARTEFACTS))
    backbone = backbone_of(
        *(list(map(batch.sequences.__getitem__, range(len(batch)))) for batch in sample.batches(5))
    )
    assert 30_000 < backbone.bases < 8 * 30_000


@pytest.mark.parametrize("accuracy", [0.9, 0.99])
def test_accuracy_is_measured_from_overlaps(backbone_of, accuracy):
    reads = simulate(Spec(genome_size=30_000, read_length=3000, accuracy=accuracy)).reads.sequences
    backbone = backbone_of([reads[row] for row in range(len(reads))])
    assert 1 - backbone.census.accuracy() == pytest.approx(1 - accuracy, rel=0.5)
