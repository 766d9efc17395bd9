"""Choose the reads to audit with: for each contig a fair sample, up to a fixed depth."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Integers

NO_CONTIG = -1


class Sample(NamedTuple):
    numbers: Integers  # of stored reads, ascending
    depth: float  # of the longest contig, among as many reads as the homeless ones came with
    weights: Array  # by read: how many it stands for


@dataclass(frozen=True)
class Candidates:
    """The stored reads that an audit may draw from."""

    store: ReadStore
    numbers: Integers  # ascending, and so in the order of arrival
    homes: Array  # by read: the contig that the assembler put most of it on, or NO_CONTIG
    # The reads that laid the contigs out.
    makers: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    capped: Collection[int] = ()  # the contigs on which some place is over the depth cap

    @property
    def held_out(self) -> "Candidates":
        """Only the reads that had no part in the layout, and those that it could not place."""
        kept = ~np.isin(self.numbers, self.makers) | (self.homes == NO_CONTIG)
        # A contig that few reads cover needs them all.
        others = np.bincount(self.homes[kept] + 1, minlength=self.homes.max(initial=0) + 2)
        kept |= (2 * others < np.bincount(self.homes + 1, minlength=len(others)))[self.homes + 1]
        return replace(self, numbers=self.numbers[kept], homes=self.homes[kept])

    @property
    def homeless(self) -> Integers:
        return self.numbers[self.homes == NO_CONTIG]

    def bases_by_contig(self, sample: Sample, contigs: int) -> Array:
        homes = self.homes[np.searchsorted(self.numbers, sample.numbers)]
        return np.bincount(homes + 1, self.store.lengths[sample.numbers], contigs + 1)[1:]

    def sample(self, contig_lengths: Array, depth: float, has_background: bool) -> Sample:
        """For each contig its newest reads, and the homeless that came with them.

        The homes only keep a deep plasmid from crowding out its chromosome. A collapsed repeat is
        the first place to reach the depth cap, so of a capped contig the oldest reads are taken.
        """
        lengths = self.store.lengths[self.numbers].astype(np.int64)
        pooled, chosen = np.zeros((2, len(lengths)), np.bool_)
        for contig, size in enumerate(contig_lengths.tolist()):
            rows = np.flatnonzero(self.homes == contig)
            rows = rows if contig in self.capped else rows[::-1]
            wanted = max(depth * size, limit.MIN_SAMPLE_BASES)
            chosen[_first(rows, lengths, wanted)] = True
            pooled[_first(rows, lengths, max(wanted, limit.UNMAPPED_LOOK * size))] = True
        longest = int(contig_lengths.argmax())
        own = np.flatnonzero(pooled & (self.homes == longest))
        strays = np.flatnonzero((self.homes == NO_CONTIG) & (lengths >= limit.STRAY_PROBE))
        if len(own):
            strays = strays[(strays >= own[0]) & (strays <= own[-1])]
        # Of a background, a few reads tell its share, and no more is asked of them.
        most = 0 if has_background else limit.UNMAPPED_SHARE * lengths[pooled].sum()
        taken = _first(strays[::-1], lengths, max(most, limit.MIN_UNMAPPED_BASES))
        stray_share = len(taken) / len(strays) if len(strays) else 1.0
        weights = np.full(len(lengths), lengths[pooled].sum() / max(lengths[chosen].sum(), 1))
        chosen[taken], weights[taken] = True, 1 / stray_share
        own_depth = stray_share * lengths[own].sum() / contig_lengths[longest]
        return Sample(self.numbers[chosen], float(own_depth), weights[chosen])


def _first(rows: Array, lengths: Integers, bases: float) -> Array:
    return rows[np.cumsum(lengths[rows]) - lengths[rows] < bases]
