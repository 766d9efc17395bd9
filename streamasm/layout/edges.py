"""Turn dovetail overlaps into edges between oriented pieces.

Node 2p is piece p as it was read, and node 2p + 1 its reverse complement.
"""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.graph import AssemblyGraph
from streamasm.layout.graph_kernels import transitive_edges
from streamasm.layout.repeats import RepeatAnnotation, join_across_variants
from streamasm.overlap.geometry import Overhangs, contained, spans
from streamasm.sequence import Array, Integers, Records
from streamasm.tally import tally

EDGE = np.dtype(
    [
        ("source", np.int32),
        ("sink", np.int32),
        ("overlap", np.int32),
        ("leave", np.int32),  # this position of the source ...
        ("enter", np.int32),  # ... is this position of the sink
    ]
)


def overlap_graph(
    piles: Integers, pieces: Records, chains: Records, joining_variants: bool = True
) -> tuple[AssemblyGraph, Array]:
    """The graph of the pieces that no other contains, and the edges that it implies."""
    lengths, repeats = pieces["length"], RepeatAnnotation(piles, pieces, chains)
    if joining_variants:
        chains = join_across_variants(chains, lengths, repeats.in_repeat)
    needed = ~contained(chains, lengths)
    chains = chains.compress(needed[chains["query"]] & needed[chains["target"]])
    direct, transitive = split_transitive(anchored_edges(chains, lengths, repeats), 2 * len(pieces))
    return AssemblyGraph(np.flatnonzero(needed).tolist(), direct), transitive


def anchored_edges(chains: Records, lengths: Integers, repeats: RepeatAnnotation) -> Array:
    """Pairs of an edge and its mirror image, for the overlaps that reach into unique sequence.

    An overlap inside a repeat says nothing about which copy goes on where. If reads span the repeat
    it is not needed, and if none does, following it would be a guess.
    """
    overhangs = Overhangs(chains, lengths, lengths)
    query_first = overhangs.query_left > overhangs.target_left
    dovetail = overhangs.end_to_end & (spans(chains) >= limit.MIN_EDGE_OVERLAP)
    dovetail &= np.where(
        query_first,
        overhangs.target_right > overhangs.query_right,
        (overhangs.query_right > overhangs.target_right)
        & (overhangs.target_left > overhangs.query_left),
    )
    query, target = 2 * chains["query"], 2 * chains["target"] + chains["reverse"]
    pairs = np.zeros((len(chains), 2), EDGE)
    edge, mirror = pairs[:, 0], pairs[:, 1]
    edge["source"], edge["sink"] = np.where(query_first, [query, target], [target, query])
    mirror["source"], mirror["sink"] = edge["sink"] ^ 1, edge["source"] ^ 1
    lefts, rights = (
        [overhangs.query_left, overhangs.target_left],
        [overhangs.query_right, overhangs.target_right],
    )
    edge["leave"], edge["enter"] = np.where(query_first, lefts, lefts[::-1])
    mirror["leave"], mirror["enter"] = np.where(query_first, rights[::-1], rights)
    edge["overlap"] = mirror["overlap"] = spans(chains)
    pairs, chains = pairs[dovetail], chains[dovetail]
    pieces, ends = pairs["source"] >> 1, 1 - (pairs["source"] & 1)
    overlapped = lengths[pieces] - pairs["leave"]
    in_repeat = repeats.covers(pieces, ends, overlapped, chains)
    # What is a repeat in one read is one in the other, where its shorter overlaps then lie too.
    inside, reach = in_repeat.any(axis=1), np.zeros((len(lengths), 2), np.int64)
    marked = np.flatnonzero(inside)
    sure = marked[repeats.are_doubled(chains.take(marked))]
    np.maximum.at(reach, (pieces[sure], ends[sure]), overlapped[sure])
    inside |= (overlapped <= reach[pieces, ends]).any(axis=1)
    tally("overlaps dropped inside repeats", inside.sum())
    return _longest_of_parallel(pairs[~inside])


def split_transitive(pairs: Array, nodes: int) -> tuple[Array, Array]:
    """The pairs that the graph needs, and those that others imply."""
    edges = pairs.ravel()
    order = np.argsort(edges["source"], kind="stable")
    ordered = edges[order]
    firsts = np.searchsorted(ordered["source"], np.arange(nodes + 1))
    transitive = np.zeros(len(edges), np.bool_)
    shifts = ordered["leave"] - ordered["enter"]
    transitive[order] = transitive_edges(firsts, ordered["sink"].copy(), shifts)
    implied = transitive.reshape(-1, 2).any(axis=1)
    tally("transitive edges removed", implied.sum())
    tally("edges left", len(pairs) - implied.sum())
    return pairs[~implied], pairs[implied]


def _longest_of_parallel(pairs: Array) -> Array:
    names = (pairs["source"].astype(np.int64) << 32 | pairs["sink"]).min(axis=1)
    order = np.lexsort((-pairs["overlap"][:, 0], names))
    return pairs[order[np.unique(names[order], return_index=True)[1]]]
