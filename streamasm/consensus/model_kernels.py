"""The error model's contexts, its training counts, and the likelihood of a read under it."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import (
    COLUMN,
    DELETION,
    EDITS,
    FIRST,
    INSERTION,
    KIND,
    LAST,
    LENGTH,
    MAP,
    READ_AT,
    SUBSTITUTION,
    UNALIGNED,
)
from streamasm.kernel import kernel, step
from streamasm.sequence import Array

WORDS = 4**limit.CONTEXT_BASES
RUN_LENGTHS = limit.LONGEST_RUN - limit.LONG_RUN + 1
RUN_PLACES = 4  # the last base of a run, the two before it, and the rest
CONTEXTS = WORDS + 4 * RUN_LENGTHS * RUN_PLACES
# Columns by context: 0 to 3 the base that was read, then a deletion, then 4 bases inserted after.
DELETED, INSERTED, SEEN, EVENTS = 4, 5, 9, 10
# A read base is classed by its own quality and by the lowest around it.
QUALITY_STEPS = np.searchsorted([5, 8, 11, 15, 20, 27], np.arange(64), "right")
QUALITY_LEVELS = 7
QUALITY_CLASSES = QUALITY_LEVELS**2
ANY_BASE = 3  # the row of quality counts after those of the three kinds of edit

_SAMPLING_STRIDE = 13


@kernel
def contexts_of(bases: Array, contexts: Array) -> None:
    half, word = limit.CONTEXT_BASES // 2, 0
    for i in range(len(bases) + half):
        word = (word << 2 | bases[min(i, len(bases) - 1)]) & (WORDS - 1)
        if i >= half:
            contexts[i - half] = word
    start = 0
    for end in range(1, len(bases) + 1):
        if end < len(bases) and bases[end] == bases[start]:
            continue
        if end - start >= limit.LONG_RUN:
            run = bases[start] * RUN_LENGTHS + min(end - start, limit.LONGEST_RUN) - limit.LONG_RUN
            for i in range(start, end):
                contexts[i] = WORDS + run * RUN_PLACES + min(end - 1 - i, RUN_PLACES - 1)
        start = end


@step
def quality_class(data: Array, at: int) -> int:
    at = min(max(at, 2), len(data) - 3)
    lowest = min(data[at - 2], data[at - 1], data[at], data[at + 1], data[at + 2])
    return int(QUALITY_STEPS[data[at] >> 2] * QUALITY_LEVELS + QUALITY_STEPS[lowest >> 2])


@kernel
def count_events(
    template: Array, data: Array, reverse: Array, spans: Array, maps: Array, edits: Array
) -> tuple[Array, Array, Array]:
    """Events by strand and context, by kind and quality class, and edited bases by kind."""
    contexts = np.empty(len(template), np.int32)
    contexts_of(template, contexts)
    events = np.zeros((2, CONTEXTS, EVENTS))
    qualities, edited = np.zeros((4, QUALITY_CLASSES)), np.zeros(3)
    entering = np.zeros((2, len(template) + 1), np.int32)
    for i in range(len(reverse)):
        strand, first, last = reverse[i], spans[i, FIRST], spans[i, LAST]
        entering[strand, first] += 1
        entering[strand, last] -= 1
        for column in range(0, last - first, _SAMPLING_STRIDE):
            at = maps[spans[i, MAP] + column]
            qualities[ANY_BASE, quality_class(data, at)] += _SAMPLING_STRIDE
        for e in range(spans[i, EDITS], spans[i + 1, EDITS]):
            kind, column, at = edits[e, KIND], edits[e, COLUMN], edits[e, READ_AT]
            if kind == UNALIGNED:
                continue
            qualities[kind, quality_class(data, at)] += 1
            edited[kind] += edits[e, LENGTH]
            if kind == SUBSTITUTION:
                events[strand, contexts[column], data[at] & 3] += 1
            elif kind == DELETION:
                events[strand, contexts[column], DELETED] += 1
            else:
                events[strand, contexts[max(column - 1, 0)], INSERTED + (data[at] & 3)] += 1
    for strand in range(2):
        depth = 0
        for column in range(len(template)):
            depth += entering[strand, column]
            events[strand, contexts[column], SEEN] += depth
    return events, qualities, edited


@kernel
def weigh_read(data: Array, start: int, end: int, ratios: Array, weights: Array) -> None:
    """For each base of a stretch and one more, how much its qualities speak for each edit."""
    for j in range(end - start + 1):
        quality = quality_class(data, start + j)
        for kind in range(3):
            weights[j, kind] = ratios[kind, quality]


@kernel
def likelihood(
    bases: Array,
    contexts: Array,
    rates: Array,
    extend: Array,
    read: Array,
    weights: Array,
    rows: Array,
) -> float:
    """The chance that `bases` is read as `read`: the forward algorithm of a banded pair HMM.

    `contexts` starts one base before `bases`. `rows` is room for three rows of states.
    """
    n, m = len(bases), len(read)
    below, above = max(0, n - m) + limit.ALIGNMENT_BAND, max(0, m - n) + limit.ALIGNMENT_BAND
    go_on_deleting, go_on_inserting = extend[DELETION], extend[INSERTION]
    for j in range(m + 1):
        rows[0, j] = rows[1, j] = 0.0  # not in a deletion, in a deletion
    for i in range(n + 1):
        rate, base = rates[contexts[i]], bases[i - 1] if i else 4
        low, high = max(0, i - below), min(m, i + above)
        diagonal = rows[0, low - 1] + rows[1, low - 1] * (1 - go_on_deleting) if low else 0.0
        matched = inserting = 0.0
        for j in range(low, high + 1):
            called = read[j - 1] & 3 if j else 0
            opened = rate[INSERTED + called] * weights[j - 1, INSERTION] if j else 0.0
            inserting = matched * opened + inserting * go_on_inserting * 0.25
            miscalled = weights[j - 1, SUBSTITUTION] if j and called != base else 1.0
            matched = diagonal * rate[called] * miscalled + (i + j == 0)
            upright, deleting = rows[0, j], rows[1, j]
            diagonal = upright + deleting * (1 - go_on_deleting)
            rows[1, j] = upright * rate[DELETED] * weights[j, DELETION] + deleting * go_on_deleting
            rows[0, j] = matched + inserting * (1 - go_on_inserting)
    return float(rows[0, m] + rows[1, m])
