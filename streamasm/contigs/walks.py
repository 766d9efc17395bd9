"""Follow pieces of sequence from joint to joint, into lines and circles."""

from collections.abc import Iterator
from typing import NamedTuple

from streamasm.contigs.plans import Part, turned

# A piece's number, and 0 for its start or 1 for its end.
Side = tuple[int, int]


class Walk(NamedTuple):
    entered: list[Side]  # a piece that is entered by its end is turned round
    circular: bool

    def parts(self, pieces: list[list[Part]]) -> list[Part]:
        facing = (turned(pieces[piece]) if side else pieces[piece] for piece, side in self.entered)
        return [part for parts in facing for part in parts]


def walks(pieces: int, pairs: list[tuple[Side, Side]]) -> Iterator[Walk]:
    """Each piece is in one walk. One that has no joint is a walk by itself."""
    joints = dict(pairs) | {other: one for one, other in pairs}
    sides = [(piece, side) for side in (0, 1) for piece in range(pieces)]
    done: set[int] = set()
    for first in sorted(sides, key=lambda side: side in joints):
        side: Side | None = first
        entered = []
        while side and side[0] not in done:
            done.add(side[0])
            entered.append(side)
            side = joints.get((side[0], 1 - side[1]))
        if entered:
            yield Walk(entered, first in joints)
