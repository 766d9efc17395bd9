"""Haplotypes that differ by more than an alignment, or one read, can cross."""

from dataclasses import replace

import numpy as np
import pytest

from simulators import Spec, Variation, simulate
from simulators.bases import random_bases, with_substitutions
from simulators.genomes import Replicon
from simulators.long_reads import sequence_sample
from simulators.scoring import as_genome, score
from streamasm.phasing.detours import thresholds
from tests.streamasm.engine.runs import assemble


def long_insertion(one, two, new):
    return [one(0, 100_000)], [[two(0, 50_000), new(25_000), two(50_000, 100_000)]]


def unequal_ends(one, two, new):
    return (
        [[new(9000), one(0, 100_000), new(12_000)]],
        [[two(0, 100_000), new(5000)]],
    )


def translocation(one, two, new):
    return (
        [one(0, 80_000), one(80_000, 160_000)],
        [[two(0, 40_000), two(120_000, 160_000)], [two(80_000, 120_000), two(40_000, 80_000)]],
    )


def diploid(kind, seed, circular=False):
    random = np.random.default_rng(seed)
    bases = random_bases(160_000, random)
    other = with_substitutions(bases, 0.005, random)
    layouts = kind(
        lambda start, end: bases[start:end],
        lambda start, end: other[start:end],
        lambda length: random_bases(length, random),
    )
    # The layout takes a dead end of a few reads for an artefact, so short arms need short reads.
    read_length = 5000 if kind is translocation else 12_000
    spec = Spec(seed=seed, genome_size=20_000, depth=60, read_length=read_length, accuracy=0.987)
    genomes = [
        [Replicon(f"chr{i}", np.hstack(parts), circular) for i, parts in enumerate(layout)]
        for layout in layouts
    ]
    reads, origins = sequence_sample(genomes, replace(spec, variation=Variation()), "run", random)
    return replace(simulate(spec), haplotypes=genomes, reads=reads, origins=origins)


def unmatched(run):
    """The true chromosomes that no contig of either haplotype spells from end to end."""
    contigs = [contig for path in run.haplotypes for contig in as_genome(path)]

    def is_spelled(truth):
        scores = (score([c], [truth]) for c in contigs if abs(len(c) - len(truth)) < 200)
        return any(each.complete and each.errors <= 20 for each in scores)

    return [len(t) for genome in run.sample.haplotypes for t in genome if not is_spelled(t)]


@pytest.mark.parametrize(
    ("kind", "circular"), [(long_insertion, False), (long_insertion, True), (unequal_ends, False)]
)
def test_each_haplotype_has_its_own_structure(tmp_path, kind, circular):
    run = assemble(tmp_path, diploid(kind, 1, circular), batches=2)
    assert not unmatched(run)
    assert [len(as_genome(path)) for path in run.haplotypes] == [1, 1]


def test_a_translocation_is_followed_if_the_collapsed_contigs_have_one_form(tmp_path):
    run = assemble(tmp_path, diploid(translocation, 4), batches=8)
    assert len(run.contigs) == 2 and not unmatched(run)


def test_a_haplotype_that_its_reads_leave_is_not_enough(tmp_path, monkeypatch):
    monkeypatch.setattr(thresholds, "STEPS", 0)
    run = assemble(tmp_path, diploid(unequal_ends, 1), batches=2)
    assert unmatched(run) and run.summary.verdict.state != "enough"
    assert any("of haplotype" in sentence for sentence in run.summary.verdict.details)
