"""How the assembly grew, as filled curves against yield, coloured by the verdict of the time."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from rich.text import Text

from daemons import wording
from daemons.dashboard import theme
from daemons.dashboard.blocks import GUTTER, Block, heading, shares, side_by_side, spread, text
from protocols.messages import HistoryPoint, SampleStatus

_EIGHTHS = " ▁▂▃▄▅▆▇█"
# Narrower or lower than this, a curve shows no shape.
MIN_WIDTH = 23
MIN_HEIGHT = 4
# Taller than this, the room is better spent on a second row of curves.
TALL = 9


@dataclass(frozen=True)
class Curve:
    title: str
    field: str
    label: Callable[[float], str]
    goal: float | None = None


def growth(status: SampleStatus, history: Sequence[HistoryPoint], width: int, height: int) -> Block:
    """Draw as many curves as fit, the most telling first."""
    if height < MIN_HEIGHT:
        return []
    if not history:
        return [heading("Growth", width), text("Curves start after the first round.", theme.MUTED)]
    qv_label = partial(wording.quality, target=status.target_qv)
    curves = [
        Curve("Assembled", "assembly_length", wording.bases, status.genome_size),
        Curve("Contig N50", "n50", wording.bases),
        Curve("Estimated QV", "estimated_qv", qv_label, status.target_qv),
        Curve("Contigs", "contigs", lambda count: f"{count:,.0f}"),
        Curve("Depth", "depth", wording.depth, status.target_depth),
        Curve("Genome size", "genome_size", wording.bases),
    ]
    points = sorted(history, key=lambda point: point.bases)
    across = max((width + GUTTER) // (MIN_WIDTH + GUTTER), 1)
    if height < 2 * TALL:
        return _row(curves[: min(across, 4)], points, width, height)
    across, each = min(across, 3), (height - 1) // 2
    upper = _row(curves[:across], points, width, height - 1 - each)
    return [*upper, Text(), *_row(curves[across : 2 * across], points, width, each)]


def _row(curves: list[Curve], points: list[HistoryPoint], width: int, height: int) -> Block:
    widths = shares(width, len(curves))
    plots = [plot(curve, points, each, height) for curve, each in zip(curves, widths, strict=True)]
    return side_by_side(plots, widths)


def plot(curve: Curve, points: Sequence[HistoryPoint], width: int, height: int) -> Block:
    """A heading, the curve with its goal as a dotted line, and the yield axis."""
    latest = getattr(points[-1], curve.field)
    note = text(wording.UNKNOWN if latest is None else curve.label(latest), "bold")
    columns = _columns(points, curve.field, width)
    top = max([curve.goal or 0, *(value for value, _ in columns)]) or 1
    rows = height - 2
    goal_row = min(int(curve.goal / top * rows), rows - 1) if curve.goal else None
    levels = [(round(value / top * rows * 8), theme.COLOURS[state]) for value, state in columns]
    lines = [_slice(levels, row, row == goal_row) for row in reversed(range(rows))]
    axis = spread(text("0"), text(f"yield {wording.bases(points[-1].bases)}"), width)
    axis.stylize(theme.MUTED)
    return [heading(curve.title, width, note), *lines, axis]


def _columns(points: Sequence[HistoryPoint], field: str, width: int) -> list[tuple[float, str]]:
    """The value and the verdict at each column, along straight lines between known values."""
    yields = [0, *(point.bases for point in points)]
    values = [None, *(getattr(point, field) for point in points)]
    states = ["collecting", *(point.state for point in points)]
    columns: list[tuple[float, str]] = []
    for column in range(1, width):
        at = yields[-1] * column / width
        after = max(bisect_left(yields, at), 1)
        share = (at - yields[after - 1]) / (yields[after] - yields[after - 1] or 1)
        start, end = values[after - 1], values[after]
        value = 0 if start is None or end is None else start + share * (end - start)
        columns.append((value, states[after - 1]))
    return [*columns, (values[-1] or 0, states[-1])]


def _slice(levels: list[tuple[int, str]], row: int, has_goal: bool) -> Text:
    empty = ("┄" if has_goal else " ", theme.RULE)
    cells = [
        (_EIGHTHS[min(level - row * 8, 8)], colour) if level > row * 8 else empty
        for level, colour in levels
    ]
    line = Text()
    for colour, stretch in groupby(cells, key=lambda cell: cell[1]):
        line.append("".join(mark for mark, _ in stretch), colour)
    return line
