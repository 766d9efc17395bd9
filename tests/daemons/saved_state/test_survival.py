import errno
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from daemons.saved_state import checkpoints
from streamasm.errors import StateError, StreamasmError
from tests.daemons.rig import (
    Meddler,
    batches,
    end_run,
    history_of,
    land,
    land_all,
    status_of,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)

pytestmark = pytest.mark.usefixtures("impatient")
THIN = {"depth": 12}


def failing(method, on_calls, error, sample="sample"):
    calls = []

    def before(name, called):
        if (name, called) == (sample, method):
            calls.append(called)
            if len(calls) in on_calls:
                raise error

    return Meddler(before)


def rounds_are_in_order(out):
    rounds = [status["round"] for status in history_of(out)]
    return rounds == sorted(set(rounds))


def test_resuming_reads_only_the_new_files_and_a_finished_run_nothing(run, out):
    parts = batches(**THIN)
    for number in range(4):
        land(run, number, parts[number])
    with watching(run, out) as daemon:
        daemon.until_read(*parts[:4])
    for number in (4, 5):
        land(run, number, parts[number])
    end_run(run)
    calls = []
    watch(run, out, Meddler(lambda _, method: calls.append(method)))
    assert (calls.count("add"), totals_in(out)) == (2, totals(*parts))
    calls.clear()
    watch(run, out, Meddler(lambda _, method: calls.append(method)))
    assert calls == ["open", "close"]


@pytest.mark.parametrize("deleted", ["sample", "sample/.state"])
def test_a_sample_folder_that_was_deleted_is_made_again(run, out, deleted):
    land_all(run, **THIN)
    end_run(run)
    watch(run, out)
    shutil.rmtree(out / deleted)
    watch(run, out)
    assert rounds_are_in_order(out)
    assert totals_in(out) == totals(*batches(**THIN))


@pytest.mark.parametrize(("method", "call"), [("add", 4), ("run_round", 2), ("checkpoint", 1)])
@pytest.mark.parametrize(
    "error", [RuntimeError("bug"), OSError(errno.ENOSPC, "No space")], ids=repr
)
def test_a_passing_failure_loses_no_read(run, out, method, call, error):
    land_all(run, **THIN)
    end_run(run)
    daemon = watch(run, out, failing(method, {call}, error))
    assert daemon.events("problem")
    assert totals_in(out) == totals(*batches(**THIN))
    assert history_of(out)[-1]["reads"] == totals_in(out)[0]
    assert rounds_are_in_order(out)


def test_one_samples_failure_leaves_the_others_running_and_can_be_made_good(run, out):
    for barcode in (1, 2):
        land_all(run, f"fastq_pass/barcode0{barcode}", seed=barcode, **THIN)
    end_run(run)
    broken = failing("add", range(2, 99), RuntimeError("bug"), "barcode01")
    with pytest.raises(StreamasmError, match="barcode01 could not be assembled"):
        watch(run, out, broken)
    assert "bug" in status_of(out, "barcode01")["error"]
    assert totals_in(out, "barcode02") == totals(*batches(seed=2, **THIN))
    watch(run, out)
    assert totals_in(out, "barcode01") == totals(*batches(seed=1, **THIN))
    assert status_of(out, "barcode01")["error"] is None


def test_a_last_round_that_always_fails_ends_with_an_error(run, out):
    land_all(run, **THIN)
    end_run(run)
    with pytest.raises(StreamasmError, match="bug"):
        watch(run, out, failing("run_round", range(999), RuntimeError("bug")))


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("only root can mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("method", ["add", "run_round", "checkpoint"])
def test_a_disk_that_really_fills_pauses_the_run_until_there_is_room(run, small_disk, method):
    land_all(run, **THIN)
    end_run(run)
    filler, out, filled = small_disk / "filler", small_disk / "out", []

    def fill_once(_, called):
        if called == method and not filled:
            filled.append(True)
            with pytest.raises(OSError):
                filler.write_bytes(bytes(17_000_000))

    with watching(run, out, Meddler(fill_once)) as daemon:
        daemon.until(lambda: daemon.status.activity == "paused")
        assert "is full" in daemon.problems
        filler.unlink()
        daemon.finish()
    assert (totals_in(out), daemon.problems) == (totals(*batches(**THIN)), "")
    assert rounds_are_in_order(out) and (out / "sample/assembly.fasta").exists()


def test_under_a_tight_memory_limit_one_sample_is_open_at_a_time(run, out):
    for barcode in (1, 2, 3):
        land_all(run, f"fastq_pass/barcode0{barcode}", seed=barcode, **THIN)
    end_run(run)
    calls = []
    daemon = watch(run, out, Meddler(lambda _, method: calls.append(method)), max_memory=1)
    open_at = [calls[:n].count("open") - calls[:n].count("close") for n in range(len(calls))]
    assert max(open_at) == 2  # for a moment, as one takes over from the other
    assert "shed_depth" in calls and "uses less depth" in daemon.problems
    for barcode in (1, 2, 3):
        assert totals_in(out, f"barcode0{barcode}") == totals(*batches(seed=barcode, **THIN))


def test_a_file_is_not_marked_as_read_before_its_reads_are_saved(run, out, monkeypatch):
    monkeypatch.setattr(checkpoints, "CHECKPOINT_SECONDS", 3600)
    land(run, 0, tiny(**THIN).reads)

    def marked():
        with closing(sqlite3.connect(out / ".state/ledger.sqlite")) as ledger:
            return ledger.execute("SELECT count(*) FROM files").fetchone()[0]

    with watching(run, out) as daemon:
        daemon.until_read(tiny(**THIN).reads)
        assert marked() == 0
    assert marked() == 1


def test_a_newer_or_damaged_ledger_is_refused(run, out):
    (out / ".state").mkdir(parents=True)
    with closing(sqlite3.connect(out / ".state/ledger.sqlite")) as ledger:
        ledger.execute("PRAGMA user_version = 2")
    with pytest.raises(StateError, match="newer streamasm"):
        watch(run, out)
    (out / ".state/ledger.sqlite").write_bytes(b"not a database" * 99)
    with pytest.raises(StateError, match=r"ledger\.sqlite is damaged"):
        watch(run, out)


def test_a_damaged_checkpoint_ends_a_live_run_with_a_message(run, out):
    land_all(run, **THIN)
    with watching(run, out) as daemon:
        daemon.until_read(*batches(**THIN))
    for path in (out / "sample/.state").rglob("*"):
        if path.is_file():
            path.write_bytes(b"damaged")
    with pytest.raises(StreamasmError, match="sample could not be assembled"):
        watch(run, out)
