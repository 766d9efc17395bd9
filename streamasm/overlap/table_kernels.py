"""Tables of seeds in the order of their keys, which are merged in place and looked up in bulk.

A row is (key, sequence and check, place). Copies of a key lie side by side, oldest first, and a
directory says where each range of keys begins. So a seed costs two reads of memory, however many
copies it has, and 13 bytes.
"""

import numpy as np

from streamasm.kernel import kernel, loop, prefetch, step
from streamasm.overlap import thresholds as limit
from streamasm.overlap.seed_kernels import CHECK_BITS, copy_row
from streamasm.sequence import Array, Integers, Mask

# Columns of a hit. On the reverse strand the target position is negated, so that both coordinates
# rise along any true alignment.
GROUP, QUERY_AT, TARGET_AT, SEED = range(4)
# Columns of a listed seed.
KEY, PLACE = range(2)
COMMON = 0  # the copies that a seed is allowed once it has proved too common to look up
STEP_BITS = 12

# Rows, and their directory in one column.
Table = tuple[Array, Array]
# A sequence's keys, places and checks.
Seeds = tuple[Array, Array, Array]

_CHECK_MASK = (1 << CHECK_BITS) - 1
_LOOKAHEAD = 10  # seeds; about as many reads of memory can be under way at once


@loop
def drop_rows(rows: Array, alive: Mask) -> int:
    """Move up the rows of living sequences, to a bound for each key. Returns their count."""
    kept = copies = key = 0
    for i in range(len(rows)):
        living = alive[rows[i, 1] >> CHECK_BITS]
        copies, key = copies * (rows[i, 0] == key) + living, rows[i, 0]
        copy_row(rows, i, rows, kept)
        kept += living & (copies <= limit.MAX_SEED_COPIES)
    return kept


@loop
def merge_rows(rows: Array, count: int, later: Array) -> None:
    """Merge `later` into rows[:count], from the back, where there is just room for it."""
    old, new = count - 1, len(later) - 1
    while new >= 0:
        while old >= 0 and rows[old, 0] > later[new, 0]:
            copy_row(rows, old, rows, old + new + 1)
            old -= 1
        copy_row(later, new, rows, old + new + 1)
        new -= 1


@loop
def move_rows(rows: Array, offsets: Integers, windows: Array, by_step: Array) -> int:
    """Move rows with their windows, and drop those of the others. Returns how many are left.

    A window is (end, new sequence or -1, shift). Ends count through the sequences at `offsets`, and
    `by_step` has the window at every 2^STEP_BITS bases.
    """
    kept = 0
    for i in range(len(rows)):
        holder, place = np.int64(rows[i, 1]), np.int64(rows[i, 2])
        at = offsets[holder >> CHECK_BITS] + (place >> 1)
        window = by_step[at >> STEP_BITS]
        while windows[window, 0] <= at:
            window += 1
        rows[kept, 0], rows[kept, 2] = rows[i, 0], place + 2 * windows[window, 2]
        rows[kept, 1] = windows[window, 1] << CHECK_BITS | holder & _CHECK_MASK
        kept += windows[window, 1] >= 0
    return kept


@step
def _bucket(directory: Array, key: int) -> int:
    return int(np.int64(np.uint64(key) * np.uint64(len(directory) - 1) >> np.uint64(32)))


@kernel
def directory_of(rows: Array) -> Array:
    directory = np.zeros((len(rows) // limit.BUCKET_ROWS + 2, 1), np.uint32)
    for i in range(len(rows)):
        directory[_bucket(directory, rows[i, 0]) + 1, 0] = i + 1
    reached = np.uint32(0)
    for bucket in range(len(directory)):
        directory[bucket, 0] = reached = max(reached, directory[bucket, 0])
    return directory


@loop
def drop_listed(listed: Integers, firsts: Integers, alive: Mask) -> None:
    """Move up the listed seeds of living sequences, and say anew where each one's begin."""
    kept = 0
    for number in range(len(alive)):
        first, last = firsts[number], firsts[number + 1] if alive[number] else 0
        firsts[number] = kept
        for i in range(first, last):
            listed[kept] = listed[i]
            kept += 1
    firsts[-1] = kept


@step
def _fetch_ahead(table: Table, keys: Integers, seed: int) -> None:
    rows, directory = table
    if seed + 2 * _LOOKAHEAD < len(keys):
        prefetch(directory, _bucket(directory, keys[seed + 2 * _LOOKAHEAD]))
    if seed + _LOOKAHEAD < len(keys):
        bucket = _bucket(directory, keys[seed + _LOOKAHEAD])
        prefetch(rows, directory[bucket, 0])
        prefetch(rows, directory[bucket + 1, 0])


@step
def _add_hits(
    table: Table, alive: Mask, seeds: Seeds, seed: int, hits: Integers, count: int, most: int
) -> int:
    """Append a seed's hits until there are `most`. Free of branches that depend on the rows."""
    rows, directory = table
    key, own, check = seeds[0][seed], np.int64(seeds[1][seed]), seeds[2][seed]
    bucket = _bucket(directory, key)
    for row in range(np.uint64(directory[bucket, 0]), np.uint64(directory[bucket + 1, 0])):
        if count == most:
            break
        holder, place = np.int64(rows[row, 1]), np.int64(rows[row, 2])
        number, reverse, at = holder >> CHECK_BITS, (place ^ own) & 1, np.uint64(count)
        hits[at, GROUP], hits[at, QUERY_AT] = number * 2 + reverse, own >> 1
        hits[at, TARGET_AT], hits[at, SEED] = (place >> 1 ^ -reverse) + reverse, seed
        same = (rows[row, 0] == key) & (holder & _CHECK_MASK == check)
        count += same & alive[np.uint64(number)]
    return count


@loop
def _look_up(
    tables: tuple[Table, Table], alive: Mask, seeds: Seeds, allowed: Integers, hits: Integers
) -> int:
    """Fill `hits` in query order and count them; -1 if they do not fit."""
    count, (settled, recent) = 0, tables
    for seed in range(len(allowed)):
        _fetch_ahead(settled, seeds[0], seed)
        if len(recent[0]):
            _fetch_ahead(recent, seeds[0], seed)
        if allowed[seed] == COMMON:
            continue
        first, most = count, count + min(allowed[seed] + 1, limit.MAX_SEED_COPIES)
        if most > len(hits):
            return -1
        count = _add_hits(settled, alive, seeds, seed, hits, count, most)
        if len(recent[0]):
            count = _add_hits(recent, alive, seeds, seed, hits, count, most)
        if count - first > allowed[seed]:
            count, allowed[seed] = first, COMMON
    return count


@kernel
def find_hits(
    tables: tuple[Table, Table], alive: Mask, seeds: Seeds, allowed: Integers, room: Array
) -> tuple[Array, int]:
    """The seeds' hits in `room`, or in a larger array. Returns that array and the count of hits.

    A seed with more copies than it is `allowed` gives no hit, and its allowance becomes COMMON.
    """
    count = _look_up(tables, alive, seeds, allowed, room)
    while count < 0:
        room = np.empty((4 * len(room), 4), np.int32)
        count = _look_up(tables, alive, seeds, allowed, room)
    return room, count
