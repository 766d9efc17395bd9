"""Find words in sequences, and follow reads word by word."""

import numpy as np

from streamasm.kernel import kernel, loop
from streamasm.sequence import Array, Bases, Integers
from streamasm.structure import thresholds as limit

_SIEVE = 4096  # words are told apart first by their last six bases


@kernel
def last_places(bases: Bases, words: Array) -> Array:
    """Where each row of `words`, of 6 to 31 bases, last begins; -1 if nowhere."""
    count, k = words.shape
    packed, places, sieve = (
        np.zeros(count, np.int64),
        np.full(count, -1),
        np.zeros(_SIEVE, np.bool_),
    )
    for row in range(count):
        for base in words[row]:
            packed[row] = packed[row] << 2 | base & 3
        sieve[packed[row] & _SIEVE - 1] = True
    word, mask = 0, (1 << 2 * k) - 1
    for at in range(len(bases)):
        word = (word << 2 | bases[at] & 3) & mask
        if sieve[np.uint64(word & _SIEVE - 1)] and at + 1 >= k:
            for row in range(count):
                places[row] = at + 1 - k if packed[row] == word else places[row]
    return places


@loop
def _nearest_end(read: Bases, word: Bases, due: int, slack: int) -> int:
    """Where the word ends in the read, as near as may be to where that is due; -1 if nowhere."""
    for tried in range(2 * slack + 1):
        end, same = due + (tried // 2 if tried % 2 == 0 else -(tried + 1) // 2), 0
        if len(word) <= end <= len(read):
            while same < len(word) and read[end - len(word) + same] == word[same]:
                same += 1
            if same == len(word):
                return end
    return -1


@loop
def _has_turned(bases: Bases) -> bool:
    """Whether they have gone well round a hairpin."""
    word = 2 * limit.HAIRPIN_WORD
    for mirror in range(len(bases) - limit.MAX_HAIRPIN_LOOP):
        same = 0
        while same < word and bases[mirror + same] == 3 - bases[len(bases) - 1 - same]:
            same += 1
        if same == word:
            return True
    return False


@kernel
def walk(
    start: Bases, tips: Bases, offsets: Integers, places: Integers, ends_here: Array
) -> tuple[Array, int]:
    """Go on from `start` by the base that most tips have next, each from about its place on.

    Also how many of the new bases lie before the last that a tip which `ends_here` has.
    """
    bases, length, sure = np.empty(len(start) + limit.MAX_WALK, np.uint8), len(start), 0
    for i in range(len(start)):
        bases[i] = start[i] & 3
    due, slacks = places.copy(), np.full(len(places), limit.FIRST_TIP_SLACK)
    while length < len(bases) and not _has_turned(bases[:length]):
        votes, word = np.zeros((2, 4), np.int64), bases[max(length - limit.TIP_WORD, 0) : length]
        for tip in range(len(due)):
            read = tips[offsets[tip] : offsets[tip + 1]]
            end = _nearest_end(read, word, due[tip], slacks[tip])
            if end >= 0:
                due[tip], slacks[tip] = end, limit.TIP_SLACK
            if 0 <= end < len(read):
                votes[0, read[end]] += 1
                votes[1, read[end]] += ends_here[tip]
            due[tip] += 1
        best = 0
        for base in range(4):
            best = base if votes[0, base] >= votes[0, best] else best
        if votes[0, best] < limit.MIN_TIP_READS:
            break
        bases[length], length = best, length + 1
        if votes[1, best]:
            sure = length - len(start)
    return bases[len(start) : length].copy(), sure
