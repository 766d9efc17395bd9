"""Where short reads are asked: at the k-mers that they lack, and at the long reads' doubts."""

from typing import NamedTuple

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.doubts import FEW_READS
from streamasm.sequence import Array, Integers, Records


class Lacking(NamedTuple):
    """A stretch between two k-mers that short reads have, with none such in it."""

    start: int
    end: int
    sudden: bool  # the reads are deep on both sides, so they have not just run thin


def lacking_stretches(starts: Integers, counts: Array, most: float, length: int) -> list[Lacking]:
    """Where a contig has sampled k-mers that at most so many reads have."""
    edges = np.flatnonzero(np.diff(counts <= most, prepend=False, append=False)).reshape(-1, 2)
    starts = np.concatenate([[-limit.CHECKED_K], starts, [length]]).tolist()
    deep = np.concatenate([[False], counts >= most + limit.SURE_SHORT_READS, [False]]).tolist()
    found = []
    for first, last in edges.tolist():
        # In a simple repeat the k-mers from both sides reach past each other.
        start, end = sorted([starts[first] + limit.CHECKED_K, starts[last + 1]])
        found.append(Lacking(start, end, deep[first] and deep[last + 1]))
    return found


def choose_windows(
    text: bytes, lacking: list[Lacking], doubts: Records, longest: int
) -> list[tuple[int, int]]:
    """(start, end), in order and apart, each with room for an anchor on either side."""
    sites = doubts.compress(doubts["reason"] != FEW_READS)[["start", "end"]].tolist()
    windows: list[tuple[int, int]] = []
    places = [*sites, *((stretch.start, stretch.end) for stretch in lacking)]
    widened = (_widened(text, start, end, longest) for start, end in places)
    for start, end in sorted(window for window in widened if window):
        is_near = bool(windows) and start < windows[-1][1] + limit.ANCHOR
        if is_near and end - windows[-1][0] <= longest:
            windows[-1] = windows[-1][0], max(end, windows[-1][1])
        elif not windows or start >= windows[-1][1]:
            windows.append((start, end))
    return windows


def _widened(text: bytes, start: int, end: int, longest: int) -> tuple[int, int] | None:
    """Out of any simple repeat, in which an anchor could slip; None if reads are too short."""
    word, slack = limit.ANCHOR // 2, limit.LONGEST_UNIT
    start, end = start - 1, end + 1
    while start >= 2 * limit.ANCHOR and end + 2 * limit.ANCHOR <= len(text):
        if end - start > longest:
            break
        if _recurs(text, start - word, word, slack):
            start -= 2
        elif _recurs(text, end, word, slack):
            end += 2
        else:
            return start, end
    return None


def _recurs(text: bytes, start: int, length: int, slack: int) -> bool:
    word = text[start : start + length]
    before = text.find(word, start - slack, start + length - 1)
    return before >= 0 or text.find(word, start + 1, start + length + slack) >= 0
