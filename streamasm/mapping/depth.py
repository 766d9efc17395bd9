"""Depth along contigs, and the reads that a locus has no more use for."""

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.mapping import thresholds as limit
from streamasm.mapping.choice_kernels import lowest_depths
from streamasm.sequence import Array, Integers, Records


def binned_depth(contigs: Contigs, mappings: Records) -> Array:
    """Reads across each bin of each contig."""
    firsts, lasts = _bins(contigs, mappings)
    size = int(contigs.bin_offsets[-1]) + 1
    steps = np.bincount(firsts, minlength=size) - np.bincount(lasts, minlength=size)
    return np.cumsum(steps)[:-1]


def surplus_reads(
    contigs: Contigs, closed: Array, depths: Array, cap: int, mappings: Records, lengths: Integers
) -> Array:
    """Which reads, numbered from 0, lie only on loci that already have the capped depth.

    A read that may extend a contig or join two is never surplus. None can at a `closed` one, a
    circle or a whole line: keeping every joined read there would in time make them seem usual.
    """
    read, count = mappings["read"], len(lengths)
    mapped = np.bincount(read, mappings["read_end"] - mappings["read_start"], count)
    accounted = lengths - mapped <= limit.MAX_UNMAPPED
    whole = (np.bincount(read, minlength=count) == 1) & accounted
    to_end = contigs.lengths[mappings["contig"]] - mappings["end"]
    at_open_end = np.minimum(mappings["start"], to_end) <= limit.MAX_UNMAPPED
    at_open_end &= ~closed[mappings["contig"]]
    thin = lowest_depths(depths, *_bins(contigs, mappings)) < cap
    wanted = np.bincount(read, thin | (at_open_end & ~whole[read]), count) > 0
    return ~wanted & (mapped > 0) & (accounted | (mapped >= limit.SHED_SHARE * lengths))


def weights_of(mappings: Records, lengths: Integers) -> Array:
    """How many bases each mapped one stands for: a mapping ends at a seed, short of its read's
    end, which would cost a small plasmid much of its depth.
    """
    read = mappings["read"]
    mapped = np.bincount(read, mappings["read_end"] - mappings["read_start"])[read]
    return np.where(abs(lengths[read] - mapped) <= limit.MAX_UNMAPPED, lengths[read] / mapped, 1.0)


def _bins(contigs: Contigs, mappings: Records) -> tuple[Array, Array]:
    """Each mapping's first bin and the one after its last, rounded in proportion."""
    offsets = contigs.bin_offsets
    origins, counts = offsets[mappings["contig"]], np.diff(offsets)[mappings["contig"]]
    scale = counts / contigs.lengths[mappings["contig"]]
    firsts = np.rint(mappings["start"] * scale).clip(0, counts - 1)
    lasts = np.rint(mappings["end"] * scale).clip(firsts, counts)
    return origins + firsts.astype(np.int64), origins + lasts.astype(np.int64)
