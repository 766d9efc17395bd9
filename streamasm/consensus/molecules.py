"""Tell a linear molecule from a circle, by where its reads stop.

A line closes in the graph if it has the same sequence at both ends, as many phages do, or if a few
reads are two molecules in a row, as among amplicons.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.contigs import Contigs, read_beyond
from streamasm.consensus.splice import Kept, Plan, cut_at_origin, main_source
from streamasm.sequence import Array


def reads_at_ends(contigs: Contigs, placements: Array, read_lengths: Array) -> tuple[Array, Array]:
    """By contig and side (start, end): the reads that stop there, and those that run on."""
    contig, beyond = placements["contig"], read_beyond(placements, read_lengths)
    short_of = np.stack([placements["start"], contigs.lengths[contig] - placements["end"]])
    there = short_of <= limit.END_WINDOW
    goes_on = beyond - short_of > limit.END_WINDOW
    counts = [
        np.stack([np.bincount(contig, side, len(contigs)) for side in chosen], axis=1)
        for chosen in (there & ~goes_on, there & goes_on)
    ]
    return counts[0], counts[1]


def whole_lines(contigs: Contigs, placements: Array, read_lengths: Array) -> Array:
    """Which contigs are linear, with many reads that stop at each end and few that run on."""
    stopping, running_on = reads_at_ends(contigs, placements, read_lengths)
    needed = np.maximum(limit.MIN_STOPPING_READS, limit.MOLECULE_END_RATIO * running_on)
    return (stopping >= needed).all(axis=1) & ~contigs.circular


def with_whole_lines(plans: list[Plan], contigs: Contigs, whole: Array) -> list[Plan]:
    """Put each whole line in place of any circles that are made of it."""
    sources = [main_source(plan, whole) for plan in plans]
    pairs = list(zip(plans, sources, strict=True))
    closed = sorted({line for plan, line in pairs if plan.circular and line is not None})
    others = [plan for plan, line in pairs if line not in closed]
    return others + [Plan.unchanged(contigs, line) for line in closed]


def with_sound_circles(plans: list[Plan], contigs: Contigs, depths: Array) -> list[Plan]:
    """Keep a circle whose one draft goes right round it, if the depth is even where it parts.

    The layout has then lost an overlap. An unspanned repeat would part it twice, and a tandem
    repeat, of which the circle may have too few copies, is deeper.
    """
    sources = [main_source(plan, contigs.circular) for plan in plans]
    plans = list(plans)
    for number, circle in enumerate(sources):
        if circle is None or plans[number].circular or sources.count(circle) > 1:
            continue
        kept = [p for p in plans[number].parts if isinstance(p, Kept) and p.contig == circle]
        twice = sum(part.end - part.start for part in kept) - len(contigs[circle])
        own = depths[slice(*contigs.bin_offsets[circle : circle + 2])]
        first = (kept[0].start - limit.JUMP_SLACK) // limit.DEPTH_BIN
        bins = first + np.arange((twice + 2 * limit.JUMP_SLACK) // limit.DEPTH_BIN + 1)
        if limit.MIN_KEPT <= twice < len(contigs[circle]) and not kept[0].reverse:
            ratios = own.take(bins, mode="wrap") / max(np.median(own), 1)
            if ratios.min() >= limit.EVEN_DEPTH[0] and ratios.max() <= limit.EVEN_DEPTH[1]:
                plans[number] = Plan.unchanged(contigs, circle)
    return plans


def plan_openings(
    contigs: Contigs, placements: Array, read_lengths: Array, depths: Array
) -> list[Plan] | None:
    """Open each circle that its reads show to be a line. None if there is no such circle."""
    plans = [Plan.unchanged(contigs, contig) for contig in range(len(contigs))]
    opened = False
    for contig in np.flatnonzero(contigs.circular).tolist():
        own = placements.compress(placements["contig"] == contig)
        depth = np.median(depths[slice(*contigs.bin_offsets[contig : contig + 2])])
        if ends := _ends_on_circle(own, len(contigs[contig]), read_lengths, float(depth)):
            plans[contig], opened = Plan(cut_at_origin(Kept(contig, *ends), contigs), False), True
    return plans if opened else None


def _ends_on_circle(
    placements: Array, length: int, read_lengths: Array, depth: float
) -> tuple[int, int] | None:
    """Where the line starts, and where it ends on the circle's second turn."""
    before, after = read_beyond(placements, read_lengths)
    opens, closes = before <= limit.END_WINDOW, after <= limit.END_WINDOW
    starts = (placements["start"] - before)[opens] % length
    start, starting = _densest(starts, length)
    end, ending = _densest((placements["end"] + after)[closes] % length, length)
    stopping = min(starting, ending)
    by_chance = len(starts) * limit.STOP_WINDOW / length
    # What the line has at both ends. Below zero, it is what joined reads have between them.
    doubled = (end - start + limit.END_WINDOW) % length - limit.END_WINDOW
    if stopping < max(limit.MIN_STOPPING_READS, limit.STOP_EXCESS * by_chance):
        return None
    if doubled > min(limit.MAX_TERMINAL_REPEAT, length // 2):
        return None
    first, last = start + min(doubled, 0) - limit.STOP_WINDOW, start + max(doubled, 0)
    needed = (first - starts) % length + last + limit.STOP_WINDOW - first
    crossing = np.count_nonzero(read_lengths[placements["read"][opens]] >= needed)
    if crossing * limit.MOLECULE_END_RATIO > min(stopping, depth):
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
