"""Apply calls to a template."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.allele_kernels import (
    LONGEST_ALLELE,
    allele_length,
)
from streamasm.kernel import kernel, loop
from streamasm.sequence import Array, Records


@loop
def drop_crowded_edits(calls: Records) -> int:
    """Two nearby edits may mend the same fault twice. Put off the weaker; count those put off."""
    previous, put_off = -1, 0
    for s in range(len(calls)):
        if not calls[s]["allele"]:
            continue
        crowded = previous >= 0 and calls[s]["start"] - calls[previous]["end"] < limit.EDIT_DISTANCE
        if crowded and not (calls[s]["backed"] and calls[previous]["backed"]):
            loser = previous if calls[s]["backed"] else s
            calls[loser]["allele"] = calls[loser]["second"] = 0
            put_off += 1
            if loser == s:
                continue
        previous = s
    return put_off


@kernel
def apply_edits(template: Array, edits: Array) -> Array:
    """Put in the alleles of rows of (start, end, allele), which are in order and do not overlap."""
    edited = np.empty(len(template) + LONGEST_ALLELE * len(edits), np.uint8)
    done = used = 0
    for e in range(len(edits) + 1):
        start = edits[e, 0] if e < len(edits) else len(template)
        for column in range(done, start):
            edited[used + column - done] = template[column]
        used += start - done
        if e < len(edits):
            done = edits[e, 1]
            for i in range(allele_length(edits[e, 2]) - 1, -1, -1):
                edited[used] = edits[e, 2] >> 2 * i & 3
                used += 1
    return edited[:used].copy()
