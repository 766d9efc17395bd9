"""The table of samples that the report opens with: those that need a look come first."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from daemons import wording
from protocols.messages import Comparison, Likeness, SampleStatus

_WORST_FIRST = (
    "failed",
    "something else",
    "no reads",
    "collecting",
    "plateau",
    "different",
    "doubted",
    "enough",
    "control",
    "stray",
)
_LIKENESSES: dict[Likeness, str] = {
    "unrelated": "something else",
    "different": "different",
    "partial": "partly matched",
    "identical": "identical",
}


class Row(NamedTuple):
    name: str
    number: int | None = None  # of its section; an empty well has none
    status: SampleStatus | None = None


def worst_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(
        rows, key=lambda r: (_WORST_FIRST.index(_trouble(r)), wording.natural_order(r.name))
    )


def kind_of(comparison: Comparison) -> Likeness:
    """The likeness, with a swapped tube as `unrelated` however much backbone it shares."""
    return "unrelated" if comparison.better_reference else comparison.likeness


def likenesses(rows: Iterable[Row]) -> list[tuple[Likeness, str, int]]:
    """Each likeness that some sample has, its words, and the number of such samples."""
    comparisons = (row.status.comparison for row in rows if row.status)
    counts = Counter(kind_of(each) for each in comparisons if each)
    return [(kind, words, counts[kind]) for kind, words in _LIKENESSES.items() if counts[kind]]


def _trouble(row: Row) -> str:
    if not (status := row.status):
        return "collecting" if row.number else "no reads"
    standing, comparison = wording.standing(status), status.comparison
    if standing == "stray" and not status.sample.endswith(status.barcode or status.sample):
        return "no reads"  # someone gave it a name, and so expected more
    if standing not in ("collecting", "plateau", "enough"):
        return standing
    if comparison and kind_of(comparison) == "unrelated":
        return "something else"
    if standing == "enough" and comparison and comparison.likeness != "identical":
        return "different"
    return "doubted" if standing == "enough" and status.warnings else standing
