"""Follow a read through a tandem array, where mappy would take minutes to weigh all the units."""

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.sequence import BASE_MASK, Bases, letters


def holds_array(bases: Bases) -> bool:
    """Whether the average word of a read recurs many times in it."""
    if len(bases) < limit.MONOTONY_WINDOW:
        return False
    words = np.convolve(bases & BASE_MASK, 4 ** np.arange(limit.MONOTONY_WORD), "valid")
    words.sort()
    counts = np.diff(np.flatnonzero(np.diff(words, prepend=-1, append=-1)))
    return bool(counts @ counts >= limit.ARRAY_COPIES * len(words))


def shift_in(probe: bytes, window: Bases) -> int | None:
    """How far from the middle of a window of the contig the probe's words lie, if enough do."""
    text, middle, shifts = letters(window), (len(window) - len(probe)) // 2, []
    starts = range(0, len(probe) - limit.MONOTONY_WORD, limit.MONOTONY_WORD)
    for start in starts:
        word, due = probe[start : start + limit.MONOTONY_WORD], middle + start
        found = [
            at for at in (text.rfind(word, 0, due + len(word)), text.find(word, due)) if at >= 0
        ]
        if found:
            shifts.append(min((at - due for at in found), key=abs))
    is_there = len(shifts) >= limit.ARRAY_PROBE_SHARE * len(starts)
    return int(np.median(shifts)) if is_there else None
