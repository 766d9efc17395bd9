"""Homologous contigs: stretches whose two haplotypes differ enough to be assembled twice."""

from dataclasses import dataclass

import numpy as np

from streamasm.layout.edges import overlap_graph
from streamasm.layout.homologs import thresholds as limit
from streamasm.layout.homologs.classifier import are_homologous
from streamasm.layout.homologs.pairs import candidate_pairs
from streamasm.layout.homologs.unitigs import UnitigGraph
from streamasm.layout.pieces import typical_depth
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import Overhangs, spans
from streamasm.overlap.thresholds import MEASURABLE_ANCHORS
from streamasm.sequence import Array, Integers, Mask, Records
from streamasm.tally import tally


@dataclass(frozen=True)
class Homologs:
    graph: UnitigGraph
    pairs: Records  # the homologous ones
    learnt: bool  # from perfect bubbles; otherwise the rule decided
    reads: Integers  # by piece, its stored read
    chains: Records  # between the pieces of different unitigs that have a homolog

    def link(self, chains: Records) -> Mask:
        """Which chains between pieces join the two unitigs of a pair, or one to a neighbour."""
        graph, count = self.graph, len(self.graph.lengths)
        linked = [
            a * count + b
            for one, other in self.pairs[["one", "other"]].tolist()
            for a in graph.neighbours(one) | {one}
            for b in graph.neighbours(other) | {other}
        ]
        query, target = graph.unitig_of[chains["query"]], graph.unitig_of[chains["target"]]
        paired = np.isin(query * count + target, linked) | np.isin(target * count + query, linked)
        heterotigs = np.union1d(self.pairs["one"], self.pairs["other"])
        return (
            paired
            & (np.isin(query, heterotigs) | np.isin(target, heterotigs))
            & (np.minimum(query, target) >= 0)
        )


def find_homologs(
    backbone: Backbone, pieces: Records, chains: Records, likeness: Array
) -> Homologs | None:
    """Lay the pieces out stringently, so that haplotypes part, and pair the unitigs."""
    divergent = likeness < limit.STRINGENT_ANCHOR_SHARE
    single_copy = pieces["depth"] <= limit.MAX_DEPTH * typical_depth(pieces)
    telling = divergent & single_copy[chains["query"]] & single_copy[chains["target"]]
    telling &= spans(chains) >= limit.MIN_ALIGNED
    telling[telling] = Overhangs(chains[telling], pieces["length"], pieces["length"]).end_to_end
    if spans(chains[telling]).sum() <= limit.MIN_DIVERGENT_SHARE * spans(chains).sum():
        return None
    alike = ~divergent & (chains["anchors"] >= MEASURABLE_ANCHORS)
    stringent, _ = overlap_graph(backbone.piles, pieces, chains.compress(alike))
    graph = UnitigGraph.of(stringent, pieces["length"])
    pairs = candidate_pairs(graph, pieces, chains, likeness ** (1 / backbone.seeding.k))
    pairs["homologous"], learnt = are_homologous(pairs)
    if not tally("pairs of homologous unitigs", pairs["homologous"].sum()):
        return None
    pairs = pairs[pairs["homologous"]]
    ends = graph.unitig_of[[chains["query"], chains["target"]]]
    between = np.isin(ends, [pairs["one"], pairs["other"]]).all(axis=0) & (ends[0] != ends[1])
    reads = backbone.members["read"][pieces["member"]]
    return Homologs(graph, pairs, learnt, reads, chains.compress(between))
