"""Find the contigs that are a background's repeats: deep enough to assemble, unlike the rest."""

import numpy as np

from streamasm.mapping.ends import reads_at_ends
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MAX_UNMAPPED, MOLECULE_END_RATIO
from streamasm.sequence import Mask, Records
from streamasm.structure import thresholds as limit


def are_foreign_repeats(mapped: MappedContigs, genome_depth: float = 0.0) -> Mask:
    """By contig: whether most of its reads go on into DNA that is left out, and show it foreign.

    A line must have no end of its own, and be a stray without those reads unless they are many. A
    circle, as a tandem array makes, must be thinner than the genome and match that DNA all round.
    """
    contigs, rows, lengths = mapped.contigs, mapped.mappings, mapped.store.lengths
    placed = np.bincount(rows["read"], rows["read_end"] - rows["read_start"], len(lengths))
    lead_out = (lengths - placed > np.maximum(2 * MAX_UNMAPPED, placed / 2))[rows["read"]]
    own_bases = (rows["end"] - rows["start"]) * ~lead_out
    reads, leading, own = (
        np.bincount(rows["contig"], weights, len(contigs))
        for weights in (None, lead_out, own_bases)
    )
    stopping, running_on = reads_at_ends(contigs, rows, lengths)
    has_end = stopping >= np.maximum(limit.MIN_END_READS, MOLECULE_END_RATIO * running_on)
    # Chimeras lead out too, but not at both ends of the contig.
    is_passed = 2 * running_on.min(axis=1) > reads
    are_many = leading >= np.where(is_passed, limit.MIN_END_READS, limit.MIN_FOREIGN_READS)
    is_stray = own < limit.STRAY_SHARE * min(genome_depth, mapped.depth_cap) * contigs.lengths
    is_foreign = ~contigs.circular & ~has_end.any(axis=1) & (are_many | is_stray)
    for circle in np.flatnonzero(contigs.circular & (mapped.contig_depths() < genome_depth)):
        shared = rows.compress(lead_out & (rows["contig"] == circle))
        is_foreign[circle] = _count_places(shared) >= limit.MIN_FOREIGN_PLACES
    return np.asarray(is_foreign & (2 * leading >= reads) & (reads > 0))


def _count_places(mappings: Records) -> int:
    """The most of these mappings that lie apart from one another."""
    count, reached = 0, -1
    for end, start in sorted(mappings[["end", "start"]].tolist()):
        if start >= reached:
            count, reached = count + 1, end
    return count
