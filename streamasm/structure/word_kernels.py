"""Find a few words in a long sequence, in one pass."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import Array, Bases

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
