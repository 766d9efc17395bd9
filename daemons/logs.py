"""The daemon's log: always in the output folder, and on the terminal unless the dashboard is."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from daemons.wording import printable
from protocols.out_folder import LOG_FILE

log = logging.getLogger("streamasm")

# Days of rounds for 96 samples; one older file is kept.
MAX_LOG_BYTES = 20_000_000


class _Line(logging.Formatter):
    """Formats a record as one line without control characters, and without its traceback."""

    def format(self, record: logging.LogRecord) -> str:
        warning = "WARNING: " if record.levelno >= logging.WARNING else ""
        when = self.formatTime(record, "%Y-%m-%d %H:%M:%S")
        return f"{when}  {warning}{printable(record.getMessage())}"


class _LineAndTraceback(_Line):
    def format(self, record: logging.LogRecord) -> str:
        trace = self.formatException(record.exc_info).splitlines() if record.exc_info else []
        return "\n".join([super().format(record), *map(printable, trace)])


class _LogFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Ignore a failed write: a full disk is reported by the pause that it causes."""


def tell_of_passes(verbose: bool) -> None:
    log.getChild("passes").setLevel(logging.DEBUG if verbose else logging.NOTSET)


@contextmanager
def to_terminal() -> Iterator[None]:
    with _attached(logging.StreamHandler(), _Line()):
        yield


@contextmanager
def to_file(out: Path) -> Iterator[None]:
    handler = _LogFile(out / LOG_FILE, "a", MAX_LOG_BYTES, 1, encoding="utf-8", delay=True)
    with _attached(handler, _LineAndTraceback()):
        yield


@contextmanager
def _attached(handler: logging.Handler, formatter: logging.Formatter) -> Iterator[None]:
    handler.setFormatter(formatter)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        with suppress(OSError):
            handler.close()
