"""Chain the bubbles of homologous unitigs, and give each arm the haplotype of its reads."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from streamasm.layout.homologs import Homologs
from streamasm.overlap.geometry import spans
from streamasm.phasing import thresholds as limit
from streamasm.phasing.haplotypes import Haplotypes
from streamasm.sequence import Array


@dataclass(frozen=True)
class ChainedUnitig:
    chain: int
    reads: Array  # the stored reads that spell it, in order
    haplotag: int = 0  # 1 or -1 for an arm whose reads are of one haplotype
    phase_set: int = -1


def without_pairs_of_one_haplotype(homologs: Homologs, haplotypes: Haplotypes) -> Homologs:
    """Drop the homologous pairs whose reads are phased alike.

    A noisy read can look as far from its own haplotype as from the other. Its SNPs tell.
    """
    chains, balance = homologs.chains, Counter[tuple[int, ...]]()
    pieces = np.stack([chains["query"], chains["target"]])
    reads, unitigs = homologs.reads[pieces], np.sort(homologs.graph.unitig_of[pieces], axis=0)
    in_one_block = np.equal(*haplotypes.read_blocks[reads])
    agreement = haplotypes.haplotags[reads].prod(axis=0) * in_one_block * spans(chains)
    for pair, bases in zip(unitigs.T.tolist(), agreement.tolist(), strict=True):
        balance[tuple(pair)] += bases
    apart = [balance[pair] <= 0 for pair in homologs.pairs[["one", "other"]].tolist()]
    return replace(homologs, pairs=homologs.pairs[apart])


def chain_bubbles(homologs: Homologs, haplotypes: Haplotypes) -> list[ChainedUnitig]:
    """Group unitigs into chains: all that overlaps and homologous pairs hold together."""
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
    phased = reads[haplotypes.haplotags[reads] != 0]
    haplotags, phase_sets = (
        haplotypes.haplotags[phased].tolist(),
        haplotypes.read_blocks[phased].tolist(),
    )
    for phase, count in Counter(zip(haplotags, phase_sets, strict=True)).most_common(1):
        if count >= limit.ARM_MAJORITY * len(phased):
            return phase
    return 0, -1
