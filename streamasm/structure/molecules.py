"""Tell a linear molecule from a circle, by where its reads stop.

A line closes in the graph if it has the same sequence at both ends, as many phages do, or if a few
reads are two molecules in a row, as among amplicons.
"""

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Plan, cut_at_origin
from streamasm.mapping.mappings import read_beyond
from streamasm.mapping.thresholds import END_WINDOW, MIN_STOPPING_READS, MOLECULE_END_RATIO
from streamasm.sequence import Array, Integers, Records
from streamasm.structure import thresholds as limit
from streamasm.structure.splice import main_source


def with_whole_lines(plans: list[Plan], contigs: Contigs, whole: Array) -> list[Plan]:
    """Put each whole line in place of any circles that are made of it."""
    # The reads of a resolved copy have been asked how it goes on.
    sources = [None if plan.is_resolved else main_source(plan, whole) for plan in plans]
    pairs = list(zip(plans, sources, strict=True))
    closed = sorted({line for plan, line in pairs if plan.circular and line is not None})
    others = [plan for plan, line in pairs if line not in closed]
    return others + [Plan.unchanged(contigs, line) for line in closed]


def plan_openings(
    contigs: Contigs, mappings: Records, read_lengths: Integers, depths: Array
) -> list[Plan] | None:
    """Open each circle that its reads show to be a line. None if there is no such circle."""
    plans = [Plan.unchanged(contigs, contig) for contig in range(len(contigs))]
    opened = False
    for contig in np.flatnonzero(contigs.circular).tolist():
        own = mappings.compress(mappings["contig"] == contig)
        depth = np.median(depths[slice(*contigs.bin_offsets[contig : contig + 2])])
        if ends := _ends_on_circle(own, len(contigs[contig]), read_lengths, float(depth)):
            plans[contig], opened = Plan(cut_at_origin(Kept(contig, *ends), contigs), False), True
    return plans if opened else None


def _ends_on_circle(
    mappings: Records, length: int, read_lengths: Integers, depth: float
) -> tuple[int, int] | None:
    """Where the line starts, and where it ends on the circle's second turn."""
    before, after = read_beyond(mappings, read_lengths)
    opens, closes = before <= END_WINDOW, after <= END_WINDOW
    starts = (mappings["start"] - before)[opens] % length
    start, starting = _densest(starts, length)
    end, ending = _densest((mappings["end"] + after)[closes] % length, length)
    stopping = min(starting, ending)
    by_chance = len(starts) * limit.STOP_WINDOW / length
    # What the line has at both ends. Below zero, it is what joined reads have between them.
    doubled = (end - start + END_WINDOW) % length - END_WINDOW
    if stopping < max(MIN_STOPPING_READS, limit.STOP_EXCESS * by_chance):
        return None
    from scipy.special import pdtrc

    if pdtrc(stopping - 1, by_chance) * length / limit.STOP_WINDOW > limit.STOP_CHANCE:
        return None
    if doubled > min(limit.MAX_TERMINAL_REPEAT, length // 2):
        return None
    first, last = start + min(doubled, 0) - limit.STOP_WINDOW, start + max(doubled, 0)
    needed = (first - starts) % length + last + limit.STOP_WINDOW - first
    crossing = np.count_nonzero(read_lengths[mappings["read"][opens]] >= needed)
    if crossing * MOLECULE_END_RATIO > min(stopping, depth):
        return None
    # Polishing trims both ends to the base.
    start = (start - limit.STOP_WINDOW // 2) % length
    return start, start + length + doubled + limit.STOP_WINDOW


def _densest(positions: Array, length: int) -> tuple[int, int]:
    """The place on a circle at which most of the positions lie, and how many do."""
    if not len(positions):
        return 0, 0
    ordered = np.sort(positions)
    twice = np.concatenate([ordered, ordered + length])
    counts = np.searchsorted(twice, ordered + limit.STOP_WINDOW) - np.arange(len(ordered))
    first = int(np.argmax(counts))
    return int(twice[first + counts[first] // 2]) % length, int(counts[first])
