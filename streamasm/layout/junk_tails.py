"""Find the simple repeats that a blocked pore writes after a molecule.

Such tails support one another by chance, so in a deep run they chain into a branch of the graph.
"""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.pile_kernels import junk_reach, thin_ends
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import Overhangs, swapped
from streamasm.sequence import Integers, Mask, Records


def simple_tails(pieces: Records, backbone: Backbone) -> Integers:
    """The bases of simple repeats at each piece's start and end, where few reads support them."""
    is_thin = thin_ends(backbone.piles, pieces)
    suspects, cuts = np.flatnonzero(is_thin.any(axis=1)), np.zeros(is_thin.shape, np.int32)

    def examine(first: int) -> None:
        rows = suspects[first:][: limit.SUSPECTS_AT_A_TIME]
        reads = backbone.sequences(pieces["member"][rows])
        for number, row in enumerate(rows.tolist()):
            bases = reads[number][pieces["start"][row] :][: pieces["length"][row]]
            for side in np.flatnonzero(is_thin[row]).tolist():
                cuts[row, side] = junk_reach(bases, bool(side))

    backbone.workers.map(examine, range(0, len(suspects), limit.SUSPECTS_AT_A_TIME))
    cuts[cuts < limit.MIN_JUNK_TAIL] = 0
    return cuts


def cut_by(pieces: Records, cuts: Integers) -> tuple[Records, Mask]:
    """The pieces without these ends, and which of them had enough left to stay."""
    pieces = pieces.copy()
    pieces["start"] += cuts[:, 0]
    pieces["length"] -= cuts.sum(axis=1)
    stays = (pieces["length"] >= limit.MIN_PIECE) | ~cuts.any(axis=1)
    return pieces.compress(stays), stays


def are_passed(pieces: Records, chains: Records) -> Mask:
    """For each piece's start and end: whether another piece goes well past it.

    None does where the simple repeats are a telomere.
    """
    is_passed, lengths = np.zeros((len(pieces), 2), np.bool_), pieces["length"]
    for view in chains, swapped(chains):
        past = Overhangs(view, lengths, lengths)
        sides = (past.query_left, past.target_left), (past.query_right, past.target_right)
        for side, (own, other) in enumerate(sides):
            goes_on = past.end_to_end & (other > own + limit.MIN_JUNK_TAIL)
            is_passed[view["query"][goes_on], side] = True
    return is_passed
