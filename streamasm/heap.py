"""Give freed memory back to the system. glibc keeps it for itself unless asked."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

# A smaller genome's stages free too little to be worth the time of asking for it again.
LARGE_GENOME = 16_000_000
# From then on, an array of this size has a mapping of its own, and a heap keeps this much to spare.
_MAPPED_BYTES, _SPARE_BYTES = 4 << 20, 32 << 20
_REUSED_BYTES = 32 << 20  # the most that glibc allows
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def trim_heap() -> None:
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def trim_heap_for(genome_bases: int) -> None:
    """Call between stages: one leaves many small holes, which the next one's arrays do not fit."""
    if genome_bases >= LARGE_GENOME:
        trim_heap()
        _map_arrays_from(_MAPPED_BYTES)


@contextmanager
def reusing_heap_for(genome_bases: int) -> Iterator[None]:
    """For many jobs that each make arrays of a few megabytes. Fresh pages would add a fifth."""
    if genome_bases >= LARGE_GENOME:
        _map_arrays_from(_REUSED_BYTES)
    try:
        yield
    finally:
        trim_heap_for(genome_bases)


def _map_arrays_from(size: int) -> None:
    """Left alone, glibc learns to cut arrays of up to 32 MB from the heap, which leaves holes."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_MMAP_THRESHOLD, size)
        set_option(_M_TRIM_THRESHOLD, max(2 * size, _SPARE_BYTES))
