"""Why each linear contig stops where it does, and which ends overlap."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.assembly import Assembly, Contig
from streamasm.consensus.polisher import Polisher
from streamasm.overlap.geometry import Hangs, spans
from streamasm.sequence import Array, Sequences, reverse_complement


class Link(NamedTuple):
    """The end of one oriented contig overlaps the start of another."""

    source: str
    source_reversed: bool
    sink: str
    sink_reversed: bool
    overlap: int


@dataclass(frozen=True)
class End:
    contig: str
    kind: Literal["molecule", "repeat", "gap"]
    repeat_length: int  # at least; 0 unless the end lies in a repeat


def examine_ends(
    assembly: Assembly, polisher: Polisher, read_lengths: Array
) -> tuple[list[End], list[Link]]:
    sides = [(c, flipped) for c in assembly.contigs if not c.circular for flipped in (True, False)]
    if not sides:
        return [], []
    reach, links = _matches_elsewhere(assembly, polisher, sides)
    repeat_lengths = dict(reach)
    for link in links:
        one, other = (link.source, link.source_reversed), (link.sink, not link.sink_reversed)
        # Each of the two contigs has entered the repeat from its own side.
        repeat_lengths[one] = max(repeat_lengths[one], reach[one] + reach[other] - link.overlap)
    stopping, running_on = _reads_at_ends(polisher, read_lengths)
    ends = []
    for contig, flipped in sides:
        stop, run = stopping[contig.number, 1 - flipped], running_on[contig.number, 1 - flipped]
        enough = max(limit.MIN_END_READS, limit.END_DEPTH_SHARE * contig.depth)
        if stop >= enough and stop >= limit.MOLECULE_END_RATIO * run:
            ends.append(End(contig.name, "molecule", 0))
        elif reach[contig.name, flipped] >= limit.MIN_END_REPEAT:
            ends.append(End(contig.name, "repeat", repeat_lengths[contig.name, flipped]))
        else:
            ends.append(End(contig.name, "gap", 0))
    return ends, _without_mirrors(links)


def _matches_elsewhere(
    assembly: Assembly, polisher: Polisher, sides: list[tuple[Contig, bool]]
) -> tuple[dict[tuple[str, bool], int], list[Link]]:
    """How much of each oriented contig's end is found elsewhere too, and the links from it."""
    tails = Sequences.of(
        reverse_complement(contig.bases[: limit.END_SEARCHED])
        if flipped
        else contig.bases[-limit.END_SEARCHED :]
        for contig, flipped in sides
    )
    shown = {contig.number: contig for contig in assembly.contigs}
    chains = polisher.index.search(tails)
    hangs = Hangs(chains, tails.lengths, polisher.contigs.lengths)
    reach = {(contig.name, flipped): 0 for contig, flipped in sides}
    links = []
    for i in np.flatnonzero(hangs.query_right <= limit.MAX_UNPLACED).tolist():
        (contig, flipped), other = sides[chains["query"][i]], shown.get(chains["target"][i])
        reverse, slack = bool(chains["reverse"][i]), hangs.target_right[i] - hangs.query_right[i]
        if other is None or (other is contig and reverse == flipped and slack == 0):
            continue
        matched = int(spans(chains[i]) + hangs.query_right[i])
        reach[contig.name, flipped] = max(reach[contig.name, flipped], matched)
        if hangs.end_to_end[i] and slack > 0 and hangs.target_left[i] <= limit.MAX_UNPLACED:
            overlap = min(matched + int(hangs.target_left[i]), len(contig.bases), len(other.bases))
            if not other.circular:
                links.append(Link(contig.name, flipped, other.name, reverse, overlap))
    return reach, links


def _without_mirrors(links: list[Link]) -> list[Link]:
    unique = {}
    for link in sorted(links, key=lambda link: link.overlap):
        mirror = (link.sink, not link.sink_reversed, link.source, not link.source_reversed)
        unique[min(link[:4], mirror)] = link
    return sorted(unique.values())


def _reads_at_ends(polisher: Polisher, read_lengths: Array) -> tuple[Array, Array]:
    """By contig and side (start, end): the reads that stop there, and those that run on."""
    rows, contigs = polisher.placements, polisher.contigs
    before, after = rows["read_start"], read_lengths[rows["read"]] - rows["read_end"]
    beyond = np.where(rows["reverse"], [after, before], [before, after])
    short_of = np.stack([rows["start"], contigs.lengths[rows["contig"]] - rows["end"]])
    there = short_of <= limit.END_WINDOW
    goes_on = beyond - short_of > limit.END_WINDOW
    counts = [
        np.stack([np.bincount(rows["contig"], side, len(contigs)) for side in chosen], axis=1)
        for chosen in (there & ~goes_on, there & goes_on)
    ]
    return counts[0], counts[1]
