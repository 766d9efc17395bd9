"""Tell repeats from differences between haplotypes, wherever two reads match and then part."""

import numpy as np

from streamasm import arrays
from streamasm.layout import thresholds as limit
from streamasm.layout.pile_kernels import low_piles, ridges_beyond
from streamasm.overlap.geometry import Overhangs, chance_overhang, spans, swapped
from streamasm.sequence import Array, Integers, Records
from streamasm.tally import tally


class RepeatAnnotation:
    def __init__(self, piles: Integers, pieces: Records, chains: Records) -> None:
        self._piles, self._pieces = piles, pieces
        # How much of each piece's start (column 0) and end (column 1) lies in a repeat.
        self.reach = np.zeros((len(pieces), 2), np.int64)
        self.in_repeat = np.zeros(len(chains), np.bool_)
        for view in chains, swapped(chains):
            self._annotate_queries(piles, pieces, view)

    def _annotate_queries(self, piles: Integers, pieces: Records, chains: Records) -> None:
        lengths = pieces["length"]
        overhangs = Overhangs(chains, lengths, lengths)
        rows = np.flatnonzero(overhangs.part_left | overhangs.part_right)
        parting, left = chains.take(rows), overhangs.part_left[rows]
        repeat, to_the_end = ridges_beyond(piles, pieces, parting, left)
        self.in_repeat[rows] |= repeat
        rest = np.where(left, overhangs.query_right[rows], overhangs.query_left[rows])
        one_sided = left != overhangs.part_right[rows]
        at_an_end = repeat & one_sided & (to_the_end | (rest <= chance_overhang(parting)))
        reach = (spans(parting) + rest)[at_an_end]
        np.maximum.at(self.reach, (parting["query"][at_an_end], left[at_an_end] * 1), reach)

    def are_doubled(self, chains: Records) -> Array:
        """Which chains lie where the pile has the reads of two copies throughout."""
        usual = self._pieces["usual_depth"][chains["query"]]
        return low_piles(self._piles, self._pieces, chains) >= limit.DOUBLED_PILE * usual

    def covers(self, pieces: Array, ends: Array, lengths: Array, chains: Array) -> Array:
        """Whether that many bases at those ends of those pieces are nothing but repeat."""
        reach = self.reach[pieces, ends]
        margin = limit.ANCHOR_MARGIN + np.median(chance_overhang(chains)) if len(chains) else 0
        return (reach > 0) & (lengths <= reach + margin)


def join_across_variants(chains: Records, lengths: Integers, in_repeat: Array) -> Array:
    """Make one chain of two that a structural variant interrupts, so that haplotypes collapse."""
    eligible = ~in_repeat & (spans(chains) >= limit.MIN_VARIANT_FLANK)
    eligible &= chains["query"] != chains["target"]
    rows = chains.compress(eligible)
    keys = "query_start", "reverse", "target", "query"
    rows = rows.take(np.lexsort([rows[key] for key in keys]))
    overhangs = Overhangs(rows, lengths, lengths)
    before, after = rows[:-1], rows[1:]
    target_span = rows["target_end"] - rows["target_start"]
    query_gap = after["query_start"] - before["query_end"]
    target_gap = np.diff(overhangs.target_left) - target_span[:-1]
    joined = overhangs.part_right[:-1] & overhangs.part_left[1:]
    for key in "query", "target", "reverse":
        joined &= before[key] == after[key]
    joined &= np.maximum(abs(query_gap), abs(target_gap)) <= limit.MAX_STRUCTURAL_VARIANT
    joined &= (np.diff(overhangs.target_left) > 0) & (np.diff(overhangs.target_right) < 0)
    joined &= np.diff(overhangs.query_right) < 0
    if not tally("overlaps joined across variants", joined.sum()):
        return chains
    firsts = np.flatnonzero(np.concatenate([[True], ~joined]))
    merged = rows[firsts]
    merged["query_end"] = np.maximum.reduceat(rows["query_end"], firsts)
    merged["target_start"] = np.minimum.reduceat(rows["target_start"], firsts)
    merged["target_end"] = np.maximum.reduceat(rows["target_end"], firsts)
    merged["anchors"] = np.add.reduceat(rows["anchors"], firsts)
    return arrays.joined([chains.compress(~eligible), merged])
