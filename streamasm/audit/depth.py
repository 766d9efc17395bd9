"""Find stretches with the reads of more copies than the contigs have.

Depth wanders with replication, GC content and amplification. But the reads of a repeat's other
copies leave at both of its ends, so only stretches between two such piles are tested.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.audit.chances import at_most
from streamasm.audit.coverage import Coverage
from streamasm.audit.report import Doubt, Kind
from streamasm.sequence import Mask

# How many times its contig's depth a stretch has: by contig's name, start and end.
Copies = Callable[[str, int, int], float]


class _Stretch(NamedTuple):
    contig: Coverage
    start: int
    end: int  # on a circle, it may lie past the origin
    leaving: int  # reads, at its end
    looping: int  # those of them that enter again at its start
    crossing: int  # reads that run on along the contig, at both ends together

    @property
    def flank_reads(self) -> tuple[Mask, Mask]:
        """Which of the contig's rows reach into the flank before it, and into the one after."""
        rows = self.contig.rows
        before = rows["start"] <= self.start - limit.MIN_JUMP
        return before, rows["end"] >= self.end + limit.MIN_JUMP

    @property
    def spanning_reads(self) -> int:
        return int(np.logical_and(*self.flank_reads).sum())


def depth_steps(
    contigs: Sequence[Coverage], two_haplotypes: bool, alarm: float, copies: Copies | None
) -> list[Doubt]:
    """Stretches with too many reads for their flanks, or that too many reads go round."""
    step = limit.MAX_DIPLOID_DEPTH_STEP if two_haplotypes else limit.MAX_DEPTH_STEP
    looping_odds = (limit.MAX_DIPLOID_LOOPING if two_haplotypes else limit.MAX_LOOPING) / 2
    stretches = [stretch for contig in contigs for stretch in _stretches(contig)]
    if two_haplotypes:  # one may have any number of copies, if reads show that the other has one
        stretches = [each for each in stretches if each.spanning_reads < limit.MIN_PILE]
    doubts = []
    for stretch in stretches:
        contig, start, end, leaving, looping, crossing = stretch
        inside, outside, odds = _reads_on_and_beside(contig, start, end)
        by_depth = at_most(outside, inside + outside, 1 / (1 + step * odds))
        by_loops = at_most(crossing, crossing + looping, 1 / (1 + looping_odds))
        if 2 * min(float(by_depth), float(by_loops)) * len(stretches) < alarm:
            name = contig.contig.name
            parts = [(start, min(end, contig.length)), (0, end - contig.length)]
            depth = float(np.median(contig.across(np.arange(start, end)))) / max(contig.depth, 1)
            depth = max(depth, copies(name, *parts[0]) if copies else 0)
            is_excised = 2 * looping > leaving and depth >= limit.EXCISED_COPIES
            is_excised &= crossing >= contig.depth  # the chromosome is whole as well
            is_excised &= _may_be_there_once(stretch)
            kind: Kind = "excised" if is_excised else "depth"
            expected = round(outside * odds)
            doubts += [Doubt(name, a, b, kind, inside, expected) for a, b in parts if a < b]
    return doubts


def _may_be_there_once(stretch: _Stretch) -> bool:
    """Whether the chromosome may have one copy of a stretch that reads go round.

    A read that comes from a flank and gets to the far end then runs on, where in a tandem repeat it
    would go round. If none gets so far, only the size can tell.
    """
    rows, start, end = stretch.contig.rows, stretch.start, stretch.end
    from_left, from_right = stretch.flank_reads
    turning = from_left & rows["left_at_end"] & (abs(rows["end"] - end) < limit.MIN_JUMP)
    turning |= from_right & rows["left_at_start"] & (abs(rows["start"] - start) < limit.MIN_JUMP)
    if (spanning := stretch.spanning_reads) or turning.any():
        return bool(spanning > turning.sum())
    return end - start >= limit.MIN_UNSPANNED_PROPHAGE


def _reads_on_and_beside(contig: Coverage, start: int, end: int) -> tuple[int, int, float]:
    """Count the reads on a stretch and on its flanks, with the ratio that even depth gives."""
    size, span = end - start, contig.spans.mean()
    shared = [(contig.length - size) // 2] * 2
    before, after = np.minimum(
        min(size, int(limit.FLANK_READS * span)),
        shared if contig.contig.circular else [start, contig.length - end],
    )
    outside = len(contig.reads_on(start - before, start - limit.MIN_JUMP))
    outside += len(contig.reads_on(end + limit.MIN_JUMP, end + after))
    return len(contig.reads_on(start, end)), outside, (size + span) / (before + after + 2 * span)


def _stretches(contig: Coverage) -> list[_Stretch]:
    """From each pile of reads that enter the contig to the next of reads that leave it."""
    stretches = []
    for entering in contig.mirrored.clip_piles:
        start = (contig.length - entering.place) % contig.length
        sizes = [pile.place - start for pile in contig.clip_piles]
        sizes = [size % contig.length for size in sizes] if contig.contig.circular else sizes
        if ahead := [(size, i) for i, size in enumerate(sizes) if size >= limit.MIN_JUMP]:
            size, nearest = min(ahead)
            leaving = contig.clip_piles[nearest]
            ins, outs = contig.rows[entering.ending], contig.rows[leaving.ending][:, None]
            again = (ins["read"] == outs["read"]) & (ins["read_start"] != outs["read_start"])
            crossing = len(entering.crossing) + len(leaving.crossing)
            is_step = min(len(ins), len(outs)) >= limit.MIN_STEP_SHARE * crossing / 2
            if is_step and crossing >= limit.MIN_PILE:  # if none cross, the joins are at fault
                counts = len(outs), int(again.any(axis=1).sum()), crossing
                stretches.append(_Stretch(contig, start, start + size, *counts))
    return stretches
