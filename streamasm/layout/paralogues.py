"""Tell chains between diverged copies of a repeat from those between two haplotypes."""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.pile_kernels import low_piles, mean_piles
from streamasm.overlap.geometry import spans, swapped
from streamasm.overlap.thresholds import PARALOGUE_LIKENESS
from streamasm.sequence import Array, Integers, Records
from streamasm.tally import tally


def of_one_locus(piles: Integers, pieces: Records, chains: Records, likeness: Array) -> Array:
    """Which chains are as good as their reads, or else lie where the pile has room for one copy.

    Reads of all copies, and of both haplotypes, vote in a pile. So it is as high as the genome's
    depth between haplotypes, and at least twice that between paralogues.
    """
    doubt = limit.LIKENESS_DOUBT / np.sqrt(chains["anchors"])
    surely_alike = likeness - doubt >= limit.SAME_COPY_LIKENESS
    doubtful, on_ridge = np.flatnonzero(~surely_alike), np.zeros(len(chains), np.bool_)
    for view in chains.take(doubtful), swapped(chains.take(doubtful)):
        usual = pieces["usual_depth"][view["query"]]
        raised = mean_piles(piles, pieces, view) >= limit.PARALOGUE_RIDGE * usual
        # A short repeat of many copies lifts a long chain's mean too, but not all of its pile.
        throughout = low_piles(piles, pieces, view) >= limit.UNIQUE_RATIO * usual
        on_ridge[doubtful] |= raised & (throughout | (spans(view) < limit.UNIQUE_STRETCH))

    # Among paralogues, a chain too short to show its identity is as likely one of theirs.
    has_paralogue = np.zeros(len(pieces), np.bool_)
    surely_unlike = on_ridge & (likeness + doubt < limit.LEAST_TRUE_LIKENESS)
    has_paralogue[chains["query"][surely_unlike]] = True
    has_paralogue[chains["target"][surely_unlike]] = True
    unproven = has_paralogue[chains["query"]] | has_paralogue[chains["target"]]
    paralogous = on_ridge & (unproven | (likeness < limit.SAME_COPY_LIKENESS))
    tally("overlaps dropped between paralogues", paralogous.sum())
    return (likeness >= PARALOGUE_LIKENESS) & ~paralogous
