"""A genome among the reads of a host, or of other species."""

import gzip

import numpy as np
import pytest

from simulators import LONG_TRANSPOSON, SHORT_TRANSPOSON, Spec, mixed, simulate
from simulators.bases import random_bases
from simulators.molecules import of_molecules
from simulators.scoring import score
from streamasm import Assembler, InputError, Settings
from streamasm.sequence import decode
from tests.streamasm.engine.runs import Run, assemble, assert_finished

SIZE, HOST_SIZE = 520_000, 5_000_000


@pytest.fixture(scope="module")
def host():
    families = SHORT_TRANSPOSON, LONG_TRANSPOSON
    return simulate(Spec(seed=2, genome_size=HOST_SIZE, circular=False, families=families, depth=2))


@pytest.fixture(scope="module")
def infected(host):
    return mixed(simulate(Spec(genome_size=SIZE, depth=42, accuracy=0.99)), host)


@pytest.fixture(scope="module")
def host_fasta(host, tmp_path_factory):
    path = tmp_path_factory.mktemp("host") / "host.fasta.gz"
    path.write_bytes(gzip.compress(f">host\n{decode(host.truth[0].bases)}\n".encode(), 1))
    return str(path)


@pytest.mark.parametrize("answer", ["genome_size", "exclude"])
def test_the_run_goes_on_until_the_user_says_which_is_meant(tmp_path, infected, host_fasta, answer):
    with Assembler(tmp_path) as assembler:
        assembler.add(infected.reads)
        verdict = assembler.run_round().verdict
        assembler.checkpoint()
    assert verdict.state == "collecting"
    for words in "520 kb is complete", "other DNA: about", "--genome-size", "--exclude":
        assert words in verdict.reason
    settings = Settings(**{answer: {"genome_size": 550_000, "exclude": (host_fasta,)}[answer]})
    with Assembler(tmp_path, settings) as assembler:
        run = Run(infected, tmp_path, assembler.run_round(final=True))
    assert_finished(run)
    assert run.summary.verdict.state == "enough"


def test_excluded_reads_are_counted_and_not_stored(tmp_path, infected, host, host_fasta):
    run = assemble(tmp_path, infected, exclude=(host_fasta,))
    assert_finished(run)
    assert (run.summary.verdict.state, run.summary.reads) == ("enough", len(infected.reads))
    share = int(run.summary.warnings[0].partition("%")[0]) / 100
    assert share == pytest.approx(host.reads.bases / infected.reads.bases, abs=0.02)
    stored = set((tmp_path / ".state/names.txt").read_text().split())
    assert len(stored & set(host.reads.names)) < 0.05 * len(host.reads)


def test_a_size_that_fits_the_host_keeps_the_run_going(tmp_path, infected):
    summary = assemble(tmp_path, infected, batches=1, genome_size=HOST_SIZE).summary
    assert summary.verdict.state == "collecting" and summary.assembly_length > 2 * SIZE


def test_each_species_of_a_mixture_is_assembled_and_named(tmp_path):
    deep, thin = (
        simulate(Spec(seed=seed, genome_size=size, depth=depth, accuracy=0.99))
        for seed, size, depth in [(1, 600_000, 90), (2, SIZE, 16)]
    )
    run = assemble(tmp_path, mixed(deep, thin), batches=2)
    assert score(run.contigs, thin.truth).genome_fraction > 0.999
    assert run.score.complete == 1
    assert "mixture of 2 organisms: 600 kb at" in run.summary.verdict.reason


@pytest.mark.parametrize("content", [None, "no sequence here\n"])
def test_a_file_to_exclude_that_is_no_fasta_is_named(tmp_path, content):
    path = tmp_path / "host.fa"
    if content:
        path.write_text(content)
    with pytest.raises(InputError, match=r"host\.fa"):
        assemble(tmp_path / "out", Spec(genome_size=10_000, depth=2), exclude=(str(path),))


def test_a_deep_phage_is_not_the_genome_while_other_reads_may_be_one(tmp_path):
    phage = simulate(Spec(genome_size=40_000, depth=60, accuracy=0.99))
    cell = simulate(Spec(seed=2, genome_size=2_000_000, depth=0.12))
    summary = assemble(tmp_path, mixed(phage, cell)).summary
    assert summary.contig_list[0].circular and summary.verdict.state == "collecting"
    assert "still to come" in summary.verdict.reason


@pytest.mark.parametrize(("length", "start", "shared"), [(9000, 2000, 4000), (6000, 3000, 3000)])
def test_a_linear_plasmid_is_not_lost_for_what_it_shares_with_a_host(
    tmp_path, length, start, shared
):
    host = simulate(Spec(seed=2, genome_size=1_200_000, families=(LONG_TRANSPOSON,), depth=3))
    random, sample = np.random.default_rng(0), simulate(Spec(genome_size=120_000, depth=42))
    plasmid = random_bases(length, random)
    plasmid[start : start + shared] = host.truth[0].bases[500_000:][:shared]
    molecules = [plasmid[max(at, 0) : at + 8000] for at in random.integers(-7800, length - 200, 70)]
    sample = mixed(of_molecules(sample, molecules, keep_reads=True), host)
    summary = assemble(tmp_path, sample, 1, genome_size=130_000, target_qv=40).summary
    lengths = [contig.length for contig in summary.contig_list]
    assert len(lengths) == 2 and lengths[1] >= length - 5
    assert summary.verdict.state != "enough" or lengths[1] <= length + 5
