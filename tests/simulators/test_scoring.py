import numpy as np
import pytest

from simulators.bases import random_bases
from simulators.genomes import Replicon, write_fasta
from simulators.scoring import score
from streamasm.sequence import reverse_complement

RANDOM = np.random.default_rng(1)
BASES, PLASMID = random_bases(60_000, RANDOM), random_bases(1_200, RANDOM)
TRUTH = [Replicon("chromosome", BASES, True)]


def contig(*parts, circular=True):
    return Replicon("contig", np.concatenate(parts), circular)


def test_any_rotation_and_strand_of_a_circle_is_perfect(tmp_path):
    write_fasta(
        tmp_path / "a.fa", [contig(reverse_complement(np.roll(BASES, 777))), contig(PLASMID)]
    )
    result = score(tmp_path / "a.fa", [*TRUTH, Replicon("plasmid", PLASMID, True)])
    assert (result.complete, result.clean_ends, result.right_topology) == (2, 2, 2)
    assert (result.errors, result.misassemblies, result.unaligned) == (0, 0, 0)
    assert (result.genome_fraction, result.duplication) == (1, 1)


def test_errors_are_counted_base_by_base():
    changed = BASES.copy()
    changed[[5_000, 9_000]] ^= 1
    result = score(
        [contig(changed[:20_000], changed[20_003:40_000], PLASMID[:1], changed[40_000:])], TRUTH
    )
    assert (result.errors, result.qv, result.clean_ends) == (6, 40.0, 1)


@pytest.mark.parametrize("parts", [(BASES, BASES[:40]), (BASES[40:],), (BASES, PLASMID[:40])])
def test_doubled_lost_or_foreign_ends_are_not_clean(parts):
    result = score([contig(*parts, circular=False)], TRUTH)
    assert (result.complete, result.clean_ends, result.right_topology) == (1, 0, 0)


@pytest.mark.parametrize(
    ("parts", "breaks", "fraction"),
    [
        ((BASES[:20_000], reverse_complement(BASES[20_000:30_000]), BASES[30_000:]), 2, 1),
        ((BASES[:20_000], BASES[23_000:]), 1, 0.95),
        ((BASES[:23_000], BASES[20_000:]), 1, 1),
        ((BASES[:10_000], BASES[40_000:50_000]), 1, 1 / 3),
    ],
    ids=["inversion", "deletion", "duplication", "false join"],
)
def test_misassemblies(parts, breaks, fraction):
    result = score([contig(*parts)], TRUTH)
    assert (result.misassemblies, result.complete) == (breaks, 0)
    assert result.genome_fraction == pytest.approx(fraction, abs=0.002)


def test_joining_the_ends_of_a_linear_replicon_is_a_misassembly():
    linear = [Replicon("chromosome", BASES, False)]
    assert score([contig(np.roll(BASES, 20_000))], linear).misassemblies == 1


def test_fragments_are_incomplete_but_not_wrong():
    result = score([contig(BASES[:36_000]), contig(BASES[30_000:]), contig(PLASMID)], TRUTH)
    assert (result.complete, result.misassemblies, result.unaligned) == (0, 0, 1_200)
    assert result.duplication == pytest.approx(1.1)


def test_an_empty_assembly_scores_nothing(tmp_path):
    (tmp_path / "a.fa").touch()
    result = score(tmp_path / "a.fa", TRUTH)
    assert (result.contigs, result.genome_fraction, result.qv) == (0, 0, 0)
