"""Give freed memory back to the system. glibc keeps it for itself unless asked."""

import ctypes

# A smaller genome's stages free too little to be worth the time of asking for it again.
LARGE_GENOME = 16_000_000
# From then on, an array of this size has a mapping of its own, and a heap keeps this much to spare.
_MAPPED_BYTES, _SPARE_BYTES = 4 << 20, 32 << 20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def trim_heap() -> None:
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def trim_heap_for(genome_bases: int) -> None:
    """Call between stages: one leaves many small holes, which the next one's arrays do not fit."""
    if genome_bases >= LARGE_GENOME:
        trim_heap()
        # Left alone, glibc learns to cut arrays of up to 32 MB from the heap, which leaves holes.
        if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
            set_option(_M_MMAP_THRESHOLD, _MAPPED_BYTES)
            set_option(_M_TRIM_THRESHOLD, _SPARE_BYTES)
