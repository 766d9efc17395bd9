"""A sample's reads on disk: one zstandard frame each, so that any read can be fetched alone."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zstandard

from streamasm.arrays import Growing, Saved
from streamasm.errors import StateError
from streamasm.sequence import Array, Bases, Integers, Sequences, offsets_of
from streamasm.workers import Workers

# Reads hold no matches worth finding: the smallest tables leave only the entropy coder at work.
_COMPRESSION = zstandard.ZstdCompressionParameters(
    strategy=zstandard.STRATEGY_FAST, hash_log=6, min_match=7, window_log=17, write_checksum=True
)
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
        with open(self.path, "rb", buffering=0) as file:
            frames = [os.pread(file.fileno(), size, at) for at, size, *_ in self.rows.tolist()]
        stream = zstandard.ZstdDecompressor().stream_reader(
            b"".join(frames), read_across_frames=True
        )
        try:
            # Reading on to the end checks the last frame's checksum too.
            whole = (not len(data) or stream.readinto(data.data) == len(data)) and not stream.read(
                1
            )
        except zstandard.ZstdError as error:
            raise StateError(f"{self.path} is damaged: {error}") from error
        if not whole:
            raise StateError(f"{self.path} is damaged: its reads have changed their lengths")


class ReadStore:
    """Reads are numbered in the order they were stored. Both files are only ever appended to."""

    def __init__(self, folder: Path, workers: Workers) -> None:
        self._workers = workers
        folder = folder.absolute()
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

        def compress(rows: tuple[int, int]) -> list[bytes]:
            compressor = zstandard.ZstdCompressor(compression_params=_COMPRESSION)
            return [compressor.compress(reads[row].data) for row in range(*rows)]

        shares = self._workers.map(compress, self._workers.shares(reads.offsets))
        frames = [frame for share in shares for frame in share]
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
