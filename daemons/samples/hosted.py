"""Engines in another process than the daemon's: what holds them there, and what stands in here."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from daemons import resources
from daemons.samples.engine import Engine
from daemons.samples.writer_lock import LockedOut, as_writer, new_writer_token
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings, Source
from streamasm.summary import Summary


@dataclass(frozen=True)
class Reply:
    """A call's result, and all that the daemon may ask about the engine before the next."""

    result: Any
    summary: Summary
    round_due: bool
    has_new_reads: bool
    memory_bytes: int
    process_memory: int


class Home(Protocol):
    """The way to the process that holds an engine. A writer token names the engine."""

    def open_engine(self, token: str, folder: Path, settings: Settings) -> Reply: ...

    def call_engine(self, token: str, method: str, *arguments: Any) -> Reply: ...

    def interrupt_engine(self, token: str) -> None: ...

    def close_engine(self, token: str) -> None: ...


class HostedEngine:
    """Stands in for an engine elsewhere. Its properties come from the last reply."""

    def __init__(self, home: Home, folder: Path, settings: Settings) -> None:
        self._home, self._token = home, new_writer_token(folder)
        self._note(home.open_engine(self._token, folder.absolute(), settings))

    def add(self, batch: ReadBatch, source: Source) -> int:
        return int(self._call("add", batch, source))

    def run_round(self, final: bool = False) -> Summary:
        self._call("run_round", final)
        return self.summary

    def checkpoint(self) -> None:
        self._call("checkpoint")

    def shed_depth(self) -> None:
        self._call("shed_depth")

    def interrupt(self) -> None:
        self._home.interrupt_engine(self._token)

    def close(self) -> None:
        self._home.close_engine(self._token)

    def _call(self, method: str, *arguments: Any) -> Any:
        return self._note(self._home.call_engine(self._token, method, *arguments))

    def _note(self, reply: Reply) -> Any:
        self.summary, self.memory_bytes = reply.summary, reply.memory_bytes
        self.round_due, self.has_new_reads = reply.round_due, reply.has_new_reads
        return reply.result


@dataclass
class _Held:
    folder: Path
    engine: Engine
    in_use: threading.Lock = field(default_factory=threading.Lock)


_held: dict[str, _Held] = {}  # in the process that hosts them, by their writer token


def open_engine(token: str, folder: Path, new_engine: Callable[[], Engine]) -> Reply:
    with as_writer(folder, token):
        engine = new_engine()
        _held[token] = _Held(folder, engine)
    return _reply(engine, None)


def call_engine(token: str, method: str, *arguments: Any) -> Reply:
    with _engine(token) as engine:
        return _reply(engine, getattr(engine, method)(*arguments))


def interrupt_engine(token: str) -> None:
    if held := _held.get(token):
        held.engine.interrupt()


def close_engine(token: str) -> None:
    if held := _held.pop(token, None):
        held.engine.interrupt()
        with held.in_use:
            held.engine.close()


def close_engines_in(out: Path) -> None:
    for token in [token for token, held in list(_held.items()) if held.folder.parent == out]:
        close_engine(token)


def release_memory() -> int:
    """Give free memory back to the system, and return the bytes still in use."""
    resources.release_free_memory()
    return resources.memory_in_use()


@contextmanager
def _engine(token: str) -> Iterator[Engine]:
    if not (held := _held.get(token)):
        raise LockedOut("its worker has been restarted")
    with held.in_use, as_writer(held.folder, token):
        yield held.engine


def _reply(engine: Engine, result: Any) -> Reply:
    figures = (engine.summary, engine.round_due, engine.has_new_reads, engine.memory_bytes)
    return Reply(result, *figures, resources.memory_in_use())
