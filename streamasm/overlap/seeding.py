"""Choose k and the seed density from the accuracy that overlaps show."""

from dataclasses import dataclass

import numpy as np

from streamasm.overlap import thresholds as limit
from streamasm.overlap.seed_kernels import HASH_RANGE
from streamasm.sequence import Array, Records


def shortest_telling_kmer(indexed_bases: int, base_counts: Array) -> int:
    """The least odd k at which a k-mer is unlikely to be in the index by chance."""
    both_strands = base_counts + base_counts[::-1] + 1
    alphabet = 1 / np.sum((both_strands / both_strands.sum()) ** 2)
    k = np.log(max(indexed_bases, 1) / limit.MAX_KMER_SHARE) / np.log(alphabet)
    return min(int(np.ceil(k)) | 1, limit.LONGEST_KMER)


@dataclass(frozen=True)
class Seeding:
    k: int
    cutoff: int

    @classmethod
    def for_accuracy(cls, accuracy: float, least_k: int = 0) -> "Seeding":
        k = max(next(k for least, k in limit.KMER_BY_ACCURACY if accuracy >= least), least_k)
        shared = accuracy ** (2 * k)
        density = 1 / (limit.ANCHOR_SPACING * shared)
        density = min(max(density, limit.SPARSEST_SAMPLING), limit.DENSEST_SAMPLING)
        return cls(k, int(density * HASH_RANGE))

    def worth_changing_to(self, other: "Seeding") -> bool:
        ratio = max(self.cutoff, other.cutoff) / min(self.cutoff, other.cutoff)
        return ratio > limit.RESEED_RATIO or (other.k != self.k and ratio == 1)

    def accuracies(self, chains: Records) -> Array:
        """Each chain's read accuracy: a seed is shared if all its bases are right in both reads."""
        shared = (chains["anchors"] - 1) / np.maximum(chains["seeds"] - 1, 1)
        return shared ** (1 / (2 * self.k))
