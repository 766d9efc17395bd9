"""The fragment conflict graph, kept up region by region as reads arrive.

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
from streamasm.sequence import Array, offsets_of
from streamasm.workers import Workers

# `site` is one that both reads cover. It tells which part of a chimeric read is meant.
EDGE = np.dtype(
    [("one", np.int32), ("other", np.int32), ("site", np.int32), ("weight", np.float32)]
)
_CERTAINTIES = certainty(np.arange(-128, 128) / 10)  # of each value that an observation can have


@dataclass
class _RegionEdges:
    columns: Array
    observations: int = 0
    edges: Array = field(default_factory=lambda: np.zeros(0, EDGE))


class ConflictGraph:
    def __init__(self) -> None:
        self._regions: list[_RegionEdges] = []

    def update(self, regions: list[Snps], workers: Workers) -> None:
        """Link the reads that are new. A region whose columns were called anew starts over."""
        known = {id(region.columns): region for region in self._regions}
        self._regions = [
            known.get(id(snps.columns)) or _RegionEdges(snps.columns) for snps in regions
        ]

        def link(pair: tuple[_RegionEdges, Snps]) -> None:
            region, snps = pair
            region.edges = joined([region.edges, _edges_from(snps, region.observations)])
            region.observations = len(snps.observations)

        pairs = zip(self._regions, regions, strict=True)
        workers.map(
            link, [pair for pair in pairs if len(pair[1].observations) > pair[0].observations]
        )

    def edges(self) -> Array:
        """Between stored read numbers, with sites numbered through all regions."""
        edges = joined([np.zeros(0, EDGE), *(region.edges for region in self._regions)])
        firsts = offsets_of(len(region.columns) for region in self._regions)[:-1].astype(np.int32)
        edges["site"] += np.repeat(firsts, [len(region.edges) for region in self._regions])
        return edges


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
