"""Chain the bubbles of homologous unitigs, and give each arm the haplotype of its reads."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from streamasm.layout.homologs import Homologs
from streamasm.phasing import thresholds as limit
from streamasm.phasing.phaser import Haplotypes
from streamasm.sequence import Array


@dataclass(frozen=True)
class ChainedUnitig:
    chain: int
    reads: Array  # the stored reads that spell it, in order
    side: int = 0  # 1 or -1 for an arm whose reads are of one haplotype
    phase_set: int = -1


def chain_bubbles(homologs: Homologs, haplotypes: Haplotypes) -> list[ChainedUnitig]:
    """A chain is all that overlaps and homologous pairs hold together."""
    from scipy.cluster.hierarchy import DisjointSet

    graph = homologs.graph
    unitigs = range(len(graph.lengths))
    chains, pairs = DisjointSet(unitigs), homologs.pairs[["one", "other"]].tolist()
    for one, other in pairs + [(u, v) for u in unitigs for v in graph.neighbours(u)]:
        chains.merge(one, other)
    numbers = {unitig: i for i, chain in enumerate(chains.subsets()) for unitig in chain}
    arms = {unitig for pair in pairs for unitig in pair}
    pieces = np.lexsort((graph.starts, graph.unitig_of))
    reads = np.split(homologs.reads[pieces], np.searchsorted(graph.unitig_of[pieces], unitigs))[1:]
    return [
        ChainedUnitig(numbers[u], own, *(_phase_of(own, haplotypes) if u in arms else ()))
        for u, own in enumerate(reads)
    ]


def _phase_of(reads: Array, haplotypes: Haplotypes) -> tuple[int, int]:
    phased = reads[haplotypes.sides[reads] != 0]
    sides, phase_sets = haplotypes.sides[phased].tolist(), haplotypes.read_blocks[phased].tolist()
    for phase, count in Counter(zip(sides, phase_sets, strict=True)).most_common(1):
        if count >= limit.ARM_MAJORITY * len(phased):
            return phase
    return 0, -1
