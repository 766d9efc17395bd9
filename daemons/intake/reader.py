"""Read files in slices, one slice ahead of the assembly."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass

from daemons.background import in_background
from daemons.intake.backlog import BatchFile, Stamp, Stillness
from streamasm.errors import InputError
from streamasm.reads.batch import ReadBatch
from streamasm.reads.files import read_batches
from streamasm.reads.letters import MISSING_QUALITY
from streamasm.sequence import QUALITY_SHIFT

# How plain FASTA and SAM can start; every compressed format starts otherwise.
_TEXT_STARTS = frozenset(b">;@ \t\r\n\xef")


@dataclass(frozen=True)
class Outcome:
    """How reading a file ended. With no field but `seconds` set, it was whole."""

    seconds: float
    damage: str | None = None
    again_when: Stillness | None = None  # it seems to be still being written
    unreadable: str | None = None
    vanished: bool = False

    @property
    def is_final(self) -> bool:
        """Has the file given all that it will, as long as it stays as it is?"""
        return self.again_when is None and not (self.unreadable or self.vanished)


@dataclass(frozen=True)
class Slice:
    file: BatchFile
    reads: ReadBatch | None
    is_first: bool
    outcome: Outcome | None = None  # on a file's last slice
    position: int = 0  # about how many bytes of the file have been read, with this slice


class ReadAhead:
    """Reads the next slice in the background.

    Files are chosen on the caller's thread, so their order never depends on timing.
    """

    def __init__(self, next_file: Callable[[], BatchFile | None]) -> None:
        self._next_file = next_file
        self._slices: Iterator[Slice] = iter(())
        self._coming: Future[Slice] | None = None
        self.file: BatchFile | None = None  # the one being read

    @property
    def busy(self) -> bool:
        return self._coming is not None

    @property
    def coming(self) -> Future[Slice] | None:
        return self._coming

    def start(self) -> None:
        if not self._coming and (file := self._next_file()):
            self.file, self._slices = file, slices_of(file)
            self._coming = in_background(self._slices.__next__)

    def next(self, timeout: float) -> Slice | None:
        """The next slice; None if there is no file, or if the disk is slower than `timeout`."""
        self.start()
        if not self._coming or not wait([self._coming], timeout).done:
            return None
        piece = self._coming.result()
        if piece.outcome:
            self.file = self._coming = None
        else:
            self._coming = in_background(self._slices.__next__)
        self.start()
        return piece


def slices_of(file: BatchFile) -> Iterator[Slice]:
    """A file's slices. Each is held until the next is in, so the last can carry the outcome."""
    held, error, is_first = None, None, True
    seconds, since = 0.0, time.monotonic()
    position, held_position = deque([0], maxlen=1), 0
    try:
        for reads in read_batches(file.path, on_progress=position.append):
            if held is not None:
                seconds += time.monotonic() - since
                yield Slice(file, held, is_first, position=held_position)
                since, is_first = time.monotonic(), False
            held, held_position = reads, position[0]
    except Exception as raised:  # whatever one file does, the run goes on
        error = raised
    outcome = _judge(file, held, error, seconds + time.monotonic() - since)
    if held and not outcome.is_final and _last_read_may_be_cut(held):
        held = held.take(range(len(held) - 1))
    yield Slice(file, held, is_first, outcome)


def _judge(
    file: BatchFile, last: ReadBatch | None, error: Exception | None, seconds: float
) -> Outcome:
    """Whether a file that has been read to its end was whole, unfinished, damaged or lost."""
    try:
        with open(file.path, "rb") as handle:
            stamp = Stamp.of(os.fstat(handle.fileno()))
            is_text = bool(_TEXT_STARTS & set(handle.read(1)))
            handle.seek(max(0, stamp.size - 1))
            ends_mid_line = is_text and handle.read(1) not in (b"\n", b"\r")
    except FileNotFoundError:
        return Outcome(seconds, vanished=error is not None)  # else deleted once we had it open
    except OSError as refusal:
        return Outcome(seconds, unreadable=f"{file.path} cannot be read: {refusal.strerror}.")
    if failure := _system_failure(error):
        return Outcome(seconds, unreadable=f"{file.path} cannot be read: {failure.strerror}.")
    if stamp != file.stamp:
        return Outcome(seconds, again_when=Stillness.FRESH)
    if (error or not stamp.size) and file.stillness < Stillness.QUIET:
        # MinKNOW leaves no empty files, but a finished run that has one need not wait for it.
        if error or not file.vouched_for:
            return Outcome(seconds, again_when=Stillness.QUIET)
    elif error:
        known = isinstance(error, InputError)
        return Outcome(seconds, damage=str(error) if known else f"{file.path}: {error!r}")
    sure = file.stillness == Stillness.FINAL or (file.vouched_for and not ends_mid_line)
    if last and not sure and _last_read_may_be_cut(last):
        return Outcome(seconds, again_when=Stillness.FINAL)
    return Outcome(seconds)


def _last_read_may_be_cut(reads: ReadBatch) -> bool:
    """Whether the last read lacks real qualities, whose number would prove it whole.

    FASTA has only stand-ins, and 0 for an N.
    """
    qualities = reads.sequences[len(reads) - 1] >> QUALITY_SHIFT
    return bool(((qualities == MISSING_QUALITY) | (qualities == 0)).all())


def _system_failure(error: BaseException | None) -> OSError | None:
    """The system's error behind this one, if any. A decompressor's OSError has no number."""
    if isinstance(error, OSError) and error.errno and not isinstance(error, FileNotFoundError):
        return error
    return _system_failure(error.__cause__) if error else None
