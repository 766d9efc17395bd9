"""The table of samples that the report opens with: those that need a look come first."""

from collections.abc import Iterable
from typing import NamedTuple

from daemons import wording
from protocols.messages import SampleStatus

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


class Row(NamedTuple):
    name: str
    number: int | None = None  # of its section; an empty well has none
    status: SampleStatus | None = None


def worst_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(
        rows, key=lambda r: (_WORST_FIRST.index(_trouble(r)), wording.natural_order(r.name))
    )


def _trouble(row: Row) -> str:
    if not (status := row.status):
        return "collecting" if row.number else "no reads"
    standing, comparison = wording.standing(status), status.comparison
    if standing == "stray" and not status.sample.endswith(status.barcode or status.sample):
        return "no reads"  # someone gave it a name, and so expected more
    if standing not in ("collecting", "plateau", "enough"):
        return standing
    if comparison and (comparison.likeness == "unrelated" or comparison.better_reference):
        return "something else"
    if standing == "enough" and comparison and comparison.likeness != "identical":
        return "different"
    return "doubted" if standing == "enough" and status.warnings else standing
