"""The contigs against the reference: a dot plot, and the first of the differences in words."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from daemons import wording
from daemons.report import files
from daemons.report.axes import ticks
from streamasm.output.comparison_files import DIFFERENCES, MATCHES

# The plotting area, as in drawings.html.
LEFT, TOP, SIDE = 58, 10, 260
MAX_LINES = 400
MAX_BORDERS = 30
MAX_MARKS = 300
LISTED_DIFFERENCES = 15
SPELLED_BASES = 12
_STRUCTURAL = {"DEL": "deleted", "INS": "inserted", "DUP": "duplicated", "INV": "inverted"}


class Listed(NamedTuple):
    molecule: str
    position: int
    change: str
    features: str
    is_doubtful: bool


@dataclass(frozen=True)
class DotPlot:
    """SVG paths, with the reference along x and the oriented contigs up y."""

    forward: str
    reverse: str
    borders: str
    marks: str  # along the reference, where the differences are
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def listed_differences(folder: Path) -> list[Listed]:
    return list(islice(_differences(folder), LISTED_DIFFERENCES))


def dot_plot(folder: Path) -> DotPlot | None:
    molecules, (contigs, matches) = _molecules(folder), _matches(folder)
    width, height = sum(molecules.values()), sum(contigs.values())
    if not (width and height):
        return None
    across, up = (
        dict(zip(d, accumulate([0, *d.values()]), strict=False)) for d in (molecules, contigs)
    )

    def x(position: float) -> float:
        return round(LEFT + SIDE * position / width, 1)

    def y(position: float) -> float:
        return round(TOP + SIDE * (1 - position / height), 1)

    lines = {"+": "", "-": ""}
    longest = sorted((m for m in matches if m.molecule in across), key=lambda m: m.start - m.end)
    for match in longest[:MAX_LINES]:
        ends = [y(up[match.contig] + at) for at in (match.first, match.last)]
        first, last = ends if match.strand == "+" else reversed(ends)
        offset = across[match.molecule]
        lines[match.strand] += f"M{x(offset + match.start)} {first}L{x(offset + match.end)} {last}"
    borders = [f"M{x(at)} {TOP}v{SIDE}" for at in list(across.values())[1:MAX_BORDERS]]
    borders += [f"M{LEFT} {y(at)}h{SIDE}" for at in list(up.values())[1:MAX_BORDERS]]
    marked = list(islice(_differences(folder), MAX_MARKS + 1))
    places = (x(across[d.molecule] + d.position) for d in marked if d.molecule in across)
    return DotPlot(
        lines["+"],
        lines["-"],
        "".join(borders),
        "".join(f"M{at} {TOP + SIDE}v-9" for at in places) if len(marked) <= MAX_MARKS else "",
        [(x(at), wording.bases(at) if at else "0") for at in ticks(width) if at <= width],
        [(y(at), wording.bases(at) if at else "0") for at in ticks(height) if at <= height],
    )


class _Match(NamedTuple):
    contig: str
    first: int
    last: int
    strand: str
    molecule: str
    start: int
    end: int


def _rows(path: Path) -> Iterator[list[str]]:
    return (line.decode(errors="replace").rstrip("\n").split("\t") for line in files.lines(path))


def _molecules(folder: Path) -> dict[str, int]:
    lengths = {}
    for line, *_ in _rows(folder / DIFFERENCES):
        if not line.startswith("##"):
            break
        if line.startswith("##contig=<ID="):
            name, _, length = line.removeprefix("##contig=<ID=").partition(",length=")
            with suppress(ValueError):
                lengths[name] = int(length.rstrip(">"))
    return lengths


def _matches(folder: Path) -> tuple[dict[str, int], list[_Match]]:
    """The contigs' lengths in their order, and their matches, from oriented.paf."""
    lengths, matches = {}, []
    for row in _rows(folder / MATCHES):
        with suppress(ValueError):
            contig, length, first, last, strand, molecule, _, start, end = row[:9]
            lengths[contig] = int(length)
            if strand in ("+", "-"):
                own, theirs = (int(first), int(last)), (int(start), int(end))
                matches.append(_Match(contig, *own, strand, molecule, *theirs))
    return lengths, matches


def _differences(folder: Path) -> Iterator[Listed]:
    for row in _rows(folder / DIFFERENCES):
        with suppress(ValueError, KeyError):
            molecule, position, _, old, new, _, _, entries = row[:8]
            info = dict(entry.partition("=")[::2] for entry in entries.split(";"))
            features = (unquote(name).partition(":") for name in info.get("FEATURE", "").split(","))
            names = ", ".join(f"{label} ({kind})" if label else kind for kind, _, label in features)
            # An indel's or an inversion's record starts with the base before it.
            is_padded = old[:1] == new[:1] or new == "<INV>"
            change = _change(old, new, info)
            yield Listed(molecule, int(position) + is_padded, change, names, "DOUBTFUL" in info)


def _change(old: str, new: str, info: dict[str, str]) -> str:
    if info.get("SVTYPE") == "BND":
        return f"joined to {new.strip('ACGTN').strip('[]')}"
    if "SVTYPE" in info and "COMPLEX" not in info:
        return f"{abs(int(info['SVLEN'])):,} bp {_STRUCTURAL[info['SVTYPE']]}"
    if old[:1] == new[:1]:
        old, new = old[1:], new[1:]
    old, new = (each if len(each) <= SPELLED_BASES else f"{len(each):,} bp" for each in (old, new))
    return f"{old} → {new}" if old and new else f"{old} deleted" if old else f"{new} inserted"
