import pytest

from daemons.local.runner import LocalRunner
from daemons.samples import sample_set
from daemons.stopping import decision
from protocols.messages import SampleStatus
from simulators.fastq import write_fastq
from tests.daemons.rig import (
    EASY_QV,
    Meddler,
    batches,
    end_run,
    folders_in,
    land,
    land_all,
    sheet,
    status_of,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)

pytestmark = pytest.mark.usefixtures("impatient")


def test_controls_strays_and_empty_barcodes_do_not_hold_up_the_run(tmp_path, run, out):
    land_all(run, "fastq_pass/barcode01")
    land_all(run, "fastq_pass/barcode02", seed=2)
    land(run, 0, tiny(seed=3, depth=5).reads, "fastq_pass/barcode03")
    land(run, 0, tiny().reads.take([0, 1]), "fastq_pass/barcode77")
    end_run(run)
    samples = sheet(
        tmp_path,
        "barcode,alias,type,target_qv",
        "barcode01,coli,test_sample,",
        f"barcode02,kleb,test_sample,{EASY_QV + 1}",
        "barcode03,water,negative_control,",
        "barcode04,dud,test_sample,",
    )
    daemon = watch(run, out, sample_sheet=samples, target_qv=EASY_QV)
    roles = {name: status_of(out, name)["role"] for name in folders_in(out)}
    assert roles == {"coli": "sample", "kleb": "sample", "water": "control", "barcode77": "stray"}
    assert [status_of(out, name)["target_qv"] for name in ("coli", "kleb")] == [
        EASY_QV,
        EASY_QV + 1,
    ]
    assert totals_in(out, "kleb") == totals(tiny(seed=2).reads)
    assert daemon.status.verdict.state == "enough"
    assert all(name in str(daemon.status.verdict.details) for name in ("dud", "water", "barcode77"))
    assert "kleb" in (out / "report.html").read_text()


def test_a_thin_sample_holds_up_the_run_though_another_is_done_after_one_file(run, out):
    land(run, 0, tiny().reads, "fastq_pass/barcode01")
    land(run, 0, tiny(seed=2, depth=3).reads, "fastq_pass/barcode02")
    end_run(run)
    daemon = watch(run, out, target_qv=EASY_QV, until_enough=True)
    assert status_of(out, "barcode01")["verdict"]["state"] == "enough"
    assert not daemon.events("run_verdict")
    assert "barcode02" in daemon.status.verdict.reason


def test_the_first_barcode_to_land_does_not_decide_a_live_run(run, out, monkeypatch):
    monkeypatch.setattr(decision, "NEW_BARCODE_SECONDS", 3600)
    land_all(run, "fastq_pass/barcode01")
    with watching(run, out, target_qv=EASY_QV, until_enough=True) as daemon:
        daemon.until_read(tiny().reads)
        assert status_of(out, "barcode01")["verdict"]["state"] == "enough"
        assert not daemon.events("run_verdict")
        monkeypatch.setattr(decision, "NEW_BARCODE_SECONDS", 0)
        assert daemon.finish().status.verdict.state == "enough"


def test_targets_in_the_run_folders_sheet_hold_on_resuming(run, out):
    land(run, 0, tiny(depth=4).reads, "fastq_pass/barcode01")
    (run / "sample_sheet.csv").write_text("barcode,target_depth\nbarcode01,77\n")
    end_run(run)
    for _ in range(2):
        watch(run, out)
        assert status_of(out, "barcode01")["target_depth"] == 77


def test_a_mixed_file_is_split_by_header(run, out):
    one, two = tiny(depth=5, barcode=1).reads, tiny(seed=2, depth=5, barcode=2).reads
    lost = tiny(seed=3, depth=2).reads.take(range(5))
    lost.barcodes[:] = ["unclassified"] * 5
    path = land(run, 0, one)
    write_fastq(path, lost, append=True)
    write_fastq(path, two, append=True)
    end_run(run)
    watch(run, out)
    assert {name: totals_in(out, name) for name in folders_in(out)} == {
        "barcode01": totals(one),
        "barcode02": totals(two),
    }


