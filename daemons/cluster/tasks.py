"""What runs on a worker: it holds the engines of its samples between calls."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from distributed import get_client, get_worker, secede

from daemons import resources
from daemons.samples.writer_lock import LockedOut, as_writer
from streamasm import Assembler, warmup
from streamasm.settings import Settings
from streamasm.summary import Summary


@dataclass(frozen=True)
class Reply:
    """A call's result, and all that the daemon may ask about the engine before the next."""

    result: Any
    summary: Summary
    round_due: bool
    has_new_reads: bool
    memory_bytes: int
    worker_memory: int


@dataclass
class _Held:
    folder: Path
    engine: Assembler
    in_use: threading.Lock = field(default_factory=threading.Lock)


_held: dict[str, _Held] = {}  # by their writer token


def prepare(out: Path) -> bool:
    """Drop the engines that a killed daemon left. Returns whether the kernels are compiled."""
    secede()
    for token in [token for token, held in list(_held.items()) if held.folder.parent == out]:
        _drop(token)
    return warmup.kernels_compiled()


def compile_kernels() -> None:
    warmup.compile_kernels()


def open_engine(token: str, folder: Path, settings: Settings, threads: int | None) -> Reply:
    settings = replace(settings, threads=threads or get_worker().state.nthreads)
    secede()
    with as_writer(folder, token):
        engine = Assembler(folder, settings, executor=get_client().get_executor(pure=False))
        _held[token] = _Held(folder, engine)
    return _reply(engine, None)


def call_engine(token: str, method: str, *arguments: Any) -> Reply:
    # Off the worker's own threads, which a round may be waiting on to polish its regions.
    secede()
    with _engine(token) as engine:
        return _reply(engine, getattr(engine, method)(*arguments))


def close_engine(token: str) -> None:
    secede()
    _drop(token)


def release_memory() -> int:
    """Give free memory back to the system, and return the bytes still in use."""
    resources.release_free_memory()
    return resources.memory_in_use()


@contextmanager
def _engine(token: str) -> Iterator[Assembler]:
    if not (held := _held.get(token)):
        raise LockedOut("its worker has been restarted")
    with held.in_use, as_writer(held.folder, token):
        yield held.engine


def _drop(token: str) -> None:
    if held := _held.pop(token, None):
        held.engine.interrupt()
        with held.in_use:
            held.engine.close()


def _reply(engine: Assembler, result: Any) -> Reply:
    figures = (engine.summary, engine.round_due, engine.has_new_reads, engine.memory_bytes)
    return Reply(result, *figures, resources.memory_in_use())
