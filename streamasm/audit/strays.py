"""Whether the reads that fit no contig overlap one another, as those of a missing replicon do."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from streamasm.arrays import count_distinct
from streamasm.audit import thresholds as limit
from streamasm.audit.arrays import holds_array
from streamasm.audit.chances import at_most, poisson_at_most
from streamasm.audit.mapping import index_of
from streamasm.sequence import BASE_MASK, Array, Bases, Records, letters


def longest_unexplained(segments: Records, length: int) -> tuple[int, int]:
    """The longest stretch of a read that lies in none of its segments, given in order."""
    starts = np.maximum.accumulate(np.append(0, segments["read_end"]))
    ends = np.append(segments["read_start"], length)
    longest = (ends - starts).argmax()
    return int(starts[longest]), int(ends[longest])


def missing_depth(strays: Sequence[Array], depth: float, known: Sequence[Array]) -> float:
    """How deep they overlap, or 0 if traces of other DNA explain it. Each is of another read.

    `depth` is that of the contigs in the same sample. Strays that lie on `known` do not count.
    """
    strays = [
        stray for stray in strays if not (is_monotonous(stray & BASE_MASK) or holds_array(stray))
    ]
    if len(strays) <= limit.MIN_PILE:
        return 0.0
    probes, others = _overlaps(strays)
    if known and _are_too_deep(others, depth):
        index = index_of(known)
        others[[bool(_matches(index, probe)) for probe in probes]] = 0
    if not _are_too_deep(others, depth):
        return 0.0
    return float(np.median(others[others >= _needed(depth)]) + 1)


def _overlaps(strays: Sequence[Array]) -> tuple[list[bytes], Array]:
    """Probes from an even choice of them, and on how many of the others each lies."""
    index, probes, others = index_of(strays, "ava-ont"), [], list[int]()
    for number in range(0, len(strays), len(strays) // limit.MAX_STRAY_PROBES + 1):
        probes.append(_middle(strays[number]))
        others.append(len(_matches(index, probes[-1]) - {number}))
        if sum(others) > limit.MAX_STRAY_OVERLAPS and np.count_nonzero(others) > limit.MIN_PILE:
            break
    return probes, np.array(others)


def _needed(depth: float) -> int:
    return max(limit.MIN_PILE, round(limit.MISSING_DEPTH_SHARE * depth))


def _are_too_deep(others: Array, depth: float) -> bool:
    """Whether more probes lie on many other reads than would in thin DNA."""
    trace = max(limit.MIN_TRACE_DEPTH, min(np.median(others), limit.MAX_TRACE_SHARE * depth))
    thin = np.count_nonzero(others < _needed(depth))
    chance = at_most(int(thin), len(others), poisson_at_most(_needed(depth) - 1, trace))
    return bool(len(others) - thin >= limit.MIN_PILE and chance < limit.FALSE_ALARM)


def _middle(bases: Bases) -> bytes:
    return letters(bases[(len(bases) - limit.STRAY_PROBE) // 2 :][: limit.STRAY_PROBE])


def _matches(index: Any, probe: bytes) -> set[int]:
    needed = limit.MIN_OVERLAP_MATCH * len(probe)
    return {int(hit.ctg) for hit in index.map(probe) if hit.mlen >= needed}


def is_monotonous(bases: Array) -> bool:
    """Stalled pores write a short motif over and over, and such reads overlap one another too."""
    words = np.convolve(bases, 4 ** np.arange(limit.MONOTONY_WORD), "valid")
    windows = np.array_split(words, max(len(words) // limit.MONOTONY_WINDOW, 1))
    recurring = [1 - count_distinct(window) / len(window) for window in windows]
    return bool(np.median(recurring) > limit.MONOTONY_SHARE)
