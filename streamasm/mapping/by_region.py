"""Which mappings lie on which regions, or at which place."""

import numpy as np

from streamasm.arrays import ranges, stable_order
from streamasm.contigs.contigs import Contigs
from streamasm.mapping import thresholds as limit
from streamasm.mapping.depth import binned_depth
from streamasm.sequence import Array, Records


def touching(contigs: Contigs, regions: Records, mappings: Records) -> tuple[Array, Array, Array]:
    """Each (region, mapping) that meet, by region, and the bases that they share."""
    edges = contigs.overall(regions, "end")
    starts, ends = contigs.overall(mappings, "start"), contigs.overall(mappings, "end")
    firsts = np.searchsorted(edges, starts, "right")
    counts = (np.searchsorted(edges, ends) - firsts + 1).clip(0)
    region, row = ranges(firsts, counts), np.repeat(np.arange(len(mappings)), counts)
    order = stable_order(region)
    region, row = region[order], row[order]
    shared = np.minimum(ends[row], edges[region])
    return region, row, shared - np.maximum(starts[row], contigs.overall(regions, "start")[region])


def bases_on(
    contigs: Contigs, regions: Records, mappings: Records, weights: Array | None = None
) -> Array:
    region, row, shared = touching(contigs, regions, mappings)
    shared = shared if weights is None else shared * weights[row]
    return np.bincount(region, shared, len(regions)).astype(np.int64)


def mappings_by_region(contigs: Contigs, regions: Records, mappings: Records) -> list[Array]:
    """For each region, the row numbers of the mappings that touch it."""
    region, row, _ = touching(contigs, regions, mappings)
    return np.split(row, np.searchsorted(region, np.arange(1, len(regions))))


def have_upset_locus(contigs: Contigs, regions: Records, before: Array, after: Array) -> Array:
    """Whether, between these mappings, many reads come to or leave some place on each region."""
    was, now = binned_depth(contigs, before), binned_depth(contigs, after)
    upset = abs(now - was) >= np.maximum(
        limit.UPSET_SHARE * np.maximum(was, now), limit.UPSET_READS
    )
    return np.logical_or.reduceat(upset, contigs.bin_of(regions, "start"))


class MappingsByPosition:
    """Finds the mappings at a place without a pass over all of them."""

    def __init__(self, contigs: Contigs, mappings: Records) -> None:
        self._offsets = contigs.sequences.offsets
        starts = contigs.overall(mappings, "start")
        order = np.argsort(starts, kind="stable")
        self._rows, self._starts = mappings.take(order), starts[order]
        self._reached = np.maximum.accumulate(contigs.overall(self._rows, "end"))

    def on(self, contig: int, start: int, end: int) -> Array:
        """The mappings that overlap or touch a stretch of a contig."""
        first = np.searchsorted(self._reached, self._offsets[contig] + start)
        last = np.searchsorted(self._starts, self._offsets[contig] + end, "right")
        rows = self._rows[first:last]
        return rows.compress((rows["contig"] == contig) & (rows["end"] >= start))
