"""Sample seeds from sequences.

A k-mer is a seed if its hash is small. Unlike a window minimizer, that does not depend on its
neighbours, so an error beside a seed does not lose it. A seed's place is position * 2 + strand.
"""

import numpy as np

from streamasm.kernel import eight_bytes, kernel, loop, step, trailing_zeros
from streamasm.overlap import thresholds as limit
from streamasm.sequence import Array, Bases, Integers

HASH_RANGE = 1 << 24
CHECK_BITS = 8  # of a seed's hash beyond its key, without which a human's k-mers would crowd

_WORD = 8  # bases
_BLOCK = 4096  # k-mers sampled at a time, within the processor's first cache
_GATHER = 0x0102040810204080  # multiplies the low bits of eight bytes into the top byte
_SALT = np.uint32(0x4F6CDD1D)
_SAMPLING_MIX = np.uint32(0x9E3779B1)
_KEY_MIX = np.uint64(0xD6E8FEB86659FD93)
_LOW_BITS = 0x5555555555555555  # of each base


@loop
def _pack_words(bases: Bases, fours: Array, words: Array) -> None:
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
def _mark_sampled(heads: Integers, tails: Array, cutoff: int, marks: Array) -> None:
    """Mark the k-mers whose hash is below the cutoff, alike on both strands.

    A k-mer's first word and its reverse complement's swap places on the other strand.
    """
    for i in range(len(marks)):
        ends = np.uint32(min(heads[i], tails[i]) << 16 | max(heads[i], tails[i])) ^ _SALT
        # Both sides unsigned, or numba would compare them as floats.
        marks[i] = np.uint32(np.uint32(np.uint32(ends) * _SAMPLING_MIX) >> 8) < np.uint32(cutoff)


@step
def _kmer_at(words: Array, at: int, k: int) -> tuple[int, int]:
    """The k-mer on both strands, from three words that overlap as k needs."""
    forward = backward = np.int64(0)
    for offset in 0, (k - _WORD) >> 1, k - _WORD:
        forward |= np.int64(words[0, at + offset]) << 2 * (k - _WORD - offset)
        backward |= np.int64(words[1, at + offset]) << 2 * offset
    return int(forward), int(backward)


@kernel
def _sample(bases: Bases, k: int, cutoff: int) -> tuple[Array, Array]:
    kmers, places = np.empty(len(bases), np.int64), np.empty(len(bases), np.uint32)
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
    """The number of bits that are set, of at most one to a base, by steps that vectorise."""
    pairs = (marks + (marks >> 2)) & 0x3333333333333333
    fours = (pairs + (pairs >> 4)) & 0x0F0F0F0F0F0F0F0F
    fours += fours >> 8
    fours += fours >> 16
    return (fours + (fours >> 32)) & 63


@loop
def mark_simple(kmers: Array, k: int, marks: Array) -> None:
    """Mark the k-mers that are a short motif over and over, but for an error."""
    for period in range(1, limit.SIMPLE_PERIODS + 1):
        compared = k - period
        mask, fewest = (1 << 2 * compared) - 1, (compared - 1) // limit.SIMPLE_MATCHES
        for i in range(len(kmers)):
            unlike = (kmers[i] ^ kmers[i] >> 2 * period) & mask
            marks[i] |= _count_bases((unlike | unlike >> 1) & _LOW_BITS) <= fewest


@loop
def _mark_equal(kmers: Array, others: Array, marks: Array) -> None:
    for i in range(len(marks)):
        marks[i] |= kmers[i] == others[i]


