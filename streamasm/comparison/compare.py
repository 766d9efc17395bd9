"""Compare all of a sample's contigs with its reference."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from streamasm.comparison import thresholds as limit
from streamasm.comparison.anchors import Match, matches_of, new_aligner
from streamasm.comparison.differences import Difference, differences_of, junction
from streamasm.comparison.placing import Contig, Piece, on_strand, pieces_of, whole_circle
from streamasm.comparison.reference import Molecule, Reference

Stretch = tuple[int, int]


@dataclass
class Compared:
    reference: Reference
    contigs: list[Contig]
    matches: dict[str, list[Match]]  # by contig
    pieces: list[Piece] = field(default_factory=list)  # the longest first
    differences: list[Difference] = field(default_factory=list)
    covered: dict[Molecule, list[Stretch]] = field(default_factory=dict)

    @property
    def length(self) -> int:
        return sum(len(contig.bases) for contig in self.contigs)

    @property
    def matched_share(self) -> float:
        """The share of the reference that is matched, or of the contigs if they are shorter."""
        matched = sum(match.matched for matches in self.matches.values() for match in matches)
        return min(matched / max(min(self.length, self.reference.length), 1), 1.0)

    @property
    def is_related(self) -> bool:
        return self.matched_share >= limit.MIN_RELATED_SHARE

    @property
    def missing(self) -> int:
        """Bases of the reference that no contig reaches."""
        stretches = (each for own in self.covered.values() for each in own)
        return self.reference.length - sum(end - start for start, end in stretches)

    @property
    def extra(self) -> int:
        """Bases of the contigs that have no place of their own on the reference."""
        return self.length - sum(p.window.contig_end - p.window.contig_start for p in self.pieces)


def compare(contigs: list[Contig], reference: Reference, fasta: Path) -> Compared:
    """Place the contigs and list the differences. `fasta` holds the reference, for minimap2."""
    aligner = new_aligner(reference.length, fn_idx_in=str(fasta))
    result = Compared(reference, contigs, {c.name: matches_of(c.bases, aligner) for c in contigs})
    if not result.is_related:
        return result
    pieces = _pieces(result)
    pieces.sort(key=lambda p: (not p.is_whole_circle, p.window.start - p.window.end))
    for piece in pieces:
        _add(piece, result)
    result.differences += _junctions(result.pieces)
    rank = {molecule: number for number, molecule in enumerate(reference.molecules)}
    result.differences.sort(key=lambda each: (rank[each.molecule], each.start, each.end))
    return result


def _pieces(result: Compared) -> list[Piece]:
    """Pair each circle with the molecule that it matches best; cut the rest into pieces."""
    molecules = {molecule.name: molecule for molecule in result.reference.molecules}
    contigs = {contig.name: contig for contig in result.contigs}
    shared: Counter[tuple[str, str]] = Counter()
    for name, matches in result.matches.items():
        for match in matches:
            shared[name, match.molecule] += match.matched
    pieces, unmet = [], dict(molecules)
    for (name, molecule), bases in shared.most_common():
        if name not in contigs or molecule not in unmet:
            continue
        contig, own = contigs[name], unmet.pop(molecule)
        if contig.circular and bases >= limit.MIN_SHARE_OF_MOLECULE * len(own):
            pieces.append(whole_circle(contigs.pop(name), own, result.matches[name]))
    for name, contig in contigs.items():
        pieces += pieces_of(contig, molecules, result.matches[name])
    return pieces


def _add(piece: Piece, result: Compared) -> None:
    """Add a piece and its differences, where no earlier and longer one covers the reference."""
    size = len(piece.molecule)
    start, end = piece.window.start % size, piece.window.end - piece.window.start
    start, end = (0, size) if end == size else (start, start + end)
    fresh = [(start, min(end, size))] + [(0, end - size)] * (end > size)
    covered = result.covered.setdefault(piece.molecule, [])
    for first, last in covered:
        fresh = [part for a, b in fresh for part in ((a, min(b, first)), (max(a, last), b))]
        fresh = [(a, b) for a, b in fresh if a < b]
    if sum(b - a for a, b in fresh) >= min(limit.MIN_PIECE, size):
        covered += fresh
        result.pieces.append(piece)
        result.differences += [
            each
            for each in differences_of(piece)
            if any(a <= each.start < b + (each.start == each.end) for a, b in fresh)
        ]


def _junctions(pieces: list[Piece]) -> list[Difference]:
    def place(piece: Piece) -> tuple[str, tuple[int, int]]:
        return piece.contig.name, on_strand(piece.window[2:], piece.strand, len(piece.contig.bases))

    neighbours = pairwise(sorted(pieces, key=place))
    return [junction(one, other) for one, other in neighbours if one.contig is other.contig]
