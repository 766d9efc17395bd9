"""Where a new draft and a polished contig differ, ask the reads which is right."""

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mappings import read_beyond, run_across, vouching
from streamasm.mapping.thresholds import MAX_JUMP, MAX_UNMAPPED, MIN_JUMP_FLANK
from streamasm.sequence import Array, Integers, Records
from streamasm.structure import thresholds as limit


class Witnesses:
    def __init__(self, contigs: Contigs, mappings: Records, read_lengths: Integers) -> None:
        self._contigs, self._read_lengths = contigs, read_lengths
        self._mappings = MappingsByPosition(contigs, vouching(mappings))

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
        if self._contigs.circular[contig] and min(start, length - end) < MIN_JUMP_FLANK:
            return size <= min(limit.HEALED_AT_ORIGIN, length // 3)  # all reads are split here
        rows = self._mappings.on(contig, start - limit.JUMP_SLACK, end + limit.JUMP_SLACK)
        needed = limit.MIN_JUMP_READS
        if raw > max(ends[1] - ends[0], 0) + MAX_UNMAPPED:
            leaving = self._leaving(rows, ends[0] % length, ends[1] % length)
            needed = max(needed, limit.SHORTER_CONTIG_MAJORITY * leaving)
        return size <= MAX_JUMP and int(run_across(rows, start, end).sum()) >= needed

    def _leaving(self, rows: Array, leaves: int, returns: int) -> int:
        """The reads that part from the contig where the draft does."""
        there = abs(np.stack([rows["start"] - returns, rows["end"] - leaves])) <= limit.JUMP_SLACK
        going_on = read_beyond(rows, self._read_lengths) > MAX_UNMAPPED
        return int((there & going_on).sum(axis=1).max())
