"""Genomes that are mostly repeats, or mostly A and T."""

import numpy as np
import pytest

from simulators import LONG_TRANSPOSON, SHORT_TRANSPOSON, Artefacts, Repeat, Spec, simulate
from streamasm import Assembler
from tests.streamasm.engine.runs import assemble

SIZE = 600_000
GENOMES = {
    "transposons": {"families": (SHORT_TRANSPOSON, LONG_TRANSPOSON), "simple_repeats": 0.03},
    "rich in A and T": {"gc": 0.18, "simple_repeats": 0.25},
}


@pytest.fixture(scope="module", params=GENOMES)
def sample(request):
    spec = Spec(genome_size=SIZE, circular=False, depth=25, read_length=10_000, accuracy=0.985)
    return simulate(Spec(**vars(spec) | GENOMES[request.param]))


def test_it_comes_out_whole_and_haploid(tmp_path, sample):
    run = assemble(tmp_path, sample, batches=8)
    assert (run.score.contigs, run.score.complete, run.score.misassemblies) == (1, 1, 0)
    assert run.summary.ploidy == 1


def test_repeats_do_not_fool_the_early_estimates(tmp_path, sample):
    with Assembler(tmp_path) as assembler:
        for depth, batch in enumerate(sample.batches(25)[:6], 1):
            assembler.add(batch)
            summary = assembler.run_round()
            assert summary.ploidy == 1
            if depth >= 2:
                assert summary.read_accuracy == pytest.approx(0.985, abs=0.015)
            if depth >= 5:
                assert summary.genome_size == pytest.approx(SIZE, rel=0.2)


def test_reads_in_the_order_of_the_genome_give_its_size(tmp_path):
    sample = simulate(Spec(genome_size=300_000, depth=5))
    in_order = sample.reads.take(np.argsort([origin.start for origin in sample.origins]))
    with Assembler(tmp_path) as assembler:
        assembler.add(in_order)
        assert assembler.run_round().genome_size == pytest.approx(300_000, rel=0.2)


def test_long_copies_4_percent_apart_are_not_collapsed(tmp_path):
    spec = Spec(genome_size=300_000, accuracy=0.99, repeats=(Repeat(40_000, 3, 0.04),))
    found = assemble(tmp_path, spec).score
    assert found.misassemblies == 0 and found.genome_fraction > 0.99 and found.errors < 30


def test_a_satellite_longer_than_the_reads_leaves_the_genome_open(tmp_path):
    satellite = Repeat(171, 350, divergence=0.02, tandem=True)
    run = assemble(tmp_path, Spec(genome_size=200_000, repeats=(satellite,)))
    (contig,) = run.summary.contig_list
    assert not contig.circular and run.summary.verdict.state != "enough"
    assert run.score.genome_fraction > 0.7


def test_tails_of_simple_repeats_join_nothing(tmp_path):
    artefacts = Artefacts(junk_tails=0.15)
    spec = Spec(genome_size=80_000, circular=False, simple_repeats=0.02, artefacts=artefacts)
    found = assemble(tmp_path, spec).score
    assert (found.contigs, found.right_topology, found.misassemblies) == (1, 1, 0)


def test_a_long_microsatellite_is_kept(tmp_path):
    tract = Repeat(3, 1200, divergence=0.02, tandem=True)
    found = assemble(tmp_path, Spec(genome_size=60_000, repeats=(tract,))).score
    assert (found.contigs, found.complete, found.misassemblies) == (1, 1, 0)
