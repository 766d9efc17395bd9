"""An experiment folder with many positions, and a daemon that falls behind them."""

import os
import time

import pytest

from daemons.snapshot import Snapshot
from protocols.messages import RunStatus
from tests.daemons.rig import (
    EASY_QV,
    Meddler,
    batches,
    end_run,
    folders_in,
    history_of,
    land,
    land_all,
    position,
    sheet,
    status_of,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)
from tests.protocols.fake_minknow import Minknow, Position

pytestmark = pytest.mark.usefixtures("impatient")
THIN = {"depth": 4}


def states(daemon):
    return {cell.position: cell.verdict.state for cell in daemon.status.flow_cells}


def end_all(run):
    for folder in run.glob("*/2026*"):
        end_run(folder)


def test_each_flow_cell_has_its_verdict_and_those_of_one_library_add_up(run, out):
    coli = batches()
    for part, folder in enumerate([(1, 9), (1, 11), (2, 9)]):  # restarted, and a second flow cell
        for number in (0, 1):
            land(position(run, "coli", *folder), number, coli[2 * part + number])
    land(position(run, "yeast", 3), 0, tiny(seed=2, **THIN).reads)
    end_all(run)
    daemon = watch(run, out, target_qv=EASY_QV)
    assert {name: totals_in(out, name) for name in folders_in(out)} == {
        "coli": totals(*coli),
        "yeast": totals(tiny(seed=2, **THIN).reads),
    }
    assert states(daemon) == {"1A": "enough", "2A": "enough", "3A": "collecting"}
    assert daemon.status.verdict.state == "collecting"
    events = daemon.events("flow_cell_verdict")
    assert sorted(event.flow_cell for event in events) == ["PAW00001", "PAW00002"]
    assert "Flow cell 2A PAW00002 (coli), ended: ENOUGH" in Snapshot.of(out).as_text()
    assert "met: complete, accurate, deep" in Snapshot.of(out).as_text()
    assert "3A PAW00003 (yeast)" in (out / "report.html").read_text()
    assert watch(run, out, target_qv=EASY_QV).status.flow_cells == daemon.status.flow_cells


def test_one_barcode_in_several_libraries_is_several_samples_that_take_turns(tmp_path, run, out):
    libraries = {1: "x", 2: "y", 3: "no_sample_id", 4: "no_sample_id"}
    for number, library in libraries.items():
        folder = position(run, library, number, hour=number)
        land_all(folder, "fastq_pass/barcode01", count=2, seed=number, **THIN)
    (position(run, "y", 2, 2) / "sample_sheet.csv").write_text("barcode,alias\n1,kleb")
    end_all(run)
    rows = sheet(tmp_path, "flow_cell_id,barcode,alias", "PAW00001,1,coli", "PAW00003,1,staph")
    turns = []
    runner = Meddler(lambda sample, method: method == "add" and turns.append(sample))
    watch(run, out, runner, sample_sheet=rows)
    names = ["x_coli", "y_kleb", "PAW00003_staph", "PAW00004_barcode01"]
    assert turns == names * 2
    for seed, name in enumerate(names, 1):
        assert totals_in(out, name) == totals(tiny(seed=seed, **THIN).reads)


def test_the_only_library_of_an_experiment_keeps_plain_names(run, out):
    land(position(run, "coli", 1), 0, tiny(**THIN).reads)
    end_all(run)
    watch(run, out)
    assert (folders_in(out), status_of(out)["library"]) == (["sample"], "coli")


def test_a_flow_cell_does_not_wait_for_the_barcodes_of_another(run, out):
    land_all(position(run, "pool", 1), "fastq_pass/barcode01")
    land(position(run, "pool", 1), 0, tiny(seed=2).reads.take([0]), "fastq_pass/barcode02")
    land(position(run, "pool", 2), 0, tiny(seed=2, **THIN).reads, "fastq_pass/barcode02")
    end_all(run)
    assert states(watch(run, out, target_qv=EASY_QV)) == {"1A": "enough", "2A": "collecting"}


def test_only_the_flow_cell_that_has_enough_is_stopped(tmp_path, run, out, monkeypatch):
    done = Position("1A", run_id=tiny().reads.run_ids[0])
    late = Position("2A", run_id=tiny(seed=2).reads.run_ids[0])
    land_all(position(run, "coli", 1))
    (position(run, "yeast", 2) / "pod5").mkdir(parents=True)
    options = {"stop_minknow": True, "until_enough": True, "target_qv": EASY_QV}
    with Minknow(tmp_path / "minknow", monkeypatch, done, late) as minknow:
        minknow.start()
        with watching(run, out, **options) as daemon:
            daemon.until(lambda: done.stops)
            end_run(position(run, "coli", 1))
            assert "first reads of yeast" in daemon.status.verdict.reason
            land(position(run, "yeast", 2), 0, batches(seed=2)[0])
            daemon.until(lambda: states(daemon) == {"1A": "enough", "2A": "collecting"})
            assert not late.stops
            land_all(position(run, "yeast", 2), seed=2)
            daemon.finish()
    assert (len(done.stops), len(late.stops)) == (1, 1)


def test_falling_behind_is_said_thins_the_rounds_and_ends(tmp_path, run, monkeypatch):
    # So small a run may be read between two looks at the lag.
    monkeypatch.setattr("daemons.work.pace.LAG_CHECK_SECONDS", 0)
    monkeypatch.setattr("daemons.work.pace.LAG_CHECK_SHARE", 1e9)
    for number, path in enumerate(land_all(run, count=24, depth=20)):
        os.utime(path, (landed := time.time() - (24 - number) * 600, landed))
    with watching(run, tmp_path / "behind") as daemon:
        daemon.until_read(tiny(depth=20).reads)
        daemon.until(lambda: not daemon.problems and not daemon.status.behind_seconds)
    assert "behind the sequencer" in daemon.events("problem")[0].message
    assert max(m.behind_seconds for m in daemon.messages if isinstance(m, RunStatus)) > 3600
    end_run(run)
    assert not watch(run, tmp_path / "replayed").events("problem")
    assert len(history_of(tmp_path / "behind")) < len(history_of(tmp_path / "replayed"))
