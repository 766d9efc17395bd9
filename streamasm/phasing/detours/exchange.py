"""Find the reads that fit the other haplotype better than their own.

A read of sequence that the collapsed contigs lack is phased by the sites of some other copy of it.
Only the haplotypes themselves, once they have that sequence, show whose it is.
"""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import marked
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.phasing.detours import thresholds as limit
from streamasm.sequence import Array, Integers, Mask, Records


class Moves(NamedTuple):
    reads: Integers
    phase_sets: Integers  # of the reads among which each comes to lie


def better_in_other(
    own: MappedContigs, other: MappedContigs, tagged: Mask, phase_sets: Integers
) -> Moves:
    """Of the `tagged` reads, those that fit badly or lie near an end are tried on the other."""
    rows, lengths = own.mappings, own.store.lengths
    to_end = np.minimum(rows["start"], own.contigs.lengths[rows["contig"]] - rows["end"])
    is_inside = own.contigs.circular[rows["contig"]] | (to_end >= limit.SUBTELOMERE)
    is_whole = lengths[rows["read"]] - (rows["read_end"] - rows["read_start"]) <= MAX_UNMAPPED
    doubted = np.flatnonzero(tagged & ~marked(rows["read"][is_inside & is_whole], len(lengths)))
    there = other.map_stored(doubted)
    best = _best_fits(there, len(lengths))
    better = (best > limit.BETTER_FIT * _best_fits(rows, len(lengths)))[there["read"]]
    there = there.compress(better & (_fits(there) == best[there["read"]]) & ~there["ambiguous"])
    phased = other.mappings.compress(phase_sets[other.mappings["read"]] >= 0)
    by_position, moves = MappingsByPosition(other.contigs, phased), {}
    for read, _, _, contig, start, end, *_ in there.tolist():
        if len(beside := by_position.on(contig, start, end)):
            spans = beside["end"] - beside["start"]
            moves[read] = int(np.bincount(phase_sets[beside["read"]], spans).argmax())
    return Moves(np.array(list(moves), np.int64), np.array(list(moves.values()), np.int64))


def _fits(mappings: Records) -> Array:
    """In proportion to the seeds that each matches."""
    return (mappings["read_end"] - mappings["read_start"]) * mappings["shared_seeds"].astype(float)


def _best_fits(mappings: Records, reads: int) -> Array:
    best = np.zeros(reads)
    np.maximum.at(best, mappings["read"], _fits(mappings))
    return best
