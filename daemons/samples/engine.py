"""All that the scheduler asks of an assembler, so that one can as well run in another process."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings, Source
from streamasm.summary import Summary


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
    """What holds engines under one memory limit: this computer, or a worker."""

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
        """What holds this folder's open engine."""

    def interrupt(self) -> None:
        """From any thread: stop waiting for work that is done elsewhere."""

    def at_work(self, folder: Path, threads: int) -> AbstractContextManager[None]:
        """For the time of a job that runs beside others, with which it shares these threads."""

    def process_of(self, folder: Path) -> Hashable | None:
        """Equal for samples that slow each other when they are at work together."""

    def has_better_home(self, folder: Path, lanes: int) -> bool:
        """Whether an open engine should be closed, so as to open in another process."""

    def close(self) -> None:
        """Call when all engines are closed."""
