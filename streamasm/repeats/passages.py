"""Cut a unitig wherever it passes through a repeat that no read vouches for.

Reads of another copy come onto the unitig where the two begin to be the same, and leave it where
they stop. Only a read that runs across all of that tells which way in belongs to which way out.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from streamasm.layout.draft import Draft
from streamasm.overlap.geometry import spans
from streamasm.repeats import thresholds as limit
from streamasm.repeats.threads import Threads, reads_across
from streamasm.sequence import Array, Integers, Records

Stretch = tuple[int, int]


def cut_unspanned(threads: Threads, shortest: float) -> list[Draft]:
    """Both sides of a cut keep the repeat. One under the `shortest` length is taken on trust."""
    parts = []
    for unitig, draft in enumerate(threads.drafts):
        cuts, length = _cuts(_unspanned(threads, unitig, shortest)), len(draft.bases)
        if not cuts:
            parts.append(draft)
            continue
        if draft.circular:
            turn = (cuts[0][0] + length, cuts[0][1] + length)
            cuts = [*(cut for cut in cuts if cut[1] < turn[0]), turn]
        else:
            cuts = [(0, 0), *cuts, (length, length)]
        for (start, _), (_, end) in pairwise(cuts):
            bases = draft.bases.take(np.arange(start, end), mode="wrap")
            parts.append(replace(draft, bases=bases, circular=False))
    return parts


def _unspanned(threads: Threads, unitig: int, shortest: float) -> list[Stretch]:
    chains = threads.on(unitig)
    parts = np.minimum(*threads.beyond(chains)) > limit.END_WINDOW
    long = spans(chains) >= limit.FOREIGN_SHARE * shortest
    entering, leaving = chains.compress(long & parts[0]), chains.compress(long & parts[1])
    exits = _crossroads(leaving["target_end"], leaving["target_start"], chains)
    found = []
    for start, reach in _crossroads(entering["target_start"], entering["target_end"], chains):
        ahead = [(end, back) for end, back in exits if end >= reach - limit.END_WINDOW]
        if not ahead:
            continue
        end, back = ahead[0]
        is_one_repeat = back <= reach or _is_raised(chains, start, reach, back)
        if is_one_repeat and end - start >= shortest and not reads_across(chains, start, end):
            found.append((start, end))
    return found


def exits_towards(threads: Threads, unitig: int, side: int) -> list[int]:
    """Where reads that run towards one end of a line leave it, counted from its other end."""
    chains = threads.on(unitig)
    parts = np.minimum(*threads.beyond(chains))[side] > limit.END_WINDOW
    leaving = chains.compress(parts & (spans(chains) >= limit.MIN_SHARED_STRETCH))
    places = leaving["target_end" if side else "target_start"]
    length = len(threads.drafts[unitig].bases)
    return [at if side else length - at for at, _ in _crossroads(places, places, chains)]


def _crossroads(places: Integers, far_ends: Array, chains: Records) -> list[tuple[int, int]]:
    """Where several reads part from the unitig and others do not, and how far those match it."""
    order, found = np.argsort(places), []
    for rows in np.split(order, np.flatnonzero(np.diff(places[order]) > limit.PARTING_SLACK) + 1):
        if len(rows) >= limit.MIN_PARTING_READS:
            place = int(np.median(places[rows]))
            if reads_across(chains, place, place):
                found.append((place, int(far_ends[rows][np.argmax(abs(far_ends[rows] - place))])))
    return found


def _is_raised(chains: Records, entrance: int, start: int, end: int) -> bool:
    """Whether a stretch beyond the entering reads' reach still has the other copy's reads."""
    inside = chains["target_end"].clip(start, end) - chains["target_start"].clip(start, end)
    own = reads_across(chains, entrance, entrance)
    return bool(inside.sum() >= limit.SHARED_DEPTH_RATIO * own * (end - start))


def _cuts(stretches: list[Stretch]) -> list[Stretch]:
    """One cut serves for stretches that overlap: the part that they have in common."""
    cuts: list[Stretch] = []
    for start, end in sorted(stretches):
        if cuts and start + limit.MIN_SHARED_STRETCH < cuts[-1][1]:
            cuts[-1] = (start, min(end, cuts[-1][1]))
        else:
            cuts.append((start, end))
    return cuts
