"""Remove the fewest fragments that leave the conflict graph bipartite, and colour the rest."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from streamasm.arrays import joined, stable_order
from streamasm.phasing import thresholds as limit
from streamasm.phasing.exact_removal import ExactRemoval, Graph, OverBudget
from streamasm.phasing.fragments import SnpMatrix
from streamasm.phasing.graph_kernels import two_colour
from streamasm.sequence import Array
from streamasm.tally import tally


def colour_fragments(matrix: SnpMatrix, edges: Array) -> Array:
    """1 or -1 for each fragment, and 0 for those removed."""
    edges = _between_fragments(matrix, edges if len(matrix.reads) else edges[:0])
    # The bits of positive floats sort as their values do.
    edges = edges.take(stable_order(~abs(edges["weight"]).view(np.uint32)))
    removed = fragments_to_remove(edges, len(matrix.reads))
    tally("edges between fragments", len(edges))
    tally("fragments removed", removed.sum())
    kept = edges.compress(~removed[edges["one"]] & ~removed[edges["other"]])
    return _colour(kept, len(matrix.reads)) * ~removed


def fragments_to_remove(edges: Array, count: int) -> Array:
    """Mark the fragments to remove, given edges that come strongest first.

    Conflicts that the strongest edges cannot honour mark the tangles: all odd cycles pass through
    them. Each tangle is solved exactly if it is small and the budget lasts, else greedily.
    """
    colours = _colour(edges, count)
    conflicts = edges[edges["weight"] <= -limit.CONFLICT_SITES]
    broken = conflicts[colours[conflicts["one"]] == colours[conflicts["other"]]]
    tangled = np.zeros(count, np.bool_)
    tangled[broken["one"]] = tangled[broken["other"]] = True
    near = conflicts[tangled[conflicts["one"]] | tangled[conflicts["other"]]]
    removed, budget = np.zeros(count, np.bool_), limit.ROUND_BUDGET
    for tangle in sorted(_tangles(near), key=len):
        if len(tangle) <= limit.MAX_TANGLE and budget > 0:
            exact = ExactRemoval(tangle, min(budget, limit.TANGLE_BUDGET))
            with suppress(OverBudget):
                removed[list(exact.in_some_optimum())] = True
                tangled[list(tangle)] = False
                tally("tangles solved exactly", 1)
            budget -= exact.searches
    removed[_greedy_cover(broken[tangled[broken["one"]]], count)] = True
    return removed


def _between_fragments(matrix: SnpMatrix, edges: Array) -> Array:
    """Edges between reads, as edges between their fragments."""
    last_sites = np.append(matrix.site[np.flatnonzero(np.diff(matrix.fragment))], matrix.site[-1:])
    keys = matrix.reads.astype(np.int64) << 32 | last_sites
    edges, known = joined([edges]), np.ones(len(edges), np.bool_)
    reads = np.arange(max(edges["one"].max(initial=0), edges["other"].max(initial=0)) + 2)
    firsts = np.searchsorted(matrix.reads, reads)
    for end in "one", "other":
        fragment = firsts[edges[end]]
        split = np.flatnonzero(np.diff(firsts)[edges[end]] > 1)
        wanted = edges[end][split].astype(np.int64) << 32 | edges["site"][split]
        fragment[split] = np.searchsorted(keys, wanted)
        fragment = fragment.clip(max=len(keys) - 1)
        known &= matrix.reads[fragment] == edges[end]
        edges[end] = fragment
    return edges.compress(known)


def _colour(edges: Array, count: int) -> Array:
    return two_colour(count, *(edges[key].copy() for key in ("one", "other", "weight")))


def _greedy_cover(broken: Array, count: int) -> Array:
    """Of each broken conflict, the fragment that has more of them."""
    ends = np.stack([broken["one"], broken["other"]])
    degrees = np.bincount(ends.ravel(), minlength=count)[ends]
    return np.where(degrees[0] >= degrees[1], *ends)


def _graph_of(edges: Array) -> Graph:
    graph: Graph = defaultdict(set)
    for one, other in zip(edges["one"].tolist(), edges["other"].tolist(), strict=True):
        graph[one].add(other)
        graph[other].add(one)
    return graph


def _tangles(edges: Array) -> list[Graph]:
    """The connected components of the graph that has these edges."""
    if not len(edges):
        return []
    from scipy.sparse import coo_array, csgraph  # slow to import, and clean reads have no tangle

    count = max(edges["one"].max(), edges["other"].max()) + 1
    links = coo_array((np.ones(len(edges)), (edges["one"], edges["other"])), shape=(count, count))
    labels = csgraph.connected_components(links, directed=False)[1].tolist()
    tangles: dict[int, Graph] = defaultdict(dict)
    for fragment, neighbours in _graph_of(edges).items():
        tangles[labels[fragment]][fragment] = neighbours
    return list(tangles.values())
