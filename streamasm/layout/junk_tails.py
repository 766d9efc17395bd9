"""Cut from pieces the simple repeats that a blocked pore writes after a molecule.

Such tails support one another by chance, so in a deep run they chain into a branch of the graph.
"""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.pile_kernels import junk_reach, thin_ends
from streamasm.overlap.backbone import Backbone
from streamasm.sequence import Records
from streamasm.tally import tally


def without_junk_tails(pieces: Records, backbone: Backbone) -> Records:
    """Only ends with few reads are looked at: the genome's own simple repeats keep their depth."""
    is_thin = thin_ends(backbone.piles, pieces)
    suspects, cuts = np.flatnonzero(is_thin.any(axis=1)), np.zeros(is_thin.shape, np.int32)
    for first in range(0, len(suspects), limit.SUSPECTS_AT_A_TIME):
        rows = suspects[first:][: limit.SUSPECTS_AT_A_TIME]
        reads = backbone.sequences(pieces["member"][rows])
        for number, row in enumerate(rows.tolist()):
            bases = reads[number][pieces["start"][row] :][: pieces["length"][row]]
            for side in np.flatnonzero(is_thin[row]).tolist():
                cuts[row, side] = junk_reach(bases, bool(side))
    cuts[cuts < limit.MIN_JUNK_TAIL] = 0
    tally("junk tails cut", np.count_nonzero(cuts))
    pieces["start"] += cuts[:, 0]
    pieces["length"] -= cuts.sum(axis=1)
    return pieces.compress((pieces["length"] >= limit.MIN_PIECE) | ~cuts.any(axis=1))
