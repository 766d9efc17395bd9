"""Which reads a sample has had, and how many, how long and when."""

import re
from hashlib import blake2b

import numpy as np

from streamasm.arrays import Saved
from streamasm.reads.batch import ReadBatch
from streamasm.sequence import Array, Integers, Mask

# Lengths are tallied in classes 1% apart, so that memory does not grow with the run.
LENGTH_CLASS_RATIO = 1.01
LENGTH_CLASSES = 2200
# Yield is tallied by the minute of the reads' start times.
YIELD_STEP_SECONDS = 60
# Recent fingerprints move into the sorted array when they reach this share of it.
RECENT_SHARE = 1 / 16
_READ_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def _fingerprints(texts: list[str]) -> Integers:
    digests = (blake2b(text.encode(errors="replace"), digest_size=8).digest() for text in texts)
    return np.frombuffer(b"".join(digests), "<u8")


class ReadTotals:
    def __init__(self) -> None:
        self._settled = np.zeros(0, np.uint64)
        self._recent: set[int] = set()
        self._class_reads = np.zeros(LENGTH_CLASSES, np.int64)
        self._class_bases = np.zeros(LENGTH_CLASSES, np.int64)
        self._minute_bases: dict[int, int] = {}
        self._first_time, self._last_time = np.inf, -np.inf

    @property
    def reads(self) -> int:
        return int(self._class_reads.sum())

    @property
    def bases(self) -> int:
        return int(self._class_bases.sum())

    @property
    def n50(self) -> int:
        if not self.bases:
            return 0
        middle = np.searchsorted(np.cumsum(self._class_bases), self.bases / 2)
        return int(self._class_bases[middle] // self._class_reads[middle])

    @property
    def run_seconds(self) -> float | None:
        return float(self._last_time - self._first_time) if self._minute_bases else None

    @property
    def memory_bytes(self) -> int:
        return self._settled.nbytes

    def length_classes(self) -> tuple[Array, Array]:
        """Read lengths, ascending, and the number of reads of about that length."""
        used = self._class_reads > 0
        return self._class_bases[used] / self._class_reads[used], self._class_reads[used]

    def yield_curve(self) -> tuple[Integers, Integers]:
        """Start times in seconds, ascending, and the bases of the reads begun in that step."""
        minutes = sorted(self._minute_bases)
        bases = [self._minute_bases[minute] for minute in minutes]
        return np.array(minutes, np.int64) * YIELD_STEP_SECONDS, np.array(bases, np.int64)

    def admit(self, batch: ReadBatch) -> ReadBatch:
        """Count and return the reads that have not been seen before."""
        rows = self._unseen(batch)
        fresh = batch if len(rows) == len(batch) else batch.take(rows)
        lengths = fresh.sequences.lengths
        classes = (np.log(np.maximum(lengths, 1)) / np.log(LENGTH_CLASS_RATIO)).astype(np.int64)
        np.add.at(self._class_reads, classes, 1)
        np.add.at(self._class_bases, classes, lengths)
        timed = np.isfinite(fresh.start_times)
        if timed.any():
            self._tally_times(fresh.start_times[timed], lengths[timed])
        return fresh

    def _unseen(self, batch: ReadBatch) -> list[int]:
        # A sequencer's id names one read, however it was basecalled. Other names are often reused,
        # so there the length is part of the fingerprint, as it is for all reads in older folders.
        lengths = batch.sequences.lengths.tolist()
        long = [f"{name} {length}" for name, length in zip(batch.names, lengths, strict=True)]
        names = zip(batch.names, long, strict=True)
        prints = _fingerprints([name if _READ_ID.fullmatch(name) else both for name, both in names])
        known = self._are_settled(prints) | self._are_settled(_fingerprints(long))
        rows = []
        for row, fingerprint in zip(np.flatnonzero(~known), prints[~known].tolist(), strict=True):
            if fingerprint not in self._recent:
                self._recent.add(fingerprint)
                rows.append(int(row))
        if len(self._recent) > RECENT_SHARE * len(self._settled):
            self._settle()
        return rows

    def _are_settled(self, prints: Integers) -> Mask:
        settled = self._settled
        return np.searchsorted(settled, prints) < np.searchsorted(settled, prints, "right")

    def _settle(self) -> None:
        recent = np.sort(np.fromiter(self._recent, np.uint64, len(self._recent)))
        self._settled = np.insert(self._settled, np.searchsorted(self._settled, recent), recent)
        self._recent.clear()

    def _tally_times(self, times: Array, lengths: Integers) -> None:
        self._first_time = min(self._first_time, times.min())
        self._last_time = max(self._last_time, times.max())
        minutes, which = np.unique(times // YIELD_STEP_SECONDS, return_inverse=True)
        for minute, bases in zip(minutes, np.bincount(which, lengths), strict=True):
            self._minute_bases[int(minute)] = self._minute_bases.get(int(minute), 0) + int(bases)

    def save(self) -> Saved:
        self._settle()
        return {
            "fingerprints": self._settled,
            "class_reads": self._class_reads,
            "class_bases": self._class_bases,
            "minute_bases": np.array(list(self._minute_bases.items()), np.int64).reshape(-1, 2),
            "time_range": np.array([self._first_time, self._last_time]),
        }

    def restore(self, saved: Saved) -> None:
        self._settled = saved["fingerprints"]
        self._class_reads, self._class_bases = saved["class_reads"], saved["class_bases"]
        self._minute_bases = dict(saved["minute_bases"].tolist())
        self._first_time, self._last_time = saved["time_range"].tolist()
