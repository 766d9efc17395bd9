"""An index of sequences that can be added to, struck from and searched."""

import numpy as np

from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import CHAIN, find_chains
from streamasm.overlap.seed_kernels import insert_rows, sketch_rows
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Array, Sequences
from streamasm.workers import Workers


class SeedIndex:
    """Sequences are numbered in the order they were added."""

    def __init__(self, seeding: Seeding, workers: Workers) -> None:
        self.seeding = seeding
        self.alive = np.zeros(0, np.bool_)  # clear an entry to strike that sequence out
        self.table = np.zeros((16, 3), np.uint32)
        self._workers = workers
        self._taken = 0

    @classmethod
    def of(cls, sequences: Sequences, seeding: Seeding, workers: Workers) -> "SeedIndex":
        index = cls(seeding, workers)
        index.add(sequences)
        return index

    def add(self, sequences: Sequences) -> None:
        first, k, cutoff = len(self.alive), self.seeding.k, self.seeding.cutoff

        def sketch_share(rows: tuple[int, int]) -> Array:
            offsets = sequences.offsets[rows[0] : rows[1] + 1]
            return sketch_rows(sequences.data, offsets, first + rows[0], k, cutoff)

        shares = self._workers.map(sketch_share, self._workers.shares(sequences.offsets))
        self.alive = np.concatenate([self.alive, np.ones(len(sequences), np.bool_)])
        incoming = sum(len(rows) for rows in shares)
        if self._taken + incoming > limit.INDEX_FULL * len(self.table):
            self._rebuild(incoming)
        for rows in shares:
            self._taken += insert_rows(self.table, rows, self.alive)

    def _rebuild(self, incoming: int) -> None:
        old = self.table
        living = np.count_nonzero(self.alive[old[:, 1]] & (old[:, 0] != 0)) if self._taken else 0
        self.table = np.zeros((int((living + incoming) / limit.INDEX_REBUILT) + 16, 3), np.uint32)
        self._taken = insert_rows(self.table, old, self.alive)

    def search(self, queries: Sequences) -> Array:
        """Chains of the queries, numbered from 0, in query order."""
        k, cutoff = self.seeding.k, self.seeding.cutoff

        def search_share(rows: tuple[int, int]) -> Array:
            offsets = queries.offsets[rows[0] : rows[1] + 1]
            return find_chains(self.table, self.alive, queries.data, offsets, rows[0], k, cutoff)

        shares = self._workers.map(search_share, self._workers.shares(queries.offsets))
        return np.concatenate([np.zeros(0, CHAIN), *shares])
