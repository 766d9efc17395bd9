"""Trim a linear contig to its molecule: no adapter, no barcode, no tail of a chimeric read."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST
from streamasm.consensus.pileup import Pileup
from streamasm.mapping.thresholds import END_WINDOW
from streamasm.reads.adapters import adapter_length
from streamasm.sequence import Array, Bases, Integers, letters, reverse_complement
from streamasm.structure.thresholds import STOP_EXCESS


def true_ends(pileup: Pileup, first: int, last: int, ends: tuple[bool, bool]) -> tuple[int, int]:
    """template[first:last], trimmed on the sides at which it ends its contig."""
    aligned = pileup.spans[:-1, LAST] > 0
    spans, strands = pileup.spans[:-1][aligned], pileup.reverse[aligned]
    region = pileup.template[first:last]
    starts, stops = spans[:, FIRST], spans[:, LAST]
    before = _surplus(region, starts - first, stops - first, strands) if ends[0] else 0
    turned = reverse_complement(region)
    after = _surplus(turned, last - stops, last - starts, strands) if ends[1] else 0
    if len(region) - before - after <= END_WINDOW // 2:
        return first, last
    return first + before, last - after


def _surplus(bases: Bases, starts: Integers, reaches: Array, strands: Array) -> int:
    """The bases before the molecule, given where each read's alignment starts and ends.

    An unknown adapter still shows, because reads of one strand begin with it while many of the
    other end sharply without it. Ragged ends, which are all over the place, cut nothing.
    """
    if foreign := _foreign_tail(starts, reaches):
        return foreign
    own_tile = _of_first_tile(starts, reaches)
    starts, strands = starts[own_tile], strands[own_tile]
    stray = _stray_tail(np.sort(starts))
    near = (starts < stray + END_WINDOW).nonzero()[0]
    outermost = np.sort(starts[near])[: min(limit.END_READS, (len(near) + 1) // 2)]
    cut = max(stray + adapter_length(bases[stray:]), int(outermost.max(initial=0)))
    least = max(limit.END_READS, limit.END_SHARE * len(near) / 2)
    for strand in range(2):
        own, others = (starts[near][strands[near] == each] for each in (strand, 1 - strand))
        sharp = _sharp_start(own, least)
        if _is_tandem_unit(bases, cut, sharp) or _is_shorter_product(own, cut, sharp):
            continue
        # Without an adapter, a place so near the end is only where the pore lets most strands go.
        if sharp > cut + limit.END_CLUSTER or (others < sharp).sum() >= least:
            cut = max(cut, sharp)
    return cut


def _of_first_tile(starts: Integers, reaches: Array) -> Array:
    """Which reads to go by: all, unless the outermost also stop together, well before others.

    Those are then an amplicon, and the place at which the next one begins is no adapter's end.
    The two overlap, as a scrap that was ligated to a tile does not.
    """
    every, step = np.ones(len(starts), np.bool_), limit.MIN_TILE_STEP
    if len(starts) < limit.SHARP_END_READS:
        return every
    is_outer = starts < np.sort(starts)[limit.STRAY_TAIL_READS] + step
    end = np.median(reaches[is_outer])
    together = np.count_nonzero(is_outer & (abs(reaches - end) <= limit.SHARP_END))
    is_own = reaches < end + step
    overlapping = np.count_nonzero(~is_outer & ~is_own & (starts < end - limit.MIN_TILE_OVERLAP))
    is_tile = together >= limit.TILE_SHARE * is_outer.sum()
    return is_own if is_tile and min(together, overlapping) >= limit.END_READS else every


def _is_shorter_product(starts: Integers, outer: int, inner: int) -> bool:
    """Whether a strand's reads begin at the outer place too, and more of them than at the inner.

    So they do if a second primer binds further in. What is left of an adapter is ragged.
    """
    there, here = (np.count_nonzero(abs(starts - at) < limit.END_CLUSTER) for at in (outer, inner))
    return bool(inner > outer + 2 * limit.END_CLUSTER and there > here)


def _is_tandem_unit(bases: Bases, start: int, end: int) -> bool:
    """Whether this stretch comes again just after, as no adapter does.

    Where a molecule ends in a tandem repeat, many reads are aligned to begin a unit further in.
    """
    text, word = letters(bases[: 2 * end + END_WINDOW]), limit.UNIT_WORD
    recurring = sum(text.find(text[at : at + word], end) >= 0 for at in range(start, end))
    return recurring > limit.UNIT_SHARE * max(end - start, word)


def _sharp_start(starts: Integers, least: float) -> int:
    """The innermost place at which at least so many reads begin together; 0 if there is none."""
    ordered = np.sort(starts)
    together = np.searchsorted(ordered, ordered + limit.END_CLUSTER) - np.arange(len(ordered))
    # Where many begin further in, ends are ragged, and a few may begin together by chance.
    further_in = len(ordered) - np.arange(len(ordered)) - together
    needed = np.minimum(2 * further_in, limit.SHARP_END_READS).clip(least)
    sharp = np.flatnonzero(together >= needed.clip(limit.END_SHARE * len(ordered)))
    if not len(sharp):
        return 0
    cluster = ordered[abs(ordered - ordered[sharp[-1]]) < limit.END_CLUSTER]
    return int(cluster[int(limit.END_SHARE * len(cluster))])


def _foreign_tail(starts: Integers, reaches: Array) -> int:
    """What lies beyond this chromosome's end, being of another that ends alike but later.

    Many reads then begin further in, and only they reach past what the two chromosomes share.
    """
    near = np.flatnonzero(starts < limit.MAX_FOREIGN_TAIL)
    if not len(near):
        return 0
    longest = near[np.argmax(reaches[near])]
    together = abs(starts - starts[longest]) <= END_WINDOW
    tail = int(starts[together].min())
    beyond = starts < tail
    by_chance = len(near) * 2 * END_WINDOW / np.mean(reaches - starts)
    if tail < END_WINDOW or beyond.sum() <= limit.STRAY_TAIL_READS:
        return 0
    is_an_end = together.sum() >= max(limit.SHARP_END_READS, STOP_EXCESS * by_chance)
    return tail if is_an_end and reaches[longest] > reaches[beyond].max() + END_WINDOW else 0


def _stray_tail(starts: Integers) -> int:
    """What only a read or two cover, beyond a place at which many begin."""
    many = starts[limit.STRAY_TAIL_READS :][: limit.SHARP_END_READS]
    sharp = len(many) == limit.SHARP_END_READS and np.ptp(many) <= limit.SHARP_END
    return int(many[0]) if sharp and many[0] > limit.SHARP_END else 0
