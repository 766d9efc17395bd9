"""Sample seeds from sequences, and keep them in an open-addressing table that can be appended to.

A k-mer is a seed if its hash is small. Unlike a window minimizer, that does not depend on its
neighbours, so an error beside a seed does not lose it. A table row is (key, sequence, place), where
place is position * 2 + strand, and key 0 marks an empty row. Copies of a key lie side by side.
"""

import numpy as np

from streamasm.kernel import eight_bytes, kernel, loop, prefetch, step, trailing_zeros
from streamasm.overlap import thresholds as limit
from streamasm.sequence import Array

HASH_RANGE = 1 << 24
# Columns of a hit. On the reverse strand the target position is negated, so that both coordinates
# rise along any true alignment.
GROUP, QUERY_AT, TARGET_AT, SEED = range(4)

_WORD = 8  # bases
_BLOCK = 4096  # k-mers sampled at a time, within the processor's first cache
_GATHER = 0x0102040810204080  # multiplies the low bits of eight bytes into the top byte
_SALT = np.uint32(0x4F6CDD1D)
_SAMPLING_MIX = np.uint32(0x9E3779B1)
_KEY_MIX = np.uint64(0xD6E8FEB86659FD93)
_LOOKAHEAD = 12


@loop
def _pack_words(bases: Array, fours: Array, words: Array) -> None:
    """The 8 bases from each position on, and their reverse complement. These loops vectorise."""
    forward, backward = fours[0], fours[1]
    b0, b1, b2, b3 = bases, bases[1:], bases[2:], bases[3:]
    for i in range(len(b3)):
        forward[i] = (b0[i] & 3) << 6 | (b1[i] & 3) << 4 | (b2[i] & 3) << 2 | b3[i] & 3
    for i in range(len(b3)):
        backward[i] = ~((b3[i] & 3) << 6 | (b2[i] & 3) << 4 | (b1[i] & 3) << 2 | b0[i] & 3)
    for high, low, word in (forward, forward[4:], words[0]), (backward[4:], backward, words[1]):
        for i in range(len(bases) - _WORD + 1):
            word[i] = high[i] << 8 | low[i]


@loop
def _mark_sampled(heads: Array, tails: Array, cutoff: int, marks: Array) -> None:
    """A k-mer's first word and its reverse complement's swap places on the other strand."""
    for i in range(len(marks)):
        ends = np.uint32(min(heads[i], tails[i]) << 16 | max(heads[i], tails[i])) ^ _SALT
        marks[i] = np.uint32(np.uint32(ends) * _SAMPLING_MIX) >> 8 < cutoff


@step
def _kmer_at(words: Array, at: int, k: int) -> tuple[int, int]:
    """On both strands, from three words that overlap as k needs."""
    forward = backward = np.int64(0)
    for offset in 0, (k - _WORD) >> 1, k - _WORD:
        forward |= np.int64(words[0, at + offset]) << 2 * (k - _WORD - offset)
        backward |= np.int64(words[1, at + offset]) << 2 * offset
    return int(forward), int(backward)


@kernel
def _sample(bases: Array, k: int, cutoff: int) -> tuple[Array, Array]:
    kmers, places = np.empty(len(bases), np.uint64), np.empty(len(bases), np.int32)
    fours, words = np.empty((2, _BLOCK + k), np.uint8), np.empty((2, _BLOCK + k), np.uint16)
    marks, found = np.empty(_BLOCK + 8, np.uint8), 0
    for start in range(0, len(bases) - k + 1, _BLOCK):
        count = min(_BLOCK, len(bases) - k + 1 - start)
        _pack_words(bases[start : start + count + k - 1], fours, words)
        _mark_sampled(words[0], words[1, k - _WORD :], cutoff, marks[:count])
        for i in range(8):
            marks[count + i] = 0
        for first in range(0, count, 64):
            bits = 0
            for byte in range(min(8, (count - first + 7) >> 3)):
                bits |= (eight_bytes(marks, first + 8 * byte) * _GATHER >> 56 & 255) << 8 * byte
            while bits:
                at = first + trailing_zeros(bits)
                forward, backward = _kmer_at(words, at, k)
                kmers[found] = min(forward, backward)
                places[found] = (start + at) * 2 + (backward < forward)
                bits, found = bits & bits - 1, found + 1
    return kmers[:found], places[:found]


@kernel
def sketch(bases: Array, k: int, cutoff: int) -> tuple[Array, Array]:
    """Keys and places of the k-mers whose hash, out of HASH_RANGE, is below `cutoff`.

    k is from 8 to 24.
    """
    kmers, places = _sample(bases, k, cutoff)
    count = len(kmers)
    keys = np.empty(count, np.uint32)
    kept = 0
    for i in range(count):
        copies = 0
        reach = limit.SIMPLE_REPEAT_SEEDS
        for j in range(max(0, i - reach), min(count, i + reach + 1)):
            copies += kmers[j] == kmers[i]
        if copies == 1:
            mixed = (~kmers[i] ^ kmers[i] >> np.uint64(19)) * _KEY_MIX
            keys[kept] = mixed >> np.uint64(32) | np.uint64(1)
            places[kept] = places[i]
            kept += 1
    return keys[:kept], places[:kept]


