"""A real mosquitto on a port of our own, and a subscriber that keeps what it hears."""

import asyncio
import getpass
import os
import shutil
import socket
import subprocess
import threading
import time

import pytest

from protocols.broker_address import BrokerAddress
from protocols.client import subscribe

SEARCH_PATH = f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin"


def until(condition, seconds=120):
    """Wait for something that must happen; the limit is only there to end a broken test."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


def tool(name):
    return shutil.which(name, path=SEARCH_PATH) or pytest.skip(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def certificate(folder):
    """A self-signed certificate for localhost, and its key."""
    folder.mkdir(exist_ok=True)
    files = folder / "certificate.pem", folder / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost,IP:127.0.0.1"
    command = [tool("openssl"), *request.split(), *names.split()]
    subprocess.run(
        [*command, "-out", files[0], "-keyout", files[1]], check=True, capture_output=True
    )
    return files


class Mosquitto:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.address = BrokerAddress(port=self.port)
        self.settings = ["allow_anonymous true"]
        self.process = None

    def demand_tls_and_password(self, username, password):
        self.certificate, key = certificate(self.folder)
        passwords = self.folder / "passwords"
        subprocess.run(
            [tool("mosquitto_passwd"), "-c", "-b", passwords, username, password], check=True
        )
        self.settings = [
            f"password_file {passwords}",
            f"certfile {self.certificate}",
            f"keyfile {key}",
        ]
        self.url = f"mqtts://127.0.0.1:{self.port}"

    def start(self):
        config = self.folder / "mosquitto.conf"
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1", *self.settings]
        config.write_text("\n".join([*lines, ""]))
        self.process = subprocess.Popen(
            [tool("mosquitto"), "-c", config], stderr=subprocess.DEVNULL
        )
        until(self._answers)
        return self

    def _answers(self):
        assert self.process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Listener:
    def __init__(self, address, run=None):
        self.heard = []
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._listen(address, run)))

    async def _listen(self, address, run):
        async def collect():
            async for message in subscribe(address, run):
                self.heard.append(message)

        task = asyncio.create_task(collect())
        await asyncio.to_thread(self._leaving.wait)
        while task.cancel():
            await asyncio.wait([task], timeout=0.1)

    def of(self, kind):
        return [message for message in list(self.heard) if isinstance(message, kind)]

    def latest(self, kind):
        return until(lambda: self.of(kind))[-1]

    def __enter__(self):
        self._thread.start()
        until(lambda: self.heard)
        return self

    def __exit__(self, *_):
        self._leaving.set()
        self._thread.join()
