"""The audit between the assembler's contigs and the verdict."""

from dataclasses import replace

import numpy as np
import pytest

from simulators import Artefacts, Plasmid, Spec, simulate
from simulators.long_reads import sequence_sample
from streamasm import Assembler, Settings, engine
from streamasm.audit import auditor
from streamasm.layout.draft import Draft
from streamasm.pipeline import findings, track
from streamasm.pipeline.claims import claims_of
from streamasm.repeats.resolver import Resolver
from streamasm.structure import follow
from tests.streamasm.engine.runs import assemble, stream

SPEC = Spec(genome_size=60_000, plasmids=(Plasmid(5000, 2),), depth=70)
OTHER = np.random.default_rng(0).integers(0, 4, 5000, np.uint8)


def plant(monkeypatch, spoil):
    """Only the audit sees the spoilt contigs, so every other check is met."""

    def spoilt(*arguments):
        return [replace(claim, contigs=spoil(*claim.contigs)) for claim in claims_of(*arguments)]

    monkeypatch.setattr(engine, "claims_of", spoilt)


def unmet(verdict):
    return {check.name: check.outcome for check in verdict.checks if check.outcome != "met"}


def test_a_clean_run_has_every_check_met_and_no_doubtful_place(tmp_path):
    run = assemble(tmp_path, SPEC, target_qv=40)
    verdict = run.summary.verdict
    assert verdict.state == "enough" and run.rows("audit.bed") == []
    assert {"joins", "clips", "explained", "copies"} <= {check.name for check in verdict.checks}


def test_a_thin_run_is_not_audited_yet(tmp_path):
    verdict = assemble(tmp_path, replace(SPEC, depth=8)).summary.verdict
    assert unmet(verdict)["audit"] == "waiting" and not (tmp_path / "audit.bed").exists()


def test_a_misjoin_ends_in_a_plateau_also_across_a_restart(tmp_path, monkeypatch):
    def insert(chromosome, plasmid):
        return [chromosome._replace(bases=np.insert(chromosome.bases, 9000, OTHER)), plasmid]

    plant(monkeypatch, insert)
    *early, last = simulate(SPEC).batches(3)
    with Assembler(tmp_path, Settings(target_qv=40)) as assembler:
        assert unmet(stream(assembler, early).verdict) == {"clips": "waiting"}
        assembler.checkpoint()
    with Assembler(tmp_path, Settings(target_qv=40)) as assembler:
        assert unmet(assembler.summary.verdict) == {"clips": "waiting"}
        assert stream(assembler, [last]).verdict.state == "plateau"
    contig, start, _, name = (tmp_path / "audit.bed").read_text().splitlines()[0].split("\t")
    assert contig == "contig_1" and abs(int(start) - 9000) < 100 and name.startswith("clips:0/")


def test_a_missing_plasmid_is_not_enough(tmp_path, monkeypatch):
    plant(monkeypatch, lambda chromosome, plasmid: [chromosome, plasmid._replace(bases=OTHER)])
    verdict = assemble(tmp_path, SPEC, target_qv=40).summary.verdict
    assert verdict.state != "enough" and list(unmet(verdict)) == ["explained"]


def test_joined_reads_that_are_kept_over_the_depth_cap_raise_no_doubt(tmp_path):
    artefacts = Artefacts(chimeras=0.03, dimers=0.1)
    spec = replace(SPEC, plasmids=(Plasmid(3000, 60),), depth=25, artefacts=artefacts)
    assert assemble(tmp_path, spec, batches=12, target_qv=40).summary.verdict.state == "enough"


@pytest.mark.parametrize("unit", [7000, 12_000])
def test_a_collapsed_array_is_caught_though_it_alone_is_over_the_depth_cap(
    tmp_path, monkeypatch, unit
):
    """The newest reads then lack all that go round it. Its longest show that it is no prophage."""
    spec = Spec(genome_size=110_000, depth=70, read_length=8000, accuracy=0.99)
    sample = simulate(spec)
    (chromosome,) = sample.truth
    array = np.insert(chromosome.bases, 40_000, np.tile(chromosome.bases[40_000:][:unit], 3))
    genome = [replace(chromosome, bases=array)]
    reads = sequence_sample([genome], spec, "run", np.random.default_rng(1))[0]
    collapsed = Draft(chromosome.bases, circular=True, depth=50)
    monkeypatch.setattr(track, "lay_out", lambda *_: [collapsed])
    monkeypatch.setattr(Resolver, "resolve", lambda _, drafts, *__, **___: drafts)
    monkeypatch.setattr(follow, "plan_repairs", lambda *_: None)
    monkeypatch.setattr(findings, "find_disputes", lambda *_: [])
    with Assembler(tmp_path, Settings(target_qv=40, ploidy=1)) as assembler:
        summary = stream(assembler, replace(sample, reads=reads).batches(8))
    assert summary.assembly_length == pytest.approx(110_000, abs=10)
    assert summary.verdict.state != "enough" and "copies" in unmet(summary.verdict)


def test_the_first_look_leaves_out_the_reads_that_laid_the_contigs_out(tmp_path, monkeypatch):
    claims = []
    monkeypatch.setattr(engine, "claims_of", lambda *of: claims.extend(claims_of(*of)) or claims)
    assert assemble(tmp_path, SPEC, batches=1, target_qv=40).summary.verdict.state == "enough"
    reads = claims[0].reads
    on_contigs = reads.numbers[reads.homes >= 0]
    makers = np.intersect1d(on_contigs, reads.makers)
    assert len(makers) > 3 and not np.isin(makers, reads.held_out.numbers).any()


def test_a_doubt_is_not_looked_into_again_for_a_few_more_reads(tmp_path, monkeypatch):
    plant(monkeypatch, lambda chromosome, plasmid: [chromosome, plasmid._replace(bases=OTHER)])
    looks, examine = [], auditor.examine
    monkeypatch.setattr(auditor, "examine", lambda *given: looks.append(1) or examine(*given))
    reads = simulate(SPEC).reads
    with Assembler(tmp_path, Settings(target_qv=40)) as assembler:
        for share, audits in (0.8, 1), (0.81, 1), (1, 2):
            assembler.add(reads.take(np.arange(int(share * len(reads)))))
            assert "explained" in unmet(assembler.run_round().verdict) and len(looks) == audits
