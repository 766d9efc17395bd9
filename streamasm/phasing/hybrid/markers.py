"""The markers of two bins: learnt from the reads in them, and used to bin all others."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from streamasm.arrays import Saved
from streamasm.overlap.seed_kernels import sketch_rows
from streamasm.overlap.seeding import Seeding
from streamasm.phasing.hybrid import thresholds as limit
from streamasm.phasing.hybrid.bins import HAPLOTAGS, Bins
from streamasm.phasing.hybrid.link_kernels import rows_of
from streamasm.phasing.hybrid.read_kmers import ReadKmers
from streamasm.phasing.hybrid.votes import largest, one_hot, vote
from streamasm.sequence import Array, Integers, Sequences


@dataclass(frozen=True)
class Markers:
    seeding: Seeding
    keys: Integers  # ascending
    weights: Array  # from 1 for surely the first strain's to -1 for surely the second's
    phase_sets: Integers

    @classmethod
    def learnt(cls, kmers: ReadKmers, bins: Bins) -> "Markers":
        """Find the k-mers whose reads are of one bin although both bins have reads there."""
        holders = kmers.held.T
        ones, twos = (
            holders @ (bins.haplotags == haplotag).astype(np.float32) for haplotag in HAPLOTAGS
        )
        share = _local_shares(kmers, ones, twos)
        priors = np.log(kmers.odds.clip(*limit.PRIOR_ODDS))
        common = ones * np.log(share) + twos * np.log1p(-share)
        right, wrong = np.log1p(-limit.MARKER_NOISE), np.log(limit.MARKER_NOISE)
        weights = expit(priors[0] + ones * right + twos * wrong - common)
        weights -= expit(priors[1] + twos * right + ones * wrong - common)
        sure = np.flatnonzero(abs(weights) >= limit.MIN_MARKER_WEIGHT)
        phase_sets = (holders @ one_hot(bins.phase_sets, np.ones(len(bins.haplotags)))).tocsr()
        weights = weights[sure].astype(np.float32)
        return cls(kmers.seeding, kmers.keys[sure], weights, largest(phase_sets[sure]))

    def bin_stored(self, kmers: ReadKmers) -> Bins:
        return self._vote(kmers.held[:, np.searchsorted(kmers.keys, self.keys)])

    def bin(self, reads: Sequences) -> Bins:
        seeds = sketch_rows(reads.data, reads.offsets, 0, self.seeding.k, self.seeding.cutoff)
        rows = rows_of(self.keys, seeds[:, 0].copy())
        held = seeds[rows >= 0, 1].astype(np.int64), rows[rows >= 0]
        return self._vote(csr_array((np.ones(len(held[0])), held), (len(reads), len(self.keys))))

    def _vote(self, held: csr_array) -> Bins:
        return vote(held, self.weights, self.phase_sets, limit.MIN_LEAD)

    def save(self) -> Saved:
        seeding = np.array([self.seeding.k, self.seeding.cutoff])
        return vars(self) | {"seeding": seeding}

    @classmethod
    def restored(cls, saved: Saved) -> "Markers":
        seeding = Seeding(*saved["seeding"].tolist())
        return cls(seeding, saved["keys"], saved["weights"], saved["phase_sets"])


def _local_shares(kmers: ReadKmers, ones: Array, twos: Array) -> Array:
    """By k-mer: the first bin's share of the reads there, as the common k-mers near it show."""
    held, common, binned = kmers.held, 1 - kmers.chances, ones + twos
    overall = (ones.sum() + 1) / (binned.sum() + 2)
    weight = limit.AVERAGE_WEIGHT * (held @ (binned * kmers.chances)) + 1
    by_read = (held @ (ones * common) + weight * overall) / (held @ (binned * common) + weight)
    return held.T @ by_read / kmers.counts
