"""What each pass did since the last round, for `--verbose`."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import SupportsInt

log = logging.getLogger("streamasm.passes")

_current: ContextVar["Tally | None"] = ContextVar("tally", default=None)


class Tally:
    """One sample's counts, in the order in which the passes first ran."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._lock = threading.Lock()

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Passes count here, on this thread and in the jobs that it gives to `Workers`."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def add(self, what: str, number: int) -> None:
        with self._lock:
            self._counts[what] = self._counts.get(what, 0) + number

    def log_and_clear(self, heading: str) -> None:
        counts, self._counts = self._counts, {}
        for what, number in counts.items():
            log.debug("%s: %s: %d", heading, what, number)


def tally(what: str, number: SupportsInt) -> int:
    """Note what a pass did, and return the number."""
    if current := _current.get():
        current.add(what, int(number))
    return int(number)
