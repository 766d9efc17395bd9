"""Samples side by side on this computer."""

import signal
import threading

import pytest

from tests.daemons.rig import (
    EASY_QV,
    Meddler,
    batches,
    command,
    end_run,
    land,
    process,
    watch,
)
from tests.daemons.work.three_barcodes import has_every_read, results
from tests.protocols.brokers import until

pytestmark = pytest.mark.usefixtures("impatient")


def threads_that_add(run, out, **options):
    """Up to the first reads without a barcode."""
    threads, names = set(), set()

    def note(name, method):
        if method == "add" and "sample" not in names:
            threads.add(threading.current_thread())
            names.add(name)

    watch(run, out, Meddler(note), threads=3, **options)
    return len(threads)


def test_two_samples_are_at_work_at_once(plate, out):
    meeting, waited = threading.Barrier(2, timeout=60), set()

    def meet(name, method):
        if method == "add" and name != "barcode01" and name not in waited:
            waited.add(name)
            meeting.wait()

    assert not watch(plate, out, Meddler(meet), threads=3).problems
    assert len(waited) == 2 and has_every_read(out)


@pytest.mark.parametrize("options", [{}, {"until_enough": True, "target_qv": EASY_QV}])
def test_each_sample_has_the_same_rounds_on_any_number_of_threads(plate, tmp_path, options):
    for threads in (1, 3):
        watch(plate, tmp_path / str(threads), threads=threads, **options)
    assert results(tmp_path / "1") == results(tmp_path / "3")


def test_samples_take_turns_when_memory_is_short(plate, out):
    assert threads_that_add(plate, out, max_memory=1) == 1
    assert has_every_read(out)


def test_samples_take_turns_while_loose_files_may_hold_the_same_barcodes(plate, out):
    land(plate, 99, batches(seed=4, depth=4)[0])
    end_run(plate)
    assert threads_that_add(plate, out) == 1


def test_a_failure_beside_other_samples_loses_no_read(plate, out):
    calls = []

    def fail_twice(name, method):
        calls.append((name, method))
        if name == "barcode02" and method == "add" and calls.count((name, method)) in (2, 5):
            raise RuntimeError("bug")

    assert "bug" in watch(plate, out, Meddler(fail_twice), threads=3).problems
    assert has_every_read(out)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_plate_that_is_stopped_at_work_resumes(plate, out, number):
    arguments = ("watch", plate, "-o", out, "--threads", 3, "--mqtt-listen", "127.0.0.1:0")
    with process(*arguments) as daemon:
        until(lambda: (out / "barcode03/history.jsonl").exists())
        daemon.send_signal(number)
        assert daemon.wait(60) == (0 if number == signal.SIGINT else -number)
    assert command(*arguments).returncode == 0
    assert has_every_read(out)
