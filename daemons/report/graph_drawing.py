"""The assembly graph as Bandage would draw it: contigs as thick lines, links as thin ones."""

import cmath
import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import pi, sqrt

from daemons import wording
from daemons.report.axes import points
from daemons.report.files import End, Graph

WIDTH = 520
MARGIN = 14
# Room for a piece's caption: at least this wide, and this much below it.
CAPTION_WIDTH, CAPTION_HEIGHT = 84, 30
CAPTION_LETTERS = 14
# More contigs than this make a hairball, and take long to lay out.
FINE_SEGMENTS, COARSE_SEGMENTS = 48, 16
# Drawn lengths go by the square root of the real ones, so that plasmids can be seen.
LONGEST, SHORTEST, LINK_LENGTH = 440, 26, 10
MIN_RADIUS = 9
# All contigs together are at most this long, so that a fragmented assembly takes little room.
TOTAL_LENGTH = 2000
# A contig in a tangle can bend about this often along its drawn length.
BEND_EVERY = 30
# A contig this many times as deep as the longest is a repeat, or a plasmid in several copies.
MULTI_COPY = 1.6


@dataclass(frozen=True)
class Stroke:
    path: str
    kind: str  # circular, linear or deep
    label: str


@dataclass(frozen=True)
class Piece:
    """One connected part of the graph. Its paths are relative to its corner at x, y."""

    x: int
    y: int
    strokes: list[Stroke]
    links: list[str]
    caption: tuple[str, str]
    caption_at: tuple[int, int]


@dataclass(frozen=True)
class Drawing:
    pieces: list[Piece]
    height: int
    drawn: int
    total: int


@dataclass(frozen=True)
class _Shape:
    lines: dict[str, list[complex]]
    links: list[tuple[End, End]]
    width: float
    height: float
    closed: bool


def draw_graph(graph: Graph, coarse: bool) -> Drawing | None:
    if not graph.segments:
        return None
    parts = list(_largest_parts(graph, COARSE_SEGMENTS if coarse else FINE_SEGMENTS))
    lengths = _drawn_lengths(graph, [name for part in parts for name in part])
    usual_depth = graph.segments[parts[0][0]].depth
    pieces = []
    x = y = row_height = 0
    for part in parts:
        shape = _shape(graph, part, lengths)
        width = round(max(shape.width + 2 * MARGIN, CAPTION_WIDTH))
        if x + width > WIDTH:
            x, y, row_height = 0, y + row_height, 0
        pieces.append(_piece(graph, shape, x, y, width, usual_depth))
        x += width
        row_height = max(row_height, round(shape.height) + 2 * MARGIN + CAPTION_HEIGHT)
    return Drawing(pieces, y + row_height, len(lengths), len(graph.segments))


def _largest_parts(graph: Graph, most: int) -> Iterator[list[str]]:
    """Connected parts, each grown from its longest contig, until they hold `most` contigs."""
    neighbours = defaultdict(set)
    for (one, _), (other, _) in graph.links:
        neighbours[one].add(other)
        neighbours[other].add(one)
    taken: set[str] = set()
    for seed in sorted(graph.segments, key=lambda name: -graph.segments[name].length):
        part, frontier = [], [(0, seed)]
        while frontier and len(taken) < most:
            if (name := heapq.heappop(frontier)[1]) not in taken:
                taken.add(name)
                part.append(name)
                for other in neighbours[name] - taken:
                    heapq.heappush(frontier, (-graph.segments[other].length, other))
        if part:
            yield part


def _drawn_lengths(graph: Graph, names: list[str]) -> dict[str, float]:
    roots = {name: sqrt(graph.segments[name].length + 1) for name in names}
    scale = min(LONGEST / max(roots.values()), TOTAL_LENGTH / sum(roots.values()))
    return {name: max(root * scale, SHORTEST) for name, root in roots.items()}


def _shape(graph: Graph, part: list[str], lengths: dict[str, float]) -> _Shape:
    members = set(part)
    links = sorted(link for link in graph.links if {link[0][0], link[1][0]} <= members)
    name = part[0]
    closed = links == [((name, False), (name, True))]
    if closed:
        radius = max(lengths[name] / (2 * pi), MIN_RADIUS)
        lines, links = {name: [cmath.rect(radius, step * pi / 12) for step in range(25)]}, []
    elif not links:
        lines = {name: [0j, complex(lengths[name])]}
    else:
        lines = _tangle(part, links, lengths)
    spots = [spot for line in lines.values() for spot in line]
    corner = complex(min(spot.real for spot in spots), min(spot.imag for spot in spots))
    width = max(spot.real for spot in spots) - corner.real
    height = max(spot.imag for spot in spots) - corner.imag
    scale = min((WIDTH - 2 * MARGIN) / max(width, height, 1), 1)
    lines = {name: [(spot - corner) * scale for spot in line] for name, line in lines.items()}
    return _Shape(lines, links, width * scale, height * scale, closed)


def _tangle(
    part: list[str], links: list[tuple[End, End]], lengths: dict[str, float]
) -> dict[str, list[complex]]:
    from daemons.report.stress_layout import lay_out  # numpy is slow to import, and seldom needed

    chains: dict[str, range] = {}
    edges: list[tuple[int, int, float]] = []
    count = 0
    for name in part:
        steps = max(round(lengths[name] / BEND_EVERY), 2)
        chains[name] = range(count, count + steps + 1)
        edges += [(one, other, lengths[name] / steps) for one, other in pairwise(chains[name])]
        count += steps + 1
    for (one, one_last), (other, other_last) in links:
        edges.append((chains[one][-one_last], chains[other][-other_last], LINK_LENGTH))
    positions = lay_out(count, edges)
    return {name: [positions[point] for point in chain] for name, chain in chains.items()}


def _piece(
    graph: Graph, shape: _Shape, x: int, y: int, width: int, usual_depth: float | None
) -> Piece:
    offset = complex((width - shape.width) / 2, MARGIN)
    lines = {name: [spot + offset for spot in line] for name, line in shape.lines.items()}
    strokes = []
    for name, line in lines.items():
        segment = graph.segments[name]
        deep = bool(usual_depth and (segment.depth or 0) >= MULTI_COPY * usual_depth)
        kind = "circular" if shape.closed else "deep" if deep else "linear"
        label = f"{name}: {wording.bases(segment.length)}, {wording.depth(segment.depth)}"
        strokes.append(Stroke(_smooth(line) + "Z" * shape.closed, kind, label))
    links = [
        f"M{_at(lines[one][-one_last], lines[other][-other_last])}"
        for (one, one_last), (other, other_last) in shape.links
    ]
    title = next(iter(lines)) if len(lines) == 1 else f"{len(lines)} contigs"
    if len(title) > CAPTION_LETTERS:
        title = f"…{title[1 - CAPTION_LETTERS :]}"
    size = wording.bases(sum(graph.segments[name].length for name in lines))
    caption_at = width // 2, round(shape.height) + 2 * MARGIN + 6
    return Piece(x, y, strokes, links, (title, size), caption_at)


def _smooth(line: list[complex]) -> str:
    """A path that rounds each corner, from the middle of one stretch to that of the next."""
    bends = "".join(f"Q{_at(spot, (spot + after) / 2)}" for spot, after in pairwise(line[1:]))
    return f"M{_at(line[0], (line[0] + line[1]) / 2)}{bends}L{_at(line[-1])}"


def _at(*spots: complex) -> str:
    return points((spot.real, spot.imag) for spot in spots)
