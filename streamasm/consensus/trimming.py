"""Trim a linear contig to its molecule: no adapter, no barcode, no tail of a chimeric read."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST
from streamasm.consensus.pileup import Pileup
from streamasm.mapping.thresholds import END_WINDOW
from streamasm.sequence import Array, decode, reverse_complement
from streamasm.structure.thresholds import STOP_EXCESS

# What lies next to the molecule in each of Oxford Nanopore's kinds of kit.
_INNER_ENDS = (
    "TTCAGTTACGTATTGCT",  # ligation adapter
    "GCGTTTTTCGTGCGCCGCTTCA",  # rapid adapter
    "TTTCTGTTGGTGCTGATATTGC",  # PCR tails
    "ACTTGCCTGTCGCTCTATCTTC",
)
# A native barcode follows the ligation adapter: a flank, 24 bases of its own, and this flank.
_BARCODE_END = "CAGCACCT"
_BARCODE_LENGTH = 40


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


def _surplus(bases: Array, starts: Array, reaches: Array, strands: Array) -> int:
    """The bases before the molecule, given where each read's alignment starts and ends.

    An unknown adapter still shows, because reads of one strand begin with it while many of the
    other end sharply without it. Ragged ends, which are all over the place, cut nothing.
    """
    if foreign := _foreign_tail(starts, reaches):
        return foreign
    stray = _stray_tail(np.sort(starts))
    near = (starts < stray + END_WINDOW).nonzero()[0]
    outermost = np.sort(starts[near])[: min(limit.END_READS, (len(near) + 1) // 2)]
    cut = max(stray + _adapter_length(bases[stray:]), int(outermost.max(initial=0)))
    least = max(limit.END_READS, limit.END_SHARE * len(near) / 2)
    sharp = max(_sharp_start(starts[near][strands[near] == strand], least) for strand in range(2))
    return max(sharp, cut)


def _sharp_start(starts: Array, least: float) -> int:
    """The innermost place at which at least so many reads begin together; 0 if there is none."""
    ordered = np.sort(starts)
    together = np.searchsorted(ordered, ordered + limit.END_CLUSTER) - np.arange(len(ordered))
    sharp = np.flatnonzero(together >= max(limit.END_SHARE * len(ordered), least))
    if not len(sharp):
        return 0
    cluster = ordered[abs(ordered - ordered[sharp[-1]]) < limit.END_CLUSTER]
    return int(cluster[int(limit.END_SHARE * len(cluster))])


def _foreign_tail(starts: Array, reaches: Array) -> int:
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


def _stray_tail(starts: Array) -> int:
    """What only a read or two cover, beyond a place at which many begin."""
    many = starts[limit.STRAY_TAIL_READS :][: limit.SHARP_END_READS]
    sharp = len(many) == limit.SHARP_END_READS and np.ptp(many) <= limit.SHARP_END
    return int(many[0]) if sharp and many[0] > limit.SHARP_END else 0


def _adapter_length(start: Array) -> int:
    """Each adapter is known by either end of its sequence, in case the other has an error."""
    text, word, length = decode(start[: limit.ADAPTER_REACH]), limit.ADAPTER_WORD, 0
    for adapter in _INNER_ENDS:
        if (at := text.rfind(adapter[-word:])) >= 0:
            length = max(length, at + word)
        elif (at := text.rfind(adapter[:word])) >= 0:
            length = max(length, at + len(adapter))
    at = text.find(_BARCODE_END, length, length + _BARCODE_LENGTH + len(_BARCODE_END))
    return length if at < 0 else at + len(_BARCODE_END)
