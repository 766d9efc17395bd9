"""Find exact matches between a read and a template, near the diagonal that its mapping gives.

Every word of the template is indexed, so a read need only be probed here and there: seldom where it
matches, and often where it does not. That suits any accuracy, and costs less than a sketch.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.kernel import eight_bytes, kernel, loop, step
from streamasm.overlap.seed_kernels import mark_simple
from streamasm.overlap.table_kernels import GROUP, QUERY_AT, SEED, TARGET_AT
from streamasm.sequence import Array, Bases, Integers

LONGEST_WORD = 16
# By position: its word, and the position before it whose word has the same hash; by hash: the last
# position. -1 ends a list.
Words = tuple[Array, Array, Array]

_MIX = np.uint64(0x2545F4914F6CDD1D)  # unsigned, since the compiler takes it that no int overflows


@step
def _pack_eight(bases: Bases, at: int) -> int:
    bits = eight_bytes(bases, at) & 0x0303030303030303
    bits = (bits | bits >> 6) & 0x000F000F000F000F
    bits = (bits | bits >> 12) & 0x000000FF000000FF
    return int((bits | bits >> 24) & 0xFFFF)


@step
def _word_at(bases: Bases, at: int, k: int) -> int:
    """The k bases from here on, packed. There must be LONGEST_WORD bases from here on."""
    return (_pack_eight(bases, at) | _pack_eight(bases, at + 8) << 16) & (1 << 2 * k) - 1


@step
def _slot(word: int, latest: Array) -> int:
    return int(np.uint64(word) * _MIX >> np.uint64(34) & np.uint64(len(latest) - 1))


@kernel
def index_words(template: Bases, k: int) -> Words:
    """Index a template's words, but not those of simple or short tandem repeats."""
    count, slots = max(len(template) - LONGEST_WORD + 1, 0), 64
    while slots < 2 * count:
        slots *= 2
    words, unfit = np.empty(count, np.int64), np.zeros(count, np.bool_)
    earlier, latest = np.empty(count, np.int32), np.full(slots, -1, np.int32)
    for at in range(count):
        words[at] = _word_at(template, at, k)
    mark_simple(words, k, unfit)
    for at in range(count):
        slot = _slot(words[at], latest)
        other = earlier[at] = latest[slot]
        if not unfit[at]:
            latest[slot] = at
        if other >= max(at - limit.MIN_WORD_SPACING, 0) and words[other] == words[at]:
            unfit[at] = unfit[other] = True
    for at in range(count):
        words[at] = -1 if unfit[at] else words[at]
    return words, earlier, latest


@loop
def find_anchors(
    index: Words, read: Bases, k: int, guess: tuple[float, float, float], hits: Integers
) -> int:
    """Fill `hits` in the read's order, and count them; -1 if they do not fit.

    A guess is (offset, slope, slack): read position r is expected at offset + slope * r.
    """
    words, earlier, latest = index
    offset, slope, slack = guess
    count = at = probes = 0
    while at <= len(read) - LONGEST_WORD:
        if count + limit.MAX_ANCHOR_COPIES > len(hits):
            return -1
        word, first, expected = _word_at(read, at, k), count, offset + slope * at
        there, tried = latest[_slot(word, latest)], 0
        while there >= 0 and tried < limit.MAX_ANCHOR_COPIES:
            hits[count, GROUP], hits[count, QUERY_AT] = 0, at
            hits[count, TARGET_AT], hits[count, SEED] = there, probes
            count += (words[np.uint64(there)] == word) & (abs(there - expected) <= slack)
            there, tried = earlier[np.uint64(there)], tried + 1
        count = first if there >= 0 else count
        # The chain's reach is counted in probes, of which a simple repeat has few to give.
        probes += count > first or words[min(max(int(expected), 0), len(words) - 1)] >= 0
        at += limit.MIN_ANCHOR_STEP if count > first else limit.PROBE_STEP
    return count
