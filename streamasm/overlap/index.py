"""An index of sequences that can be added to, struck from and searched."""

from itertools import pairwise

import numpy as np

from streamasm.arrays import joined
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import CHAIN, find_chains
from streamasm.overlap.seed_kernels import (
    HASH_RANGE,
    count_living,
    insert_rows,
    sketch_rows,
    sort_into_zones,
)
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Array, Sequences
from streamasm.workers import Workers

_ZONE_SEEDS = 20_000  # fewer are inserted sooner than they are handed to a thread
_MAX_ZONES = 32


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
        zones = _zones_for(len(sequences.data) * cutoff // HASH_RANGE)

        def sketch_share(rows: tuple[int, int]) -> list[Array]:
            offsets = sequences.offsets[rows[0] : rows[1] + 1]
            seeds = sketch_rows(sequences.data, offsets, first + rows[0], k, cutoff)
            seeds, firsts = sort_into_zones(seeds, zones)
            return [seeds[start:end] for start, end in pairwise(firsts.tolist())]

        shares = self._workers.map(sketch_share, self._workers.shares(sequences.offsets))
        self.alive = np.concatenate([self.alive, np.ones(len(sequences), np.bool_)])
        incoming = sum(len(rows) for share in shares for rows in share)
        if self._taken + incoming > limit.INDEX_FULL * len(self.table):
            self._rebuild(incoming)
        self._insert([[share[zone] for share in shares] for zone in range(zones)])

    def _rebuild(self, incoming: int) -> None:
        old = np.array_split(self.table, _zones_for(self._taken))
        living = sum(self._workers.map(lambda rows: count_living(rows, self.alive), old))
        self.table = np.zeros((int((living + incoming) / limit.INDEX_REBUILT) + 16, 3), np.uint32)
        self._taken = 0
        self._insert([[rows] for rows in old])

    def _insert(self, by_zone: list[list[Array]]) -> None:
        """Each zone of the table is one thread's. The few rows that run over a border come last."""
        table, alive, zones = self.table, self.alive, len(by_zone)

        def fill(zone: int) -> tuple[int, Array]:
            parts = by_zone[zone]
            rows = parts[0] if len(parts) == 1 else np.concatenate([table[:0], *parts])
            low, high = (len(table) * border // zones for border in (zone, zone + 1))
            taken, left = insert_rows(table, rows, alive, low, high)
            return taken, rows[:left].copy()

        for taken, left in self._workers.map(fill, range(zones)):
            self._taken += taken + insert_rows(table, left, alive, 0, len(table))[0]

    def search(self, queries: Sequences) -> Array:
        """Chains of the queries, numbered from 0, in query order."""
        k, cutoff = self.seeding.k, self.seeding.cutoff

        def search_share(rows: tuple[int, int]) -> Array:
            offsets = queries.offsets[rows[0] : rows[1] + 1]
            return find_chains(self.table, self.alive, queries.data, offsets, rows[0], k, cutoff)

        shares = self._workers.map(search_share, self._workers.shares(queries.offsets))
        return joined([np.zeros(0, CHAIN), *shares])


def _zones_for(seeds: int) -> int:
    """Not a matter of threads, so that the table comes out the same on any number of them."""
    return min(seeds // _ZONE_SEEDS + 1, _MAX_ZONES)
