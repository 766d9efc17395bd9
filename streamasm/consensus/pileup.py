"""The reads of one stretch of a contig, aligned to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST, MAP, align_reads, cut_oriented
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.choice_kernels import take_while_thin
from streamasm.mapping.thresholds import POOR_READ_SHARING
from streamasm.overlap.identity import least_sharing
from streamasm.overlap.seeding import Seeding
from streamasm.reads.store import StoredReads
from streamasm.sequence import Array, Bases, Integers, Records, offsets_of


@dataclass(frozen=True)
class Pileup:
    template: Bases
    reads: Array  # their numbers in the store
    reverse: Array
    data: Bases  # the stretch of each that lies here, on the template's strand
    spans: Integers
    maps: Integers
    edits: Integers

    @property
    def for_kernels(self) -> tuple[Array, Array, Array, Array]:
        return self.data, self.reverse, self.spans, self.maps

    def stretches(self, start: int, end: int) -> list[Array]:
        """What each read that runs across template[start:end] has in its place."""
        spans = self.spans[(self.spans[:, FIRST] <= start) & (self.spans[:, LAST] >= end)]
        origins = spans[:, MAP] - spans[:, FIRST]
        cuts = zip(self.maps[origins + start], self.maps[origins + end], strict=True)
        return [self.data[first:last] for first, last in cuts]


def best_reads(mappings: Records, start: int, end: int, cap: int, usual_depth: float) -> Array:
    """The most accurate mappings, best first, up to the cap at each locus of start:end.

    Poor ones only make up the usual depth: where a locus has more, they are of other copies. So do
    stacks of one molecule, which may be a deep lookalike.
    """
    stacked = _are_stacked(mappings, usual_depth)
    order = np.lexsort((-mappings["shared_seeds"], stacked, mappings["ambiguous"]))
    rows = mappings[order]
    firsts = (rows["start"].clip(start, end) - start).astype(np.int64) // DEPTH_BIN
    lasts = (rows["end"].clip(start, end) - start).astype(np.int64) // DEPTH_BIN
    sharing = rows["shared_seeds"].astype(np.float32)
    good = (
        float(np.sort(sharing)[round(limit.GOOD_READ_QUANTILE * (len(rows) - 1))])
        if len(rows)
        else 0
    )
    poor_cap = int(min(max(limit.POOR_READ_DEPTH * usual_depth, limit.AMBIGUOUS_DEPTH), cap))
    caps = np.where(sharing < least_sharing(good, POOR_READ_SHARING), poor_cap, cap)
    caps[stacked[order]] = poor_cap
    caps[rows["ambiguous"]] = limit.AMBIGUOUS_DEPTH
    return rows[take_while_thin((end - start) // DEPTH_BIN + 1, firsts, lasts, caps)]


def _are_stacked(mappings: Records, usual_depth: float) -> Array:
    starts, ends = (mappings[side].astype(np.int64) for side in ("start", "end"))
    stacked = np.zeros(len(mappings), np.bool_)
    for shift in 0, limit.STACK_SLACK:  # two grids, since a stack may lie on a line of one
        cells = (np.stack([starts, ends]) + shift) // (2 * limit.STACK_SLACK)
        cell = cells[0] << 32 | cells[1]
        ordered = np.sort(cell)
        counts = ordered.searchsorted(cell, "right") - ordered.searchsorted(cell)
        stacked |= counts >= max(limit.MIN_STACK, limit.STACK_SHARE * usual_depth)
    return stacked


class Locus(NamedTuple):
    """A template that begins at `origin` of a contig, and the reads mapped there."""

    template: Bases
    origin: int
    mappings: Records
    reads: StoredReads
    seeding: Seeding


def pile_up(locus: Locus) -> Pileup:
    template, origin, mappings, stored, seeding = locus
    reads = stored.fetch()
    lengths, reverse = reads.lengths, mappings["reverse"]
    # From here on, read positions are on the template's strand.
    first = np.where(reverse, lengths - mappings["read_end"], mappings["read_start"])
    span = mappings["read_end"] - mappings["read_start"]
    slope = np.maximum(mappings["end"] - mappings["start"], 1) / span
    offset = mappings["start"] - origin - slope * first
    slack = limit.DIAGONAL_SLACK + limit.DIAGONAL_DRIFT * span
    reach = limit.MAX_EXTENSION
    starts = np.maximum(-offset / slope - slack, first - reach).clip(0, lengths).astype(np.int64)
    ends = np.minimum((len(template) - offset) / slope + slack, first + span + reach)
    ends = ends.clip(starts, lengths).astype(np.int64)

    offsets = offsets_of(ends - starts)
    sources = reads.offsets[:-1] + np.where(reverse, lengths - ends, starts)
    strands = reverse.astype(np.int64)
    data = cut_oriented(reads.data, sources, offsets, strands)
    guesses = np.stack([offset + slope * starts, slope, slack], axis=1)
    aligned = align_reads(template, seeding.k, data, offsets, guesses)
    return Pileup(template, mappings["read"], strands, data, *aligned)
