"""What the reads do at the ends of contigs."""

from typing import NamedTuple

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.mapping import thresholds as limit
from streamasm.mapping.mappings import read_beyond
from streamasm.sequence import Array, Integers, Records


class AtEnds(NamedTuple):
    """What each mapping's read does at its contig's start (row 0) and end (row 1)."""

    overhangs: Array  # its bases beyond that end; below 0 if it stops short
    stops: Array
    turns: Array  # it runs back along the other strand, as round a hairpin
    runs_on: Array
    turn_offsets: Array  # how far beyond the end it turns


def at_ends(contigs: Contigs, mappings: Records, read_lengths: Integers) -> AtEnds:
    lengths = contigs.lengths[mappings["contig"]]
    short_of = np.stack([mappings["start"], lengths - mappings["end"]])
    overhangs = read_beyond(mappings, read_lengths) - short_of
    there = short_of <= limit.END_WINDOW
    goes_on = there & (overhangs > limit.END_WINDOW)
    turns, offsets = np.zeros_like(there), np.zeros_like(overhangs)
    for side in range(2):
        rows = np.flatnonzero(short_of[side] <= limit.TURN_WINDOW)
        rows = rows[np.lexsort((mappings["read_start"][rows], mappings["read"][rows]))]
        out, back = mappings[rows[:-1]], mappings[rows[1:]]
        loop = back["read_start"] - out["read_end"]
        loop -= short_of[side, rows[:-1]] + short_of[side, rows[1:]]
        turning = (out["read"] == back["read"]) & (out["contig"] == back["contig"])
        turning &= (out["reverse"] != side) & (back["reverse"] == side)
        turning &= loop <= 2 * limit.MAX_TURN_OFFSET
        for arm in rows[:-1][turning], rows[1:][turning]:
            turns[side, arm], offsets[side, arm] = True, loop[turning] // 2
    return AtEnds(overhangs, there & ~goes_on & ~turns, turns, goes_on & ~turns, offsets)


def reads_at_ends(
    contigs: Contigs, mappings: Records, read_lengths: Integers
) -> tuple[Array, Array]:
    """By contig and side (start, end): the reads that stop or turn there, and those that run on."""
    found = at_ends(contigs, mappings, read_lengths)
    just_there = found.turns & (abs(found.turn_offsets) <= limit.TURN_SLACK)
    counts = [
        np.stack([np.bincount(mappings["contig"], side, len(contigs)) for side in chosen], axis=1)
        for chosen in (found.stops | just_there, found.runs_on | found.turns & ~just_there)
    ]
    return counts[0], counts[1]


def molecule_ends(contigs: Contigs, mappings: Records, read_lengths: Integers) -> Array:
    """By contig and side: whether a line ends there: many reads stop, and few run on."""
    stopping, running_on = reads_at_ends(contigs, mappings, read_lengths)
    needed = np.maximum(limit.MIN_STOPPING_READS, limit.MOLECULE_END_RATIO * running_on)
    return (stopping >= needed) & ~contigs.circular[:, None]


def whole_lines(contigs: Contigs, mappings: Records, read_lengths: Integers) -> Array:
    """Which contigs have a molecule's end on both sides."""
    return np.asarray(molecule_ends(contigs, mappings, read_lengths).all(axis=1))
