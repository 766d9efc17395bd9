"""Where a new draft and a polished contig differ, ask the reads which is right."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.contigs import Contigs, read_beyond, run_across, vouching
from streamasm.sequence import Array


class Witnesses:
    def __init__(self, contigs: Contigs, placements: Array, read_lengths: Array) -> None:
        self._contigs, self._read_lengths = contigs, read_lengths
        placements = vouching(placements)
        self._rows = placements[np.argsort(placements["contig"], kind="stable")]
        self._bounds = np.searchsorted(self._rows["contig"], np.arange(len(contigs) + 1))

    def believe_contig(self, contig: int, ends: tuple[int, int], raw: int) -> bool:
        """Whether it stands where the draft leaves it, has that many other bases, and is back.

        The draft is a single read there, or the other haplotype. But the contig may be an early
        misassembly, so reads must run right across what is in question.
        """
        (start, end), length = sorted(ends), len(self._contigs[contig])
        size = max(end - start, raw)
        if size <= limit.ALWAYS_HEALED:
            return True
        start, end = start % length, start % length + end - start
        if self._contigs.circular[contig] and min(start, length - end) < limit.MIN_JUMP_FLANK:
            return size <= min(limit.HEALED_AT_ORIGIN, length // 3)  # all reads are split here
        rows = self._rows[self._bounds[contig] : self._bounds[contig + 1]]
        needed = limit.MIN_JUMP_READS
        if raw > max(ends[1] - ends[0], 0) + limit.MAX_UNPLACED:
            leaving = self._leaving(rows, ends[0] % length, ends[1] % length)
            needed = max(needed, limit.SHORTER_CONTIG_MAJORITY * leaving)
        return size <= limit.MAX_JUMP and int(run_across(rows, start, end).sum()) >= needed

    def _leaving(self, rows: Array, leaves: int, returns: int) -> int:
        """The reads that part from the contig where the draft does."""
        there = abs(np.stack([rows["start"] - returns, rows["end"] - leaves])) <= limit.JUMP_SLACK
        going_on = read_beyond(rows, self._read_lengths) > limit.MAX_UNPLACED
        return int((there & going_on).sum(axis=1).max())
