"""Work beside the main flow, and how often it may be done."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Run `work` on a new thread.

    Unlike an executor's, this thread cannot keep the process alive by hanging on a share.
    """
    future: Future[Result] = Future()

    def run() -> None:
        future.set_running_or_notify_cancel()
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Pacer:
    """Spaces out a chore so that it takes at most `share` of the time, however slow it gets."""

    def __init__(self, min_seconds: float, share: float) -> None:
        self._min_seconds = min_seconds
        self._share = share
        self._next = time.monotonic() + min_seconds

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    @contextmanager
    def doing(self) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            now = time.monotonic()
            self._next = now + max(self._min_seconds, (now - started) / self._share)
