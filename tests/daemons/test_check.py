"""`streamasm check`, and what a computer must have."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import streamasm
from tests.daemons.rig import command, sheet
from tests.daemons.sequencer import Sequencing
from tests.protocols.brokers import Mosquitto

OWN_BROKER = ("--mqtt-listen", "127.0.0.1:0")


def lines(done, level):
    return " ".join(line for line in done.stdout.splitlines() if line.startswith(level))


def test_check_says_what_it_finds_compiles_and_touches_nothing(run, out, minknow):
    plate = Sequencing(run, "plate", 1, pooled=True)
    plate.write_sheet({"barcode01": "coli", "barcode02": "kleb"})
    for hour in range(3):
        os.utime(plate.batch(5, "barcode01", "coli"), (hour * 3600, hour * 3600))
    Sequencing(run, "yeast", 2).start()
    before = sorted(run.rglob("*"))
    minknow.start()
    done = command("check", run, "-o", out, "--stop-minknow", *OWN_BROKER)
    assert done.returncode == 0, done.stdout + done.stderr
    for expected in (
        "3 read files, of 2 libraries",
        "plate on PAW00001, not ended, 1 barcode: coli",
        "yeast on 2A PAW00002, not ended, no batch yet",
        "lists 2 barcodes",
        "The built-in one runs",
        "1A is writing",
        "All are compiled",
    ):
        assert expected in lines(done, "ok"), done.stdout
    assert "about every 1 h" in lines(done, "warning") and "GB are free" in done.stdout
    assert (sorted(run.rglob("*")), out.exists(), minknow.positions[0].stops) == (before, False, [])


def test_check_names_every_fault_at_once(tmp_path, run, minknow):
    options = ["--sample-sheet", sheet(tmp_path, "barcode,type", "1,blank"), "--no-compile"]
    options += ["--mqtt", Mosquitto(tmp_path).url, "--stop-minknow"]
    done = command("check", run, "-o", run / "out", *options)
    assert (done.returncode, done.stderr) == (1, "")
    for expected in ("sheet.csv, line 2", "is inside", "No connection to mqtt", "would not work"):
        assert expected in lines(done, "fault")
    assert "not there yet" in lines(done, "warning")


def test_minknow_is_only_a_warning_unless_it_is_to_be_stopped(run, out, minknow):
    done = command("check", run, "-o", out, "--no-compile", *OWN_BROKER)
    assert (done.returncode, "would not work" in lines(done, "warning")) == (0, True)


def test_native_windows_gets_a_plain_message():
    program = (
        "import sys; from daemons.cli import main; sys.platform = 'win32'; "
        "sys.modules['fcntl'] = sys.modules['resource'] = None; main()"
    )
    done = subprocess.run([sys.executable, "-c", program, "status", "out"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n"), b"WSL 2" in done.stderr) == (1, 1, True)


@pytest.mark.parametrize("is_private", [True, False])
def test_a_read_only_install_with_no_home_runs_its_kernels(tmp_path, is_private):
    """Root can write anywhere, so files stand where numba would make its folders."""
    package = tmp_path / "install/streamasm"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(streamasm.__file__).parent, package, ignore=ignored)
    for marker in list(package.rglob("__init__.py")):
        (marker.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "r.fasta").write_text(">r\nACGT\n")
    cache = tmp_path / f"streamasm-kernels-{os.getuid()}"
    if not is_private:
        cache.mkdir()
        cache.chmod(0o777)
    program = "import streamasm; print(next(streamasm.read_batches('../r.fasta')).bases)"
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=package.parent,
        env={"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "4\n", done.stderr
    assert any(cache.rglob("*.kernel")) == is_private
