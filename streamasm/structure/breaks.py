"""Make the breaks that the reads cannot close honest: no guess, and no sequence written twice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from streamasm.arrays import stable_order
from streamasm.contigs.plans import Kept, Plan, cut_at_origin
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.contigs.walks import Side
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import run_across
from streamasm.overlap.seed_kernels import HASH_RANGE, sketch
from streamasm.sequence import Bases
from streamasm.structure import thresholds as limit
from streamasm.structure.ends import End

# Start, end, the unit's length, and the share of words that the next unit has too.
_Array = tuple[int, int, int, float]


def plan_array_breaks(mapped: MappedContigs) -> list[Plan] | None:
    """Plan to cut the contigs inside each array whose length is a guess. None if there is none."""
    contigs, plans = mapped.contigs, []
    deep = np.flatnonzero(mapped.contig_depths() >= limit.MIN_JOINING_DEPTH).tolist()

    def arrays_of(contig: int) -> list[_Array]:
        return list(_long_arrays(contigs[contig], bool(contigs.circular[contig])))

    found = dict(zip(deep, mapped.workers.map(arrays_of, deep), strict=True))
    if not any(found.values()):
        return None
    by_position = MappingsByPosition(contigs, mapped.mappings)
    for contig, length in enumerate(contigs.lengths.tolist()):
        gaps = []
        for array in found.get(contig, []):
            if _is_a_guess(mapped, by_position, contig, array):
                start, end, unit, _ = array
                kept = min(max(2 * unit, limit.KEPT_OF_ARRAY), (end - start) // 2)
                gaps.append((start + kept, end - kept))
        if not gaps:
            plans.append(Plan.unchanged(contigs, contig))
            continue
        is_circle = contigs.circular[contig]
        gaps = [*gaps, (gaps[0][0] + length, 0)] if is_circle else [(0, 0), *gaps, (length, 0)]
        pieces = [
            Kept(contig, start, end) for (_, start), (end, _) in pairwise(gaps) if start < end
        ]
        plans += [Plan(cut_at_origin(piece, contigs), False) for piece in pieces]
    return None if all(plan.is_unchanged(contigs) for plan in plans) else plans


def _long_arrays(bases: Bases, is_circle: bool) -> Iterator[_Array]:
    """Those of three units or more. On a circle one may end past the origin."""
    keys, places = sketch(bases, limit.ARRAY_WORD, HASH_RANGE // limit.LONG_ARRAY_SAMPLING)
    places, turn = places.astype(np.int64) >> 1, len(bases)
    if is_circle:  # with the turns before and after, as far as an array may reach
        places = np.concatenate([places - turn, places, places + turn])
        near = abs(2 * places - turn) < turn + 2 * limit.MAX_WRAPPED_ARRAY
        keys, places = np.tile(keys, 3)[near], places[near]
    order = stable_order(keys)
    periods = np.zeros(len(keys), np.int64)
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    periods[order[again]] = places[order[again + 1]] - places[order[again]]
    recurs = (periods > 0) & (periods <= min(limit.MAX_ARRAY_UNIT, turn // 3))
    # An array is where most of the neighbouring words recur too.
    window = np.ones(limit.ARRAY_NEIGHBOURS)
    dense = recurs & (
        2 * np.convolve(recurs, window)[len(window) // 2 :][: len(keys)] > len(window)
    )
    rows = np.flatnonzero(dense)
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > len(window)) + 1):
        if len(run) < len(window):
            continue
        unit = int(np.quantile(periods[run], limit.PERIOD_QUANTILE, method="lower"))
        start, last = int(places[run[0]]), int(places[run[-1]])
        is_long = last - start >= max(limit.MIN_LONG_ARRAY, limit.MIN_RECURRING_UNITS * unit)
        if is_long and 0 <= start < turn:
            in_step = abs(periods[run[0] : run[-1] + 1] - unit) <= limit.BRIDGE_DRIFT * unit + 2
            yield start, last + unit, unit, float(in_step.mean())


def _is_a_guess(
    mapped: MappedContigs, by_position: MappingsByPosition, contig: int, array: _Array
) -> bool:
    """Whether no read spans it, and its units are all alike or its depth is not the flanks'."""
    start, end, _, alike = array
    length, is_circle = len(mapped.contigs[contig]), mapped.contigs.circular[contig]
    if not is_circle and min(start, length - end) < limit.BRIDGE_FLANK:
        return False  # it is a break already
    if end - start > length - limit.BRIDGE_FLANK:
        return False  # a circle that is nothing but units
    parts = [(start, min(end, length)), (0, end - length)][: 1 + (end > length)]
    spanning = []
    for low, high in parts:
        rows = by_position.on(contig, low, high)
        # All reads are split at a circle's origin.
        low += 2 * limit.JUMP_SLACK * (is_circle and low < 2 * limit.JUMP_SLACK)
        high -= 2 * limit.JUMP_SLACK * (is_circle and high > length - 2 * limit.JUMP_SLACK)
        spanning.append(set(rows["read"][run_across(rows, low, high)].tolist()))
    if set.intersection(*spanning):
        return False
    depths = mapped.depths[slice(*mapped.contigs.bin_offsets[contig : contig + 2])]
    inside = np.zeros(len(depths), np.bool_)
    for low, high in parts:
        inside[low // DEPTH_BIN : high // DEPTH_BIN] = True
    ratio = (depths[inside].mean() + 1) / (np.median(depths[~inside]) + 1)
    is_even = 1 / limit.ARRAY_LENGTH_RATIO <= ratio <= limit.ARRAY_LENGTH_RATIO
    return alike >= limit.ALIKE_UNITS or not is_even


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
