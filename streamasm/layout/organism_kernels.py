"""Count the words by which organisms are told apart."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import BASE_MASK, Array, Bases


@kernel
def count_pairs(bases: Bases, stride: int) -> Array:
    """How often each base is followed by each other, at every so many places."""
    pairs = np.zeros((4, 4), np.int64)
    for at in range(0, len(bases) - 1, stride):
        pairs[bases[at] & BASE_MASK, bases[at + 1] & BASE_MASK] += 1
    return pairs
