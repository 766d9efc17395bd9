"""All that the scheduler asks of an assembler, so that one can as well run in another process."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings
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

    def add(self, batch: ReadBatch) -> int: ...

    def run_round(self, final: bool = False) -> Summary: ...

    def checkpoint(self) -> None: ...

    def shed_depth(self) -> object: ...

    def interrupt(self) -> None: ...

    def close(self) -> None: ...


class Runner(Protocol):
    """Where engines run."""

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None: ...

    def open(self, folder: Path, settings: Settings) -> Engine: ...


class LocalRunner:
    """In this process, on the scheduler's thread."""

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None:
        from streamasm import warmup

        if not warmup.kernels_compiled():
            tell_of_compiling()
            warmup.compile_kernels()

    def open(self, folder: Path, settings: Settings) -> Engine:
        from streamasm import Assembler

        return Assembler(folder, settings)
