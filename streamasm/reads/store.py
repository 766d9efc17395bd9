"""A sample's reads on disk: one zstandard frame each, so that any read can be fetched alone."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zstandard

from streamasm.arrays import Growing, Saved
from streamasm.errors import StateError
from streamasm.reads.store_kernels import read_stretches
from streamasm.sequence import Array, Bases, Integers, Sequences, offsets_of
from streamasm.workers import Workers, row_ranges

# Reads hold no matches worth finding: the smallest tables leave only the entropy coder at work.
_COMPRESSION = zstandard.ZstdCompressionParameters(
    strategy=zstandard.STRATEGY_FAST, hash_log=6, min_match=7, window_log=17, write_checksum=True
)
# With a target length it is off too, and a frame holds the read as it is, with a checksum.
_NO_COMPRESSION = zstandard.ZstdCompressionParameters(
    strategy=zstandard.STRATEGY_FAST, hash_log=6, target_length=1 << 16, write_checksum=True
)
# A read is fetched in most rounds, so it is compressed only if that leaves less than this share.
# Varied qualities leave some 0.8. So many bases of a batch are tried.
_WORTHWHILE_SIZE = 2 / 3
_TRIED_BASES = 50_000
_SLICE_BASES = 8_000_000
_STORED = np.dtype(
    [("offset", np.int64), ("size", np.int32), ("length", np.int32), ("person", np.int8)]
)


class StoredReads(NamedTuple):
    """Where some reads lie. Any thread, or any process that sees the folder, can fetch them."""

    path: Path
    rows: Array

    def fetch(self) -> Sequences:
        offsets = offsets_of(self.rows["length"])
        reads = Sequences(np.empty(offsets[-1], np.uint8), offsets)
        self.fetch_into(reads.data)
        return reads

    def fetch_into(self, data: Bases) -> None:
        stream = zstandard.ZstdDecompressor().stream_reader(self._frames(), read_across_frames=True)
        try:
            whole = not len(data) or stream.readinto(data.data) == len(data)
            whole &= not stream.read(1)  # which checks the last frame's checksum too
        except zstandard.ZstdError as error:
            raise StateError(f"{self.path} is damaged: {error}") from error
        if not whole:
            raise StateError(f"{self.path} is damaged: its reads have changed their lengths")

    def _frames(self) -> memoryview:
        starts, offsets = self.rows["offset"].copy(), offsets_of(self.rows["size"])
        frames = np.empty(offsets[-1], np.uint8)
        with open(self.path, "rb", buffering=0) as file:
            done = read_stretches(file.fileno(), starts, offsets, frames)
            for row in range(done, len(starts)):  # the kernel cannot tell what went wrong
                frame = os.pread(file.fileno(), self.rows["size"][row], starts[row])
                if len(frame) < self.rows["size"][row]:
                    raise StateError(f"{self.path} is damaged: it ends before its reads do")
                frames[offsets[row] : offsets[row + 1]] = np.frombuffer(frame, np.uint8)
        return frames.data


class ReadStore:
    """Reads are numbered in the order they were stored. Both files are only ever appended to."""

    def __init__(self, folder: Path, workers: Workers) -> None:
        self._workers = workers
        self.folder = folder = folder.absolute()
        self._frames_path, self._names_path = folder / "reads.zst", folder / "names.txt"
        self._frames = open(self._frames_path, "a+b", buffering=0)  # noqa: SIM115
        self._names = open(self._names_path, "a+b", buffering=0)  # noqa: SIM115
        self._stored = Growing(_STORED)
        self._frame_bytes = self._name_bytes = 0

    def __len__(self) -> int:
        return len(self._stored)

    @property
    def lengths(self) -> Integers:
        return self._stored.values["length"]

    @property
    def people(self) -> Array:
        """Whose each read is: 0 for the sample itself, 1 its mother, 2 its father."""
        return self._stored.values["person"]

    def append(self, names: list[str], reads: Sequences, person: int = 0) -> Array:
        """Store reads and return their numbers."""
        tried = reads.data[:_TRIED_BASES]
        size = len(zstandard.ZstdCompressor(compression_params=_COMPRESSION).compress(tried.data))
        parameters = _COMPRESSION if size < _WORTHWHILE_SIZE * len(tried) else _NO_COMPRESSION

        def compress(rows: tuple[int, int]) -> list[bytes]:
            compressor = zstandard.ZstdCompressor(compression_params=parameters)
            return [compressor.compress(reads[row].data) for row in range(*rows)]

        # Threads that only copy would do little but wait for the GIL in turn.
        is_work = parameters is _COMPRESSION
        shares = self._workers.shares(reads.offsets) if is_work else [(0, len(reads))]
        frames = [frame for share in self._workers.map(compress, shares) for frame in share]
        rows = np.zeros(len(frames), _STORED)
        rows["size"], rows["length"] = [len(frame) for frame in frames], reads.lengths
        rows["person"] = person
        rows["offset"] = self._frame_bytes + offsets_of(rows["size"])[:-1]
        self._frame_bytes += _write_all(self._frames.fileno(), b"".join(frames))
        lines = "".join(f"{name}\n" for name in names).encode(errors="replace")
        self._name_bytes += _write_all(self._names.fileno(), lines)
        self._stored.append(rows)
        return np.arange(len(self) - len(rows), len(self), dtype=np.int32)

    def locate(self, numbers: Integers) -> StoredReads:
        return StoredReads(self._frames_path, self._stored.values[numbers])

    def fetch(self, numbers: Integers) -> Sequences:
        offsets = offsets_of(self.lengths[numbers])
        data = np.empty(offsets[-1], np.uint8)

        def fetch_share(rows: tuple[int, int]) -> None:
            first, last = rows
            self.locate(numbers[first:last]).fetch_into(data[offsets[first] : offsets[last]])

        self._workers.map(fetch_share, self._workers.shares(offsets))
        return Sequences(data, offsets)

    def in_slices(self, numbers: Integers) -> Iterator[tuple[Integers, Sequences]]:
        """These reads with their numbers, as many at a time as are cheap to hold."""
        for first, last in row_ranges(offsets_of(self.lengths[numbers]), _SLICE_BASES):
            yield numbers[first:last], self.fetch(numbers[first:last])

    def names(self) -> Iterator[str]:
        with open(self._names_path, "rb") as file:
            yield from (line[:-1].decode() for line in file)

    def save(self) -> Saved:
        """Flush to disk first: a checkpoint must never point past what a power cut leaves."""
        os.fsync(self._frames.fileno())
        os.fsync(self._names.fileno())
        sizes = np.array([self._frame_bytes, self._name_bytes])
        return {"stored": self._stored.values, "file_sizes": sizes}

    def restore(self, saved: Saved) -> None:
        self._stored.replace(saved["stored"])
        self._frame_bytes, self._name_bytes = saved["file_sizes"].tolist()

    def drop_unsaved(self) -> None:
        """Cut off what was written after the checkpoint; those reads will come again."""
        for file, size in (self._frames, self._frame_bytes), (self._names, self._name_bytes):
            if os.fstat(file.fileno()).st_size < size:
                raise StateError(f"{file.name} is damaged: it is shorter than its checkpoint says")
            file.truncate(size)

    def close(self) -> None:
        self._frames.close()
        self._names.close()


def _write_all(descriptor: int, data: bytes) -> int:
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(descriptor, rest) :]
    return len(data)
