"""Mend a contig where most reads jump: an insertion, deletion, inversion or duplication that is
too large for an alignment to cross. This is also how a haplotype gets its structural variants.
"""

from collections.abc import Callable

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mappings import run_across, vouching
from streamasm.mapping.thresholds import END_WINDOW, MAX_JUMP, MIN_JUMP_FLANK, MIN_JUMP_SIZE
from streamasm.overlap.index import MAX_LENGTH
from streamasm.overlap.thresholds import MAX_ANCHOR_GAP
from streamasm.sequence import BASE_MASK, Array, Bases, Records, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.tally import tally

# A read leaves the contig at `left` and is back at `right`, with read_left:read_right between.
JUMP = np.dtype(
    [(name, np.int64) for name in ("read", "contig", "left", "right", "read_left", "read_right")]
    + [("reverse", np.bool_), ("over_origin", np.bool_), ("size", np.int64)]
)
_PIECES_BETWEEN = 3  # what a read jumps over may itself be mapped elsewhere

Reread = Callable[[int], tuple[Array, Array]]


def plan_repairs(contigs: Contigs, mappings: Records, reread: Reread) -> list[Plan] | None:
    """Plan to mend the places at which most reads jump.

    None if nothing needs mending. `reread` gives a read's bases and its exact mappings.
    """
    patches: dict[int, list[tuple[int, int, Array, bool]]] = {}
    straight = MappingsByPosition(contigs, vouching(mappings))
    anchored = np.bincount(mappings["read"], ~mappings["ambiguous"]) > 0
    for typical, jumping in jump_events(contigs, mappings.compress(anchored[mappings["read"]])):
        through, contig = len(reads_through(contigs, straight, typical)), int(typical["contig"])
        from_end = min(typical["left"], len(contigs[contig]) - typical["right"])
        at_open_end = from_end < limit.REPEAT_END and not contigs.circular[contig]
        if len(jumping) < limit.JUMP_MAJORITY * through or (at_open_end and through > 1):
            continue
        if _joins_two_molecules(typical, contigs):
            continue
        bases, exact = reread(int(typical["read"]))
        for jump in find_jumps(contigs, exact):
            if _same_event(jump, typical):
                patches.setdefault(contig, []).append(patch_of(jump, bases))
                break
    if not tally("structural repairs", sum(map(len, patches.values()))):
        return None
    return [_patched(contigs, contig, patches.get(contig, [])) for contig in range(len(contigs))]


def _joins_two_molecules(jump: Array, contigs: Contigs) -> bool:
    """Whether it goes from a line's end back to its start, where no read could run across."""
    contig = int(jump["contig"])
    outside = max(len(contigs[contig]) - jump["left"], jump["right"])
    return bool(not contigs.circular[contig] and outside <= END_WINDOW)


def find_jumps(contigs: Contigs, mappings: Records) -> Array:
    rows = mappings[np.bincount(mappings["read"])[mappings["read"]] > 1]
    rows = rows[rows["end"] - rows["start"] >= MIN_JUMP_FLANK]
    rows = rows[np.lexsort((rows["read_start"], rows["read"]))]
    unmatched = np.ones(len(rows), np.bool_)
    found = []
    for apart in range(1, _PIECES_BETWEEN + 2):
        before, after = rows[:-apart], rows[apart:]
        jumps, colinear = _between(contigs, before, after)
        colinear &= unmatched[:-apart]
        unmatched[:-apart] &= ~colinear
        long_gap = (jumps["read_right"] - jumps["read_left"] > MAX_ANCHOR_GAP) | (apart > 1)
        found.append(jumps[colinear & (long_gap | (abs(jumps["size"]) >= MIN_JUMP_SIZE))])
    return np.concatenate(found)


