"""Depth along the longest contigs, with their phase blocks underneath."""

from dataclasses import dataclass
from math import inf

from daemons import wording
from daemons.report.axes import points, ticks
from daemons.report.files import PhaseBlock, Window

# The plotting area, inside the 1040-wide view box of the template.
LEFT, RIGHT, TOP, BOTTOM = 52, 1020, 8, 60
# Contigs, and bins along each: in full and for runs of many samples.
FINE = 10, 320
COARSE = 4, 100
# A collapsed repeat may be far deeper than the rest; the axis stops here, in mean depths.
MAX_AXIS = 4


@dataclass(frozen=True)
class Bar:
    x: float
    width: float
    label: str


@dataclass(frozen=True)
class Track:
    contig: str
    length: int
    mean: float | None
    mean_area: str
    lowest_area: str
    top: float
    x_ticks: list[tuple[float, str]]
    blocks: list[Bar]
    block_count: int


@dataclass(frozen=True)
class Tracks:
    shown: list[Track]
    left_out: int
    phased: bool


def depth_tracks(
    depth: dict[str, list[Window]], blocks: dict[str, list[PhaseBlock]], coarse: bool
) -> Tracks:
    most, bins = COARSE if coarse else FINE
    lengths = {
        contig: max(end for _, end, _ in [*depth.get(contig, ()), *blocks.get(contig, ())])
        for contig in depth | blocks
    }
    longest = sorted(lengths, key=lambda contig: -lengths[contig])[:most]
    shown = [
        _track(contig, lengths[contig], depth.get(contig, []), blocks.get(contig, []), bins)
        for contig in longest
    ]
    return Tracks(shown, len(lengths) - len(shown), phased=bool(blocks))


def binned(windows: list[Window], length: int, bins: int) -> tuple[list[float], list[float]]:
    """Each bin's mean depth, and its lowest window's: a mean alone would hide a thin join."""
    size = length / bins
    means = [0.0] * bins
    lowest = [inf] * bins
    for start, end, depth in windows:
        place = start * bins // length
        left, right = start / size, end / size
        while place * length < end * bins:
            means[place] += depth * ((right if right < place + 1 else place + 1) - left)
            if depth < lowest[place]:
                lowest[place] = depth
            left = place = place + 1
    return means, [0.0 if depth == inf else depth for depth in lowest]


def _track(
    contig: str, length: int, windows: list[Window], blocks: list[PhaseBlock], bins: int
) -> Track:
    means, lowest = binned(windows, length, bins)
    mean = sum(means) / bins
    top = ticks(min(max(means), MAX_AXIS * mean), 6)[-1]
    x_ticks = [tick for tick in ticks(length, 10) if tick <= length]
    return Track(
        contig=contig,
        length=length,
        mean=mean if windows else None,
        mean_area=_area(means, top),
        lowest_area=_area(lowest, top),
        top=top,
        x_ticks=[(_x(tick / length), wording.bases(tick) if tick else "0") for tick in x_ticks],
        blocks=_bars(blocks, length, (RIGHT - LEFT) / bins),
        block_count=len(blocks),
    )


def _x(share: float) -> float:
    return round(LEFT + (RIGHT - LEFT) * share, 1)


def _area(depths: list[float], top: float) -> str:
    heights = [round(BOTTOM - (BOTTOM - TOP) * min(depth / top, 1)) for depth in depths]
    last = len(heights) - 1
    outline = [
        (round(_x(place / last)), height)
        for place, height in enumerate(heights)
        if place in (0, last) or not heights[place - 1] == height == heights[place + 1]
    ]
    return points([(LEFT, BOTTOM), *outline, (RIGHT, BOTTOM)])


def _bars(blocks: list[PhaseBlock], length: int, spacing: float) -> list[Bar]:
    """The phase blocks as bars, without those too close to the last one to be seen."""
    bars: list[Bar] = []
    for start, end, phase_set in sorted(blocks):
        left, right = _x(start / length), _x(end / length)
        if not bars or right - bars[-1].x >= spacing:
            label = f"phase set {phase_set}: {wording.bases(end - start)}"
            bars.append(Bar(left, round(max(right - left, 1), 1), label))
    return bars
