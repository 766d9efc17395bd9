"""Join lines of tiled amplicons by the reads of a tile that lies on both.

The layout may lose a tile, or spell one without the few bases that it shares with the next.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Plan
from streamasm.contigs.walks import Crossing, Side, plan_lines
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.sequence import BASE_MASK, Bases, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.structure.words import diagonals, tile_words, words_from
from streamasm.tally import tally

# By key: the end that has the word, its distance from there, and its strand when read inwards.
_Words = dict[int, list[tuple[Side, int, int]]]


class _Anchor(NamedTuple):
    """A word that a read shares with an end."""

    at: int  # on the read
    end: Side
    distance: int  # of the word's outer edge from that end
    enters: bool  # whether the read runs inwards
    is_sure: bool  # in a tandem repeat, the read lies on that end in several ways


def plan_tile_bridges(mapped: MappedContigs) -> list[Plan] | None:
    """Plan to join the ends that a tile's reads lead to each other. None if there are none."""
    contigs, depths = mapped.contigs, mapped.contig_depths()
    usual = np.average(depths, weights=contigs.lengths)
    lines = np.flatnonzero(~contigs.circular & (depths >= limit.THIN_VERSION_SHARE * usual))
    if len(lines) < 2:
        return None
    lengths = mapped.store.lengths[mapped.reads]
    single = mapped.reads[lengths <= limit.MAX_SINGLE_TILE * np.median(lengths)]
    numbers = single[-limit.MAX_TILE_READS :]
    reads, words = mapped.store.fetch(numbers), _words_at_ends(contigs, lines.tolist())
    crossings, unsure = defaultdict(list), Counter[tuple[Side, Side]]()
    for read in (reads[row] & np.uint8(BASE_MASK) for row in range(len(reads))):
        for pair, crossing, is_sure in _crossings(read, _anchors(read, words)):
            crossings[pair].append(crossing)
            unsure[pair] += not is_sure
    least = max(limit.MIN_END_READS, limit.TILE_RIFT_SHARE * usual * len(numbers) / len(single))
    counts = {pair: len(own) for pair, own in crossings.items() if len(own) >= least}
    bridges = {}
    for pair, count in counts.items():
        rivals = [n for other, n in counts.items() if other != pair and set(other) & set(pair)]
        if count >= limit.BRIDGE_MAJORITY * max(unsure[pair], *rivals, 0):
            by_gap = sorted(crossings[pair], key=lambda each: len(each.bases) - sum(each.cut_off))
            bridges[pair] = by_gap[count // 2]
    return plan_lines(contigs, bridges) if tally("amplicon ends bridged", len(bridges)) else None


def _words_at_ends(contigs: Contigs, lines: list[int]) -> _Words:
    words: _Words = defaultdict(list)
    for end in ((line, side) for line in lines for side in (0, 1)):
        for key, distance, strand in np.stack(words_from(end, contigs), axis=1).tolist():
            words[key].append((end, distance, strand))
    return {key: own for key, own in words.items() if len(own) <= limit.MAX_TILE_WORD_COPIES}


def _anchors(read: Bases, words: _Words) -> list[_Anchor]:
    """The middle word of each end that the read has several words of."""
    found = defaultdict(list)
    for key, place, own_strand in np.stack(tile_words(read), axis=1).tolist():
        for end, distance, strand in words.get(key, ()):
            enters = strand == own_strand
            at = place + limit.TILE_WORD * (not enters)
            found[end, enters].append((at, distance))
    anchors = []
    for (end, enters), own in found.items():
        if len(own) >= limit.MIN_READ_WORDS:
            at, distance = own[len(own) // 2]
            is_sure = len(diagonals(np.array(own) @ [1, -1 if enters else 1])) == 1
            anchors.append(_Anchor(at, end, distance, enters, is_sure))
    return sorted(anchors)


def _crossings(
    read: Bases, anchors: list[_Anchor]
) -> list[tuple[tuple[Side, Side], Crossing, bool]]:
    """Where it leaves by one end and enters another contig, from the lower end; and if surely."""
    found = []
    for out in (anchor for anchor in anchors if not anchor.enters):
        for into in (anchor for anchor in anchors if anchor.enters and anchor.at >= out.at):
            if out.end[0] != into.end[0]:
                one, other = sorted((out, into), key=lambda anchor: anchor.end)
                between = read[out.at : into.at]
                bases = between if one is out else reverse_complement(between)
                crossing = Crossing((one.distance, other.distance), bases)
                found.append(((one.end, other.end), crossing, one.is_sure and other.is_sure))
    return found
