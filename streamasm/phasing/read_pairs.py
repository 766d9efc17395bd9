"""Which short-read pair holds which k-mers, so that pairs can tie alleles together."""

from zlib import crc32

import numpy as np

from streamasm.arrays import Growing, Saved
from streamasm.overlap.seed_kernels import HASH_RANGE, sketch_rows
from streamasm.phasing import thresholds as limit
from streamasm.phasing.hybrid.link_kernels import rows_of
from streamasm.reads.batch import ReadBatch
from streamasm.sequence import Array, Integers, Sequences

_HELD = np.dtype([("pair", np.uint32), ("key", np.uint32)])


class ReadPairs:
    """Mates may come in any order and from any file: only their name pairs them."""

    def __init__(self) -> None:
        self._held = Growing(_HELD)

    def __len__(self) -> int:
        return len(self._held)

    @staticmethod
    def seeds(sequences: Sequences) -> Array:
        cutoff = int(limit.PAIR_SAMPLING * HASH_RANGE)
        return sketch_rows(sequences.data, sequences.offsets, 0, limit.SHORT_READ_K, cutoff)

    def add(self, batch: ReadBatch) -> None:
        if len(self) >= limit.MAX_PAIR_KMERS:
            return
        stems = (name.removesuffix("/1").removesuffix("/2") for name in batch.names)
        pairs = np.fromiter((crc32(stem.encode(errors="replace")) for stem in stems), np.uint32)
        seeds = self.seeds(batch.sequences)
        rows = np.zeros(len(seeds), _HELD)
        rows["pair"], rows["key"] = pairs[seeds[:, 1]], seeds[:, 0]
        self._held.append(rows)

    def holding(self, keys: Integers) -> tuple[Array, Array]:
        """For each time that a pair holds one of these ascending keys: the pair, and its row."""
        rows = rows_of(keys, self._held.values["key"].copy())
        return self._held.values["pair"][rows >= 0], rows[rows >= 0]

    @property
    def memory_bytes(self) -> int:
        return self._held.nbytes

    def save(self) -> Saved:
        return {"held": self._held.values}

    def restore(self, saved: Saved) -> None:
        self._held.replace(saved["held"])
