"""The daemon's hold on a helper process, which has engines and an interpreter's lock of its own."""

import logging
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import psutil

from daemons.local import helper
from daemons.local.channel import Answer, Channel
from daemons.samples import hosted
from streamasm.errors import StreamasmError
from streamasm.settings import Settings


class ProcessLost(StreamasmError):
    """A helper process has ended, and the engines that it held are gone."""


class HelperProcess:
    """A `Home` of engines on this computer."""

    def __init__(self, threads: int) -> None:
        ours, theirs = socket.socketpair()
        level = logging.getLogger("streamasm.passes").getEffectiveLevel()
        arguments = map(str, (theirs.fileno(), threads, level))
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", helper.__name__, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,  # out of reach of Ctrl-C
            )
        self._channel, self._numbers = Channel(ours), count()
        self._awaited: dict[int, Future[Any]] = {}
        self._lock = threading.Lock()
        self.is_lost = False
        self.engines: set[str] = set()  # the tokens of those that are open
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def open_engine(self, token: str, folder: Path, settings: Settings) -> hosted.Reply:
        reply = self._submit(helper.open_engine, token, folder, settings).result()
        self.engines.add(token)
        return reply

    def call_engine(self, token: str, method: str, *arguments: Any) -> hosted.Reply:
        return self._submit(hosted.call_engine, token, method, *arguments).result()

    def interrupt_engine(self, token: str) -> None:
        self._submit(hosted.interrupt_engine, token)

    def close_engine(self, token: str) -> None:
        self.engines.discard(token)
        with suppress(ProcessLost):
            self._submit(hosted.close_engine, token).result()

    def limit_helping(self, threads: int) -> None:
        """As for its `ThreadPool`."""
        with suppress(OSError):
            self._channel.send(threads)

    def memory_in_use(self) -> int:
        try:
            return 0 if self.is_lost else int(psutil.Process(self._process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def release_free_memory(self) -> None:
        with suppress(ProcessLost):
            self._submit(hosted.release_memory).result()

    def close(self) -> None:
        self._channel.hang_up()
        self._listener.join()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[hosted.Reply]:
        future: Future[Any] = Future()
        with self._lock:
            if self.is_lost:
                future.set_exception(self._loss())
                return future
            self._awaited[number := next(self._numbers)] = future
        with suppress(OSError):  # the listener fails the call
            self._channel.send((number, function, arguments))
        return future

    def _listen(self) -> None:
        try:
            for message in self._channel.messages():
                if isinstance(message, Answer):
                    self._settle(message)
                else:
                    logging.getLogger(message.name).handle(message)
        finally:
            self._process.kill()
            self._process.wait()
            with self._lock:
                self.is_lost = True
            for future in self._awaited.values():
                future.set_exception(self._loss())

    def _settle(self, answer: Answer) -> None:
        future = self._awaited.pop(answer.call)
        for error, cause in pairwise(answer.errors):
            error.__cause__ = cause
        if answer.errors:
            future.set_exception(answer.errors[0])
        else:
            future.set_result(answer.result)

    def _loss(self) -> ProcessLost:
        return ProcessLost("the process that held it has ended, perhaps for want of memory")
