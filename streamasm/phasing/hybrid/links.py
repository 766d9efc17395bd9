"""Signed links between overlapping reads: above 0 for the same strain, below for different ones.

A count of shared markers would link any two reads where the strains are alike, since the markers
there are all false. So the count is set against what the pair's common k-mers foretell.
"""

import numpy as np
from scipy.sparse import csr_array

from streamasm.phasing.hybrid import thresholds as limit
from streamasm.phasing.hybrid.link_kernels import COMMON, FIRST, LAST, MARKERS, OTHER, shared_kmers
from streamasm.phasing.hybrid.read_kmers import ReadKmers
from streamasm.sequence import Array, Integers, Mask


def link_reads(kmers: ReadKmers, reads: Integers, double_peak: float) -> csr_array:
    """The links between these reads, as a symmetric matrix. Chimeras get none."""
    held = kmers.held[reads]
    holders, offsets = held.tocsc(), held.indptr.astype(np.int64)
    partners, shared = shared_kmers(
        offsets,
        held.indices.astype(np.int32),
        holders.indptr.astype(np.int64),
        holders.indices.astype(np.int32),
        kmers.chances.astype(np.float32),
        limit.MIN_SHARED_KMERS,
    )
    one, other = np.repeat(np.arange(len(reads)), partners), shared[:, OTHER].astype(np.int64)
    first, last = (offsets[one] + shared[:, column].astype(np.int64) for column in (FIRST, LAST))

    def in_overlap(weights: Array) -> Array:
        sums = np.concatenate([[0], np.cumsum(((kmers.counts - 1) * weights)[held.indices])])
        return sums[last + 1] - sums[first]

    markers, common = in_overlap(kmers.chances), in_overlap(1 - kmers.chances)
    # The chance that the other read has a k-mer, for each time that the k-mer was counted.
    average, weight = kmers.survival[reads][other] / double_peak, limit.AVERAGE_WEIGHT * markers
    expected = markers * (shared[:, COMMON] + weight * average) / (common + weight)
    strength = (shared[:, MARKERS] - expected) / np.sqrt(expected + 1)
    chimeric = _chimeras(offsets, first, last)
    strength[chimeric[one] | chimeric[other]] = 0
    ends = (first - offsets[one] <= limit.END_KMERS) * 1 + (
        offsets[one + 1] - last <= limit.END_KMERS
    )

    def of_both(values: Array) -> csr_array:
        one_way = csr_array((values, (one, other)), shape=(len(reads), len(reads)))
        return csr_array(one_way + one_way.T)

    links = of_both(strength / 2) * (of_both(ends) >= 2)
    links.data[abs(links.data) < limit.MIN_LINK] = 0
    links.eliminate_zeros()
    return links


def _chimeras(offsets: Integers, first: Integers, last: Integers) -> Mask:
    """By read: whether few overlaps span some point that has many on both sides."""
    size, reads = int(offsets[-1]), len(offsets) - 1
    pile = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))
    read = np.repeat(np.arange(reads), np.diff(offsets))
    lift = read * (pile.max(initial=0) + 1)  # so that running maxima start anew in each read
    left = np.maximum.accumulate(pile + lift) - lift
    right = np.maximum.accumulate((pile - lift)[::-1])[::-1] + lift
    dips = limit.CHIMERA_DIP * np.maximum(pile, 0.5) < np.minimum(left, right)
    return np.bincount(read[dips], minlength=reads) > 0
