"""What runs on a worker, which holds the engines of its samples between calls.

Each task leaves the worker's own threads, which a round may be waiting on to polish its regions.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from distributed import get_client, get_worker, secede

from daemons.samples import hosted
from streamasm import Assembler, warmup
from streamasm.settings import Settings


def prepare(out: Path) -> bool:
    """Drop the engines that a killed daemon left. Returns whether the kernels are compiled."""
    secede()
    hosted.close_engines_in(out)
    return warmup.kernels_compiled()


def compile_kernels() -> None:
    warmup.compile_kernels()


def open_engine(token: str, folder: Path, settings: Settings, threads: int | None) -> hosted.Reply:
    own = replace(settings, threads=threads or get_worker().state.nthreads)
    secede()
    executor = get_client().get_executor(pure=False)
    return hosted.open_engine(token, folder, lambda: Assembler(folder, own, executor=executor))


def call_engine(token: str, method: str, *arguments: Any) -> hosted.Reply:
    secede()
    return hosted.call_engine(token, method, *arguments)


def close_engine(token: str) -> None:
    secede()
    hosted.close_engine(token)
