"""Lay a contig along the reference: a circle all the way round, any other piece by piece."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from mappy import revcomp

from streamasm.comparison import thresholds as limit
from streamasm.comparison.anchors import Match, Window, chain, clipped, extent, matched
from streamasm.comparison.edits import Edit, edits_between
from streamasm.comparison.reference import Molecule
from streamasm.sequence import Integers


class Contig(NamedTuple):
    name: str
    bases: str
    circular: bool

    def on(self, strand: int) -> str:
        return self.bases if strand > 0 else revcomp(self.bases)


@dataclass(frozen=True)
class Piece:
    """A stretch of a contig, read on `strand`, that follows one stretch of a molecule.

    The window runs on past the end of either, where it passes the start of a circle.
    """

    contig: Contig
    molecule: Molecule
    strand: int
    window: Window
    edits: list[Edit]
    is_whole_circle: bool = False

    @property
    def inversion_at_origin(self) -> Edit | None:
        size = len(self.molecule)
        inversions = (edit for edit in self.edits if edit.is_inversion)
        return next((e for e in inversions if e.start // size != (e.end - 1) // size), None)

    def without_inversion_at_origin(self) -> "Piece":
        """The piece with an inversion across the origin spelled out, since VCF cannot hold one."""
        if not (inversion := self.inversion_at_origin):
            return self
        start, end, first, last = inversion[:4]
        spelled = Edit(start, end, first, last, (self.contig.on(self.strand) * 2)[first:last])
        others = (
            e
            for e in self.edits
            if not (
                first <= e.contig_start
                and e.contig_end <= last
                and start <= e.start
                and e.end <= end
            )
        )
        return replace(self, edits=sorted([spelled, *others]))

    @property
    def contig_origin(self) -> int:
        """Where a whole circle has the reference's first base."""
        origin, growth = len(self.molecule), 0
        for edit in self.edits:
            if edit.end <= origin:
                growth += edit.growth
            elif edit.start < origin:
                growth += min(len(edit.new) - (origin - edit.start), 0)
        at = self.window.contig_start + origin - self.window.start + growth
        return at % len(self.contig.bases)


def whole_circle(contig: Contig, molecule: Molecule, matches: list[Match]) -> Piece:
    """Lay a circular contig all the way round a molecule.

    To turn a stretch of a circle is to turn the rest, so the other strand is tried if an inversion
    passes the origin.
    """
    by_strand = {
        way: [m.anchors for m in matches if (m.molecule, m.strand) == (molecule.name, way)]
        for way in (1, -1)
    }
    strand = max(by_strand, key=lambda way: sum(map(matched, by_strand[way])))
    piece = _round(contig, molecule, strand, by_strand[strand])
    if piece.inversion_at_origin and by_strand[-strand]:
        piece = _round(contig, molecule, -strand, by_strand[-strand])
    return piece.without_inversion_at_origin()


def _round(contig: Contig, molecule: Molecule, strand: int, blocks: list[Integers]) -> Piece:
    """Compare two circles, opened at their longest match so that neither's start matters."""
    anchors = np.vstack(blocks)
    opening, sizes = anchors[anchors[:, 2].argmax(), :2], (len(molecule), len(contig.bases))
    opened = []
    for block in blocks:
        block = np.column_stack([(block[:, :2] - opening) % sizes, block[:, 2]])
        opened += np.split(
            block, 1 + np.flatnonzero((np.diff(block[:, :2], axis=0) < 0).any(axis=1))
        )
    (start, contig_start), bases = opening.tolist(), contig.on(strand)
    window = Window(start, start + sizes[0], contig_start, contig_start + sizes[1])
    chained = chain(opened, Window(0, sizes[0], 0, sizes[1]))
    new = bases[contig_start:] + bases[:contig_start]
    edits = edits_between(molecule.around(window.start, window.end), new, chained)
    edits = [edit.moved(start, contig_start) for edit in edits]
    return Piece(contig, molecule, strand, window, edits, is_whole_circle=True)


