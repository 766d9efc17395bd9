"""Hold each contig's joins against what the reads would show if it were right.

`share` is the least share of the molecules that a true structure has: less in a diploid.
`alarm` is the chance that a test may take of doubting a true assembly.
"""

from collections.abc import Sequence

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.audit.chances import at_most, poisson_at_most
from streamasm.audit.coverage import Coverage, Pile
from streamasm.audit.report import Doubt, Kind
from streamasm.sequence import Array


def suspect_piles(contigs: Sequence[Coverage], share: float) -> list[Doubt]:
    """The piles that are large enough to be worth more reads."""
    piles = [(contig, *each) for contig in contigs for each in _piles(contig)]
    suspects = []
    for contig, side, kind, pile in piles:
        _, ending, crossing = _by_anchor(side, pile)
        if at_most(crossing, crossing + ending, share).min() * len(piles) < limit.FALSE_SUSPICION:
            place = pile.place if side is contig else contig.length - pile.place
            suspects.append(_doubt(contig, place, kind, crossing[-1], crossing[-1] + ending[-1]))
    return suspects


def doubted_joins(contigs: Sequence[Coverage], share: float, alarm: float) -> list[Doubt]:
    """Places that the reads stop at, or leave from, when they should cross."""
    piles = [_piles(contig) for contig in contigs]
    doubts: list[Doubt] = []
    for contig, own in zip(contigs, piles, strict=True):
        found = []
        for side, kind, pile in own:
            if counts := _fails(side, pile, share, alarm / sum(map(len, piles))):
                place = pile.place if side is contig else contig.length - pile.place
                found.append(_doubt(contig, place, kind, *counts))
        found += _thin_joins(contig, share, alarm / len(contigs))
        doubts += _one_a_place(contig, found)
    return doubts


def _piles(contig: Coverage) -> list[tuple[Coverage, Kind, Pile]]:
    piles: list[tuple[Coverage, Kind, Pile]] = []
    for side in contig, contig.mirrored:
        piles += [(side, "clips", pile) for pile in side.clip_piles]
        # Amplicons overlap as the ends of a phage with terminal repeats do, but in many places.
        if contig.contig.circular and not contig.is_tiled:
            piles += [(side, "join", pile) for pile in side.stop_piles]
    return piles


def _by_anchor(side: Coverage, pile: Pile) -> tuple[Array, Array, Array]:
    """Where the pile's reads begin, and how many that began by then end there, and run on.

    After a repeat, only reads that began before it tell. So each start is tried as the repeat's.
    """
    anchors = np.sort(side.rows["start"][pile.ending])
    crossing = np.searchsorted(np.sort(side.rows["start"][pile.crossing]), anchors, "right")
    return anchors, np.arange(1, len(anchors) + 1), crossing


def _fails(side: Coverage, pile: Pile, share: float, alarm: float) -> tuple[int, int] | None:
    """The reads that cross, and all that arrive, if the former are too few."""
    anchors, ending, crossing = _by_anchor(side, pile)
    reaches = (pile.place + limit.MIN_JUMP - anchors).tolist()
    by_depth = side.depth * np.array([side.running_on(reach) for reach in reaches])
    chance = at_most(crossing, crossing + ending, share)
    chance[limit.MIN_LEAVING_RATIO * crossing >= ending] = 1
    chance[poisson_at_most(crossing, share * by_depth) > limit.THIN_CROSSING] = 1
    best = chance.argmin()
    return (crossing[best], crossing[best] + ending[best]) if chance[best] < alarm else None


def _thin_joins(contig: Coverage, share: float, alarm: float) -> list[Doubt]:
    """Places with far fewer reads than those on both sides of them would bring."""
    places = np.unique(contig.rows["end"]) - limit.JOIN_FLANK + 1
    places = places[(places >= 0) & (places < contig.length)]
    crossing, doubts = contig.across(places), []
    for reach in limit.JOIN_REACHES[: 1 if contig.is_tiled else None]:
        beside = np.minimum(contig.across(places - reach), contig.across(places + reach))
        running_on = contig.running_on(reach)
        thin, chance = 2 * crossing < beside * running_on, np.ones(len(places))
        chance[thin] = at_most(crossing[thin], beside[thin], share * running_on)
        failing = np.flatnonzero(chance * max(contig.length / reach, 1) < alarm)
        for i in failing[np.argsort(chance[failing], kind="stable")]:
            place, expected = places[i] + limit.JOIN_FLANK - 1, round(beside[i] * running_on)
            doubts.append(_doubt(contig, place, "join", crossing[i], expected))
    return doubts


def _doubt(contig: Coverage, place: int, kind: Kind, reads: int, expected: int) -> Doubt:
    place = int(place) % contig.length
    return Doubt(contig.contig.name, place, place + 1, kind, int(reads), int(expected))


def _one_a_place(contig: Coverage, doubts: list[Doubt]) -> list[Doubt]:
    kept: list[Doubt] = []
    for doubt in doubts:
        if all(contig.distance(doubt.start, other.start) > limit.MIN_JUMP for other in kept):
            kept.append(doubt)
    return kept
