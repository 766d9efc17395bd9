"""Make the breaks that the reads cannot close honest: no guess, and no sequence written twice."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Plan, cut_at_origin
from streamasm.contigs.walks import Side
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.structure import thresholds as limit
from streamasm.structure.ends import End
from streamasm.structure.long_arrays import (
    LongArray,
    find_long_arrays,
    has_depth_of_flanks,
    unspanned,
)
from streamasm.structure.words import array_words


def plan_array_breaks(mapped: MappedContigs) -> list[Plan] | None:
    """Plan to cut the contigs inside each array whose length is a guess. None if there is none.

    It is if no read spans it, and its units are all alike or its depth is not that of its flanks.
    """
    contigs, arrays = mapped.contigs, find_long_arrays(mapped)
    gaps = defaultdict(list)
    for array in unspanned(arrays, mapped):
        if array.alike >= limit.ALIKE_UNITS or not has_depth_of_flanks(array, mapped):
            kept = min(max(2 * array.unit, limit.KEPT_OF_ARRAY), (array.end - array.start) // 2)
            gaps[array.contig].append((array.start + kept, array.end - kept))
    strays = _stray_turns(mapped, arrays)
    plans = [
        plan
        for contig in range(len(contigs))
        if contig not in strays
        for plan in _without(gaps[contig], contig, contigs)
    ]
    return plans if strays or any(gaps.values()) else None


def _without(gaps: list[tuple[int, int]], contig: int, contigs: Contigs) -> list[Plan]:
    if not gaps:
        return [Plan.unchanged(contigs, contig)]
    length, is_circle = len(contigs[contig]), contigs.circular[contig]
    gaps = [*gaps, (gaps[0][0] + length, 0)] if is_circle else [(0, 0), *gaps, (length, 0)]
    pieces = [Kept(contig, start, end) for (_, start), (end, _) in pairwise(gaps) if start < end]
    return [Plan(cut_at_origin(piece, contigs), False) for piece in pieces]


def _stray_turns(mapped: MappedContigs, arrays: list[LongArray]) -> set[int]:
    """The thin circles that are a few units of another contig's array."""
    contigs, strays = mapped.contigs, set[int]()
    small = np.flatnonzero(contigs.circular & (contigs.lengths <= limit.MAX_ARRAY_UNIT))
    depths = mapped.contig_depths() if arrays and len(small) else np.zeros(len(contigs))
    for array in arrays:
        for circle in small[depths[small] < depths[array.contig] / 2].tolist():
            known, _ = array_words(contigs[array.contig][array.start : array.end])
            words, _ = array_words(contigs[circle])
            if np.isin(words, known).sum() > limit.ARRAY_SHARE * len(words):
                strays.add(circle)
    return strays


def level_cuts(
    overlaps: Mapping[tuple[Side, Side], int], lengths: Sequence[int]
) -> dict[Side, int]:
    """What to cut off each end so that these pairs only just overlap.

    All ends that meet in one repeat are cut at one place, so that each copy is written once.
    """
    cut_off: dict[Side, int] = defaultdict(int)

    def cut(end: Side, bases: int) -> None:
        room = lengths[end[0]] - cut_off[end[0], 0] - cut_off[end[0], 1]
        cut_off[end] += max(min(bases, room - limit.MIN_KEPT), 0)

    for (one, other), overlap in sorted(overlaps.items(), key=lambda item: item[1]):
        surplus = overlap - limit.BREAK_OVERLAP
        if not cut_off[one] and not cut_off[other]:
            cut(one, surplus // 2)
        cut(other if cut_off[one] else one, surplus - cut_off[one] - cut_off[other])
    return cut_off


def plan_level_ends(mapped: MappedContigs, ends: list[End]) -> list[Plan] | None:
    """Plan to cut back the open ends that overlap in a repeat. None if none do."""
    sides = {end: (end.contig.number, 1 - end.flipped) for end in ends if end.kind == "repeat"}
    overlaps = {
        (side, sides[other]): overlap
        for end, side in sides.items()
        for other, overlap in end.overlaps.items()
        if other in sides and side < sides[other] and overlap >= 2 * limit.BREAK_OVERLAP
        if end.twins or other.twins  # two that meet only each other are at a thin place
    }
    contigs = mapped.contigs
    cut_off = level_cuts(overlaps, contigs.lengths.tolist())
    plans = [
        Plan([Kept(c, cut_off[c, 0], length - cut_off[c, 1])], bool(contigs.circular[c]))
        for c, length in enumerate(contigs.lengths.tolist())
    ]
    return plans if any(cut_off.values()) else None


def keep_repeat_ends(before: list[End], after: list[End]) -> None:
    """An end that has been cut back out of its repeat still stops because of it."""
    repeats = {(e.contig.number, e.flipped): e.repeat_length for e in before if e.kind == "repeat"}
    for end in after:
        if end.kind == "gap" and (length := repeats.get((end.contig.number, end.flipped))):
            end.kind, end.reach = "repeat", length
