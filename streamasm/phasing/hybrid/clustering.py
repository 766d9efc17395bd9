"""Give each scaffold component a strain, by spectral clustering of the ties between them."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import eigsh

from streamasm.phasing.hybrid import thresholds as limit
from streamasm.sequence import Integers, Mask


def cluster_components(links: csr_array, components: Integers) -> tuple[Integers, Integers]:
    """By component: its haplotag, 1 or -1, and the phase set within which it compares."""
    ties = _ties(links, components)
    _, phase_sets = connected_components(ties, directed=False)
    haplotags = np.ones(len(phase_sets), np.int8)
    for phase_set in np.flatnonzero(np.bincount(phase_sets) > 1):
        members = np.flatnonzero(phase_sets == phase_set)
        haplotags[members] = _spectral_haplotags(ties[members][:, members])
    return haplotags, phase_sets


def _ties(links: csr_array, components: Integers) -> csr_array:
    """Summed links of components that lie side by side, or whose tails meet.

    Links between their middles come from repeats, and say nothing of strains.
    """
    count, pairs = int(components.max()) + 1, links.tocoo()
    between = (components[pairs.row] != components[pairs.col]) & (components[pairs.row] >= 0)
    between &= components[pairs.col] >= 0
    read, other, link = pairs.row[between], pairs.col[between], pairs.data[between]
    names, pair = np.unique(components[read] * count + components[other], return_inverse=True)
    one, two = np.divmod(names, count)
    mirror = np.searchsorted(names, two * count + one)

    def distinct_reads(chosen: Mask) -> Integers:
        met = np.unique(pair[chosen] * len(components) + read[chosen])
        return np.bincount(met // len(components), minlength=len(names))

    sizes = np.bincount(components[components >= 0])
    alongside = distinct_reads(link < 0) >= limit.ALONGSIDE_SHARE * sizes[one]
    in_tail = _tails(links, components)
    counted = (alongside | alongside[mirror])[pair] | (in_tail[read] & in_tail[other])
    net, total = (np.bincount(pair, v * counted, len(names)) for v in (link, abs(link)))
    supported = distinct_reads(counted) >= limit.MIN_WITNESSES
    sure = (
        supported & supported[mirror] & (total + abs(net) >= limit.PULL_RATIO * (total - abs(net)))
    )
    return csr_array((net[sure], (one[sure], two[sure])), shape=(count, count))


def _tails(links: csr_array, components: Integers) -> Mask:
    """By read: whether it lies near either end of the longest path through its component."""
    pairs, members = links.tocoo(), np.flatnonzero(components >= 0)
    inside = (components[pairs.row] == components[pairs.col]) & (pairs.data > 0)
    graph = csr_array((pairs.data[inside], (pairs.row[inside], pairs.col[inside])), links.shape)
    own, in_tail = components[members], np.zeros(len(components), np.bool_)
    lasts = np.cumsum(np.bincount(own)) - 1
    starts = members[np.argsort(own)[lasts]]
    for sweep in range(3):  # the first only finds an end to start from
        steps = dijkstra(graph, indices=starts, unweighted=True, min_only=True)[members]
        furthest = np.lexsort((steps, own))[lasts]
        starts = members[furthest]
        in_tail[members] |= (steps >= steps[furthest][own] - limit.TAIL_LINKS) & (sweep > 0)
    return in_tail


def _spectral_haplotags(ties: csr_array) -> Integers:
    """Split components in two, by the lowest eigenvector of their ties' signed Laplacian."""
    weights = ties.sign() * abs(ties).power(limit.TIE_POWER)
    degrees = diags_array(abs(weights).sum(axis=1), format="csc")
    # Ties that all agree make the Laplacian singular, so the search is from just below zero.
    start = np.random.default_rng(0).random(ties.shape[0])
    _, vectors = eigsh((degrees - weights).tocsc(), 1, degrees, sigma=-1e-10, v0=start)
    return np.where(vectors[:, 0] < 0, -1, 1)
