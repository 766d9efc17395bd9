"""Join phase blocks that no long read links, where read pairs reach from one into the next."""

from dataclasses import replace

import numpy as np

from streamasm.consensus.polisher import Polisher
from streamasm.phasing import thresholds as limit
from streamasm.phasing.fragments import allele_windows
from streamasm.phasing.read_pairs import ReadPairs
from streamasm.phasing.refine import Phase
from streamasm.sequence import Array, Sequences
from streamasm.tally import tally


def joined_by_pairs(phase: Phase, polisher: Polisher, pairs: ReadPairs) -> Phase:
    used = np.flatnonzero(phase.signs)
    contigs = phase.matrix.sites["contig"][used][np.diff(phase.blocks[used], prepend=-1) != 0]
    if not len(pairs) or not (np.diff(contigs) == 0).any():
        return phase
    keys, sites, haplotags = _allele_kmers(phase, polisher)
    pair, row = pairs.holding(keys)
    same, crossed = _votes_between_blocks(
        pair, phase.blocks[sites[row]], haplotags[row], len(contigs)
    )
    most, fewest = np.maximum(same, crossed), np.minimum(same, crossed)
    joined = most >= np.maximum(limit.MIN_LINKING_PAIRS, limit.PAIR_MAJORITY * fewest)
    joined &= np.diff(contigs) == 0
    tally("phase blocks joined by read pairs", joined.sum())
    flips = np.cumprod(np.concatenate([[1], np.where(joined & (crossed > same), -1, 1)]))
    numbers = np.concatenate([[0], np.cumsum(~joined), [-1]])
    return replace(phase, signs=phase.signs * flips[phase.blocks], blocks=numbers[phase.blocks])


def _allele_kmers(phase: Phase, polisher: Polisher) -> tuple[Array, Array, Array]:
    """Ascending keys of k-mers that show one allele of a phased site, with site and haplotag."""
    used = np.flatnonzero(phase.signs)
    windows = np.concatenate(
        [allele[used] for allele in allele_windows(polisher, phase.matrix, limit.SHORT_READ_K)]
    )
    offsets = np.arange(len(windows) + 1) * windows.shape[1]
    seeds = ReadPairs.seeds(Sequences(windows.ravel(), offsets))
    keys, firsts, counts = np.unique(seeds[:, 0], return_index=True, return_counts=True)
    # A k-mer of two sites lies in a repeat, or may mix the alleles of two haplotypes.
    second, site = np.divmod(seeds[firsts[counts == 1], 1].astype(np.int64), len(used))
    return keys[counts == 1], used[site], phase.signs[used[site]] * (1 - 2 * second)


def _votes_between_blocks(
    pair: Array, block: Array, haplotag: Array, blocks: int
) -> tuple[Array, Array]:
    """For each block but the last: the pairs of the same haplotype in the next, and others."""
    ends, end = np.unique(pair.astype(np.int64) * (blocks + 1) + block, return_inverse=True)
    haplotags = np.sign(np.bincount(end, haplotag))
    across = np.flatnonzero(np.diff(ends) == 1)
    agreement, first = haplotags[across] * haplotags[across + 1], ends[across] % (blocks + 1)
    same, crossed = (np.bincount(first[agreement == s], minlength=blocks - 1) for s in (1, -1))
    return same, crossed
