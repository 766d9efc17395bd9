"""Which reads hold which true k-mers, and the chance that each k-mer is a marker."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.overlap.seed_kernels import HASH_RANGE, sketch_rows
from streamasm.overlap.seeding import Seeding
from streamasm.phasing.hybrid import thresholds as limit
from streamasm.phasing.hybrid.link_kernels import rows_of
from streamasm.phasing.hybrid.spectrum import Peaks, fit_peaks
from streamasm.phasing.thresholds import SHORT_READ_SAMPLING
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Integers, offsets_of
from streamasm.workers import Workers, row_ranges

_SKETCHING_BASES = 8_000_000  # of stored reads, held at a time by each thread


@dataclass(frozen=True)
class ReadKmers:
    seeding: Seeding
    keys: Integers  # ascending
    counts: Array
    odds: Array  # for a marker of the deeper strain, and of the thinner, against a common k-mer
    held: csr_array  # reads by k-mers, each row in the order of its read
    survival: Array  # by read: the share of its sampled k-mers that are among these

    @classmethod
    def of(
        cls, store: ReadStore, peaks: Peaks, short_reads: KmerCounts, workers: Workers
    ) -> "ReadKmers":
        density = 1 / (limit.MARKER_SPACING * peaks.marker_share * peaks.survival)
        seeding = Seeding(peaks.k, int(min(density, SHORT_READ_SAMPLING) * HASH_RANGE))
        sampled, offsets = _sketch_all(store, seeding, workers)
        keys, counts = np.unique(sampled, return_counts=True)
        true = (counts >= limit.MIN_COUNT) & (counts <= limit.REPEAT_RATIO * peaks.double)
        keys, counts = keys[true], counts[true]
        odds = peaks.marker_odds(counts) * peaks.marker_share / (1 - peaks.marker_share)
        if short_reads.seeding.k == peaks.k and (sharper := _sharpened(keys, short_reads)):
            true, short_odds = sharper
            keys, counts, odds = keys[true], counts[true], (odds * short_odds)[:, true]
        columns = rows_of(keys, sampled)
        found = np.flatnonzero(columns >= 0)
        rows = np.searchsorted(found, offsets)
        ones = np.ones(len(found), np.float32)
        held = csr_array((ones, columns[found], rows), shape=(len(store), len(keys)))
        survival = np.diff(rows) / np.diff(offsets).clip(1)
        return cls(seeding, keys, counts, odds, held, survival)

    @cached_property
    def chances(self) -> Array:
        """Each k-mer's chance of being a marker."""
        return 1 - 1 / (1 + self.odds.sum(axis=0))


def _sketch_all(store: ReadStore, seeding: Seeding, workers: Workers) -> tuple[Array, Array]:
    """The keys of all stored reads end to end, and where each read's begin."""

    def sketch(numbers: tuple[int, int]) -> tuple[Array, Array]:
        reads = store.fetch(np.arange(*numbers))
        rows = sketch_rows(reads.data, reads.offsets, 0, seeding.k, seeding.cutoff)
        return rows[:, 0].copy(), np.bincount(rows[:, 1], minlength=len(reads))

    parts = workers.map(sketch, row_ranges(offsets_of(store.lengths), _SKETCHING_BASES))
    keys, counts = (np.concatenate(column) for column in zip(*parts, strict=True))
    return keys, offsets_of(counts)


def short_read_peaks(short_reads: KmerCounts) -> Peaks | None:
    """The short reads' spectrum, if they are deep enough to show the two strains."""
    peaks = fit_peaks(short_reads.table()[1][: limit.SPECTRUM_KMERS], short_reads.seeding.k)
    return peaks if peaks and peaks.suggest_hybrid() else None


def _sharpened(keys: Integers, short_reads: KmerCounts) -> tuple[Array, Array] | None:
    """Which keys short reads confirm, and their further odds of being markers."""
    if not (peaks := short_read_peaks(short_reads)):
        return None
    counts = short_reads.of(keys)
    true = counts > limit.SHORT_READ_ERROR_SHARE * peaks.double * peaks.minor_share
    return true & (counts <= limit.REPEAT_RATIO * peaks.double), peaks.marker_odds(counts)