def pieces_of(contig: Contig, molecules: dict[str, Molecule], matches: list[Match]) -> list[Piece]:
    """Cut a contig into pieces: the best match with those in line with it, then what is left."""
    pieces, size = [], len(contig.bases)
    unplaced = [(0, size)]
    while unplaced:
        stretch = unplaced.pop()
        inside = [_within(match, stretch, size) for match in matches]
        inside = [match for match in inside if match.matched >= limit.MIN_PIECE]
        if inside:
            best = max(inside, key=lambda match: match.matched)
            piece = _piece(contig, molecules[best.molecule], best, inside, stretch)
            first, last = on_strand(piece.window[2:], piece.strand, size)
            unplaced += [(stretch[0], first), (last, stretch[1])]
            pieces.append(piece)
    return pieces


def on_strand(stretch: tuple[int, ...], strand: int, size: int) -> tuple[int, int]:
    """The same stretch of a contig, counted along that strand; or back again."""
    start, end = stretch
    return (start, end) if strand > 0 else (size - end, size - start)


def _within(match: Match, stretch: tuple[int, int], size: int) -> Match:
    window = Window(0, extent(match.anchors).end, *on_strand(stretch, match.strand, size))
    return match._replace(anchors=clipped(match.anchors, window))


def _piece(
    contig: Contig, molecule: Molecule, best: Match, matches: list[Match], stretch: tuple[int, int]
) -> Piece:
    size, bases = len(molecule), contig.on(best.strand)
    room = Window(-size, 2 * size, *on_strand(stretch, best.strand, len(bases)))
    others = [m for m in matches if m[:2] == best[:2] and m is not best]
    blocks = [_past_the_origin(match.anchors, best.anchors, size) for match in others]
    chained = best.anchors
    while near := [block for block in blocks if _is_near(block, chained)]:
        blocks = [block for block in blocks if not _is_near(block, chained)]
        chained = chain(near, room, chained)
    span = extent(chained)
    # A contig that overlaps itself would otherwise go round more than once.
    chained = clipped(chained, span._replace(end=min(span.end, span.start + size)))
    span = extent(chained)
    window = _with_ends(span, room, molecule, bases)
    old, new = molecule.around(window.start, window.end), bases[slice(*window[2:])]
    edits = edits_between(old, new, chained - (window.start, window.contig_start, 0))
    edits = [edit.moved(window.start, window.contig_start) for edit in edits]
    return Piece(contig, molecule, best.strand, window, edits).without_inversion_at_origin()


def _past_the_origin(block: Integers, best: Integers, size: int) -> Integers:
    """The block moved on by one turn of the molecule, if that puts it in line with the best."""
    apart = int((best[0, 0] - best[0, 1]) - (block[0, 0] - block[0, 1]))
    turns = round(apart / size)
    is_in_line = abs(turns) == 1 and abs(apart - turns * size) <= limit.MAX_SHIFT_AT_ORIGIN * size
    return block + np.array([turns * size, 0, 0]) if is_in_line else block


def _is_near(block: Integers, chained: Integers) -> bool:
    own, rest = extent(block), extent(chained)
    return max(own.start - rest.end, rest.start - own.end) <= limit.MAX_LEAP * matched(block)


def _with_ends(span: Window, room: Window, molecule: Molecule, bases: str) -> Window:
    """Extend the span over the last few bases, where an alignment stops short of a difference."""

    def reach(old: str, new: str) -> int:
        differing = sum(a != b for a, b in zip(old, new, strict=True))
        return len(old) if differing <= max(1, limit.MAX_END_MISMATCH * len(old)) else 0

    size = len(molecule)
    spare = size - (span.end - span.start)
    left = min(span.start % size, span.contig_start - room.contig_start, spare)
    left = reach(
        molecule.around(span.start - left, span.start),
        bases[span.contig_start - left : span.contig_start],
    )
    right = min(-span.end % size, room.contig_end - span.contig_end, spare - left)
    right = reach(
        molecule.around(span.end, span.end + right),
        bases[span.contig_end : span.contig_end + right],
    )
    return Window(
        span.start - left, span.end + right, span.contig_start - left, span.contig_end + right
    )