@step
def _home(table: Array, key: int) -> int:
    return int(np.int64(np.uint64(key) * np.uint64(len(table)) >> np.uint64(32)))


@step
def _copy_row(source: Array, row: int, target: Array, to: int) -> None:
    target[to, 0], target[to, 1], target[to, 2] = source[row, 0], source[row, 1], source[row, 2]


@kernel
def sketch_rows(data: Array, offsets: Array, first: int, k: int, cutoff: int) -> Array:
    """Table rows for consecutive sequences, numbered from `first`."""
    rows = np.empty((1024, 3), np.uint32)
    used = 0
    for number in range(len(offsets) - 1):
        keys, places = sketch(data[offsets[number] : offsets[number + 1]], k, cutoff)
        if used + len(keys) > len(rows):
            larger = np.empty((2 * (used + len(keys)), 3), np.uint32)
            for i in range(used):
                _copy_row(rows, i, larger, i)
            rows = larger
        for i in range(len(keys)):
            rows[used, 0], rows[used, 1], rows[used, 2] = keys[i], first + number, places[i]
            used += 1
    return rows[:used]


@kernel
def sort_into_zones(rows: Array, zones: int) -> tuple[Array, Array]:
    """Rows by the zone of the table that they belong in, else in order; and where each begins."""
    firsts = np.zeros(zones + 2, np.int64)
    for i in range(len(rows)):
        firsts[(np.int64(rows[i, 0]) * zones >> 32) + 2] += 1
    for i in range(zones):
        firsts[i + 2] += firsts[i + 1]
    ordered = np.empty((len(rows), 3), np.uint32)
    for i in range(len(rows)):
        zone = (np.int64(rows[i, 0]) * zones >> 32) + 1
        _copy_row(rows, i, ordered, firsts[zone])
        firsts[zone] += 1
    return ordered, firsts[:-1]


@loop
def count_living(rows: Array, alive: Array) -> int:
    living = 0
    for i in range(len(rows)):
        living += rows[i, 0] != 0 and alive[rows[i, 1]]
    return living


@loop
def insert_rows(table: Array, rows: Array, alive: Array, low: int, high: int) -> tuple[int, int]:
    """Add the rows of living sequences, over dead ones where possible, within slots low to high.

    Rows that would reach other slots move to the front of `rows`. Returns the count of slots taken,
    and of those rows.
    """
    taken = left = 0
    for i in range(len(rows)):
        if i + _LOOKAHEAD < len(rows):
            prefetch(table, _home(table, rows[i + _LOOKAHEAD, 0]))
        key = rows[i, 0]
        if key == 0 or not alive[rows[i, 1]]:
            continue
        slot, copies, free = _home(table, key), 0, -1
        while low <= slot < high and table[slot, 0] != 0:
            if alive[table[slot, 1]]:
                copies += table[slot, 0] == key
            elif free < 0:
                free = slot
            slot = slot + 1 if slot + 1 < len(table) else 0
        if not low <= slot < high:
            _copy_row(rows, i, rows, left)
            left += 1
        elif copies < limit.MAX_SEED_COPIES:
            taken += free < 0
            _copy_row(rows, i, table, slot if free < 0 else free)
    return taken, left


@loop
def look_up(table: Array, alive: Array, keys: Array, places: Array, hits: Array) -> int:
    """Fill `hits` in query order and count them; -1 if they do not fit."""
    count = 0
    for i in range(len(keys)):
        if i + _LOOKAHEAD < len(keys):
            prefetch(table, _home(table, keys[i + _LOOKAHEAD]))
        key = keys[i]
        slot = _home(table, key)
        while table[slot, 0] != 0:
            if table[slot, 0] == key and alive[table[slot, 1]]:
                if count == len(hits):
                    return -1
                place = np.int64(table[slot, 2])
                reverse = (place ^ places[i]) & 1
                hits[count, GROUP] = table[slot, 1] * 2 + reverse
                hits[count, QUERY_AT] = places[i] >> 1
                hits[count, TARGET_AT] = -(place >> 1) if reverse else place >> 1
                hits[count, SEED] = i
                count += 1
            slot = slot + 1 if slot + 1 < len(table) else 0
    return count


@loop
def is_junk(bases: Array) -> bool:
    """Whether a sequence is mostly one short motif."""
    total = 0
    for period in range(1, limit.JUNK_PERIODS + 1):
        earlier, later = bases[:-period], bases[period:]
        same = 0
        for i in range(len(later)):
            same += (earlier[i] ^ later[i]) & 3 == 0
        if same > limit.JUNK_SHARE * len(bases):
            return True
        total += same
    return total > limit.JUNK_MEAN_SHARE * limit.JUNK_PERIODS * len(bases)


@loop
def clear_junk(data: Array, offsets: Array, marks: Array) -> None:
    """Unmark those of consecutive sequences that are junk."""
    for i in range(len(marks)):
        marks[i] = marks[i] and not is_junk(data[offsets[i] : offsets[i + 1]])
