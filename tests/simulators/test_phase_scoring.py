import numpy as np
import pytest

from simulators.bases import random_bases
from simulators.genomes import Replicon
from simulators.phase_scoring import PartitionScore, score_haplotypes, score_partition
from streamasm.sequence import reverse_complement

FIRST = random_bases(10_100, np.random.default_rng(1))
SECOND = FIRST.copy()
SECOND[50::100] ^= 1  # 101 sites


def scored(*assemblies):
    genomes = [[Replicon("r", bases, False)] for bases in (*assemblies, FIRST, SECOND)]
    return score_haplotypes(genomes[:2], genomes[2:])


def test_swapped_files_are_wrong_only_about_the_parents():
    result = scored(reverse_complement(SECOND), FIRST)
    assert (result.hapmer_recall, result.switch_error, result.hamming_error) == (1, 0, 0)
    assert result.parent_error == 1


def test_one_switch():
    result = scored(np.r_[FIRST[:2_000], SECOND[2_000:]], np.r_[SECOND[:2_000], FIRST[2_000:]])
    assert (result.switch_error, result.hamming_error) == pytest.approx((1 / 100, 20 / 101))


def test_a_collapsed_assembly_has_half_the_hapmers():
    assert scored(FIRST, FIRST).hapmer_recall == 0.5


def test_kmer_qv_counts_wrong_bases():
    wrong = FIRST.copy()
    wrong[100::500] ^= 2
    assert scored(wrong, SECOND).kmer_qv == 30.0


def test_each_phase_set_may_be_numbered_either_way(tmp_path):
    rows = ["read haplotype phase_set", "a 1 x", "b 2 x", "c 2 x", "d 2 y", "e none .", "junk 1 y"]
    (tmp_path / "h.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    origins = {"a": 1, "b": 2, "c": 1, "d": 1, "e": 2}
    assert score_partition(tmp_path / "h.tsv", origins) == PartitionScore(2, 0.8, 0.75)