def test_minknows_own_sheet_joins_an_alias_folder_to_its_barcode(run, out):
    parts = batches(4, depth=8)
    land(run, 0, parts[0], "fastq_pass/E coli")
    land(run, 1, parts[1], "fastq_pass/barcode05")
    (run / "sample_sheet_FAY00001.csv").write_text("kit,barcode,alias\nk,barcode05,E coli\n")
    end_run(run)
    watch(run, out)
    assert folders_in(out) == ["E coli"]
    assert totals_in(out, "E coli") == totals(*parts[:2])


def test_a_sheet_that_comes_later_does_not_split_a_sample(tmp_path, run, out):
    parts = batches(4, depth=8)
    land(run, 0, parts[0], "fastq_pass/barcode01")
    end_run(run)
    watch(run, out)
    land(run, 1, parts[1], "fastq_pass/barcode01")
    watch(run, out, sample_sheet=sheet(tmp_path, "barcode,alias,target_depth", "barcode01,x,77"))
    assert folders_in(out) == ["barcode01"]
    assert totals_in(out, "barcode01") == totals(*parts[:2])
    assert status_of(out, "barcode01")["target_depth"] == 77


def test_aliases_stay_text_and_inside_the_output_folder(tmp_path, run, out):
    aliases = ["../up", ".state", "report.html", "a/b", "a:b", "A_B", "[red]#+<b>", "é" * 300]
    for number in range(len(aliases)):
        land(run, 0, tiny().reads.take([number]), f"fastq_pass/barcode0{number}")
    end_run(run)
    rows = [f"barcode0{number},{alias}" for number, alias in enumerate(aliases)]
    watch(run, out, sample_sheet=sheet(tmp_path, "barcode,alias", *rows))
    names = {status_of(out, folder)["sample"] for folder in folders_in(out)}
    assert names == {*aliases[:-1], "é" * 100}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "run", "sheet.csv"]
    assert (out / "report.html").is_file()


def test_samples_take_turns_and_a_finished_one_gives_way(run, out):
    land(run, 0, tiny().reads, "fastq_pass/barcode01")
    for number in range(1, 6):
        land(run, number, tiny().reads.take([number]), "fastq_pass/barcode01")
    for barcode in (2, 3):
        land_all(run, f"fastq_pass/barcode0{barcode}", seed=barcode, depth=4)
    end_run(run)
    turns = []
    runner = Meddler(lambda sample, method: method == "add" and turns.append(sample[-1]))
    watch(run, out, runner, target_qv=EASY_QV)
    assert "".join(turns) == "1" + "23" * 6 + "1" * 5


def test_barcodes_past_the_limit_are_left_out_with_a_message(run, out, monkeypatch):
    monkeypatch.setattr(sample_set, "MAX_SAMPLES", 2)
    reads = tiny().reads.take(range(9))
    reads.barcodes[:] = [f"barcode0{number}" for number in range(9)]
    land(run, 0, reads)
    end_run(run)
    daemon = watch(run, out)
    assert "more than 2 barcodes" in daemon.problems
    assert len({m.sample for m in daemon.messages if isinstance(m, SampleStatus)}) == 2


def test_every_sample_is_told_what_to_exclude_also_on_resuming(tmp_path, run, out):
    (host := tmp_path / "host.fa").write_text(f">host\n{'ACGT' * 99}\n")
    for barcode in (1, 2):
        land(run, 0, tiny(seed=barcode, depth=3).reads, f"fastq_pass/barcode0{barcode}")
    end_run(run)
    opened = []

    class Recorder(LocalRunner):
        def open(self, folder, settings):
            opened.append((folder.name, settings.exclude))
            return super().open(folder, settings)

    for _ in range(2):
        watch(run, out, Recorder(), exclude=(str(host),))
    assert opened == [("barcode01", (str(host),)), ("barcode02", (str(host),))] * 2
