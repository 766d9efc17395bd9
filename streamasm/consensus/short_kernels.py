"""Find an assembly's words in short reads, and what the reads spell between two anchors."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.kernel import kernel, loop, step
from streamasm.sequence import Array, Bases, Integers

EMPTY = -1
# Columns of a window: its anchors, and the bases between them.
LEFT, RIGHT, SPAN = range(3)
# A spelling is its window, its length, and this many words of 31 bases.
SPELLING_WORDS, WORD_BASES = 4, 31
_MIX = 0x2545F4914F6CDD1D


@step
def _slot(table: Array, word: int) -> int:
    """Where a word is, or would go, in a table whose size is a power of two."""
    slot = word * _MIX >> 24 & len(table) - 1
    while table[slot] != word and table[slot] != EMPTY:
        slot = slot + 1 & len(table) - 1
    return slot


@loop
def put_words(table: Array, words: Array) -> None:
    for word in words:
        table[_slot(table, word)] = word


@loop
def count_words(table: Array, counts: Array, words: Array, found: Array) -> None:
    """Count the words that are in the table. If `found` has room, only look their counts up."""
    for i in range(len(words)):
        slot = _slot(table, words[i])
        if len(found):
            found[i] = counts[slot]
        elif table[slot] != EMPTY and counts[slot] < 0xFFFF:
            counts[slot] += 1


@kernel
def sampled_words(data: Bases, offsets: Integers) -> tuple[Array, Array]:
    """A quarter of the k-mers, the same on either strand, and where in `data` each begins."""
    words, starts = np.empty(len(data) + 1, np.int64), np.empty(len(data) + 1, np.int32)
    k, used = limit.CHECKED_K, 0
    for row in range(len(offsets) - 1):
        forward = backward = 0
        for i in range(offsets[row], offsets[row + 1]):
            base = data[i] & 3
            forward = (forward << 2 | base) & (1 << 2 * k) - 1
            backward = backward >> 2 | (3 - base) << 2 * k - 2
            words[used], starts[used] = min(forward, backward), i + 1 - k
            used += (words[used] * _MIX >> 62 == 1) & (i + 1 - k >= offsets[row])
    return words[:used].copy(), starts[:used].copy()


@step
def _base(read: Bases, at: int, strand: int) -> int:
    return int(read[len(read) - 1 - at] & 3 ^ 3 if strand else read[at] & 3)


@step
def _word(read: Bases, start: int, end: int, strand: int) -> int:
    word = 0
    for at in range(start, end):
        word = word << 2 | _base(read, at, strand)
    return word


@loop
def _span_to(read: Bases, start: int, strand: int, anchor: int, expected: int) -> int:
    """The bases from here to an anchor, as near to the expected number as may be; or -1."""
    for tried in range(2 * limit.MAX_SHORT_INDEL + 1):
        span = expected + ((tried + 1) // 2 if tried % 2 else -tried // 2)
        end = start + span + limit.ANCHOR
        fits = 0 <= span <= SPELLING_WORDS * WORD_BASES and end <= len(read)
        if fits and _word(read, start + span, end, strand) == anchor:
            return span
    return -1


@kernel
def spell_between(table: Array, windows: Array, data: Bases, offsets: Integers) -> Array:
    """The spellings in all reads that hold both anchors of a window.

    Windows are sorted by their left anchors, which `table` holds. Every window that a read fits
    gets its spelling, so a read of a repeat speaks for each copy that it could be from.
    """
    spellings, used = np.zeros((1024, 2 + SPELLING_WORDS), np.int64), 0
    lefts = windows[:, LEFT].copy()
    for row in range(2 * (len(offsets) - 1)):
        read, strand, word = data[offsets[row // 2] : offsets[row // 2 + 1]], row % 2, 0
        for at in range(len(read) - limit.ANCHOR):
            word = (word << 2 | _base(read, at, strand)) & (1 << 2 * limit.ANCHOR) - 1
            if table[_slot(table, word)] == EMPTY or at + 1 < limit.ANCHOR:
                continue
            window = np.searchsorted(lefts, word)
            while window < len(windows) and lefts[window] == word:
                span = _span_to(read, at + 1, strand, windows[window, RIGHT], windows[window, SPAN])
                if span >= 0:
                    if used == len(spellings):
                        spellings = np.concatenate((spellings, np.zeros_like(spellings)))
                    spellings[used, 0], spellings[used, 1] = window, span
                    for part in range(SPELLING_WORDS):
                        start = at + 1 + part * WORD_BASES
                        end = min(start + WORD_BASES, at + 1 + span)
                        spellings[used, 2 + part] = _word(read, start, end, strand)
                    used += 1
                window += 1
    return spellings[:used].copy()
