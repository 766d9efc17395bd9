"""How often each sampled k-mer has been seen."""

import numpy as np

from streamasm.arrays import Saved
from streamasm.overlap.seed_kernels import sketch_rows
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Array, Integers, Sequences

_MOST = np.iinfo(np.uint16).max


class KmerCounts:
    def __init__(self, seeding: Seeding, most_keys: int | None = None) -> None:
        """Beyond `most_keys`, the upper half of the keys is given up, again and again."""
        self.seeding, self._most_keys = seeding, most_keys
        self._highest_key = int(np.iinfo(np.uint32).max)
        self._keys, self._counts = np.zeros(0, np.uint32), np.zeros(0, np.uint16)
        self._waiting: list[Array] = []

    def seeds(self, sequences: Sequences) -> Array:
        """Rows of (key, sequence, position * 2 + strand) for the k-mers that are sampled."""
        return sketch_rows(
            sequences.data, sequences.offsets, 0, self.seeding.k, self.seeding.cutoff
        )

    def add(self, sequences: Sequences) -> None:
        keys = self.seeds(sequences)[:, 0]
        self._waiting.append(keys[keys <= self._highest_key])
        if sum(len(keys) for keys in self._waiting) > len(self._keys):
            self.table()

    def table(self) -> tuple[Array, Array]:
        """Keys, ascending, and their counts."""
        if self._waiting:
            keys, counts = np.unique(np.concatenate(self._waiting), return_counts=True)
            self._waiting = []
            rows, known = self._find(keys)
            self._counts[rows[known]] = (self._counts[rows[known]] + counts[known]).clip(max=_MOST)
            self._keys = np.insert(self._keys, rows[~known], keys[~known])
            self._counts = np.insert(self._counts, rows[~known], counts[~known].clip(max=_MOST))
        while self._most_keys and len(self._keys) > self._most_keys:
            self._highest_key //= 2
            kept = self._keys <= self._highest_key
            self._keys, self._counts = self._keys[kept], self._counts[kept]
        return self._keys, self._counts

    def of(self, keys: Integers) -> Array:
        self.table()
        rows, known = self._find(keys)
        counts = np.zeros(len(keys), np.int64)
        counts[known] = self._counts[rows[known]]
        return counts

    def _find(self, keys: Integers) -> tuple[Array, Array]:
        rows = np.searchsorted(self._keys, keys)
        known = rows < len(self._keys)
        known[known] = self._keys[rows[known]] == keys[known]
        return rows, known

    @property
    def memory_bytes(self) -> int:
        return self._keys.nbytes + self._counts.nbytes + sum(keys.nbytes for keys in self._waiting)

    def save(self) -> Saved:
        keys, counts = self.table()
        return {"keys": keys, "counts": counts, "highest_key": np.array(self._highest_key)}

    def restore(self, saved: Saved) -> None:
        self._keys, self._counts, self._waiting = saved["keys"], saved["counts"], []
        self._highest_key = int(saved["highest_key"])
