"""The large arrays of a checkpoint, in segments of which only the changed ones are written.

The file of segments is only appended to, so the last checkpoint stays whole until the next is. Once
most of it is out of use, the segments move to a file with the next number.
"""

import os
from itertools import pairwise
from pathlib import Path

import numpy as np

from streamasm.checksums import checksum
from streamasm.errors import StateError
from streamasm.sequence import Array, Bases, Integers, Records
from streamasm.workers import Workers

SEGMENT = np.dtype([("offset", np.int64), ("size", np.int64), ("checksum", np.uint64)])
# Of an array that has no regions. Most such arrays grow at the end, or change in few places.
SEGMENT_BYTES = 1 << 16
# The file is written anew when it would be this many times as large as what is in use.
MAX_GROWTH = 3


def segments_of(array: Array, cuts: Integers | None) -> list[Array]:
    """The array's bytes, cut at these rows."""
    data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    if cuts is None:
        return [data[at : at + SEGMENT_BYTES] for at in range(0, len(data), SEGMENT_BYTES)]
    bounds = sorted({0, *(cuts * (len(data) // len(array))).tolist(), len(data)})
    return [data[start:end] for start, end in pairwise(bounds)]


class SegmentFile:
    def __init__(self, folder: Path, workers: Workers, number: int = 0) -> None:
        self._folder, self._workers, self.number = folder, workers, number
        self._offsets: dict[tuple[int, int], int] = {}  # by size and checksum
        self._size = 0

    @property
    def _path(self) -> Path:
        return self._folder / f"segments.{self.number}"

    def write(self, arrays: list[list[Array]]) -> list[Records]:
        """Make each array's segments survive a crash, and return where they lie."""
        keys = self._workers.map(lambda own: [(len(s), checksum(s)) for s in own], arrays)
        wanted = {
            key: data
            for pair in zip(keys, arrays, strict=True)
            for key, data in zip(*pair, strict=True)
        }
        offsets = {key: self._offsets[key] for key in wanted if key in self._offsets}
        added = sum(size for size, _ in wanted.keys() - offsets.keys())
        if self._size + added > MAX_GROWTH * sum(size for size, _ in wanted):
            self.number, self._offsets, self._size, offsets = self.number + 1, {}, 0, {}
        if len(offsets) < len(wanted):
            with open(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
                file.seek(self._size)
                for key in (key for key in wanted if key not in offsets):
                    offsets[key] = file.tell()
                    file.write(wanted[key].data)
                self._size = file.truncate()
                os.fsync(file.fileno())
        self._offsets = offsets
        return [np.array([(offsets[key], *key) for key in own], SEGMENT) for own in keys]

    def read(self, segments: Records) -> Bases:
        """An array's bytes, from its segments. Raises StateError if one is damaged."""
        data, at = np.empty(segments["size"].sum(), np.uint8), 0
        try:
            with open(self._path, "rb") as file:
                for offset, size, expected in segments.tolist():
                    own, at = data[at : at + size], at + size
                    file.seek(offset)
                    if file.readinto(own.data) != size or checksum(own) != expected:
                        raise damaged(self._path, f"its bytes from {offset:,} on have changed")
                    self._offsets[size, expected] = offset
                self._size = file.seek(0, os.SEEK_END)
        except FileNotFoundError:
            raise damaged(self._path, "it is missing") from None
        return data

    def remove_others(self) -> None:
        for path in self._folder.glob("segments.*"):
            if path != self._path:
                path.unlink()


def damaged(path: Path, cause: Exception | str) -> StateError:
    return StateError(
        f"{path} is damaged ({cause}). Choose another output folder, or delete this one, "
        "and the run will be read again."
    )
