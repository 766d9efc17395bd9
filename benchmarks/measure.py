"""Run a command and take its time and memory; lay results out as a table."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_SAMPLING_SECONDS = 0.5
_LOG_TAIL = 2_000


@dataclass(frozen=True)
class Cost:
    wall: float = 0.0
    cpu: float = 0.0
    peak_bytes: int = 0  # of all its processes together

    def __add__(self, later: "Cost") -> "Cost":
        peak = max(self.peak_bytes, later.peak_bytes)
        return Cost(self.wall + later.wall, self.cpu + later.cpu, peak)


def measure(command: Sequence[object], output: Path) -> Cost:
    """Standard output goes to `output`, and errors to a .log file beside it.

    A child's peak memory starts at its parent's, so call this before loading anything large.
    """
    log = output.with_name(output.name + ".log")
    words = [str(word) for word in command]
    began = time.perf_counter()
    with output.open("wb") as out, log.open("wb") as errors:
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
        with ThreadPoolExecutor(1) as sampler:
            ended = threading.Event()
            together = sampler.submit(_peak_together, psutil.Process(process.pid), ended)
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - began
            ended.set()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{log.read_text(errors='replace')[-_LOG_TAIL:]}")
    peak = max(usage.ru_maxrss * _BYTES_PER_RSS_UNIT, together.result())
    return Cost(wall, usage.ru_utime + usage.ru_stime, peak)


def _peak_together(parent: psutil.Process, ended: threading.Event) -> int:
    """The most that a process and its children held at once. The system gives only the largest."""
    peak = 0
    while not ended.wait(_SAMPLING_SECONDS):
        with suppress(psutil.Error):
            family = [parent, *parent.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
    return peak


def table(rows: Sequence[Sequence[object]]) -> str:
    """Markdown, with the first row as its header."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


class GrowingTable:
    """Markdown that is printed a row at a time."""

    def __init__(self, *columns: str) -> None:
        self._columns, self._widths = columns, [max(len(column), 4) for column in columns]

    def print_header(self) -> None:
        self.print_row(*self._columns)
        self.print_row(*("-" * width for width in self._widths))

    def print_row(self, *cells: object) -> None:
        padded = (str(cell).rjust(width) for cell, width in zip(cells, self._widths, strict=True))
        print("| " + " | ".join(padded) + " |", flush=True)
