"""The contigs, turned and started as the reference is, and where they match it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamasm.comparison import thresholds as limit
from streamasm.comparison.anchors import Match, extent
from streamasm.comparison.compare import Compared
from streamasm.comparison.placing import Contig, on_strand
from streamasm.output.atomic import replacing, write_text

_UNKNOWN_QUALITY = 255


class Oriented(NamedTuple):
    contig: Contig
    strand: int = 1
    origin: int = 0  # on that strand


def orient(compared: Compared) -> list[Oriented]:
    """Order and turn the contigs as their longest pieces lie. Those with no place come last."""
    rank = {molecule: number for number, molecule in enumerate(compared.reference.molecules)}
    longest = {piece.contig.name: piece for piece in reversed(compared.pieces)}
    pieces = sorted(longest.values(), key=lambda p: (rank[p.molecule], p.window.start))
    placed = [
        Oriented(piece.contig, piece.strand, piece.contig_origin if piece.is_whole_circle else 0)
        for piece in pieces
    ]
    return placed + [Oriented(contig) for contig in compared.contigs if contig.name not in longest]


def write_oriented(path: Path, contigs: list[Oriented]) -> None:
    with replacing(path) as file:
        for contig, strand, origin in contigs:
            bases = contig.on(strand)
            facts = f"length={len(bases)} circular={str(contig.circular).lower()}"
            facts += f" strand={'+' if strand > 0 else '-'} offset={origin}"
            file.write(f">{contig.name} {facts}\n{bases[origin:]}{bases[:origin]}\n".encode())


def write_matches(path: Path, contigs: list[Oriented], compared: Compared) -> None:
    """Write PAF: a line for each stretch without a large indel, or `*` for a contig with none."""
    lengths = {molecule.name: len(molecule) for molecule in compared.reference.molecules}
    lines = []
    for oriented in contigs:
        name, size = oriented.contig.name, len(oriented.contig.bases)
        rows: list[tuple[object, ...]] = [
            (first, last, strand, match.molecule, lengths[match.molecule], start, end, same, span)
            for match in compared.matches[name]
            for first, last, strand, start, end, same, span in _lines_of(match, oriented)
        ]
        for row in sorted(rows) or [(0, 0, "*", "*", 0, 0, 0, 0, 0)]:
            lines.append("\t".join(map(str, (name, size, *row, _UNKNOWN_QUALITY))) + "\n")
    write_text(path, "".join(lines))


def _lines_of(
    match: Match, oriented: Oriented
) -> Iterator[tuple[int, int, str, int, int, int, int]]:
    size, way = len(oriented.contig.bases), match.strand * oriented.strand
    # The contig's new start, counted along the strand of the match.
    origin = oriented.origin if way > 0 else size - oriented.origin
    anchors = []
    for start, at, length in match.anchors.tolist():
        before = origin - at if at < origin < at + length else length
        anchors.append((start, (at - origin) % size, before))
        anchors += [(start + before, 0, length - before)] * (before < length)
    rows = np.array(anchors)
    leaps = np.abs(np.diff(rows[:, 0] - rows[:, 1])) > limit.MAX_DRAWN_INDEL
    for run in np.split(rows, 1 + np.flatnonzero(leaps)):
        start, end, *own = extent(run)
        first, last = on_strand(tuple(own), way, size)
        span = max(end - start, last - first)
        yield first, last, "+" if way > 0 else "-", start, end, int(run[:, 2].sum()), span
