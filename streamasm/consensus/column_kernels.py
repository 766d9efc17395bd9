"""Count what the reads say of each template column, and find the stretches left in doubt."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import (
    COLUMN,
    DELETION,
    FIRST,
    INSERTION,
    KIND,
    LAST,
    LENGTH,
    READ_AT,
    SUBSTITUTION,
)
from streamasm.kernel import kernel, step
from streamasm.sequence import Array, Bases, Integers

# Columns of the counts; 0 to 3 are substitutions by that base.
DELETED, INSERTED, INSERTED_BASES, WRONG, DEPTH = 4, 5, 6, 7, 8


@kernel
def count_columns(length: int, data: Bases, spans: Integers, edits: Integers) -> Array:
    counts = np.zeros((length + 1, DEPTH + 1), np.int32)
    for i in range(len(spans) - 1):
        counts[spans[i, FIRST], DEPTH] += 1
        counts[spans[i, LAST], DEPTH] -= 1
    for column in range(length):
        counts[column + 1, DEPTH] += counts[column, DEPTH]
    for e in range(len(edits)):
        column, kind, size = edits[e, COLUMN], edits[e, KIND], edits[e, LENGTH]
        if kind == SUBSTITUTION:
            counts[column, data[edits[e, READ_AT]] & 3] += 1
        elif kind == INSERTION:
            counts[column, INSERTED] += 1
            counts[column, INSERTED_BASES] += size
        elif kind == DELETION:
            for i in range(size):
                counts[column + i, DELETED] += 1
        else:
            size >>= 16
        for i in range(1 if kind == INSERTION else size):
            counts[column + i, WRONG] += 1
    return counts[:length]


@step
def _in_doubt(counts: Array, column: int) -> bool:
    depth, wrong = counts[column, DEPTH], counts[column, WRONG]
    # Among very few reads even a lone dissenter may be right, if its qualities are better.
    needed = max(limit.DOUBT_SHARE * depth, 2 if depth > 4 else 1)
    if wrong < needed:
        return False
    commonest = 0
    for edit in range(INSERTED + 1):
        commonest = max(commonest, counts[column, edit])
    return bool(commonest >= needed or 2 * wrong >= depth)


@kernel
def doubtful_sites(counts: Array, first: int, last: int) -> Array:
    """(start, end) of runs of columns in doubt. Runs one column apart are one site."""
    sites = np.empty((last - first, 2), np.int64)
    used = 0
    for column in range(first, last):
        if _in_doubt(counts, column):
            near = used > 0 and column - sites[used - 1, 1] <= 1
            if not near or column - sites[used - 1, 0] >= limit.MAX_SITE:
                sites[used, 0] = column
                used += 1
            sites[used - 1, 1] = column + 1
    return sites[:used]


@kernel
def rough_stretches(counts: Array, first: int, last: int) -> Array:
    """(start, end) of the stretches where the template is too far off to be mended site by site."""
    stretches = np.empty((last - first, 2), np.int64)
    used = start = end = wrong = inserted = 0
    for column in range(first, last + 1):
        if wrong and (column == last or column - end >= limit.ROUGH_GAP):
            if wrong >= limit.ROUGH_COLUMNS or inserted >= limit.ROUGH_INDEL:
                margin = limit.ROUGH_GAP // 2
                stretches[used, 0] = max(first, start - margin)
                stretches[used, 1] = min(last, end + margin)
                used += 1
            wrong = inserted = 0
        if column < last and 3 * counts[column, WRONG] > 2 * counts[column, DEPTH] > 4:
            start, end, wrong = start if wrong else column, column + 1, wrong + 1
            inserted += counts[column, INSERTED_BASES] // counts[column, DEPTH]
    return stretches[:used]


@kernel
def summed_drift(counts: Array, stride: int) -> Array:
    """At each such column: the bases that the average read has gained on the template so far."""
    drift = np.zeros(len(counts) // stride + 1)
    for i in range(len(drift) - 1):
        gained = 0
        for column in range(i * stride, (i + 1) * stride):
            gained += counts[column, INSERTED_BASES] - counts[column, DELETED]
        drift[i + 1] = drift[i] + gained / max(counts[i * stride + stride // 2, DEPTH], 1)
    return drift


@kernel
def even_stretches(counts: Array) -> tuple[Array, Array, float]:
    """The edges and depths of stretches of one depth, and the share of read bases that disagree.

    Depths from `OBVIOUS_DEPTH` on count as one.
    """
    edges, depths = np.empty(len(counts) + 1, np.int64), np.empty(len(counts), np.int32)
    used = wrong = covered = 0
    for column in range(len(counts)):
        wrong += counts[column, WRONG]
        covered += counts[column, DEPTH]
        depth = min(counts[column, DEPTH], limit.OBVIOUS_DEPTH)
        if not used or depth != depths[used - 1]:
            edges[used], depths[used] = column, depth
            used += 1
    edges[used] = len(counts)
    return edges[: used + 1], depths[:used], wrong / max(covered, 1)
