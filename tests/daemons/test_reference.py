"""--reference and the sheet's column, through the daemon."""

import os
from pathlib import Path

import pytest

from daemons.options import gather_options
from daemons.samples.expectation import Expectation
from daemons.samples.references import References
from protocols.sample_sheet import read_sample_sheet
from streamasm import InputError, Summary, Verdict
from tests.daemons.plates import clone, reads_of
from tests.daemons.rig import command, end_run, land, sheet, status_of, watch, watching
from tests.streamasm.comparison.cases import (
    applied,
    dna,
    oriented_in,
    records_in,
    substituted,
    turned,
)

PLASMID = clone(1).expected
REAL = os.environ.get("STREAMASM_REAL_READS")


def fasta(folder, bases, name="map.fa"):
    (folder / name).write_text(f">p\n{bases}\n")
    return folder / name


def test_a_finished_run_can_be_compared_with_one_reference_and_then_another(tmp_path, run, out):
    land(run, 0, reads_of(PLASMID))
    end_run(run)
    watch(run, out)
    assembly = (out / "sample" / "assembly.fasta").read_text().split()[-1]
    assert status_of(out)["comparison"] is None
    for changed in [], [700], [700, 900]:
        watch(run, out, reference=fasta(tmp_path, substituted(PLASMID, *changed)))
        assert [record.position - 1 for record in records_in(out / "sample")] == changed
        assert status_of(out)["comparison"]["differences"] == len(changed)
        assert (out / "sample" / "assembly.fasta").read_text().split()[-1] == assembly
    watch(run, out)
    assert status_of(out)["comparison"] is None and not list(out.glob("*/*.vcf"))


def test_a_live_run_is_compared_and_its_report_refreshes_until_the_end(
    tmp_path, run, out, impatient, monkeypatch
):
    monkeypatch.setattr("daemons.publishing.report.REPORT_SECONDS", 0.1)
    report = out / "report.html"
    land(run, 0, reads_of(PLASMID))
    with watching(run, out, reference=fasta(tmp_path, turned(PLASMID, 99))) as daemon:
        daemon.until(lambda: report.exists() and "Identical to map.fa." in report.read_text())
        assert "location.reload()" in report.read_text()
        end_run(run)
        daemon.finish()
    assert "<script" not in report.read_text()


@pytest.mark.parametrize(("given", "hint"), [(None, 50_000), (3000, 3000)])
def test_the_size_of_the_reference_is_the_hint_unless_one_is_given(tmp_path, run, out, given, hint):
    land(run, 0, reads_of(PLASMID))
    end_run(run)
    reference = fasta(tmp_path, PLASMID + dna(50_000 - len(PLASMID), 7))
    (sample,) = watch(run, out, reference=reference, genome_size=given).scheduler.samples
    assert sample.settings.genome_size == hint
    assert ("50 kb expected" in status_of(out)["verdict"]["reason"]) == (given is None)


def test_a_bad_reference_stops_watch_at_once_and_is_a_fault_for_check(tmp_path, run, out, minknow):
    rows = sheet(tmp_path, "barcode,reference", "1,maps/none.gb")
    for words in ["watch", run, "-o", out], ["check", run, "--no-compile"]:
        done = command(*words, "--sample-sheet", rows)
        assert done.returncode == 1 and "none.gb cannot be read" in done.stdout + done.stderr
    assert not out.exists()


def test_a_bad_reference_in_a_sheet_beside_the_reads_is_only_a_warning(run, out):
    land(run, 0, reads_of(PLASMID, barcode=1), "fastq_pass/barcode01")
    (run / "sample_sheet.csv").write_text("barcode,alias,reference\nbarcode01,a,none.gb\n")
    end_run(run)
    watch(run, out)
    status = status_of(out, "a")
    assert status["contigs"] == 1 and "none.gb cannot be read" in status["warnings"][0]


def test_paths_are_relative_to_the_sheet_or_config_and_an_order_number_is_none(tmp_path, caplog):
    (tmp_path / "maps").mkdir()
    path = fasta(tmp_path / "maps", PLASMID)
    lines = "barcode,Reference", "1,maps/map.fa", r"2,maps\map.fa", "3,PO 12/2026", "4,"
    rows = read_sample_sheet(sheet(tmp_path, *lines))
    assert [row.reference for row in rows] == [path, path, None, None]
    assert "'PO 12/2026', is no file" in caplog.text
    read_sample_sheet(sheet(tmp_path, "barcode,refrence", "1,maps/map.fa"))
    assert "Should it be 'reference'?" in caplog.text
    (tmp_path / "c.toml").write_text("reference = 'maps/map.fa'")
    assert gather_options(tmp_path, tmp_path / "c.toml").reference == path
    with pytest.raises(InputError, match="maps is a folder"):
        References([path.parent])


def test_a_swap_is_seen_between_mutants_of_one_base_but_not_for_a_new_mutation(tmp_path):
    mutants = [substituted(PLASMID, at) for at in (100, 200)]
    one, other = (fasta(tmp_path, bases, f"{n}.fa") for n, bases in enumerate(mutants))
    references = References([one, other])
    assert references.better_than(one, [turned(mutants[1], 5)]) == other
    assert references.better_than(one, [substituted(mutants[0], 900)]) is None
    assert references.better_than(one, [PLASMID]) is None


def test_a_slow_comparison_skips_only_rounds_that_settle_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("daemons.samples.expectation.SLOW_SECONDS", 0)
    monkeypatch.setattr("daemons.samples.expectation.SHARE_OF_TIME", 1e-9)
    (tmp_path / "assembly.fasta").write_text(f">c circular=true\n{PLASMID}\n")
    path, compared = fasta(tmp_path, PLASMID), []
    expectation = Expectation(tmp_path, path, References([path]))
    for number, state in enumerate(["collecting", "collecting", "enough", "collecting"], 1):
        summary = Summary(verdict=Verdict(state=state, reason=""), round=number, contigs=1)
        expectation.compare(summary, final=number == 4)
        compared.append(expectation.comparison.round)
    assert compared == [1, 1, 3, 4]


def test_the_sentence_counts_the_differences_at_doubtful_sites(tmp_path):
    (tmp_path / "assembly.fasta").write_text(f">c circular=true\n{PLASMID}\n")
    (tmp_path / "doubtful.bed").write_text("c\t700\t701\tfew reads\n")
    path = fasta(tmp_path, substituted(PLASMID, 700, 900))
    expectation = Expectation(tmp_path, path, References([path]))
    expectation.compare(Summary(verdict=Verdict(state="enough", reason=""), contigs=1), final=True)
    assert expectation.comparison.sentence == "2 differences from map.fa, 1 at a doubtful site."


@pytest.mark.skipif(not REAL, reason="STREAMASM_REAL_READS is not set")
def test_real_phix_differs_from_its_turned_reference_in_just_the_two_edits(tmp_path, out):
    truth = "".join(Path(REAL, "phix-thin", "truth1.fasta").read_text().split("\n")[1:])
    true = turned(truth.upper(), 1234)
    expected = substituted(true, 1000)
    expected = expected[:4000] + expected[4003:]
    watch(Path(REAL, "phix", "run"), out, reference=fasta(tmp_path, expected))
    (folder,) = (path.parent for path in out.glob("*/differences.vcf"))
    records = records_in(folder)
    assert len(records) == 2 and [applied(expected, records)] == [true] == oriented_in(folder)
    models = status_of(out, folder.name)["provenance"]["basecall_models"]
    assert models == ["dna_r10.4.1_e8.2_400bps_hac@v4.2.0"]
