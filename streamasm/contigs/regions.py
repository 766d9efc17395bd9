"""Regions: the stretches of a contig that are polished, saved and marked as changed as one."""

from typing import NamedTuple

import numpy as np

from streamasm.contigs import thresholds as limit
from streamasm.contigs.contigs import Contigs
from streamasm.sequence import Array, Bases, Records

REGION = np.dtype(
    [
        ("contig", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("raw", np.bool_),  # never polished
        ("careful", np.bool_),  # last polished with the error model
        ("settled", np.bool_),
        ("fresh", np.int64),  # bases mapped on it, or taken off, since it was polished
        ("shed", np.int64),  # bases counted here but not kept, for being over the depth cap
        ("errors", np.float64),  # expected
        ("disagreement", np.float32),  # the share of its reads' bases that differ from it
        ("id", np.int64),  # stays the same when the region is polished or moves to a new contig
    ]
)


class Respelled(NamedTuple):
    """A region's new bases, and how many of its old ones were cut from each end first."""

    bases: Bases
    trimmed: tuple[int, int]


def new_regions(contig: int, start: int, end: int) -> Array:
    edges = np.linspace(start, end, -(-(end - start) // limit.REGION_BASES) + 1).astype(np.int64)
    regions = np.zeros(len(edges) - 1, REGION)
    regions["contig"], regions["start"], regions["end"] = contig, edges[:-1], edges[1:]
    return regions


def neighbours(contigs: Contigs, regions: Records, region: int) -> tuple[int | None, int | None]:
    """The regions before and after, round a circle's origin; None at a linear end."""
    contig = regions["contig"][region]
    first, last = np.searchsorted(regions["contig"], [contig, contig + 1]).tolist()
    closed = contigs.circular[contig]
    before = region - 1 if region > first else last - 1 if closed else None
    return before, region + 1 if region + 1 < last else first if closed else None
