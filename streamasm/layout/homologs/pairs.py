"""Candidate pairs of unitigs and their features, all read off the chains between their reads."""

import numpy as np

from streamasm.arrays import covered_lengths
from streamasm.layout.homologs import thresholds as limit
from streamasm.layout.homologs.unitigs import UnitigGraph
from streamasm.layout.pieces import typical_depth
from streamasm.overlap.geometry import spans, swapped
from streamasm.sequence import Array, Integers, Records

PAIR = np.dtype(
    [("one", np.int32), ("other", np.int32), ("perfect", np.bool_), ("homologous", np.bool_)]
    + [(feature, np.float64) for feature in limit.FEATURE_MODELS]
)


def candidate_pairs(
    graph: UnitigGraph, pieces: Records, chains: Records, identities: Array
) -> Records:
    """The pairs of unitigs that align and do not follow each other, without closed circles."""
    one, other = graph.unitig_of[chains["query"]], graph.unitig_of[chains["target"]]
    rows = np.flatnonzero((np.minimum(one, other) >= 0) & (one != other))
    rows = rows[~graph.circular[one[rows]] & ~graph.circular[other[rows]]]
    chains, identities, one, other = (a.take(rows) for a in (chains, identities, one, other))
    turned = one > other
    chains[turned] = swapped(chains[turned])
    reverse = chains["reverse"] ^ graph.flipped[chains["query"]] ^ graph.flipped[chains["target"]]
    nodes = 2 * len(graph.lengths)
    names = np.minimum(one, other) * nodes + 2 * np.maximum(one, other) + reverse
    names, pair_of = np.unique(names, return_inverse=True)
    unitig, node = np.divmod(names, nodes)

    pairs = _measure(graph, pieces, chains, pair_of, unitig, node)
    pairs["identity"] = _means(identities, chains, pair_of)
    wanted = np.bincount(pair_of, spans(chains)) >= limit.MIN_ALIGNED
    for row in np.flatnonzero(wanted).tolist():
        first, second = int(unitig[row]), int(node[row])
        wanted[row] = second >> 1 not in graph.neighbours(first)
        pairs["perfect"][row] = graph.is_perfect_bubble(2 * first, second)
    return pairs[wanted]


def _measure(
    graph: UnitigGraph,
    pieces: Records,
    chains: Records,
    pair_of: Integers,
    unitig: Integers,
    node: Integers,
) -> Records:
    """Each pair's features, but for its identity.

    The aligned share is of what could align, so that staggered arms score as well as flush.
    """
    lengths = graph.lengths[[unitig, node >> 1]]
    overhangs = np.stack([lengths, lengths], axis=1)  # by side, end and pair
    aligned, depths = np.zeros((2, *lengths.shape))
    for i, side in enumerate(("query", "target")):
        own = chains[side]
        starts, ends = graph.stretches(
            own, pieces["length"][own], chains[f"{side}_start"], chains[f"{side}_end"]
        )
        np.minimum.at(overhangs[i, 0], pair_of, starts)
        np.minimum.at(overhangs[i, 1], pair_of, lengths[i, pair_of] - ends)
        aligned[i] = covered_lengths(pair_of, starts, ends)
        depths[i] = _means(pieces["depth"][own], chains, pair_of) / max(typical_depth(pieces), 1)
    inner = lengths - overhangs.sum(axis=1)
    facing = np.where(node & 1, overhangs[1, ::-1], overhangs[1])
    missed = np.minimum(overhangs[0], facing).sum(axis=0)
    pairs = np.zeros(len(unitig), PAIR)
    pairs["one"], pairs["other"] = unitig, node >> 1
    pairs["length_ratio"] = lengths.min(axis=0) / lengths.max(axis=0)
    pairs["depth_one"], pairs["depth_other"] = depths
    pairs["depth_ratio"] = depths.min(axis=0) / depths.max(axis=0).clip(1e-9)
    pairs["aligned_share"] = aligned.min(axis=0) / (inner.min(axis=0) + missed)
    return pairs


def _means(values: Array, chains: Records, pair_of: Integers) -> Array:
    """Each pair's mean of its chains' values, weighted by their lengths."""
    weights = spans(chains).astype(np.float64)
    return np.bincount(pair_of, values * weights) / np.bincount(pair_of, weights)
