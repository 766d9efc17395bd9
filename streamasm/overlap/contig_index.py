"""An index of contigs that is patched as they change.

Their windows are known by their checksums. So it does not matter how a contig came to change, and
only the windows that did are sketched again.
"""

from itertools import pairwise

import numpy as np

from streamasm.overlap import thresholds as limit
from streamasm.overlap.index import SeedIndex, as_listed, by_key
from streamasm.overlap.seed_kernels import CHECK_BITS
from streamasm.overlap.seeding import Seeding
from streamasm.overlap.table_kernels import STEP_BITS, move_rows
from streamasm.overlap.windows import Windows
from streamasm.sequence import Array, Sequences, offsets_of
from streamasm.tally import tally
from streamasm.workers import Workers


class ContigIndex(SeedIndex):
    def __init__(self, seeding: Seeding, workers: Workers) -> None:
        super().__init__(seeding, workers)
        self.windows = Windows.of(Sequences.of([]))
        self.checksums: list[int] = []
        self._offsets: Array = np.zeros(1, np.int64)

    def follow(self, contigs: Sequences) -> None:
        """Index these in place of the last."""
        windows = Windows.of(contigs)
        checksums = windows.checksums(contigs.data)
        unclaimed = {each: window for window, each in enumerate(self.checksums)}
        sources = np.array([unclaimed.pop(each, -1) for each in checksums], np.int64)
        changed = tally("bases indexed anew", np.diff(windows.offsets)[sources < 0].sum())
        if changed >= limit.MAX_PATCHED_SHARE * len(contigs.data):
            super().__init__(self.seeding, self._workers)
            self.add(contigs)
        elif checksums != self.checksums or not np.array_equal(contigs.offsets, self._offsets):
            self._patch(contigs, windows, sources)
        self.windows, self.checksums, self._offsets = windows, checksums, contigs.offsets

    def _patch(self, contigs: Sequences, windows: Windows, sources: Array) -> None:
        old, new, kept = self.windows, np.flatnonzero(sources < 0), np.flatnonzero(sources >= 0)
        moves = np.stack([old.offsets[1:], *np.full((2, len(old.numbers)), -1)], axis=1)
        moves[sources[kept], 1] = windows.numbers[kept]
        moves[sources[kept], 2] = windows.origins[kept] - old.origins[sources[kept]]
        bases = windows.bases_of(contigs.data, new)
        part = Windows(bases.offsets, windows.numbers[new], windows.origins[new])
        rows = self._rows_of(bases.data, part)
        alive = np.ones(len(contigs), np.bool_)

        def patch_table() -> None:
            if len(self._recent):
                self._settled.merge(self._recent.rows, self.alive)
                self._recent.resize(0)
            steps = np.arange(0, old.offsets[-1], 1 << STEP_BITS)
            by_step = np.searchsorted(old.offsets[1:], steps, "right")
            self._settled.resize(move_rows(self._settled.rows, self._offsets, moves, by_step))
            self._settled.merge(by_key(rows), alive)

        def patch_lists() -> None:
            at = contigs.offsets[rows[:, 1] >> CHECK_BITS] + (rows[:, 2] >> 1)
            sketched = iter(
                np.split(as_listed(rows), np.searchsorted(at, windows.offsets[new[1:]]))
            )
            before, shifts = self._lists_by_window(), (moves[:, 2] << 33).view(np.uint64)
            lists = [next(sketched) if s < 0 else before[s] for s in sources.tolist()]
            for source in sources[kept].tolist():
                before[source] += shifts[source]
            self._listed.replace(np.concatenate(lists))
            first_windows = np.searchsorted(windows.numbers, np.arange(len(contigs) + 1))
            self._firsts = offsets_of(map(len, lists))[first_windows]

        self._workers.together(patch_table, patch_lists)
        self.alive = alive

    def _lists_by_window(self) -> list[Array]:
        """Views of each window's listed seeds, which sort by place: it is their upper half."""
        lists = []
        bounds = np.searchsorted(self.windows.numbers, np.arange(len(self._firsts)))
        for contig, (first, last) in enumerate(pairwise(bounds.tolist())):
            own = self._listed.values[self._firsts[contig] : self._firsts[contig + 1]]
            borders = (self.windows.origins[first + 1 : last] << 33).view(np.uint64)
            lists += np.split(own, np.searchsorted(own, borders))
        return lists
