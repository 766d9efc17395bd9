"""The assembly's figures against yield, with the point from which sequencing could stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from daemons import wording
from daemons.report.axes import points, ticks
from protocols.messages import HistoryPoint, SampleStatus, thinned

# The plotting area, inside the 330 by 190 view box of the template.
LEFT, RIGHT, TOP, BOTTOM = 52, 310, 16, 152

Tick = tuple[float, str]


@dataclass(frozen=True)
class Plot:
    title: str
    latest: str
    line: str
    area: str
    last: tuple[float, float]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    goal: Tick | None
    stop_x: float | None


def stop_point(history: Sequence[HistoryPoint]) -> HistoryPoint | None:
    """The round since which the verdict has been today's `enough` or `plateau`."""
    stop = None
    for point in reversed(history):
        if point.state == "collecting" or point.state != history[-1].state:
            break
        stop = point
    return stop


def growth_plots(history: Sequence[HistoryPoint], status: SampleStatus | None) -> list[Plot]:
    if status is None:
        return []
    stop, rounds = stop_point(history), thinned(history)
    qv_label = partial(wording.quality, target=status.target_qv)
    wanted: list[tuple[str, str, Callable[[float], str], float | None]] = [
        ("Assembled", "assembly_length", wording.bases, None),
        ("Contig N50", "n50", wording.bases, None),
        ("Estimated QV", "estimated_qv", qv_label, status.target_qv),
        ("Contigs", "contigs", "{:,.0f}".format, None),
        ("Depth", "depth", lambda fold: f"{fold:.0f}x", status.target_depth),
        ("Genome size estimate", "genome_size", wording.bases, None),
    ]
    total_bases = max((point.bases for point in history), default=0)
    plots = []
    for title, field, label, goal in wanted:
        values = [(point.bases, getattr(point, field)) for point in rounds]
        if known := [pair for pair in values if pair[1] is not None]:
            plots.append(_plot(title, known, label, goal, stop, total_bases))
    return plots


def _plot(
    title: str,
    values: list[tuple[int, float]],
    label: Callable[[float], str],
    goal: float | None,
    stop: HistoryPoint | None,
    total_bases: int,
) -> Plot:
    y_ticks = ticks(max(goal or 0, *(value for _, value in values)))

    def x_of(bases: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * bases / max(total_bases, 1), 1)

    def y_of(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * value / y_ticks[-1], 1)

    line = [(x_of(bases), y_of(value)) for bases, value in values]
    x_ticks = [tick for tick in ticks(total_bases, 5) if tick <= total_bases]
    return Plot(
        title=title,
        latest=label(values[-1][1]),
        line=points(line),
        area=points([(line[0][0], BOTTOM), *line, (line[-1][0], BOTTOM)]),
        last=line[-1],
        x_ticks=[(x_of(tick), wording.bases(tick) if tick else "0") for tick in x_ticks],
        y_ticks=[(y_of(tick), label(tick) if tick else "0") for tick in y_ticks],
        goal=(y_of(goal), f"target {label(goal)}") if goal else None,
        stop_x=x_of(stop.bases) if stop else None,
    )
