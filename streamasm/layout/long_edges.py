"""Find false edges by drawing the graph.

True neighbours are held together by many transitive overlaps. A false edge pulls alone, between
distant parts of the genome, and so is drawn long.
"""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.drawing_kernels import relax
from streamasm.layout.graph import AssemblyGraph
from streamasm.sequence import Array, Records
from streamasm.tally import tally


def remove_long_edges(graph: AssemblyGraph, transitive: Array, seed: int) -> int:
    """Remove long edges that also have the shorter overlap, and whose sink has another way in."""
    forks = [fork for fork in graph.forks() if any(graph.in_degree(s) > 1 for s in graph.out[fork])]
    if not forks:
        return tally("force-directed cuts", 0)
    pieces = _pieces_near(graph, forks)
    points = dict(zip(pieces.tolist(), _draw(graph, pieces, transitive, seed), strict=True))
    removed = 0
    for fork in forks:
        edges = graph.out[fork]
        drawn = {sink: np.linalg.norm(points[fork >> 1] - points[sink >> 1]) for sink in edges}
        for sink in list(edges):
            outdone = any(
                edges[rival].overlap > edges[sink].overlap
                and drawn[sink] >= limit.LONG_EDGE_RATIO * drawn[rival]
                for rival in edges
            )
            if outdone and graph.in_degree(sink) > 1:
                graph.remove_edge(fork, sink)
                removed += 1
    return tally("force-directed cuts", removed)


def _pieces_near(graph: AssemblyGraph, forks: list[int]) -> Array:
    near = {fork >> 1 for fork in forks}
    frontier = near
    for _ in range(limit.DRAWING_REACH):
        nodes = [2 * piece + strand for piece in frontier for strand in (0, 1)]
        frontier = {sink >> 1 for node in nodes for sink in graph.out[node]} - near
        near = near | frontier
    return np.array(sorted(near))


def _draw(graph: AssemblyGraph, pieces: Records, transitive: Array, seed: int) -> Array:
    nodes = [2 * piece + strand for piece in pieces.tolist() for strand in (0, 1)]
    direct = np.array([(node, sink) for node in nodes for sink in graph.out[node]])
    implied = np.stack([transitive["source"].ravel(), transitive["sink"].ravel()], axis=1)
    springs = np.concatenate([direct, implied]) >> 1
    springs = springs[np.isin(springs, pieces).all(axis=1) & (springs[:, 0] < springs[:, 1])]
    points = np.random.default_rng(seed).random((len(pieces), 2)) * np.sqrt(len(pieces))
    relax(points, np.searchsorted(pieces, springs))
    return points
