"""Errors that most reads share: homopolymers that slip, and modified bases."""

import shutil
from dataclasses import replace

import mappy
import numpy as np
import pytest

from simulators import Modification, Repeat, Spec, Variation, simulate
from simulators.phase_scoring import score_haplotypes
from streamasm import Assembler
from streamasm.consensus import thresholds
from streamasm.sequence import decode
from tests.streamasm.engine.runs import Run, assemble, stream

SLIPPING = Spec(
    gc=0.35, depth=45, slippage=0.1, short_read_depth=40, repeats=(Repeat(2000, 4, 0.01),)
)


def finished(folder, spec):
    sample = simulate(spec)
    with Assembler(folder) as assembler:
        summary = stream(assembler, sample.batches(4))
        assembler.checkpoint()
    return Run(sample, folder, summary)


@pytest.fixture(scope="module")
def slipping(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("slipping"), SLIPPING)


def with_short_reads(run, folder, batches):
    """Added to the finished folder, and checkpointed before the round that uses them."""
    shutil.copytree(run.folder, folder, dirs_exist_ok=True)
    with Assembler(folder) as assembler:
        for batch in batches:
            assembler.add(batch, "short_reads")
        assembler.checkpoint()
    with Assembler(folder) as assembler:
        return Run(run.sample, folder, assembler.run_round(final=True))


def wrong_places(run):
    """Where the one contig parts from the truth."""
    truth = mappy.Aligner(seq=decode(run.sample.truth[0].bases) * 2, preset="asm5")
    hit = max(truth.map(decode(run.contigs[0].bases)), key=lambda hit: hit.mlen)
    at, places = hit.q_st, []
    for length, operation in hit.cigar[:: hit.strand]:
        places += [at] * (operation != 0)
        at += length * (operation != 2)
    return places


def test_the_mixture_mends_most_runs_that_the_reads_shorten(slipping, tmp_path, monkeypatch):
    monkeypatch.setattr(thresholds, "SLIPPING_SHARE", 2)  # no run is left to it
    without = assemble(tmp_path, slipping.sample).score.errors
    assert without >= 20 and slipping.score.errors <= without / 2


def test_the_estimate_counts_what_is_left(slipping):
    assert -6 < slipping.summary.estimated_qv - slipping.score.qv < 3
    assert slipping.summary.verdict.state != "enough"


def test_the_confidence_files_point_at_the_errors(slipping):
    _, letters, _, marks = (slipping.folder / "assembly.fastq").read_text().splitlines()
    scores = np.frombuffer(marks.encode(), np.uint8) - 33
    assert letters == decode(slipping.contigs[0].bases) and len(scores) == len(letters)
    listed = np.zeros(len(letters), np.bool_)
    for contig, start, end, _ in slipping.rows("doubtful.bed"):
        assert contig == "contig_1" and 0 <= int(start) < int(end) <= len(letters)
        listed[int(start) : int(end)] = True
    assert listed.mean() < 0.02 and scores[listed].max() <= 20 and np.median(scores) >= 50
    found = [listed[at - 1 : at + 1].any() for at in wrong_places(slipping)]
    assert found and np.mean(found) >= 0.7
    assert "homopolymer" in {reason for *_, reason in slipping.rows("doubtful.bed")}


def test_short_reads_finish_it_and_leave_each_repeat_copy_its_own_bases(slipping, tmp_path):
    run = with_short_reads(slipping, tmp_path, slipping.sample.short_reads)
    assert run.score.errors == 0 < run.summary.short_read_corrections
    assert run.summary.estimated_qv >= 50 and not run.summary.warnings
    assert run.summary.assembly_length == len(run.sample.truth[0].bases)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seed": 2}, "another sample"),
        ({"variation": Variation(snp_rate=0.002), "first_share": 0.001}, "another sample"),
        ({"short_read_depth": 3}, "too few"),
    ],
)
def test_short_reads_that_do_not_fit_change_nothing(slipping, tmp_path, changes, words):
    reads = simulate(replace(SLIPPING, depth=1, **changes)).short_reads
    run = with_short_reads(slipping, tmp_path, reads)
    assert words in " ".join(run.summary.warnings) and run.summary.short_read_corrections is None
    assert run.score.errors > 0


def test_short_reads_polish_each_haplotype_and_mix_none(tmp_path):
    spec = replace(SLIPPING, genome_size=60_000, variation=Variation(), depth=60, repeats=())
    before = finished(tmp_path / "long", replace(spec, short_read_depth=60))
    after = with_short_reads(before, tmp_path / "both", before.sample.short_reads)
    old, new = (score_haplotypes(run.haplotypes, run.sample.haplotypes) for run in (before, after))
    assert new.kmer_qv >= max(old.kmer_qv + 5, 47) and new.switch_error <= old.switch_error


def test_modified_motifs_are_named_and_are_neither_errors_nor_variants(tmp_path):
    motifs = Modification("CCWGG", 1, 0.7), Modification("GACNNNNNTCA", 1, 0.9)
    run = assemble(tmp_path, Spec(genome_size=200_000, depth=40, modifications=motifs))
    assert sorted(run.summary.modified_motifs) == ["CCWGG", "GACNNNNNTCA"]
    assert run.score.errors <= 1 and run.summary.ploidy == 1


def test_unbiased_reads_have_no_motif_and_no_doubt(tmp_path):
    run = assemble(tmp_path, Spec(depth=40, simple_repeats=0.01, accuracy=0.99))
    assert run.summary.modified_motifs == () and run.score.errors == 0
    assert run.summary.verdict.state == "enough"
