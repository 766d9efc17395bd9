"""Round numbers for axes, and coordinates as SVG wants them."""

from collections.abc import Iterable
from math import ceil, floor, log10


def ticks(highest: float, most: int = 4) -> list[float]:
    """Whole, round values from 0 to at least `highest`, in at most `most` steps."""
    least_step = max(highest / most, 1)
    magnitude = 10 ** floor(log10(least_step))
    step = next(size * magnitude for size in (1, 2, 5, 10) if size * magnitude >= least_step)
    return [step * place for place in range(max(ceil(highest / step), 1) + 1)]


def points(coordinates: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in coordinates)
