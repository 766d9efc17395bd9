"""Find adapters and barcodes in noisy reads, by Myers's bit-parallel edit distance."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import BASE_MASK, Bases, Integers


@kernel
def match_ends(
    bases: Bases, masks: Integers, size: int, most_edits: int
) -> tuple[Integers, Integers]:
    """Where a pattern of `size` bases ends with at most so many edits, and with how many.

    masks[b] has a bit for each place in the pattern that base b matches. Of ends that are less
    than a pattern apart, the best is given.
    """
    ends, edits = np.empty((2, len(bases) // size + 1), np.int64)
    one, last = np.uint64(1), np.uint64(1) << np.uint64(size - 1)
    rises, falls, score, found = ~np.uint64(0), np.uint64(0), size, 0
    for at in range(len(bases)):
        equal = masks[bases[at] & BASE_MASK]
        down = equal | falls
        across = (((equal & rises) + rises) ^ rises) | equal
        gains, losses = falls | ~(across | rises), rises & across
        score += int(gains & last != 0) - int(losses & last != 0)
        gains, losses = gains << one, losses << one
        rises, falls = losses | ~(down | gains), gains & down
        if score <= most_edits:
            if found and at + 1 - ends[found - 1] < size:
                if score < edits[found - 1]:
                    ends[found - 1], edits[found - 1] = at + 1, score
            else:
                ends[found], edits[found] = at + 1, score
                found += 1
    return ends[:found], edits[:found]
