"""Look k-mers up, and weigh what each pair of reads shares."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import Array, Integers

# Columns of what a read shares with another.
OTHER, FIRST, LAST, MARKERS, COMMON = range(5)


@kernel
def rows_of(table: Integers, keys: Integers) -> Integers:
    """Each key's row in an ascending table, or -1. Keys are hashes, so their top bits say where."""
    buckets = np.uint64(4 * len(table) + 1)
    firsts = np.zeros(int(buckets) + 1, np.int32)
    for key in table:
        firsts[int(np.uint64(key) * buckets >> np.uint64(32)) + 1] += 1
    for bucket in range(1, len(firsts)):
        firsts[bucket] += firsts[bucket - 1]
    rows = np.full(len(keys), -1, np.int32)
    for i in range(len(keys)):
        bucket = int(np.uint64(keys[i]) * buckets >> np.uint64(32))
        for row in range(firsts[bucket], firsts[bucket + 1]):
            if table[row] == keys[i]:
                rows[i] = row
    return rows


@kernel
def shared_kmers(
    offsets: Integers,
    kmers: Integers,
    holder_offsets: Integers,
    holders: Integers,
    chances: Array,
    least: int,
) -> tuple[Array, Array]:
    """How many reads share `least` k-mers with each read, and a row for each such pair.

    FIRST and LAST count along the read's own k-mers; `chances` are those of being a marker.
    """
    reads = len(offsets) - 1
    partners, met = np.zeros(reads, np.int64), np.zeros(reads, np.int32)
    sums, found, used = np.zeros((reads, 5), np.float32), np.zeros((1024, 5), np.float32), 0
    for read in range(reads):
        count = 0
        for at in range(offsets[read + 1] - offsets[read]):
            kmer = kmers[offsets[read] + at]
            for holder in range(holder_offsets[kmer], holder_offsets[kmer + 1]):
                other = holders[holder]
                if sums[other, MARKERS] + sums[other, COMMON] == 0:
                    met[count], sums[other, OTHER], sums[other, FIRST] = other, other, at
                    count += 1
                sums[other, LAST] = at
                sums[other, MARKERS] += chances[kmer]
                sums[other, COMMON] += 1 - chances[kmer]
        if used + count > len(found):
            found = np.concatenate((found, np.zeros((used + count, 5), np.float32)))
        for other in met[:count]:
            if other != read and sums[other, MARKERS] + sums[other, COMMON] >= least:
                for column in range(5):
                    found[used, column] = sums[other, column]
                used += 1
                partners[read] += 1
            sums[other, MARKERS] = sums[other, COMMON] = 0
    return partners, found[:used]
