"""All that the scheduler asks of an assembler, so that one can as well run in another process."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from daemons import resources
from daemons.samples.writer_lock import lock_out_workers
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings, Source
from streamasm.summary import Summary

# Samples hold the interpreter's lock for 30 to 50% of their work, so more would only wait.
MAX_LOCAL_LANES = 4


class Engine(Protocol):
    @property
    def round_due(self) -> bool: ...

    @property
    def has_new_reads(self) -> bool: ...

    @property
    def summary(self) -> Summary: ...

    @property
    def memory_bytes(self) -> int: ...

    def add(self, batch: ReadBatch, source: Source) -> int: ...

    def run_round(self, final: bool = False) -> Summary: ...

    def checkpoint(self) -> None: ...

    def shed_depth(self) -> object: ...

    def interrupt(self) -> None: ...

    def close(self) -> None: ...


class Host(Protocol):
    """A process that holds engines."""

    default_memory: int

    def memory_in_use(self) -> int: ...

    def release_free_memory(self) -> None: ...


class Runner(Protocol):
    """Where engines run."""

    # Whether engines work elsewhere, and so use none of this computer's threads and memory.
    is_remote: bool

    def lanes(self) -> int:
        """How many samples may be at work at once; 0 while there is nowhere to work."""

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None: ...

    def open(self, folder: Path, settings: Settings) -> Engine: ...

    def host_of(self, folder: Path) -> Host:
        """The process that holds this folder's open engine."""

    def interrupt(self) -> None:
        """From any thread: stop waiting for work that is done elsewhere."""


class ThisProcess:
    default_memory = resources.default_memory()
    memory_in_use = staticmethod(resources.memory_in_use)
    release_free_memory = staticmethod(resources.release_free_memory)


class LocalRunner:
    """Runs engines in this process. The samples that are at work share its threads."""

    is_remote = False
    _host = ThisProcess()

    def lanes(self) -> int:
        return MAX_LOCAL_LANES

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None:
        from streamasm import warmup

        if not warmup.kernels_compiled():
            tell_of_compiling()
            warmup.compile_kernels()

    def open(self, folder: Path, settings: Settings) -> Engine:
        from streamasm import Assembler

        lock_out_workers(folder)
        return Assembler(folder, settings)

    def host_of(self, folder: Path) -> Host:
        return self._host

    def interrupt(self) -> None:
        """Do nothing: the engines themselves are interrupted."""
