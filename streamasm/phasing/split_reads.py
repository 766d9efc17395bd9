"""Turn phase blocks so that a read which lies in two of them is of one haplotype in both.

That is how a haplotype's reads run across a translocation, or a break in the collapsed contigs.
"""

from collections import Counter

import numpy as np

from streamasm.phasing import thresholds as limit
from streamasm.phasing.refine import Phase
from streamasm.sequence import Integers


def linked_blocks(phase: Phase) -> tuple[Integers, Integers]:
    """By block, and one more for no block: its group, and its sign within that group.

    Repeats link blocks too. That does no harm, since blocks that nothing links have any sign.
    """
    reads, blocks, haplotags, spans = phase.tagged_pieces()
    long = np.flatnonzero(spans >= limit.MIN_LINKING_PIECE)
    one, other = long[:-1], long[1:]
    split = (reads[one] == reads[other]) & (blocks[one] != blocks[other])
    one, other = one[split], other[split]
    agreements = (haplotags[one] * haplotags[other]).tolist()
    votes = Counter(zip(blocks[one].tolist(), blocks[other].tolist(), agreements, strict=True))
    groups = np.arange(phase.blocks.max(initial=-1) + 2)
    signs = np.ones(len(groups), np.int8)
    for (first, second, sign), count in votes.most_common():
        needed = max(limit.MIN_LINKING_PAIRS, limit.PAIR_MAJORITY * votes[first, second, -sign])
        if count >= needed and groups[first] != groups[second]:
            moved = groups == groups[second]
            signs[moved] *= signs[first] * signs[second] * sign
            groups[moved] = groups[first]
    return groups, signs
