"""Tell chains between diverged copies of a repeat from those between two haplotypes."""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.pile_kernels import mean_piles
from streamasm.overlap.geometry import swapped
from streamasm.overlap.thresholds import PARALOGUE_LIKENESS
from streamasm.sequence import Array


def of_one_locus(piles: Array, pieces: Array, chains: Array, likeness: Array) -> Array:
    """Which chains are as good as their reads, or else lie where the pile has room for one copy.

    Reads of all copies, and of both haplotypes, vote in a pile. So it is as high as the genome's
    depth between haplotypes, and at least twice that between paralogues.
    """
    kept = likeness >= PARALOGUE_LIKENESS
    doubtful = np.flatnonzero(kept & (likeness < limit.SAME_COPY_LIKENESS))
    for view in chains.take(doubtful), swapped(chains.take(doubtful)):
        ridge = limit.PARALOGUE_RIDGE * pieces["usual_depth"][view["query"]]
        kept[doubtful] &= mean_piles(piles, pieces, view) < ridge
    return kept
