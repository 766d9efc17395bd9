"""Read many stretches of a file at once, without taking the GIL back after each."""

from streamasm.kernel import loop, pread
from streamasm.sequence import Array, Integers


@loop
def read_stretches(descriptor: int, starts: Integers, offsets: Integers, out: Array) -> int:
    """Fill `out`, laid out at `offsets`. Returns how many were read before one came short."""
    for i in range(len(starts)):
        if pread(descriptor, out[offsets[i] : offsets[i + 1]], starts[i]) < (
            offsets[i + 1] - offsets[i]
        ):
            return i
    return len(starts)
