"""The fragment conflict graph, kept up tile by tile as reads arrive.

On real reads nearly every pair disagrees somewhere, so an edge carries the balance of evidence:
sites at which the two agree, less those at which they differ, each weighed by how sure both are.
"""

from dataclasses import dataclass, field

import numpy as np

from streamasm.arrays import joined
from streamasm.consensus.snps import Snps
from streamasm.phasing import thresholds as limit
from streamasm.phasing.fragments import certainty
from streamasm.phasing.graph_kernels import agreements, tabulate
from streamasm.sequence import Array
from streamasm.workers import Workers

# `site` is one that both reads cover. It tells which part of a chimeric read is meant.
EDGE = np.dtype(
    [("one", np.int32), ("other", np.int32), ("site", np.int32), ("weight", np.float32)]
)
_CERTAINTIES = certainty(np.arange(-128, 128) / 10)  # of each value that an observation can have


@dataclass
class _TileEdges:
    columns: Array
    observations: int = 0
    edges: Array = field(default_factory=lambda: np.zeros(0, EDGE))


class ConflictGraph:
    def __init__(self) -> None:
        self._tiles: list[_TileEdges] = []

    def update(self, tiles: list[Snps], workers: Workers) -> None:
        """Link the reads that are new. A tile whose columns were called anew starts over."""
        known = {id(tile.columns): tile for tile in self._tiles}
        self._tiles = [known.get(id(snps.columns)) or _TileEdges(snps.columns) for snps in tiles]

        def link(number: int) -> None:
            tile, snps = self._tiles[number], tiles[number]
            if len(snps.observations) > tile.observations:
                tile.edges = joined([tile.edges, _edges_from(snps, tile.observations)])
                tile.observations = len(snps.observations)

        workers.map(link, range(len(tiles)))

    def edges(self) -> Array:
        """Between stored read numbers, with sites numbered through all tiles."""
        parts, sites = [np.zeros(0, EDGE)], 0
        for tile in self._tiles:
            parts.append(tile.edges.copy())
            parts[-1]["site"] += sites
            sites += len(tile.columns)
        return np.concatenate(parts)


def _edges_from(snps: Snps, first_new: int) -> Array:
    """The strongest edges of each read whose observations begin at `first_new` or later."""
    seen = snps.observations
    matrix, firsts = tabulate(seen, len(snps.columns), _CERTAINTIES)
    reads = seen["read"][firsts]
    new = np.flatnonzero(firsts >= first_new)
    weights = agreements(matrix, new)
    weights[np.arange(len(new)), new] = 0
    count = min(limit.EDGES_PER_READ, len(reads))
    other = np.argpartition(-abs(weights), count - 1, axis=1)[:, :count].ravel()
    row = np.repeat(np.arange(len(new)), count)
    edges = np.zeros(len(row), EDGE)
    edges["one"], edges["other"], edges["weight"] = (
        reads[new[row]],
        reads[other],
        weights[row, other],
    )
    edges["site"] = np.maximum(seen["site"][firsts[new[row]]], seen["site"][firsts[other]])
    return edges[edges["weight"] != 0]
