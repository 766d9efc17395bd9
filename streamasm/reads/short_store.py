"""Short reads on disk, without names or qualities. They are only ever read through in order."""

import os
from pathlib import Path

import numpy as np
import zstandard

from streamasm.arrays import Growing, Saved
from streamasm.errors import StateError
from streamasm.sequence import BASE_MASK, Sequences, offsets_of
from streamasm.workers import row_ranges

_CHUNK = np.dtype([(name, np.int64) for name in ("offset", "size", "reads", "bases")])
_CHUNK_BASES = 4_000_000
# The smallest tables leave only the entropy coder at work, at two bits a base.
_COMPRESSION = zstandard.ZstdCompressionParameters(
    strategy=zstandard.STRATEGY_FAST, hash_log=6, min_match=7, window_log=17, write_checksum=True
)


class ShortReadStore:
    """One zstandard frame a chunk: its reads' lengths, then their bases."""

    def __init__(self, folder: Path) -> None:
        self._path = folder.absolute() / "short_reads.zst"
        self._chunks = Growing(_CHUNK)

    @property
    def bases(self) -> int:
        return int(self._chunks.values["bases"].sum())

    @property
    def read_length(self) -> float:
        return self.bases / max(int(self._chunks.values["reads"].sum()), 1)

    def append(self, reads: Sequences) -> None:
        """Store reads, over whatever was written after the last checkpoint: those come again."""
        compressor = zstandard.ZstdCompressor(compression_params=_COMPRESSION)
        for first, last in row_ranges(reads.offsets, _CHUNK_BASES):
            chunk, offset = reads.between(first, last), int(self._chunks.values["size"].sum())
            lengths = chunk.lengths.astype(np.int32).tobytes()
            frame = compressor.compress(lengths + (chunk.data & BASE_MASK).tobytes())
            with open(self._path, "ab") as file:
                file.truncate(offset)
                file.write(frame)
            self._chunks.append(
                np.array([(offset, len(frame), len(chunk), len(chunk.data))], _CHUNK)
            )

    def first_chunks(self, bases: float) -> range:
        """The first chunks that come to this many bases, or all."""
        before = offsets_of(self._chunks.values["bases"])[:-1]
        return range(int(np.searchsorted(before, bases)))

    def fetch(self, chunk: int) -> Sequences:
        offset, size, reads, _ = self._chunks.values[chunk].tolist()
        try:
            with open(self._path, "rb", buffering=0) as file:
                raw = zstandard.decompress(os.pread(file.fileno(), size, offset))
        except (zstandard.ZstdError, FileNotFoundError) as error:
            raise StateError(f"{self._path} is damaged: {error}") from error
        data = np.frombuffer(raw, np.uint8, offset=4 * reads).copy()
        return Sequences(data, offsets_of(np.frombuffer(raw, np.int32, reads)))

    def save(self) -> Saved:
        """Flush to disk, so that a power cut loses none of them, and list the chunks."""
        if len(self._chunks):
            with open(self._path, "ab") as file:
                os.fsync(file.fileno())
        return {"chunks": self._chunks.values}

    def restore(self, saved: Saved) -> None:
        self._chunks.replace(saved.get("chunks", np.zeros(0, _CHUNK)))
