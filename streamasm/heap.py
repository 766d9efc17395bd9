"""Give freed memory back to the system. glibc keeps it for itself unless asked."""

import ctypes

# A smaller genome's stages free too little to be worth the time of asking for it again.
LARGE_GENOME = 16_000_000


def trim_heap() -> None:
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def trim_heap_for(genome_bases: int) -> None:
    """Call between stages: one leaves many small holes, which the next one's arrays do not fit."""
    if genome_bases >= LARGE_GENOME:
        trim_heap()
