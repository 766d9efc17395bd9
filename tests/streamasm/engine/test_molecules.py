"""Lines that the graph closes, lines with ragged ends, and molecules that come in stacks."""

from dataclasses import replace

import numpy as np
import pytest

from simulators import Artefacts, Plasmid, Spec, simulate
from simulators.bases import random_bases, with_substitutions
from simulators.molecules import of_molecules
from streamasm import Assembler
from streamasm.audit.examine import examine
from streamasm.consensus.trimming import _surplus
from streamasm.layout.control_strand import WORDS
from streamasm.pipeline import track
from streamasm.pipeline.claims import claims_of
from streamasm.sequence import encode
from streamasm.workers import Workers
from tests.streamasm.engine.runs import assemble, assert_finished


def line_of(length, **changes):
    spec = Spec(genome_size=0, plasmids=(Plasmid(length, circular=False),), accuracy=0.985)
    return simulate(replace(spec, **changes))


def test_a_phage_with_terminal_repeats_is_a_line(tmp_path):
    spec = Spec(genome_size=40_000, circular=False, terminal_repeat=1500, depth=70, accuracy=0.99)
    run = assemble(tmp_path, spec)
    assert_finished(run)
    assert run.summary.verdict.state == "enough"


@pytest.mark.parametrize("batches", [1, 8])
def test_joined_amplicons_close_no_circle_however_deep_the_run(tmp_path, batches):
    sample = line_of(2500)
    bases = sample.truth[0].bases
    molecules = [np.tile(bases, 1 + (number % 20 == 0)) for number in range(1500)]
    assert_finished(assemble(tmp_path, of_molecules(sample, molecules), batches))


def test_a_circle_stays_one_when_only_some_of_it_was_cut_at_one_place(tmp_path):
    sample = simulate(Spec(genome_size=0, plasmids=(Plasmid(6000),), accuracy=0.985))
    circle, random = sample.truth[0].bases, np.random.default_rng(0)
    molecules = [np.roll(circle, random.integers(6000) * (number % 2)) for number in range(100)]
    assert_finished(assemble(tmp_path, of_molecules(sample, molecules)))


def test_ends_that_few_reads_reach_are_kept(tmp_path):
    sample, random = line_of(4000), np.random.default_rng(0)
    bases, losses = sample.truth[0].bases, random.exponential(150, (90, 2)).astype(int)
    molecules = [bases[start : 4000 - end] for start, end in losses] + [bases] * 12
    assert_finished(assemble(tmp_path, of_molecules(sample, molecules)))


@pytest.mark.parametrize("missing", [None, 4])
def test_tiles_are_joined_and_a_missing_one_is_a_gap(tmp_path, missing):
    sample = line_of(9100)
    tiles = [sample.truth[0].bases[at : at + 1000] for at in range(0, 8101, 900)]
    molecules = [tile for number, tile in enumerate(tiles) if number != missing] * 60
    run = assemble(tmp_path, of_molecules(sample, molecules))
    if missing is None:
        assert_finished(run)
    else:
        assert (run.score.contigs, run.score.misassemblies) == (2, 0)
        assert run.summary.verdict.state != "enough"


@pytest.mark.parametrize("unit", [50, 96])
def test_tiles_whose_whole_overlap_is_a_tandem_repeat_stay_apart(tmp_path, unit):
    sample = line_of(3700)
    bases = sample.truth[0].bases
    bases[1700:2000] = np.resize(bases[1700:][:unit], 300)
    tiles = [bases[at : at + 1000] for at in range(0, 2701, 900)]
    summary = assemble(tmp_path, of_molecules(sample, tiles * 50)).summary
    assert (summary.contigs, summary.assembly_length) == (2, 3800)
    assert summary.verdict.state != "enough"


def test_a_deep_lookalike_does_not_outvote_a_locus(tmp_path):
    sample = simulate(Spec(genome_size=60_000, depth=45, accuracy=0.99))
    lookalike = with_substitutions(
        sample.truth[0].bases[20_000:23_500], 0.015, np.random.default_rng(0)
    )
    run = assemble(tmp_path, of_molecules(sample, [lookalike] * 150, keep_reads=True))
    assert_finished(run)


def test_the_control_strand_is_left_out_with_a_note(tmp_path):
    control = random_bases(3560, np.random.default_rng(0))
    for number, word in enumerate(WORDS):
        control[440 * number :][: len(word)] = encode(word)
    sample = simulate(Spec(genome_size=60_000, depth=45, accuracy=0.99))
    run = assemble(tmp_path, of_molecules(sample, [control] * 100, keep_reads=True))
    assert_finished(run)
    assert run.summary.verdict.state == "enough" and "control strand" in run.summary.warnings[0]


def test_short_barcoded_tiles_of_two_strains_make_one_haploid_line(tmp_path):
    sample = line_of(3600, barcode=5, artefacts=Artefacts(chimeras=0.06))
    bases = sample.truth[0].bases
    strains = [bases] * 3 + [with_substitutions(bases, 0.02, np.random.default_rng(0))]
    molecules = [strain[at : at + 400] for strain in strains for at in range(0, 3201, 320)] * 25
    run = assemble(tmp_path, of_molecules(sample, molecules))
    assert_finished(run)
    assert run.summary.ploidy == 1


def test_three_ragged_reads_that_begin_together_cut_nothing():
    starts = np.array([0, 0, 0, 24, 89, 92, 92, 152, 169, 218, 251])
    strands = np.array([0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 0])
    bases = random_bases(4000, np.random.default_rng(0))
    assert _surplus(bases, starts, np.full(len(starts), 4000), strands) == 0


def test_a_control_strand_that_the_layout_loses_is_no_missing_replicon(tmp_path, monkeypatch):
    sample = simulate(Spec(genome_size=60_000, depth=45, accuracy=0.99))
    control = random_bases(3560, np.random.default_rng(0))
    for number, word in enumerate(WORDS):
        control[440 * number :][: len(word)] = encode(word)
    monkeypatch.setattr(
        "streamasm.layout.wanted_drafts", lambda drafts, *_: [d for d in drafts if d.circular]
    )
    with Assembler(tmp_path) as assembler:
        assembler.add(of_molecules(sample, [control] * 100, keep_reads=True).reads)
        findings = assembler._pipeline.assemble(True, track.Finished.NOT)
        (claim,) = claims_of(findings, has_background=False)
        assert not findings.assembly.controls and examine(claim, Workers()).is_clean
        assert examine(replace(claim, known=()), Workers()).missing_depth


def test_joined_tiles_get_the_first_bases_that_their_drafts_lack(tmp_path, monkeypatch):
    sample, lay_out = line_of(4600), track.lay_out_collapsed

    def a_little_short(*arguments):
        drafts, homologs = lay_out(*arguments)
        return [replace(draft, bases=draft.bases[55:-55]) for draft in drafts], homologs

    monkeypatch.setattr(track, "lay_out_collapsed", a_little_short)
    tiles = [sample.truth[0].bases[at : at + 1000] for at in range(0, 3601, 900)]
    assert_finished(assemble(tmp_path, of_molecules(sample, tiles * 60)))
