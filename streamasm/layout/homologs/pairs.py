"""Candidate pairs of unitigs and their features, all read off the chains between their reads."""

import numpy as np

from streamasm.arrays import covered_length
from streamasm.layout.homologs import thresholds as limit
from streamasm.layout.homologs.unitigs import UnitigGraph
from streamasm.layout.pieces import typical_depth
from streamasm.overlap.geometry import spans, swapped
from streamasm.sequence import Array

PAIR = np.dtype(
    [("one", np.int32), ("other", np.int32), ("perfect", np.bool_), ("homologous", np.bool_)]
    + [(feature, np.float64) for feature in limit.FEATURE_MODELS]
)


def candidate_pairs(graph: UnitigGraph, pieces: Array, chains: Array, identities: Array) -> Array:
    """Unitigs that align and do not follow each other. A closed circle is nobody's copy."""
    turn = graph.unitig_of[chains["query"]] > graph.unitig_of[chains["target"]]
    chains = np.where(turn, swapped(chains), chains)
    one, other = graph.unitig_of[chains["query"]], graph.unitig_of[chains["target"]]
    reverse = chains["reverse"] ^ graph.flipped[chains["query"]] ^ graph.flipped[chains["target"]]
    names = np.stack([one, 2 * other + reverse], axis=1)
    rows = np.flatnonzero((one >= 0) & (one != other))
    rows = rows[~graph.circular[one[rows]] & ~graph.circular[other[rows]]]
    rows = rows[np.lexsort(names[rows].T)]
    usual_depth, found = max(typical_depth(pieces), 1), []
    for own in np.split(rows, np.flatnonzero(np.diff(names[rows], axis=0).any(axis=1)) + 1):
        if spans(chains[own]).sum() < limit.MIN_ALIGNED:
            continue
        unitig, node = names[own[0]].tolist()
        if node >> 1 not in graph.neighbours(unitig):
            pair = _measure(graph, pieces, chains[own], unitig, node, usual_depth)
            pair["identity"] = np.average(identities[own], weights=spans(chains[own]))
            found.append(pair)
    return np.concatenate([np.zeros(0, PAIR), *found])


def _measure(
    graph: UnitigGraph, pieces: Array, chains: Array, unitig: int, node: int, usual_depth: float
) -> Array:
    """The aligned share is of what could align, so that staggered arms score as well as flush."""
    lengths, hangs, aligned, depths = graph.lengths[[unitig, node >> 1]], [], [], []
    for side, length in zip(("query", "target"), lengths, strict=True):
        own = pieces[chains[side]]
        starts, ends = graph.stretches(
            chains[side], own["length"], chains[f"{side}_start"], chains[f"{side}_end"]
        )
        hangs.append([starts.min(), length - ends.max()])
        aligned.append(covered_length(starts, ends))
        depths.append(np.average(own["depth"], weights=spans(chains)) / usual_depth)
    inner = lengths - np.sum(hangs, axis=1)
    missed = np.minimum(hangs[0], hangs[1][::-1] if node & 1 else hangs[1]).sum()
    pair = np.zeros(1, PAIR)
    pair["one"], pair["other"] = unitig, node >> 1
    pair["perfect"] = graph.is_perfect_bubble(2 * unitig, node)
    pair["length_ratio"] = lengths.min() / lengths.max()
    pair["depth_one"], pair["depth_other"] = depths
    pair["depth_ratio"] = min(depths) / max(*depths, 1e-9)
    pair["aligned_share"] = min(aligned) / (inner.min() + missed)
    return pair