@kernel
def sample_seeds(bases: Bases, k: int, cutoff: int) -> tuple[Array, Array, Array]:
    """Keys, places and checks of the k-mers whose hash, out of HASH_RANGE, is below `cutoff`.

    Those of simple repeats are left out. k is from 8 to 24.
    """
    kmers, places = _sample(bases, k, cutoff)
    count, kept = len(kmers), 0
    keys, checks = np.empty(count, np.uint32), np.empty(count, np.uint8)
    unfit = np.zeros(count, np.bool_)
    mark_simple(kmers, k, unfit)
    for apart in range(1, min(limit.SIMPLE_REPEAT_SEEDS + 1, count)):
        _mark_equal(kmers, kmers[apart:], unfit[:-apart])
        _mark_equal(kmers, kmers[apart:], unfit[apart:])
    for i in range(count):
        mixed = np.uint64(~kmers[i] ^ kmers[i] >> 19) * _KEY_MIX
        keys[kept], checks[kept] = mixed >> np.uint64(32) | np.uint64(1), mixed >> np.uint64(24)
        places[kept] = places[i]
        kept += not unfit[i]
    return keys[:kept], places[:kept], checks[:kept]


@kernel
def sketch(bases: Bases, k: int, cutoff: int) -> tuple[Array, Array]:
    """Keys and places of a short sequence's seeds, which need no checks to be told apart."""
    keys, places, _ = sample_seeds(bases, k, cutoff)
    return keys, places.view(np.int32)


@kernel
def _seed_rows(data: Bases, offsets: Integers, k: int, cutoff: int) -> Array:
    """Rows of (key, sequence and check, place) for consecutive sequences."""
    likely = (offsets[-1] - offsets[0]) * cutoff // HASH_RANGE
    rows, used = np.empty((likely + likely // 8, 3), np.uint32), 0
    for number in range(len(offsets) - 1):
        keys, places, checks = sample_seeds(data[offsets[number] : offsets[number + 1]], k, cutoff)
        if used + len(keys) > len(rows):
            larger = np.empty((2 * (used + len(keys)), 3), np.uint32)
            for i in range(used):
                copy_row(rows, i, larger, i)
            rows = larger
        for i in range(len(keys)):
            rows[used, 0], rows[used, 2] = keys[i], places[i]
            rows[used, 1] = number << CHECK_BITS | checks[i]
            used += 1
    return rows[:used]


@step
def copy_row(source: Array, row: int, target: Array, to: int) -> None:
    target[to, 0], target[to, 1], target[to, 2] = source[row, 0], source[row, 1], source[row, 2]


@kernel
def sketch_rows(data: Bases, offsets: Integers, first: int, k: int, cutoff: int) -> Array:
    """Rows of (key, sequence, place) for consecutive sequences, numbered from `first`."""
    rows = _seed_rows(data, offsets, k, cutoff)
    for i in range(len(rows)):
        rows[i, 1] = first + (rows[i, 1] >> CHECK_BITS)
    return rows


@kernel
def index_rows(
    data: Bases, offsets: Integers, numbers: Integers, origins: Integers, k: int, cutoff: int
) -> Array:
    """Rows of (key, sequence and check, place) for windows that lie at `origins` of sequences."""
    rows = _seed_rows(data, offsets, k, cutoff)
    for i in range(len(rows)):
        window, check = rows[i, 1] >> CHECK_BITS, rows[i, 1] & (1 << CHECK_BITS) - 1
        rows[i, 1] = numbers[window] << CHECK_BITS | check
        rows[i, 2] += 2 * origins[window]
    return rows


@loop
def is_junk(bases: Bases) -> bool:
    """Whether a sequence is mostly one short motif."""
    total = 0
    for period in range(1, limit.JUNK_PERIODS + 1):
        earlier, later = bases[:-period], bases[period:]
        same = np.int32(0)  # narrow, so that more are counted at once
        for i in range(len(later)):
            same = np.int32(same + (np.uint8((earlier[i] ^ later[i]) & 3) == np.uint8(0)))
        if same > limit.JUNK_SHARE * len(bases):
            return True
        total += int(same)
    return total > limit.JUNK_MEAN_SHARE * limit.JUNK_PERIODS * len(bases)


@loop
def clear_junk(data: Bases, offsets: Integers, marks: Array) -> None:
    """Unmark those of consecutive sequences that are junk."""
    for i in range(len(marks)):
        marks[i] = marks[i] and not is_junk(data[offsets[i] : offsets[i + 1]])
