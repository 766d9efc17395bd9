"""An index of sequences that can be added to, struck from and searched."""

from pathlib import Path

import numpy as np

from streamasm.arrays import joined, stable_order
from streamasm.errors import InputError
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.search_kernels import find_chains
from streamasm.overlap.seed_kernels import CHECK_BITS, index_rows
from streamasm.overlap.seeding import Seeding
from streamasm.overlap.table_kernels import (
    Table,
    directory_of,
    drop_listed,
    drop_rows,
    merge_rows,
)
from streamasm.overlap.windows import Windows, stitched
from streamasm.sequence import Array, Bases, Integers, Mask, Sequences, offsets_of
from streamasm.shelf import Shelvable
from streamasm.workers import Workers, row_ranges

MAX_SEQUENCES = 1 << 32 - CHECK_BITS
MAX_LENGTH = (1 << 31) - 1
_ROW = np.dtype((np.void, 12))
_SORTED_BASES = 16_000_000  # at a time, or else a share of what is indexed already


class SortedRows:
    def __init__(self) -> None:
        self._rows = Shelvable(_ROW)
        self._directory: Array | None = None

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def rows(self) -> Array:
        return self._rows.values.view(np.uint32).reshape(-1, 3)

    @property
    def table(self) -> Table:
        if self._directory is None:
            self._directory = directory_of(self.rows)
        return self.rows, self._directory

    def merge(self, later: Array, alive: Mask) -> None:
        """Take in rows that are sorted too, and drop those of struck sequences."""
        later, count = later[: drop_rows(later, alive)], drop_rows(self.rows, alive)
        self.resize(count + len(later))
        merge_rows(self.rows, count, later)

    def resize(self, count: int) -> None:
        self._rows.resize(count)
        self._directory = None

    def put_away(self, folder: Path) -> None:
        self._rows.put_away(folder)


def by_key(rows: Array) -> Array:
    return rows.take(stable_order(rows[:, 0]), axis=0)


def as_listed(rows: Array) -> Array:
    return rows[:, 2].astype(np.uint64) << np.uint64(32) | rows[:, 0]


class SeedIndex:
    """Sequences are numbered in the order they were added.

    Two tables find a seed's copies, up to a bound: a large one, and a small one that takes what is
    new. Each sequence also has a list of all its seeds, in which a chain looks for the common ones.
    """

    def __init__(self, seeding: Seeding, workers: Workers) -> None:
        self.seeding = seeding
        self.alive = np.zeros(0, np.bool_)  # clear an entry to strike that sequence out
        self._settled, self._recent = SortedRows(), SortedRows()
        self._listed = Shelvable(np.uint64)  # a key and a place in each
        self._firsts = np.zeros(1, np.int64)
        self._workers = workers

    @classmethod
    def of(cls, sequences: Sequences, seeding: Seeding, workers: Workers) -> "SeedIndex":
        index = cls(seeding, workers)
        index.add(sequences)
        return index

    @property
    def tables(self) -> tuple[Table, Table]:
        return self._settled.table, self._recent.table

    @property
    def memory_bytes(self) -> int:
        return (len(self._settled) + len(self._recent)) * _ROW.itemsize + self._listed.nbytes

    def put_away(self, folder: Path) -> None:
        """If the seeds take much memory, keep them in this folder until they are next needed."""
        if self.memory_bytes >= limit.SHELVED_INDEX_BYTES:
            for part in self._settled, self._recent, self._listed:
                part.put_away(folder)

    def add(self, sequences: Sequences) -> None:
        first, windows = len(self.alive), Windows.of(sequences)
        if first + len(sequences) > MAX_SEQUENCES or sequences.lengths.max(initial=0) > MAX_LENGTH:
            raise InputError(
                f"The sample is too large: streamasm holds up to {MAX_SEQUENCES:,} uncontained "
                f"reads, and contigs of up to {MAX_LENGTH:,} bases."
            )
        self.alive = np.concatenate([self.alive, np.ones(len(sequences), np.bool_)])
        self._firsts = np.concatenate([self._firsts, np.full(len(sequences), self._firsts[-1])])
        at_a_time = max(_SORTED_BASES, int(windows.offsets[-1] * limit.RECENT_SHARE))
        for low, high in row_ranges(windows.offsets, at_a_time):
            numbers, origins = first + windows.numbers[low:high], windows.origins[low:high]
            part = Windows(windows.offsets[low : high + 1], numbers, origins)
            self._take_in(self._rows_of(sequences.data, part))

    def _rows_of(self, data: Bases, windows: Windows) -> Array:
        k, cutoff = self.seeding.k, self.seeding.cutoff

        def sketch_share(rows: tuple[int, int]) -> Array:
            offsets, own = windows.offsets[rows[0] : rows[1] + 1], slice(*rows)
            return index_rows(data, offsets, windows.numbers[own], windows.origins[own], k, cutoff)

        shares = self._workers.shares(windows.offsets - windows.offsets[0])
        return np.concatenate(
            [np.zeros((0, 3), np.uint32), *self._workers.map(sketch_share, shares)]
        )

    def _take_in(self, rows: Array) -> None:
        def list_seeds() -> None:
            self._listed.append(as_listed(rows))
            counts = np.bincount(rows[:, 1] >> CHECK_BITS, minlength=len(self.alive))
            self._firsts[1:] += np.cumsum(counts)
            sizes = np.diff(self._firsts)
            if sizes[~self.alive].sum() > limit.RECENT_SHARE * len(self._listed):
                drop_listed(self._listed.values, self._firsts, self.alive)
                self._listed.resize(int(self._firsts[-1]))

        def sort_in() -> None:
            self._recent.merge(by_key(rows), self.alive)
            if not len(self._settled):
                self._settled, self._recent = self._recent, self._settled
            elif len(self._recent) > limit.RECENT_SHARE * len(self._settled):
                self._settled.merge(self._recent.rows, self.alive)
                self._recent = SortedRows()

        self._workers.together(sort_in, list_seeds)

    def search(self, queries: Sequences) -> Array:
        """Chains of the queries, numbered from 0, in query order."""
        windows = Windows.of(queries)
        chains = self.search_windows(queries.data, windows.offsets, np.arange(len(windows.numbers)))
        return stitched(*windows.chains_of_sequences(chains)) if windows.origins.any() else chains

    def search_windows(self, data: Bases, offsets: Integers, windows: Array) -> Array:
        """Chains of some of the windows that lie at these offsets."""
        k, cutoff = self.seeding.k, self.seeding.cutoff
        listed = self._listed.values.view(np.uint32).reshape(-1, 2)
        index = self.tables, self.alive, listed, self._firsts

        def search_share(rows: tuple[int, int]) -> Array:
            return find_chains(index, data, offsets, windows[slice(*rows)], k, cutoff)

        shares = self._workers.shares(offsets_of(np.diff(offsets)[windows]))
        return joined([np.zeros(0, CHAIN), *self._workers.map(search_share, shares)])
