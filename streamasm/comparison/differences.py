"""Edits as differences: in the reference's own coordinates, with indels moved to the left."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from streamasm.comparison.edits import Edit
from streamasm.comparison.placing import Piece, on_strand
from streamasm.comparison.reference import Molecule


class Side(NamedTuple):
    """One side of a junction: the last base that the contig has there."""

    molecule: Molecule
    position: int
    goes_on_right: bool  # whether the contig leaves the reference to the right of that base


@dataclass(frozen=True)
class Difference:
    molecule: Molecule
    start: int
    end: int
    new: str
    contig: str
    sites: tuple[tuple[int, int], ...]  # on the contig as written, wherever the edit could lie
    is_inversion: bool = False
    junction: tuple[Side, Side] | None = None


def differences_of(piece: Piece) -> list[Difference]:
    molecule, found = piece.molecule, []
    edits = [part for edit in piece.edits for part in _cut_at_origin(edit, len(molecule))]
    floors = [0]  # an indel is not moved into another difference
    for edit in sorted(edits, key=lambda edit: (edit.start, not edit.is_inversion, edit.end)):
        start, end, new = edit.start, edit.end, edit.new
        left = right = 0
        if not edit.is_inversion and (start == end or not new):
            floor = max(at for at in floors if at <= start)
            left, right = _slack(molecule.bases, edit, floor + bool(floor))
            new = (molecule.bases[start - left : start] + new)[: len(new)]
        if edit.is_inversion:
            sites = [(edit.contig_start,) * 2, (edit.contig_end,) * 2]
        else:
            sites = [(edit.contig_start - max(left, right), edit.contig_end + max(left, right))]
        found.append(
            Difference(
                molecule,
                start - left,
                end - left,
                new,
                piece.contig.name,
                tuple(_as_written(site, piece) for site in sites),
                edit.is_inversion,
            )
        )
        floors = [at for at in floors if at > end] + [start - left, end - left]
    return found


def junction(before: Piece, after: Piece) -> Difference:
    """Where a contig, as written, leaves one piece for the next."""
    leaves, enters = _side(before, before.strand > 0), _side(after, after.strand < 0)
    start, end = _as_written(before.window[2:], before)[1], _as_written(after.window[2:], after)[0]
    return Difference(
        leaves.molecule,
        leaves.position,
        leaves.position + 1,
        "",
        before.contig.name,
        ((start, end),),
        junction=(leaves, enters),
    )


def _side(piece: Piece, is_right_end: bool) -> Side:
    position = piece.window.end - 1 if is_right_end else piece.window.start
    return Side(piece.molecule, position % len(piece.molecule), is_right_end)


def _cut_at_origin(edit: Edit, size: int) -> Iterator[Edit]:
    """The edit in the molecule's own coordinates, as two if it passes the origin.

    An insertion at the very origin stays at the end, so the contig starts as the reference.
    """
    edit = edit.moved(-size * ((edit.start - (edit.start == edit.end)) // size))
    if edit.end <= size:
        yield edit
    else:
        kept = size - edit.start
        yield edit._replace(end=size, new=edit.new[:kept])
        yield edit._replace(start=0, end=edit.end - size, new=edit.new[kept:])


def _slack(bases: str, indel: Edit, floor: int) -> tuple[int, int]:
    """How far an indel could be moved to the left and to the right, with the same outcome."""
    unit, left, right = indel.new or bases[indel.start : indel.end], 0, 0
    while indel.start - left > floor and bases[indel.start - left - 1] == unit[~(left % len(unit))]:
        left += 1
    while indel.end + right < len(bases) and bases[indel.end + right] == unit[right % len(unit)]:
        right += 1
    return left, right


def _as_written(site: tuple[int, ...], piece: Piece) -> tuple[int, int]:
    """A stretch of a piece, in the coordinates that its contig has in assembly.fasta."""
    size = len(piece.contig.bases)
    start, end = on_strand(site, piece.strand, size)
    turns = (start + end) // 2 // size if piece.is_whole_circle else 0
    return start - turns * size, end - turns * size
