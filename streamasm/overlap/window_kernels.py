"""Cut sequences at places that their own bases choose, so that an edit moves no other cut."""

import numpy as np

from streamasm.kernel import eight_bytes, kernel
from streamasm.sequence import Array, Bases, Integers

_BASE_BITS = 0x0303030303030303
_MIX = np.uint64(0x9E3779B97F4A7C15)
_WORD = 16  # bases that choose a cut
# Cuts are looked for only over the last part of a window, on average this share of it.
_SEARCHED = 8


@kernel
def window_starts(data: Bases, offsets: Integers, size: int) -> tuple[Array, Array]:
    """The sequence and position of each window. One has from `size` to three times as many bases,
    or else is a whole sequence.
    """
    most = len(offsets) + (offsets[-1] - offsets[0]) // size
    numbers, origins, count = np.empty(most, np.int64), np.empty(most, np.int64), 0
    rare = np.uint64(2**64 - 1) // np.uint64(size // _SEARCHED)
    for number in range(len(offsets) - 1):
        at, last = offsets[number], offsets[number + 1] - max(size, _WORD)
        while True:
            numbers[count], origins[count] = number, at - offsets[number]
            count, at, forced = count + 1, at + size, at + 2 * size
            while at < min(last, forced):
                first, second = eight_bytes(data, at), eight_bytes(data, at + 8)
                if np.uint64(first & _BASE_BITS | (second & _BASE_BITS) << 2) * _MIX - _MIX < rare:
                    break
                at += 1
            if at >= last:
                break
    return numbers[:count], origins[:count]
