"""Place a small connected graph in the plane so that distances follow those along its edges."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

# Drawings of a few hundred points stop changing to the eye by then.
ITERATIONS = 60


def lay_out(count: int, edges: Sequence[tuple[int, int, float]]) -> list[complex]:
    """Positions of points 0 to `count` - 1: classical scaling, refined by stress majorisation."""
    distances = _shortest_paths(count, edges)
    positions = _classical_scaling(distances)
    weights = 1 / (distances + np.eye(count)) ** 2 - np.eye(count)
    pulls, totals = weights * distances, weights.sum(axis=1)
    for _ in range(ITERATIONS):
        apart = positions[:, None] - positions
        wanted = weights * positions + apart * (pulls / (np.abs(apart) + 1e-9))
        positions = wanted.sum(axis=1) / totals
    return positions.tolist()


def _shortest_paths(count: int, edges: Sequence[tuple[int, int, float]]) -> np.ndarray:
    distances = np.full((count, count), np.inf)
    for one, other, length in edges:
        distances[one, other] = distances[other, one] = min(length, distances[one, other])
    return np.asarray(csgraph.shortest_path(csgraph.csgraph_from_dense(distances, np.inf)))


def _classical_scaling(distances: np.ndarray) -> np.ndarray:
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    products = -centred / 2
    x = _main_axis(products)
    y = _main_axis(products - np.outer(x, x))
    # The two arms of a bubble start on the same spot, and need a nudge to part.
    nudge = np.exp(1j * np.arange(len(distances)))
    return x + 1j * y + nudge


def _main_axis(products: np.ndarray) -> np.ndarray:
    """The first eigenvector, scaled, by power iteration: `eigh` would start BLAS threads."""
    axis, size = np.cos(np.arange(len(products))), 1.0
    for _ in range(ITERATIONS):
        axis = (products * axis).sum(axis=1)
        size = np.sqrt((axis**2).sum()) + 1e-9
        axis /= size
    return axis * np.sqrt(size)
