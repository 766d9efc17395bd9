"""The dashboard as a process: a real mosquitto on one side, a pseudo-terminal on the other."""

import asyncio
import os
import pty
import select
import shutil
import signal
import socket
import subprocess
import sys
import termios
import time
from pathlib import Path

import pytest

from daemons.dashboard.keyboard import key_names
from protocols import topics
from protocols.broker_address import BrokerAddress
from protocols.client import connect
from tests.daemons.dashboard.examples import ENOUGH, plate, run_status, status

# Only there so that a failure cannot hang the suite.
PATIENCE = 60
SHOW = """
import asyncio, signal, sys
from daemons.dashboard import show
from protocols.broker_address import BrokerAddress
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
asyncio.run(show(BrokerAddress(port=int(sys.argv[1])), until_finished=True))
"""
LEAVE_FULL_SCREEN = b"\x1b[?1049l"


class Broker:
    def __init__(self):
        self.program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not self.program:
            pytest.skip("mosquitto is not installed")
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self.start()

    def start(self):
        command = [self.program, "-p", str(self.port)]  # with no config it is loopback only
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        pytest.fail("mosquitto did not start")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def publish(self, *messages, payload=None):
        async def send():
            async with connect(BrokerAddress(port=self.port)) as client:
                for message in messages:
                    body = payload or message.model_dump_json()
                    await client.publish(topics.topic_of(message), body, qos=1, retain=True)

        asyncio.run(send())


class Terminal:
    def __init__(self, port, term="xterm-256color"):
        self.master, self.slave = pty.openpty()
        termios.tcsetwinsize(self.slave, (24, 80))
        self.mode_before = termios.tcgetattr(self.slave)
        self.unread = b""
        self.process = subprocess.Popen(
            [sys.executable, "-c", SHOW, str(port)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            cwd=Path(__file__).parents[3],
            env={"TERM": term, "PYTHONUTF8": "1"},
            start_new_session=True,
        )

    def wait_for(self, wanted):
        """Everything printed up to the next `wanted`."""
        wanted = wanted if isinstance(wanted, bytes) else wanted.encode()
        deadline = time.monotonic() + PATIENCE
        while wanted not in self.unread:
            assert time.monotonic() < deadline, self.unread[-3000:].decode(errors="replace")
            if select.select([self.master], [], [], 0.1)[0]:
                self.unread += os.read(self.master, 1 << 16)
        before, _, self.unread = self.unread.partition(wanted)
        return before

    def type(self, keys):
        os.write(self.master, keys.encode())

    def is_restored(self):
        self.process.wait(PATIENCE)
        return termios.tcgetattr(self.slave) == self.mode_before

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.master)
        os.close(self.slave)


@pytest.fixture
def broker():
    broker = Broker()
    yield broker
    broker.stop()


@pytest.fixture
def attach(broker, request):
    def open_terminal(**options):
        terminal = Terminal(broker.port, **options)
        request.addfinalizer(terminal.close)
        return terminal

    return open_terminal


def test_attach_mid_run_use_the_keys_resize_and_quit(broker, attach):
    broker.publish(run_status(), *plate(20))
    terminal = attach()
    terminal.wait_for("20 samples")
    terminal.type("\x1b[B\r")
    terminal.wait_for("(2 of 20)")
    termios.tcsetwinsize(terminal.slave, (50, 160))
    terminal.wait_for("Run time")
    terminal.type("q")
    terminal.wait_for(LEAVE_FULL_SCREEN)
    terminal.wait_for("KEEP SEQUENCING")
    assert terminal.is_restored()
    assert terminal.process.returncode == 0


def test_it_outlives_its_broker_and_malformed_messages(broker, attach):
    broker.stop()
    terminal = attach()
    terminal.wait_for("No connection to")
    broker.start()
    broker.publish(run_status(), status())
    terminal.wait_for("140 Mb")
    for payload in (b"\xff\x00", b"[" * 50_000, b'{"type": "status", "bases": "many"}'):
        broker.publish(status(), payload=payload)
    broker.publish(status(bases=777_000_000))
    terminal.wait_for("777 Mb")
    broker.stop()
    terminal.wait_for("Not live.")
    broker.start()
    broker.publish(status(verdict=ENOUGH), run_status(ENOUGH, "finished"))
    terminal.wait_for("ENOUGH DATA")
    assert terminal.is_restored()
    assert terminal.process.returncode == 0


def test_ctrl_c_puts_the_terminal_back(attach):
    terminal = attach()
    terminal.wait_for("No run has reported")
    terminal.process.send_signal(signal.SIGINT)
    terminal.wait_for(LEAVE_FULL_SCREEN)
    assert terminal.is_restored()


def test_a_terminal_that_cannot_draw_gets_plain_lines(broker, attach):
    broker.publish(run_status(), status())
    assert b"\x1b" not in attach(term="dumb").wait_for("sample: COLLECTING")


def test_keys_that_arrive_together_are_told_apart():
    assert key_names(b"\x1b[A\x1bOB\rQ\x1b[6~\x1b") == [
        "up",
        "down",
        "enter",
        "q",
        "pagedown",
        "escape",
    ]
