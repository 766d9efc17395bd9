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
from streamasm.kernel import kernel, loop, step
from streamasm.sequence import Array, Bases, Integers

WORDS = 4**limit.CONTEXT_BASES
# After the words come the bases of homopolymers, by base, run length and distance from the run's
# end. Runs beyond LONGEST_RUN share one length, and their further bases one place.
RUN_LENGTHS = limit.LONGEST_RUN - limit.LONG_RUN + 2
RUN_PLACES = limit.LONGEST_RUN + 1
CONTEXTS = WORDS + 4 * RUN_LENGTHS * RUN_PLACES
# Columns by context: 0 to 3 the base that was read; a deletion begun; 4 bases inserted after it; a
# deletion continued; then how often the context was seen, and seen after a deleted base.
DELETED, INSERTED, CONTINUED, SEEN, SEEN_DELETING, EVENTS = 4, 5, 9, 10, 11, 12
# A read base is classed by its own quality and by the lowest around it.
QUALITY_STEPS = np.searchsorted([5, 8, 11, 15, 20, 27], np.arange(64), "right")
QUALITY_LEVELS = 7
QUALITY_CLASSES = QUALITY_LEVELS**2
ANY_BASE = 3  # the row of quality counts after those of the three kinds of edit

_CALLED, _AS_INSERTION, _DELETION_AFTER, WEIGHTS = 4, 5, 6, 8
_SAMPLING_STRIDE = 29


@loop
def contexts_of(bases: Bases, contexts: Array) -> None:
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
            run = bases[start] * RUN_LENGTHS + min(end - start - limit.LONG_RUN, RUN_LENGTHS - 1)
            for i in range(start, end):
                contexts[i] = WORDS + run * RUN_PLACES + min(end - 1 - i, RUN_PLACES - 1)
        start = end


@step
def quality_class(data: Bases, at: int) -> int:
    at = min(max(at, 2), len(data) - 3)
    lowest = min(data[at - 2], data[at - 1], data[at], data[at + 1], data[at + 2])
    return int(QUALITY_STEPS[data[at] >> 2] * QUALITY_LEVELS + QUALITY_STEPS[lowest >> 2])


@kernel
def count_events(
    template: Bases, data: Bases, reverse: Array, spans: Integers, maps: Integers, edits: Integers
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
                after = column + edits[e, LENGTH]
                for following in range(column + 1, min(after + 1, len(template))):
                    events[strand, contexts[following], SEEN_DELETING] += 1
                    events[strand, contexts[following], CONTINUED] += following < after
            else:
                events[strand, contexts[max(column - 1, 0)], INSERTED + (data[at] & 3)] += 1
    for strand in range(2):
        depth = 0
        for column in range(len(template)):
            depth += entering[strand, column]
            events[strand, contexts[column], SEEN] += depth
    return events, qualities, edited


@loop
def weigh_read(data: Bases, start: int, end: int, ratios: Array, weights: Array) -> None:
    """How much a stretch's qualities speak for each edit, in the form that `likelihood` wants.

    Row j is about having read j bases: the last of them, its weight under each true base
    (0 to 3) and as an insertion, and the weight of a deletion after it.
    """
    before = 0
    for j in range(end - start + 1):
        after, called = quality_class(data, start + j), data[start + j - 1] & 3 if j else 0
        for base in range(4):
            weights[j, base] = ratios[SUBSTITUTION, before]
        weights[j, called], weights[j, _CALLED] = 1.0, called
        weights[j, _AS_INSERTION] = ratios[INSERTION, before]
        weights[j, _DELETION_AFTER] = ratios[DELETION, after]
        before = after


@loop
def likelihood(
    bases: Bases,
    contexts: Array,
    rates: Array,
    extend: float,
    weights: Array,
    rows: Array,
    band: int,
) -> float:
    """The chance that `bases` gives the weighed read: the forward algorithm of a banded pair HMM.

    `contexts` starts one base before `bases`. `rows` is room for one row of states.
    """
    n, m = len(bases), len(weights) - 1
    below, above = max(0, n - m) + band, max(0, m - n) + band
    go_on_inserting, stop_inserting = extend / 4, 1 - extend
    for column in range(m + 1):
        rows[column, 0] = rows[column, 1] = 0.0  # not in a deletion, in a deletion
    diagonal = 1 / rates[contexts[0], 0] / weights[0, 0]  # so that the first cell comes to 1
    for i in range(n + 1):
        context, base = np.uint64(contexts[i]), np.uint64(bases[i - 1] if i else 0)
        low, high = max(0, i - below), min(m, i + above)
        go_on_deleting = rates[context, CONTINUED]
        stop_deleting = 1 - go_on_deleting
        if i:
            diagonal = rows[low - 1, 0] + rows[low - 1, 1] * stop_deleting if low else 0.0
        matched = inserting = 0.0
        deleted = rates[context, DELETED]
        for column in range(low, high + 1):
            j = np.uint64(column)
            called = np.uint64(np.int64(weights[j, _CALLED]))
            opened = rates[context, np.uint64(INSERTED) + called] * weights[j, _AS_INSERTION]
            inserting = matched * opened + inserting * go_on_inserting
            matched = diagonal * rates[context, called] * weights[j, base]
            upright, deleting = rows[j, 0], rows[j, 1]
            diagonal = upright + deleting * stop_deleting
            rows[j, 1] = upright * deleted * weights[j, _DELETION_AFTER] + deleting * go_on_deleting
            rows[j, 0] = matched + inserting * stop_inserting
    return float(rows[m, 0] + rows[m, 1])
