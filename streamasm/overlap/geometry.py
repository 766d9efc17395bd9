"""What a chain says about two sequences: one contains the other, they dovetail, or they part."""

import numpy as np

from streamasm.arrays import joined
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import strike_contained
from streamasm.sequence import Array, Integers, Records


def spans(chains: Records) -> Integers:
    return chains["query_end"] - chains["query_start"]


def is_straight(chains: Records) -> Array:
    """Which chains are as long in both sequences as the reads' own small errors leave them."""
    bend = abs(spans(chains) - (chains["target_end"] - chains["target_start"]))
    return bend <= limit.STRAIGHT_SLACK + limit.STRAIGHT_DRIFT * spans(chains)


def swapped(chains: Records) -> Array:
    """The same chains, seen from their targets."""
    other = joined([chains])
    for suffix in "", "_start", "_end":
        other[f"query{suffix}"] = chains[f"target{suffix}"]
        other[f"target{suffix}"] = chains[f"query{suffix}"]
    return other


def chance_overhang(chains: Records) -> Array:
    """How far short of a read's end each chain may stop merely for want of seeds."""
    spacing = spans(chains) // chains["anchors"]
    return np.clip(limit.OVERHANG_SPACINGS * spacing, limit.MIN_OVERHANG, limit.MAX_OVERHANG)


class Overhangs:
    """The unaligned bases on either side of chains. Left and right are the query's."""

    def __init__(self, chains: Records, query_lengths: Array, target_lengths: Array) -> None:
        before = chains["target_start"]
        after = target_lengths[chains["target"]] - chains["target_end"]
        self.query_left = chains["query_start"]
        self.query_right = query_lengths[chains["query"]] - chains["query_end"]
        self.target_left = np.where(chains["reverse"], after, before)
        self.target_right = np.where(chains["reverse"], before, after)
        allowed = chance_overhang(chains)
        self.part_left = np.minimum(self.query_left, self.target_left) > allowed
        self.part_right = np.minimum(self.query_right, self.target_right) > allowed
        # Two reads that share only a short stretch of what they could are not neighbours.
        missed = np.minimum(self.query_left, self.target_left) + np.minimum(
            self.query_right, self.target_right
        )
        self.end_to_end = ~self.part_left & ~self.part_right & (missed < spans(chains))

    @property
    def query_inside(self) -> Array:
        return self.end_to_end & (self._sticks_out(1) <= limit.CONTAINMENT_SLACK)

    @property
    def target_inside(self) -> Array:
        return self.end_to_end & (self._sticks_out(-1) <= limit.CONTAINMENT_SLACK)

    def _sticks_out(self, sign: int) -> Array:
        left, right = self.query_left - self.target_left, self.query_right - self.target_right
        return np.maximum(sign * left, sign * right)


def contained(chains: Records, lengths: Integers) -> Array:
    """Which of the sequences, all numbered alike, can be left out because another contains them."""
    overhangs = Overhangs(chains, lengths, lengths)
    inner = np.concatenate(
        [chains["query"][overhangs.query_inside], chains["target"][overhangs.target_inside]]
    )
    outer = np.concatenate(
        [chains["target"][overhangs.query_inside], chains["query"][overhangs.target_inside]]
    )
    shortest_first = np.lexsort((-inner, lengths[inner]))
    return strike_contained(inner[shortest_first], outer[shortest_first], len(lengths))
