"""A plate that is dealt out to helper processes."""

import logging
import signal
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from daemons import resources
from daemons.local import runner
from daemons.local.process import HelperProcess
from daemons.samples.hosted import HostedEngine
from streamasm import Interrupted, Settings, StateError
from tests.daemons.rig import Meddler, batches, watch
from tests.daemons.work.three_barcodes import DEPTHS, has_every_read, results
from tests.protocols.brokers import until

pytestmark = pytest.mark.usefixtures("impatient")
EAGER_DAEMON = (
    "from daemons import cli; from daemons.local import runner; "
    "runner.SHARED_SECONDS_BEFORE_HELPERS = 0; cli.main()"
)


def helpers_of(process=None):
    children = (process or psutil.Process()).children()
    running = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in running if "daemons.local.helper" in child.cmdline()]


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(runner, "SHARED_SECONDS_BEFORE_HELPERS", 0)


def test_a_sample_that_moves_to_a_helper_has_the_same_rounds(plate, tmp_path, eager):
    local = runner.LocalRunner()
    watch(plate, tmp_path / "1", threads=1)
    watch(plate, tmp_path / "2", local, threads=2)
    assert {local.process_of(tmp_path / "2" / name) for name in DEPTHS} == {0, 1}
    assert results(tmp_path / "1") == results(tmp_path / "2") and not helpers_of()


def test_a_killed_helper_loses_no_read(plate, out, eager):
    killed = []

    def kill_once(name, method):
        if method == "run_round" and meddler.process_of(out / name) and not killed:
            killed.extend(helpers_of())
            killed[0].kill()

    meddler = Meddler(kill_once)
    assert "process that held it has ended" in watch(plate, out, meddler, threads=2).problems
    assert has_every_read(out)


def test_helpers_count_as_memory_in_use_and_end_when_it_is_short(tmp_path, eager):
    one, two = tmp_path / "one", tmp_path / "two"
    with closing(runner.LocalRunner()) as local, closing(local.open(one, Settings())):
        assert not local.has_better_home(one, lanes=2)
        with closing(local.open(two, Settings())):
            (helper,) = helpers_of()
            assert local.memory_in_use() > resources.memory_in_use() + helper.memory_info().rss / 2
            local.release_free_memory()
            assert helpers_of() and local.has_better_home(two, lanes=1)
        local.release_free_memory()
        assert not helpers_of()


def test_helpers_end_with_a_killed_daemon(plate, out):
    arguments = ["watch", plate, "-o", out, "--threads", "2", "--mqtt-listen", "127.0.0.1:0"]
    with subprocess.Popen([sys.executable, "-c", EAGER_DAEMON, *arguments]) as daemon:
        until(lambda: list(out.glob("*/.state/tenant")))
        (helper,) = until(lambda: helpers_of(psutil.Process(daemon.pid)))
        daemon.send_signal(signal.SIGKILL)
    until(lambda: not helper.is_running() or helper.status() == psutil.STATUS_ZOMBIE)
    assert not watch(plate, out).problems and has_every_read(out)


def test_errors_and_log_lines_reach_the_daemon_as_they_are(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "streamasm.passes")
    with closing(HelperProcess(1)) as helper:
        engine = HostedEngine(helper, tmp_path, Settings())
        assert engine.add(batches()[0], "sample") == engine.summary.reads > 0
        assert engine.run_round().round == 1 and "reads taken in" in caplog.text
        engine.checkpoint()
        engine.interrupt()
        with pytest.raises(Interrupted):
            for reads in batches():
                engine.add(reads, "sample")
        engine.close()
        (checkpoint,) = (tmp_path / ".state").glob("checkpoint*")
        checkpoint.write_bytes(b"not a checkpoint")
        with pytest.raises(StateError, match=checkpoint.name) as raised:
            HostedEngine(helper, tmp_path, Settings())
        assert raised.value.__cause__ and "In a helper process" in raised.value.__notes__[0]
