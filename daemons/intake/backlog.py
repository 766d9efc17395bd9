"""Which files are still to be read, and how sure we are that each is whole.

Reading a file twice does no harm, because a sample ignores reads that it has. So a file is read
as soon as it looks whole, and again if it changes, or if it turned out to end in mid-read.
"""

import heapq
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Literal, NamedTuple

from protocols.minknow_layout import Place

# A file that has not changed for this long is worth a first look.
SETTLE_SECONDS = 1.0
QUIET_SECONDS = 10.0
ABANDONED_SECONDS = 300.0
# A growing file is read from its start each time, so that may take only a share of the time.
REREAD_SHARE = 0.2
# A share's hiccup gets a few quick tries; after those, the run does not wait for the file.
QUICK_TRIES = 3
RETRY_SECONDS = 30.0


class Stillness(IntEnum):
    FRESH = 0  # its writer may well go on
    QUIET = 1  # if it is broken now, say so
    FINAL = 2  # nothing more will come


class Stream(NamedTuple):
    """The files of one barcode folder, over all runs of its library. They are read in order."""

    library: str
    barcode: str | None

    @classmethod
    def of(cls, place: Place) -> "Stream":
        return cls(place.library, place.barcode)


class Stamp(NamedTuple):
    size: int
    mtime_ns: int

    @classmethod
    def of(cls, stat: os.stat_result) -> "Stamp":
        return cls(stat.st_size, stat.st_mtime_ns)


@dataclass(frozen=True)
class BatchFile:
    """A file as it was when its turn came."""

    path: Path
    place: Place
    stamp: Stamp
    stillness: Stillness
    vouched_for: bool  # renamed into place, or older than its run's final summary


@dataclass(slots=True)
class _Entry:
    place: Place
    stamp: Stamp
    changed_at: float
    state: Literal["settling", "queued", "taken", "read"] = "settling"
    closed: bool = False
    vouched_for: bool = False
    needs: Stillness = Stillness.FRESH
    not_before: float = 0.0
    failures: int = 0
    is_new: bool = True  # has no version of it been read?


