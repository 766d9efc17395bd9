"""Choose k and the seed density from the accuracy that overlaps show."""

from dataclasses import dataclass

import numpy as np

from streamasm.overlap import thresholds as limit
from streamasm.overlap.seed_kernels import HASH_RANGE
from streamasm.sequence import Array


@dataclass(frozen=True)
class Seeding:
    k: int
    cutoff: int

    @classmethod
    def for_accuracy(cls, accuracy: float, indexed_bases: int = 0) -> "Seeding":
        k = next(k for least, k in limit.KMER_BY_ACCURACY if accuracy >= least)
        while indexed_bases > limit.MAX_KMER_SHARE * 4**k:
            k += 2
        shared = accuracy ** (2 * k)
        density = 1 / (limit.ANCHOR_SPACING * shared)
        density = min(max(density, limit.SPARSEST_SAMPLING), limit.DENSEST_SAMPLING)
        return cls(k, int(density * HASH_RANGE))

    def worth_changing_to(self, other: "Seeding") -> bool:
        ratio = max(self.cutoff, other.cutoff) / min(self.cutoff, other.cutoff)
        return ratio > limit.RESEED_RATIO or (other.k != self.k and ratio == 1)

    def accuracies(self, chains: Array) -> Array:
        """Each chain's read accuracy: a seed is shared if all its bases are right in both reads."""
        shared = (chains["anchors"] - 1) / np.maximum(chains["seeds"] - 1, 1)
        return shared ** (1 / (2 * self.k))
