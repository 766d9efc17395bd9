"""Link seed hits into chains, in one pass and without sorting them."""

import numpy as np

from streamasm.kernel import kernel, step
from streamasm.overlap import thresholds as limit
from streamasm.overlap.table_kernels import GROUP, QUERY_AT, SEED, TARGET_AT
from streamasm.sequence import Array, Integers

# Coordinates are on each sequence's own strand. Both ends of a chain are exact matches.
CHAIN = np.dtype(
    [
        (name, np.int32)
        for name in (
            "query",
            "target",
            "reverse",
            "query_start",
            "query_end",
            "target_start",
            "target_end",
            "anchors",
            "seeds",  # of the query, from the first anchor to the last
            "score",
        )
    ]
)
# Columns of a link: what is known of the best chain that ends in a hit.
SCORE, PARENT, ROOT, ANCHORS, BEST_END, EARLIER = range(6)

_IMPOSSIBLE = -(1 << 30)
_BAND_BITS = 8  # a band of diagonals is at least MAX_INDEL wide
_STRAIGHT = 6  # a predecessor this close to the hit's diagonal needs no search


@step
def _band(group: int, band: int, mask: int) -> int:
    return (group * 40503 + band) & mask


@step
def noisy_gap(bases: int, seeds: int) -> int:
    """How much of a gap between anchors speaks against a chain, given the query's seeds in it.

    A simple repeat has next to no seeds, so it is no noise that none match there.
    """
    return min(bases, seeds * limit.SEEDLESS_SPACING) if bases <= limit.MAX_SEEDLESS else bases


@step
def anchor_gain(along_query: int, along_target: int, seeds: int, k: int) -> int:
    """What an anchor this many bases and seeds on adds to a chain; very low if it cannot follow."""
    gap, indel = min(along_query, along_target), abs(along_query - along_target)
    if gap <= 0 or indel > limit.MAX_INDEL:
        return _IMPOSSIBLE
    return int(min(gap, k) - ((indel + 3) >> 2) - (noisy_gap(gap, seeds) >> 7))


@kernel
def link_hits(hits: Integers, k: int) -> Array:
    """For hits in query order, the best chain that ends in each.

    Hits are threaded on lists by band of diagonals, so each looks only at plausible predecessors.
    Chains that begin in the same hit form a tree, and that root records the tree's best end.
    """
    size = 64
    while size < min(2 * len(hits), 1 << 18):
        size *= 2
    latest = np.full(size, -1, np.int32)
    links = np.empty((len(hits), 6), np.int32)
    for i in range(len(hits)):
        diagonal = hits[i, TARGET_AT] - hits[i, QUERY_AT]
        band = _band(hits[i, GROUP], diagonal >> _BAND_BITS, size - 1)
        score, parent, settled = k, -1, False
        for shift in (0, -1, 1):
            j = latest[(band + shift) & (size - 1)]
            for _ in range(limit.CHAIN_LOOKBACK):
                if j < 0:
                    break
                bases, seeds = hits[i, QUERY_AT] - hits[j, QUERY_AT], hits[i, SEED] - hits[j, SEED]
                if noisy_gap(bases, seeds) > limit.MAX_ANCHOR_GAP:
                    break
                extended = _IMPOSSIBLE
                if hits[j, GROUP] == hits[i, GROUP]:
                    along_target = hits[i, TARGET_AT] - hits[j, TARGET_AT]
                    extended = links[j, SCORE] + anchor_gain(bases, along_target, seeds, k)
                if extended > score:
                    score, parent = extended, j
                    drift = abs(hits[j, TARGET_AT] - hits[j, QUERY_AT] - diagonal)
                    leads = links[links[j, ROOT], BEST_END] == j and links[j, ANCHORS] > 3
                    if leads and drift <= _STRAIGHT:
                        settled = True
                        break
                j = links[j, EARLIER]
            if settled:
                break
        root = links[parent, ROOT] if parent >= 0 else i
        links[i, SCORE], links[i, PARENT], links[i, ROOT] = score, parent, root
        links[i, ANCHORS] = links[parent, ANCHORS] + 1 if parent >= 0 else 1
        links[i, BEST_END] = i
        if score >= links[links[root, BEST_END], SCORE]:
            links[root, BEST_END] = i
        links[i, EARLIER], latest[band] = latest[band], i
    return links


@kernel
def strike_contained(inner: Array, outer: Array, count: int) -> Array:
    """Strike each inner sequence while its outer one stands, so that of equals one is left."""
    struck = np.zeros(count, np.bool_)
    for i in range(len(inner)):
        if inner[i] != outer[i] and not struck[outer[i]]:
            struck[inner[i]] = True
    return struck
