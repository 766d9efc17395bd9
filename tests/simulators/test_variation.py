import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest

from simulators import Spec, Variation, simulate, write_set
from simulators.scoring import as_genome
from streamasm.sequence import decode

EVERY_KIND = Variation(deletions=2, inversions=2, duplications=2, translocations=1)


def test_variants_come_at_the_rates_asked_for():
    sample = simulate(Spec(genome_size=300_000, depth=0.1, variation=EVERY_KIND))
    kinds = Counter(variant.kind for variant in sample.variants)
    assert kinds.pop("snp") == pytest.approx(1_430, rel=0.1)
    assert kinds.pop("indel") == pytest.approx(143, rel=0.3)
    assert kinds == {"deletion": 2, "inversion": 2, "duplication": 2, "translocation": 2}


def test_divergence_follows_its_profile():
    variation = Variation(snp_rate=0.06, indel_rate=0, profile=(0, 0.5, 1))
    first, second = simulate(Spec(genome_size=90_000, depth=0.1, variation=variation)).haplotypes
    differs = (first[0].bases != second[0].bases).reshape(3, -1)
    assert differs.mean(axis=1) == pytest.approx([0, 0.03, 0.06], rel=0.1)


@pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
@pytest.mark.parametrize("trio", [False, True])
def test_bcftools_rebuilds_the_haplotypes_from_the_vcf(tmp_path, trio):
    sample = simulate(Spec(depth=0.1, chromosomes=2, variation=EVERY_KIND, trio=trio))
    write_set(tmp_path, sample)
    reference = "ancestor.fasta" if trio else "truth1.fasta"
    script = f"""
        bcftools view -Ob -o truth.bcf truth.vcf; bcftools index truth.bcf
        bcftools consensus -s sample -H 2 -f {reference} truth.bcf >2.fa
    """
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, check=True, capture_output=True)
    rebuilt = [decode(replicon.bases) for replicon in as_genome(tmp_path / "2.fa")]
    assert rebuilt == [decode(replicon.bases) for replicon in sample.haplotypes[1]]


def test_a_child_changes_parental_haplotype_only_at_crossovers():
    sample = simulate(Spec(depth=0.1, variation=Variation(), trio=True, crossovers=2))
    starts = np.array([variant.start for variant in sample.variants])
    for inherited, parent in zip(sample.alleles["sample"], ["mother", "father"], strict=True):
        cuts = [c.position for c in sample.crossovers if c.parent == parent]
        between = (cuts[0] <= starts) & (starts < cuts[1])
        first, second = sample.alleles[parent]
        assert np.array_equal(inherited, np.where(between, second, first))
    heterozygous = np.array([a != b for a, b in sample.alleles.values()])
    assert heterozygous.sum(axis=1) == pytest.approx([550] * 3, rel=0.15)
    assert heterozygous.all(axis=0).sum() > 50
    assert any(len(variant.alternatives) == 2 for variant in sample.variants)
