"""An index of sequences that can be added to, struck from and searched."""

from itertools import pairwise

import numpy as np

from streamasm.arrays import Growing, joined
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.search_kernels import find_chains
from streamasm.overlap.seed_kernels import insert_rows, list_seeds, sort_into_zones
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Array, Sequences, offsets_of
from streamasm.workers import Workers, row_ranges

_ZONE_SEEDS = 20_000  # fewer are inserted sooner than they are handed to a thread
_MAX_ZONES = 32
_INSERTED_SEEDS = 1_000_000  # at a time


class SeedIndex:
    """Sequences are numbered in the order they were added.

    The table finds a seed's copies, up to a bound. Each sequence also has a list of all its seeds,
    in which a chain looks for the common ones.
    """

    def __init__(self, seeding: Seeding, workers: Workers) -> None:
        self.seeding = seeding
        self.alive = np.zeros(0, np.bool_)  # clear an entry to strike that sequence out
        self.table = np.zeros((16, 3), np.uint32)
        self._listed = Growing(np.uint64)  # a key and a place in each
        self._firsts = np.zeros(1, np.int64)
        self._workers = workers
        self._taken = 0

    @classmethod
    def of(cls, sequences: Sequences, seeding: Seeding, workers: Workers) -> "SeedIndex":
        index = cls(seeding, workers)
        index.add(sequences)
        return index

    @property
    def memory_bytes(self) -> int:
        return self.table.nbytes + self._listed.values.nbytes

    @property
    def _seeds(self) -> Array:
        return self._listed.values.view(np.uint32).reshape(-1, 2)

    def add(self, sequences: Sequences) -> None:
        first, k, cutoff = len(self.alive), self.seeding.k, self.seeding.cutoff

        def sketch_share(rows: tuple[int, int]) -> tuple[Array, Array]:
            return list_seeds(sequences.data, sequences.offsets[rows[0] : rows[1] + 1], k, cutoff)

        shares = self._workers.map(sketch_share, self._workers.shares(sequences.offsets))
        counts = np.concatenate([np.zeros(0, np.int64), *(counts for _, counts in shares)])
        self._listed.append(joined([self._listed.values[:0], *(seeds for seeds, _ in shares)]))
        self._firsts = np.concatenate([self._firsts, self._firsts[-1] + np.cumsum(counts)])
        self.alive = np.concatenate([self.alive, np.ones(len(sequences), np.bool_)])
        if self._taken + counts.sum() > limit.INDEX_FULL * len(self.table):
            self._start_over()
            first = 0
        for low, high in row_ranges(self._firsts[first:] - self._firsts[first], _INSERTED_SEEDS):
            firsts = self._firsts[first + low : first + high + 1]
            zones = _zones_for(int(firsts[-1] - firsts[0]))
            rows, bounds = sort_into_zones(self._seeds, firsts, first + low, zones)
            self._insert([rows[start:end] for start, end in pairwise(bounds.tolist())])

    def _start_over(self) -> None:
        """Forget the seeds of struck sequences, and make an empty table with room for the rest."""
        if not self.alive.all():
            counts = np.diff(self._firsts)
            self._listed.replace(self._listed.values.compress(np.repeat(self.alive, counts)))
            self._firsts = offsets_of(counts * self.alive)
        self.table = np.zeros((int(len(self._listed) / limit.INDEX_REBUILT) + 16, 3), np.uint32)
        self._taken = 0

    def _insert(self, by_zone: list[Array]) -> None:
        """Each zone of the table is one thread's. The few rows that run over a border come last."""
        table, alive, zones = self.table, self.alive, len(by_zone)

        def fill(zone: int) -> tuple[int, Array]:
            rows = by_zone[zone]
            low, high = (len(table) * border // zones for border in (zone, zone + 1))
            taken, left = insert_rows(table, rows, alive, low, high)
            return taken, rows[:left].copy()

        for taken, left in self._workers.map(fill, range(zones)):
            self._taken += taken + insert_rows(table, left, alive, 0, len(table))[0]

    def search(self, queries: Sequences) -> Array:
        """Chains of the queries, numbered from 0, in query order."""
        k, cutoff = self.seeding.k, self.seeding.cutoff
        index = self.table, self.alive, self._seeds, self._firsts

        def search_share(rows: tuple[int, int]) -> Array:
            offsets = queries.offsets[rows[0] : rows[1] + 1]
            return find_chains(index, queries.data, offsets, rows[0], k, cutoff)

        shares = self._workers.map(search_share, self._workers.shares(queries.offsets))
        return joined([np.zeros(0, CHAIN), *shares])


def _zones_for(seeds: int) -> int:
    """Not a matter of threads, so that the table comes out the same on any number of them."""
    return min(seeds // _ZONE_SEEDS + 1, _MAX_ZONES)