def _between(contigs: Contigs, before: Array, after: Array) -> tuple[Array, Array]:
    """Jumps between pieces in read order, and which pairs go on along the same contig."""
    jumps = np.zeros(len(before), JUMP)
    for key in "read", "contig", "reverse":
        jumps[key] = before[key]
    left = np.where(before["reverse"], after, before)
    right = np.where(before["reverse"], before, after)
    jumps["left"], jumps["right"] = left["end"], right["start"]
    jumps["read_left"], jumps["read_right"] = before["read_end"], after["read_start"]
    read_gap, gap = jumps["read_right"] - jumps["read_left"], jumps["right"] - jumps["left"]
    length = contigs.lengths[before["contig"]]
    jumps["over_origin"] = contigs.circular[before["contig"]] & (read_gap - gap > length // 2)
    gap += length * jumps["over_origin"]
    jumps["size"] = read_gap - gap
    colinear = np.maximum(abs(gap), abs(read_gap)) <= MAX_JUMP
    colinear &= jumps["over_origin"] | (right["start"] > left["start"]) & (
        right["end"] > left["end"]
    )
    for key in "read", "contig", "reverse":
        colinear &= before[key] == after[key]
    return jumps, colinear


def _same_event(one: Array, other: Array) -> Array:
    apart = np.maximum(abs(one["left"] - other["left"]), abs(one["right"] - other["right"]))
    return (one["contig"] == other["contig"]) & (apart <= limit.JUMP_SLACK)


def jump_events(contigs: Contigs, mappings: Records) -> list[tuple[Array, Array]]:
    """For each place at which several reads jump: the most typical jump, and those reads."""
    jumps = find_jumps(contigs, mappings)
    jumps = jumps[np.lexsort((jumps["left"], jumps["contig"]))]
    apart = (np.diff(jumps["contig"]) != 0) | (np.diff(jumps["left"]) > limit.JUMP_SLACK)
    events = []
    for near in np.split(jumps, np.flatnonzero(apart) + 1):
        if len(near) >= limit.MIN_JUMP_READS:
            near = near[np.argsort(near["right"], kind="stable")]
            events += np.split(near, np.flatnonzero(np.diff(near["right"]) > limit.JUMP_SLACK) + 1)
    return [
        (event[np.argsort(event["size"], kind="stable")[len(event) // 2]], reads)
        for event in events
        if len(reads := np.unique(event["read"])) >= limit.MIN_JUMP_READS
    ]


def reads_through(contigs: Contigs, mappings: MappingsByPosition, jump: Array) -> Array:
    """The reads that agree with the contig where others jump.

    Few may span all that a long jump skips, so there it is enough to run across its weaker end.
    """
    low, high = sorted([int(jump["left"]), int(jump["right"])])
    rows = mappings.on(
        int(jump["contig"]), *((0, MAX_LENGTH) if jump["over_origin"] else (low, high))
    )
    if jump["over_origin"]:
        beyond = rows["read"][rows["end"] >= high + MIN_JUMP_SIZE]
        before = rows["read"][rows["start"] <= low - MIN_JUMP_SIZE]
        ends = (rows["end"] >= high - limit.JUMP_SLACK) | (rows["start"] <= low + limit.JUMP_SLACK)
        crossing = np.flatnonzero(np.bincount(rows["read"][ends]) > 1)
        through = np.intersect1d(crossing, np.union1d(beyond, before))
        # An insertion right at the origin leaves no room to pass either of its ends.
        return np.union1d(through, _over_origin(contigs, rows)) if jump["size"] > 0 else through
    stretches = [(low, low), (high, high)] if jump["left"] < jump["right"] else [(low, high)]
    return min((rows["read"][run_across(rows, *stretch)] for stretch in stretches), key=len)


def _over_origin(contigs: Contigs, rows: Records) -> Array:
    """The reads that go from a circle's end on to its start, with no jump."""
    rows = rows.compress(rows["end"] - rows["start"] >= MIN_JUMP_FLANK)
    rows = rows.take(np.lexsort((rows["read_start"], rows["read"])))
    steps, colinear = _between(contigs, rows[:-1], rows[1:])
    return steps["read"][colinear & steps["over_origin"] & (abs(steps["size"]) < MIN_JUMP_SIZE)]


def patch_of(jump: Array, read: Bases) -> tuple[int, int, Array, bool]:
    """Keep the contig up to the first number, put in the bases, and go on from the second."""
    bases = read[jump["read_left"] : jump["read_right"]] & np.uint8(BASE_MASK)
    shared = max(0, int(jump["read_left"] - jump["read_right"]))
    bases = reverse_complement(bases) if jump["reverse"] else bases
    return int(jump["left"]), int(jump["right"]) + shared, bases, bool(jump["over_origin"])


def _patched(contigs: Contigs, contig: int, patches: list[tuple[int, int, Array, bool]]) -> Plan:
    """Plan one contig with its patches.

    Of patches that touch, the first is made; the next round sees the others anew.
    """
    circular, length = bool(contigs.circular[contig]), len(contigs[contig])
    parts: list[Part] = []
    done = reached = 0
    for left, right, bases, over_origin in sorted(patches, key=lambda patch: patch[:2]):
        if over_origin and right < left:
            return Plan([Kept(contig, right, left), bases], circular)
        if min(left, right) > reached and right < length and not over_origin:
            parts += [Kept(contig, done, left), bases]
            done, reached = right, max(left, right)
    return Plan([*parts, Kept(contig, done, length)], circular)
