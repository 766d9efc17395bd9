"""Trim a linear contig to its molecule: no adapter, no barcode, no tail of a chimeric read."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST
from streamasm.consensus.pileup import Pileup
from streamasm.sequence import Array, decode, reverse_complement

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
    tile = pileup.template[first:last]
    before = _surplus(tile, spans[:, FIRST] - first, strands) if ends[0] else 0
    after = _surplus(reverse_complement(tile), last - spans[:, LAST], strands) if ends[1] else 0
    if len(tile) - before - after <= limit.END_WINDOW // 2:
        return first, last
    return first + before, last - after


def _surplus(bases: Array, starts: Array, strands: Array) -> int:
    """The bases before the molecule, given where each read's alignment starts.

    An unknown adapter still shows, because reads of one strand begin with it while those of the
    other mostly end without it.
    """
    stray = _stray_tail(np.sort(starts))
    cuts = [stray + _adapter_length(bases[stray:])]
    for strand in range(2):
        near = np.sort(starts[(strands == strand) & (starts < stray + limit.END_WINDOW)])
        cuts += [int(near[int(limit.END_SHARE * len(near))])] if len(near) > 1 else []
    return max(cuts)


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