class Backlog:
    """The state of every read file. The watcher's thread fills it; the scheduler's empties it."""

    def __init__(self, already_read: dict[Path, Stamp]) -> None:
        self._already_read = already_read
        self._entries: dict[Path, _Entry] = {}
        self._settling: set[Path] = set()
        self._taken: set[Path] = set()
        self._queues: dict[Stream, list[tuple[tuple[str, int, str], Path]]] = {}
        self._turn = 0
        self._last_turns: dict[str, int] = {}  # by library
        self._lock = threading.RLock()
        self.sequencing_over = False

    def observe(
        self,
        path: Path,
        place: Place,
        stamp: Stamp,
        *,
        age: float = 0.0,
        closed: bool = False,
        vouched_for: bool = False,
    ) -> None:
        """Note that the file is there, and that it has looked like this for `age` seconds."""
        with self._lock:
            entry = self._entries.get(path)
            if entry is None or entry.stamp != stamp:
                was = entry or _Entry(place, stamp, 0.0)
                entry = _Entry(place, stamp, time.monotonic() - age, not_before=was.not_before)
                entry.is_new = was.is_new and path not in self._already_read
                self._entries[path] = entry
                if was.state in ("queued", "taken"):
                    entry.state = was.state
                elif self._already_read.pop(path, None) == stamp:
                    entry.state = "read"
                else:
                    self._settling.add(path)
            entry.closed |= closed
            entry.vouched_for |= vouched_for

    def forget(self, path: Path) -> None:
        """Drop a file that disappeared unread. If it comes back, it is new."""
        with self._lock:
            if path in self._settling:
                self._settling.remove(path)
                del self._entries[path]

    def settling(self) -> list[tuple[Path, Place]]:
        with self._lock:
            return [(path, self._entries[path].place) for path in self._settling]

    def queue_ready_files(self) -> None:
        with self._lock:
            now = time.monotonic()
            for path in [path for path in self._settling if self._is_ready(path, now)]:
                self._settling.remove(path)
                entry = self._entries[path]
                entry.state = "queued"
                queue = self._queues.setdefault(Stream.of(entry.place), [])
                heapq.heappush(queue, (entry.place.order, path))

    def take(
        self, rank: Callable[[Stream], tuple[int, ...]], avoid: Collection[Stream] = ()
    ) -> BatchFile | None:
        """Hand out the next file: the earliest batch, of the barcodes whose rank is lowest.

        Libraries take turns. Each barcode numbers its own batches, so a busy one cannot hold up a
        quiet one.
        """
        with self._lock:
            stream = min(
                (stream for stream in self._queues if stream not in avoid),
                key=lambda s: (
                    rank(s),
                    self._last_turns.get(s.library, 0),
                    self._queues[s][0],
                ),
                default=None,
            )
            if stream is None:
                return None
            self._turn += 1
            self._last_turns[stream.library] = self._turn
            _, path = heapq.heappop(self._queues[stream])
            if not self._queues[stream]:
                del self._queues[stream]
            entry = self._entries[path]
            entry.state = "taken"
            self._taken.add(path)
            stillness = self._stillness(entry, time.monotonic())
            return BatchFile(path, entry.place, entry.stamp, stillness, entry.vouched_for)

    def finish(self, file: BatchFile, seconds: float, again_when: Stillness | None = None) -> None:
        """Note that the file was read in `seconds`. `again_when` is for one that seemed cut."""
        with self._lock:
            entry = self._release(file)
            entry.not_before, entry.is_new = time.monotonic() + seconds / REREAD_SHARE, False
            if entry.stamp != file.stamp:
                self._settle(file.path)
            elif again_when is not None:
                entry.needs = again_when
                self._settle(file.path)

    def failed(self, file: BatchFile) -> None:
        """Note that the file could not be opened or read, and try it again later."""
        with self._lock:
            entry = self._release(file)
            entry.failures += 1
            pause = SETTLE_SECONDS if entry.failures < QUICK_TRIES else RETRY_SECONDS
            entry.not_before = time.monotonic() + pause
            self._settle(file.path)

    def read_again(self, paths: Collection[Path]) -> None:
        """Queue these files again, because a sample has lost the reads that it had from them."""
        with self._lock:
            for path in paths:
                entry = self._entries.get(path)
                if entry and entry.state in ("read", "settling"):
                    entry.needs, entry.not_before, entry.closed = Stillness.FRESH, 0.0, True
                    self._settle(path)
            self.queue_ready_files()

    def read_all_again(self) -> None:
        with self._lock:
            self._already_read.clear()
            self.read_again(list(self._entries))

    @property
    def files_read(self) -> int:
        with self._lock:
            return len(self._entries) + len(self._already_read) - self.files_waiting

    @property
    def files_waiting(self) -> int:
        with self._lock:
            return len(self._settling) + len(self._taken) + sum(map(len, self._queues.values()))

    def sizes(self) -> tuple[int, int]:
        """The bytes of the files that have been read, and of all."""
        with self._lock:
            sizes = [(entry.stamp.size, entry.state) for entry in self._entries.values()]
        return sum(size for size, state in sizes if state == "read"), sum(size for size, _ in sizes)

    @property
    def drained(self) -> bool:
        with self._lock:
            return not (self._queues or self._taken or self._awaited())

    def unread(self) -> list[tuple[Place, bool]]:
        """The files that are being read or are still to be, and whether for the first time."""
        with self._lock:
            queued = (path for queue in self._queues.values() for _, path in queue)
            entries = (self._entries[path] for path in (*self._taken, *self._awaited(), *queued))
            return [(entry.place, entry.is_new) for entry in entries]

    def unread_streams(self) -> Counter[Stream]:
        """The number of files of each stream that are being read or are still to be."""
        with self._lock:
            others = (self._entries[path].place for path in (*self._taken, *self._settling))
            counts = Counter(map(Stream.of, others))
            counts.update({stream: len(queue) for stream, queue in self._queues.items()})
            return counts

    def lag(self) -> float:
        """The most seconds between two unread batches of one barcode: 0 if none has piled up."""
        with self._lock:
            landed = {stream: [path for _, path in queue] for stream, queue in self._queues.items()}
            for path in self._taken:
                landed.setdefault(Stream.of(self._entries[path].place), []).append(path)
            times = ([self._entries[p].changed_at for p in paths] for paths in landed.values())
            return max((max(each) - min(each) for each in times), default=0.0)

    def _awaited(self) -> set[Path]:
        return {path for path in self._settling if self._entries[path].failures < QUICK_TRIES}

    def _release(self, file: BatchFile) -> _Entry:
        self._taken.remove(file.path)
        self._entries[file.path].state = "read"
        return self._entries[file.path]

    def _settle(self, path: Path) -> None:
        self._entries[path].state = "settling"
        self._settling.add(path)

    def _is_ready(self, path: Path, now: float) -> bool:
        entry = self._entries[path]
        if now < entry.not_before or self._stillness(entry, now) < entry.needs:
            return False
        return entry.closed or entry.vouched_for or now - entry.changed_at >= SETTLE_SECONDS

    def _stillness(self, entry: _Entry, now: float) -> Stillness:
        still = now - entry.changed_at
        if still < QUIET_SECONDS:
            return Stillness.FRESH
        final = self.sequencing_over or still >= ABANDONED_SECONDS
        return Stillness.FINAL if final else Stillness.QUIET
