"""Depth along contigs, and the reads that a locus has no more use for."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.contigs import Contigs
from streamasm.consensus.place_kernels import lowest_depths
from streamasm.sequence import Array


def binned_depth(contigs: Contigs, placements: Array) -> Array:
    """Reads across each bin of each contig."""
    firsts, lasts = _bins(contigs, placements)
    size = int(contigs.bin_offsets[-1]) + 1
    steps = np.bincount(firsts, minlength=size) - np.bincount(lasts, minlength=size)
    return np.cumsum(steps)[:-1]


def surplus_reads(
    contigs: Contigs, closed: Array, depths: Array, cap: int, placements: Array, lengths: Array
) -> Array:
    """Which reads, numbered from 0, lie only on loci that already have the capped depth.

    A read that may extend a contig or join two is never surplus. None can at a `closed` one, a
    circle or a whole line: keeping every joined read there would in time make them seem usual.
    """
    read, count = placements["read"], len(lengths)
    placed = np.bincount(read, placements["read_end"] - placements["read_start"], count)
    accounted = lengths - placed <= limit.MAX_UNPLACED
    whole = (np.bincount(read, minlength=count) == 1) & accounted
    to_end = contigs.lengths[placements["contig"]] - placements["end"]
    at_open_end = np.minimum(placements["start"], to_end) <= limit.MAX_UNPLACED
    at_open_end &= ~closed[placements["contig"]]
    thin = lowest_depths(depths, *_bins(contigs, placements)) < cap
    wanted = np.bincount(read, thin | (at_open_end & ~whole[read]), count) > 0
    return ~wanted & (placed > 0) & (accounted | (placed >= limit.SHED_SHARE * lengths))


def weights_of(placements: Array, lengths: Array) -> Array:
    """How many bases each placed one stands for: a placement ends at a seed, short of its read's
    end, which would cost a small plasmid much of its depth.
    """
    read = placements["read"]
    placed = np.bincount(read, placements["read_end"] - placements["read_start"])[read]
    return np.where(abs(lengths[read] - placed) <= limit.MAX_UNPLACED, lengths[read] / placed, 1.0)


def _bins(contigs: Contigs, placements: Array) -> tuple[Array, Array]:
    """Each placement's first bin and the one after its last, rounded in proportion."""
    offsets = contigs.bin_offsets
    origins, counts = offsets[placements["contig"]], np.diff(offsets)[placements["contig"]]
    scale = counts / contigs.lengths[placements["contig"]]
    firsts = np.rint(placements["start"] * scale).clip(0, counts - 1)
    lasts = np.rint(placements["end"] * scale).clip(firsts, counts)
    return origins + firsts.astype(np.int64), origins + lasts.astype(np.int64)
