"""Exact matches between a contig and a reference, from minimap2, and the best chain of them.

Anchors are the rows of an array: start in the reference, start in the contig, and length.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from streamasm.comparison import thresholds as limit
from streamasm.sequence import Integers

NO_ANCHORS = np.zeros((0, 3), np.int64)
_TELL_MISMATCHES = 0x4000000  # minimap2's --eqx
_INSERTION, _DELETION, _EQUAL = 1, 2, 7


class Match(NamedTuple):
    """One alignment. On strand -1, positions are those of the contig's reverse complement."""

    molecule: str
    strand: int
    anchors: Integers

    @property
    def matched(self) -> int:
        return matched(self.anchors)


class Window(NamedTuple):
    """A stretch of the reference, and one of the contig."""

    start: int
    end: int
    contig_start: int
    contig_end: int


def matched(anchors: Integers) -> int:
    return int(anchors[:, 2].sum())


def extent(anchors: Integers) -> Window:
    (start, contig_start, _), (last, contig_last, length) = anchors[[0, -1]].tolist()
    return Window(start, last + length, contig_start, contig_last + length)


def new_aligner(length: int, **source: str) -> Any:
    """Index `length` bases with minimap2, from `fn_idx_in`, a FASTA file, or from `seq`."""
    import mappy

    window = min(max(length // limit.BASES_PER_WINDOW_STEP, limit.MIN_WINDOW), limit.MAX_WINDOW)
    return mappy.Aligner(
        preset="asm20", w=window, extra_flags=_TELL_MISMATCHES, n_threads=1, **source
    )


def matches_of(contig: str, aligner: Any) -> list[Match]:
    """The best alignment of each part of the contig."""
    found = []
    for hit in (hit for hit in aligner.map(contig) if hit.is_primary):
        lengths, kinds = np.array(hit.cigar, np.int64).T
        steps = np.column_stack([lengths * (kinds != _INSERTION), lengths * (kinds != _DELETION)])
        first = hit.r_st, hit.q_st if hit.strand > 0 else len(contig) - hit.q_en
        anchors = np.column_stack([first + steps.cumsum(axis=0) - steps, lengths])[kinds == _EQUAL]
        if len(anchors := anchors[anchors[:, 2] >= limit.MIN_ANCHOR]):
            found.append(Match(hit.ctg, hit.strand, anchors))
    return found


def clipped(anchors: Integers, window: Window) -> Integers:
    """The parts of the anchors that lie inside the window."""
    before = (np.array([window.start, window.contig_start]) - anchors[:, :2]).max(axis=1).clip(0)
    room = (np.array([window.end, window.contig_end]) - anchors[:, :2]).min(axis=1)
    lengths = np.minimum(anchors[:, 2], room) - before
    inside = np.column_stack([anchors[:, :2] + before[:, None], lengths])
    return inside[lengths >= limit.MIN_ANCHOR]


def chain(blocks: Iterable[Integers], window: Window, chained: Integers = NO_ANCHORS) -> Integers:
    """Anchors that advance in both sequences: the largest block, then what fits around it."""
    for block in sorted(blocks, key=matched, reverse=True):
        _, at, length = block[block[:, 2].argmax()]
        slot = int(np.searchsorted(chained[:, 1] + chained[:, 2] // 2, at + length // 2))
        room = window
        if slot:
            before = extent(chained[:slot])
            room = room._replace(start=before.end, contig_start=before.contig_end)
        if slot < len(chained):
            after = extent(chained[slot:])
            room = room._replace(end=after.start, contig_end=after.contig_start)
        chained = np.insert(chained, slot, clipped(block, room), axis=0)
    return chained


def gaps(anchors: Integers, window: Window) -> list[Window]:
    """What lies before, between and after the anchors of a chain."""
    starts = np.vstack([[window.start, window.contig_start], anchors[:, :2] + anchors[:, 2:]])
    ends = np.vstack([anchors[:, :2], [window.end, window.contig_end]])
    rows = np.column_stack([starts[:, 0], ends[:, 0], starts[:, 1], ends[:, 1]])
    return [Window(*row) for row in rows[(starts != ends).any(axis=1)].tolist()]
