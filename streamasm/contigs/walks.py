"""Follow pieces of sequence from joint to joint, into lines and circles."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan, turned
from streamasm.sequence import Bases, reverse_complement

# A piece's number, and 0 for its start or 1 for its end.
Side = tuple[int, int]


class Crossing(NamedTuple):
    """The way from the lower of two ends to the other: what each loses, and what lies between."""

    cut_off: tuple[int, int]
    bases: Bases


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


def plan_lines(contigs: Contigs, crossings: dict[tuple[Side, Side], Crossing]) -> list[Plan]:
    """Join contigs into lines at these pairs of ends. One that would go round stays open."""
    cut_off = {
        end: cut
        for pair, crossing in crossings.items()
        for end, cut in zip(pair, crossing.cut_off, strict=True)
    }
    plans = []
    for entered, _ in walks(len(contigs), list(crossings)):
        steps = [((line, 1 - side), end) for (line, side), end in pairwise(entered)]
        joined = {end for step in steps for end in step}
        parts: list[Part] = []
        for (line, side), step in zip(entered, [*steps, None], strict=True):
            start, rest = (cut_off[line, s] if (line, s) in joined else 0 for s in (0, 1))
            parts.append(Kept(line, start, max(len(contigs[line]) - rest, start + 1), bool(side)))
            if step and len(bases := crossings[min(step), max(step)].bases):
                parts.append(bases if step[0] < step[1] else reverse_complement(bases))
        plans.append(Plan(parts, bool(contigs.circular[entered[0][0]])))
    return plans
