"""What the reads do at the ends of contigs."""

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.mapping import thresholds as limit
from streamasm.mapping.mappings import read_beyond
from streamasm.sequence import Array


def reads_at_ends(contigs: Contigs, mappings: Array, read_lengths: Array) -> tuple[Array, Array]:
    """By contig and side (start, end): the reads that stop there, and those that run on."""
    contig, beyond = mappings["contig"], read_beyond(mappings, read_lengths)
    short_of = np.stack([mappings["start"], contigs.lengths[contig] - mappings["end"]])
    there = short_of <= limit.END_WINDOW
    goes_on = beyond - short_of > limit.END_WINDOW
    counts = [
        np.stack([np.bincount(contig, side, len(contigs)) for side in chosen], axis=1)
        for chosen in (there & ~goes_on, there & goes_on)
    ]
    return counts[0], counts[1]


def whole_lines(contigs: Contigs, mappings: Array, read_lengths: Array) -> Array:
    """Which contigs are linear, with many reads that stop at each end and few that run on."""
    stopping, running_on = reads_at_ends(contigs, mappings, read_lengths)
    needed = np.maximum(limit.MIN_STOPPING_READS, limit.MOLECULE_END_RATIO * running_on)
    return (stopping >= needed).all(axis=1) & ~contigs.circular
