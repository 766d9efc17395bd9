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
# Columns of a listed seed.
KEY, PLACE = range(2)
COMMON = 0  # the copies that a seed is allowed once it has proved too common to look up

_WORD = 8  # bases
_BLOCK = 4096  # k-mers sampled at a time, within the processor's first cache
_GATHER = 0x0102040810204080  # multiplies the low bits of eight bytes into the top byte
_SALT = np.uint32(0x4F6CDD1D)
_SAMPLING_MIX = np.uint32(0x9E3779B1)
_KEY_MIX = np.uint64(0xD6E8FEB86659FD93)
_LOW_BITS = 0x5555555555555555  # of each base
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


@step
def _count_bases(marks: int) -> int:
    """The number of bits that are set, of at most one to a base. It compiles to a few steps."""
    pairs = (marks + (marks >> 2)) & 0x3333333333333333
    return ((pairs + (pairs >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56


@step
def _is_simple(kmer: int, k: int) -> bool:
    """Whether a k-mer is a short motif over and over, but for an error."""
    simple = False
    for period in range(1, limit.SIMPLE_PERIODS + 1):
        compared = k - period
        unlike = (kmer ^ kmer >> 2 * period) & (1 << 2 * compared) - 1
        simple |= _count_bases((unlike | unlike >> 1) & _LOW_BITS) * limit.SIMPLE_MATCHES < compared
    return simple


@kernel
def sketch(bases: Array, k: int, cutoff: int) -> tuple[Array, Array]:
    """Keys and places of the k-mers whose hash, out of HASH_RANGE, is below `cutoff`.

    Those of simple repeats are left out. k is from 8 to 24.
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
        if copies == 1 and not _is_simple(int(np.int64(kmers[i])), k):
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
def list_seeds(data: Array, offsets: Array, k: int, cutoff: int) -> tuple[Array, Array]:
    """The seeds of consecutive sequences, each a key and a place in one word, and their counts."""
    rows = sketch_rows(data, offsets, 0, k, cutoff)
    seeds, counts = np.empty(len(rows), np.uint64), np.zeros(len(offsets) - 1, np.int64)
    halves = seeds.view(np.uint32)
    for i in range(len(rows)):
        halves[2 * i + KEY], halves[2 * i + PLACE] = rows[i, 0], rows[i, 2]
        counts[rows[i, 1]] += 1
    return seeds, counts


@kernel
def sort_into_zones(seeds: Array, firsts: Array, first: int, zones: int) -> tuple[Array, Array]:
    """Table rows for the listed seeds of sequences numbered from `first`, by the zone of the table
    that they belong in and else in order; and where each zone's begin.
    """
    bounds = np.zeros(zones + 2, np.int64)
    for i in range(firsts[0], firsts[-1]):
        bounds[(np.int64(seeds[i, KEY]) * zones >> 32) + 2] += 1
    for i in range(zones):
        bounds[i + 2] += bounds[i + 1]
    rows = np.empty((firsts[-1] - firsts[0], 3), np.uint32)
    for number in range(len(firsts) - 1):
        for i in range(firsts[number], firsts[number + 1]):
            zone = (np.int64(seeds[i, KEY]) * zones >> 32) + 1
            row = bounds[zone]
            rows[row, 0], rows[row, 1], rows[row, 2] = (
                seeds[i, KEY],
                first + number,
                seeds[i, PLACE],
            )
            bounds[zone] += 1
    return rows, bounds[:-1]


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
def look_up(
    table: Array, alive: Array, keys: Array, places: Array, allowed: Array, hits: Array
) -> int:
    """Fill `hits` in query order and count them; -1 if they do not fit.

    A seed with more copies than it is `allowed` gives no hit, and its allowance becomes COMMON.
    """
    count = 0
    for i in range(len(keys)):
        if i + _LOOKAHEAD < len(keys):
            prefetch(table, _home(table, keys[i + _LOOKAHEAD]))
        key, first = keys[i], count
        slot = _home(table, key)
        while table[slot, 0] != 0 and allowed[i] != COMMON:
            if table[slot, 0] == key and alive[table[slot, 1]]:
                if count - first == allowed[i]:
                    count, allowed[i] = first, COMMON
                    break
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


@kernel
def find_hits(
    table: Array, alive: Array, keys: Array, places: Array, allowed: Array, room: Array
) -> tuple[Array, int]:
    """`look_up`, in `room` or in a larger array. Returns that array and the count of hits."""
    count = look_up(table, alive, keys, places, allowed, room)
    while count < 0:
        room = np.empty((4 * len(room), 4), np.int32)
        count = look_up(table, alive, keys, places, allowed, room)
    return room, count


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
