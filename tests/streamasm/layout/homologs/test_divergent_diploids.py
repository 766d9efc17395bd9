import re

import pytest

from simulators import Plasmid, Repeat, Spec, Variation
from simulators.phase_scoring import score_haplotypes
from tests.streamasm.engine.runs import assemble, assert_finished


def test_divergent_stretches_are_paired_phased_and_counted_once(tmp_path):
    variation = Variation(snp_rate=0.06, profile=(0, 1, 0.03, 1))
    spec = Spec(genome_size=120_000, variation=variation, read_length=3000, accuracy=0.99, depth=40)
    run = assemble(tmp_path, spec, batches=1)
    assert run.summary.contigs == 1
    assert run.summary.genome_size == pytest.approx(spec.genome_size, rel=0.01)
    assert run.summary.phasing.sites > 0.8 * len(run.sample.variants)
    assert score_haplotypes(run.haplotypes, run.sample.haplotypes).hapmer_recall > 0.99

    text = (tmp_path / "homologs.dot").read_text()
    nodes = re.findall(r'(u\d+) \[.*haplotype=(\w+),.*reads="(.*)"', text)
    origins = dict(zip(run.sample.reads.names, run.sample.origins, strict=True))
    called = {node: haplotype for node, haplotype, _ in nodes}
    true = {node: {origins[name].haplotype for name in names.split()} for node, _, names in nodes}
    pairs = re.findall(r'(u\d+) -- (u\d+) \[style="dashed', text)
    pure = [(a, b) for a, b in pairs if len(true[a]) == len(true[b]) == 1]
    phase_set = dict(re.findall(r"(u\d+) \[.*phase_set=(\w+),", text))
    phased = [(a, b) for a, b in pure if phase_set[a] == phase_set[b] != "none"]
    assert 2 * len(phased) >= len(pure) >= 2  # an arm across a circle's origin is in two blocks
    assert all(true[a] != true[b] for a, b in pure)
    assert all(called[a] != called[b] for a, b in phased)


def test_a_haploid_keeps_its_paralogues_and_related_plasmids(tmp_path):
    plasmids = (Plasmid(12_000, 0.6), Plasmid(14_000, 0.6, shared=3000, shared_with="plasmid1"))
    spec = Spec(genome_size=90_000, repeats=(Repeat(15_000, 2, 0.06),), plasmids=plasmids, depth=40)
    assert_finished(assemble(tmp_path, spec, batches=2), errors=10)
    assert not (tmp_path / "homologs.dot").exists()
