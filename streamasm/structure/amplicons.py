"""Join tiled amplicons by their overlaps, which no read spans and the layout finds too short."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan
from streamasm.overlap.seed_kernels import HASH_RANGE, sketch
from streamasm.sequence import Array, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.tally import tally


class _Joint(NamedTuple):
    """Two ends meet at a base that lies this far from each. End 2c + 1 is the last of contig c."""

    other: int
    own_surplus: int


def plan_joins(contigs: Contigs, whole: Array) -> list[Plan] | None:
    """Chain the `whole` lines whose ends overlap one other and no more. None if none do.

    They meet in the middle of the overlap, which leaves out both primers.
    """
    joints = _joints(contigs, np.flatnonzero(whole).tolist())
    if not tally("amplicon ends joined", len(joints)):
        return None
    plans, used = [], set[int]()
    # Chains begin at a free end. What is left then goes round, and stays open at one joint.
    for entry in sorted(range(2 * len(contigs)), key=lambda end: end in joints):
        parts: list[Part] = []
        first, surplus = entry // 2, 0
        while entry // 2 not in used:
            used.add(entry // 2)
            length, joint = len(contigs[entry // 2]), joints.get(entry ^ 1)
            goes_on = joint is not None and joint.other // 2 not in used
            cuts = surplus, joint.own_surplus if joint and goes_on else 0
            before, after = cuts[::-1] if entry & 1 else cuts
            parts.append(Kept(entry // 2, before, max(length - after, before + 1), bool(entry & 1)))
            if joint and goes_on:
                entry, surplus = joint.other, joints[joint.other].own_surplus
        if parts:
            plans.append(Plan(parts, bool(contigs.circular[first])))
    return plans


def _joints(contigs: Contigs, lines: list[int]) -> dict[int, _Joint]:
    words: dict[tuple[int, int], list[tuple[int, int]]] = {}  # by key and strand: end, distance
    for end in (2 * line + last for line in lines for last in (0, 1)):
        bases = contigs[end // 2]
        inward = (reverse_complement(bases) if end & 1 else bases)[: limit.MAX_TILE_OVERLAP].copy()
        keys, places = sketch(inward, limit.TILE_WORD, HASH_RANGE)
        for key, place in zip(keys.tolist(), places.tolist(), strict=True):
            words.setdefault((key, place & 1), []).append((end, place >> 1))
    shared: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for (key, strand), places_of_word in words.items():
        facing = words.get((key, 1 - strand), [])
        if len(places_of_word) == len(facing) == 1:
            (end, at), (other, there) = places_of_word[0], facing[0]
            shared.setdefault((end, other), []).append((at, there))
    overlaps = {
        pair: middle
        for pair, matches in shared.items()
        if pair[0] // 2 < pair[1] // 2 and (middle := _middle_of_overlap(np.array(matches)))
    }
    partners = Counter(end for pair in overlaps for end in pair)
    joints = {}
    for (end, other), (at, there) in overlaps.items():
        if partners[end] == partners[other] == 1:
            joints[end], joints[other] = _Joint(other, at), _Joint(end, there + limit.TILE_WORD)
    return joints


def _middle_of_overlap(matches: Array) -> tuple[int, int] | None:
    """Of words' distances from two facing ends, the middle one's, if they show an overlap."""
    sums = matches.sum(axis=1)
    matches = matches[abs(sums - np.median(sums)) <= limit.TILE_DRIFT]
    if len(matches) < limit.MIN_TILE_WORDS or (matches.min(axis=0) > limit.MAX_PRIMER).any():
        return None
    at, there = matches[np.argsort(matches[:, 0])[len(matches) // 2]].tolist()
    return at, there
