"""Align reads to a template: exact matches are anchors, and only the gaps between are aligned.

Gaps are aligned by furthest-reaching diagonals (Ukkonen, Myers) at unit cost, which takes time by
the edits rather than the bases, and puts every indel at the right end of its repeat.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.anchor_kernels import LONGEST_WORD, find_anchors, index_words
from streamasm.kernel import eight_bytes, kernel, loop, step, trailing_zeros
from streamasm.overlap.chain_kernels import PARENT, SCORE, link_hits
from streamasm.overlap.table_kernels import QUERY_AT, TARGET_AT
from streamasm.sequence import Array, Bases, Integers

# Columns of an edit. An insertion lies before its column.
COLUMN, READ_AT, KIND, LENGTH = range(4)
SUBSTITUTION, DELETION, INSERTION, UNALIGNED = range(4)
# Columns of a span: the template stretch that a read aligns to, and where its map and edits begin.
FIRST, LAST, MAP, EDITS = range(4)

_UNREACHED = -(1 << 20)
_BASE_BITS = 0x0303030303030303


@step
def _best_step(waves: Integers, edits: int, diagonal: int, n: int, m: int) -> tuple[int, int]:
    """The furthest template offset on a diagonal just after this edit, and the edit's kind."""
    row = (edits - 1) * edits + diagonal
    best, kind = _UNREACHED, SUBSTITUTION
    if abs(diagonal) < edits and waves[row] < min(n, m - diagonal):
        best = waves[row] + 1
    if diagonal + 1 < edits and best < waves[row + 1] + 1 <= n:
        best, kind = waves[row + 1] + 1, DELETION
    if diagonal - 1 > -edits and best < waves[row - 1] <= m - diagonal:
        best, kind = waves[row - 1], INSERTION
    return best, kind


@step
def _slide(template: Bases, t: int, read: Bases, r: int, room: int, direction: int) -> int:
    """The number of bases that match from here on."""
    matched = 0
    while direction > 0 and t + 8 <= len(template) and r + 8 <= len(read):
        differences = (eight_bytes(template, t) ^ eight_bytes(read, r)) & _BASE_BITS
        if differences or matched >= room:
            return min(room, matched + (trailing_zeros(differences) >> 3))
        matched, t, r = matched + 8, t + 8, r + 8
    matched = min(matched, room)
    while matched < room and (template[np.uint64(t)] ^ read[np.uint64(r)]) & 3 == 0:
        matched, t, r = matched + 1, t + direction, r + direction
    return matched


@loop
def _extend(
    template: Bases, t: int, read: Bases, r: int, direction: int, waves: Integers
) -> tuple[int, int]:
    """The point up to which the two go on agreeing, from the boundary (t, r) outwards."""
    n, m = (len(template) - t, len(read) - r) if direction > 0 else (t, r)
    n, m = min(n, limit.MAX_EXTENSION), min(m, limit.MAX_EXTENSION)
    back = 0 if direction > 0 else 1
    best, best_i, best_j = 0, 0, 0
    for edits in range(limit.MAX_EXTENSION_EDITS):
        if min(n, m) - edits * limit.EXTENSION_EDIT_COST <= best:
            break
        furthest = 0
        for diagonal in range(-edits, edits + 1):
            i = _best_step(waves, edits, diagonal, n, m)[0] if edits else 0
            if i >= 0:
                j = i + diagonal
                at_t, at_r = t + direction * i - back, r + direction * j - back
                i += _slide(template, at_t, read, at_r, min(n - i, m - j), direction)
                furthest = max(furthest, i)
                score = min(i, i + diagonal) - edits * limit.EXTENSION_EDIT_COST
                if score > best:
                    best, best_i, best_j = score, i, i + diagonal
            waves[edits * (edits + 1) + diagonal] = i
        if furthest - (edits - 6) * limit.EXTENSION_EDIT_COST < best:
            break
    return t + direction * best_i, r + direction * best_j


@step
def _count_edits(
    template: Bases, t: int, n: int, read: Bases, r: int, m: int, waves: Integers
) -> int:
    """Fill `waves` for template[t:t + n] against read[r:r + m]; -1 if they are too unlike."""
    waves[0] = _slide(template, t, read, r, min(n, m), 1)
    if n == m and waves[0] == n:
        return 0
    related = limit.FEW_EDITS + abs(m - n) + int(limit.UNRELATED_EDITS * min(m, n))
    for edits in range(1, min(related, limit.MAX_GAP_EDITS) + 1):
        above, row = (edits - 1) * edits, edits * (edits + 1)
        # The same choice as `_best_step`, without its branches: this loop is most of the work.
        left = middle = _UNREACHED
        for diagonal in range(-edits, edits + 1):
            right = waves[np.uint64(above + diagonal + 1)] if diagonal + 1 < edits else _UNREACHED
            room = min(n, m - diagonal)
            i = max(
                middle + 1 if middle < room else _UNREACHED,
                right + 1 if right < n else _UNREACHED,
                left if left <= m - diagonal else _UNREACHED,
            )
            if i >= 0:
                i += _slide(template, t + i, read, r + i + diagonal, room - i, 1)
            waves[np.uint64(row + diagonal)] = i
            left, middle = middle, right
        if abs(m - n) <= edits and waves[row + m - n] == n:
            return edits
    return -1


@step
def _align_gap(
    template: Bases,
    t: int,
    n: int,
    read: Bases,
    r: int,
    m: int,
    waves: Integers,
    out: Array,
    used: int,
) -> int:
    """Append the gap's edits to `out`, right to left; return the new number of edits."""
    edits = _count_edits(template, t, n, read, r, m, waves)
    if edits < 0:
        out[used, COLUMN], out[used, READ_AT], out[used, KIND] = t, r, UNALIGNED
        out[used, LENGTH] = n << 16 | m
        return used + 1
    diagonal, first = m - n, used
    while edits:
        i, kind = _best_step(waves, edits, diagonal, n, m)
        column, read_at = t + i - (kind != INSERTION), r + i + diagonal - (kind != DELETION)
        length = 1
        if used > first and kind != SUBSTITUTION and out[used - 1, KIND] == kind:
            columns_apart = out[used - 1, COLUMN] - column
            if columns_apart + out[used - 1, READ_AT] - read_at == 1:
                used -= 1
                length += out[used, LENGTH]
        out[used, COLUMN], out[used, READ_AT], out[used, KIND] = column, read_at, kind
        out[used, LENGTH] = length
        diagonal += int(kind == DELETION) - int(kind == INSERTION)
        edits, used = edits - 1, used + 1
    return used


@loop
def align_between(
    template: Bases, read: Bases, points: Array, waves: Integers, out: Array, used: int
) -> int:
    """Align through (template, read) points given right to left; append the edits in that order."""
    for p in range(1, len(points)):
        t, r = points[p, 0], points[p, 1]
        n, m = points[p - 1, 0] - t, points[p - 1, 1] - r
        used = _align_gap(template, t, n, read, r, m, waves, out, used)
    return used


@kernel
def _anchor_points(template: Bases, read: Bases, hits: Integers, k: int, waves: Integers) -> Array:
    """Points of the best chain, right to left, with both ends extended."""
    links = link_hits(hits, k)
    at = 0
    for i in range(len(hits)):
        if links[i, SCORE] > links[at, SCORE]:
            at = i
    points = np.empty((len(hits) + 2, 2), np.int64)
    used = 1
    while at >= 0:
        # At the word's end, so that an indel in a repeat that it begins in can still move right.
        points[used, 0], points[used, 1] = hits[at, TARGET_AT] + k, hits[at, QUERY_AT] + k
        at, used = links[at, PARENT], used + 1
    points[0, 0], points[0, 1] = _extend(template, points[1, 0], read, points[1, 1], 1, waves)
    t, r = points[used - 1, 0], points[used - 1, 1]
    points[used, 0], points[used, 1] = _extend(template, t, read, r, -1, waves)
    return points[: used + 1]


@step
def _count_up(values: Array, start: int) -> None:
    for i in range(len(values)):
        values[i] = start + i


@loop
def _fill_map(positions: Array, first: int, read_at: int, edits: Integers, origin: int) -> None:
    """positions[c - first] is where the read stands before column c and any insertion there."""
    column = first
    for e in range(len(edits) - 1, -1, -1):
        at, length, kind = edits[e, COLUMN], edits[e, LENGTH], edits[e, KIND]
        edits[e, READ_AT] += origin
        if kind == SUBSTITUTION:
            continue
        _count_up(positions[column - first : at - first + 1], read_at + origin)
        read_at += at + 1 - column
        column = at + 1
        if kind == INSERTION:
            read_at += length
        else:
            n, m = (length, 0) if kind == DELETION else (length >> 16, length & 0xFFFF)
            for i in range(1, n + 1):
                positions[at + i - first] = origin + read_at - 1 + i * m // n
            column, read_at = at + n + 1, read_at + m
    _count_up(positions[column - first :], read_at + origin)


@loop
def _reached(length: int, offsets: Integers, guesses: Array) -> tuple[int, int]:
    """The stretch of the template in which any read may lie."""
    low, high = float(length), 0.0
    for i in range(len(guesses)):
        span, slack = guesses[i, 1] * (offsets[i + 1] - offsets[i]), guesses[i, 2]
        low, high = min(low, guesses[i, 0] - slack), max(high, guesses[i, 0] + span + slack)
    return int(max(low, 0.0)), int(max(min(high, float(length)), 0.0))


@kernel
def align_reads(
    template: Bases, k: int, data: Bases, offsets: Integers, guesses: Array
) -> tuple[Array, Array, Array]:
    """Spans, maps and edits of reads that are already on the template's strand.

    A guess is (offset, slope, slack): read position r is expected at offset + slope * r. Maps and
    edits give positions in `data`. The spans have one more row, to end the last read's edits.
    """
    count = len(offsets) - 1
    spans = np.zeros((count + 1, 4), np.int64)
    maps = np.empty(2 * len(data) + len(template) + count + 1, np.int32)
    edits = np.empty((2 * len(data) + len(template) + 1, 4), np.int32)
    waves = np.empty((limit.MAX_GAP_EDITS + 1) ** 2, np.int32)
    k, (low, high) = min(k, LONGEST_WORD), _reached(len(template), offsets, guesses)
    hits, words = np.empty((4096, 4), np.int32), index_words(template[low:high], k)
    mapped = used = 0
    for i in range(count if len(words[0]) else 0):
        spans[i, MAP], spans[i, EDITS] = mapped, used
        read = data[offsets[i] : offsets[i + 1]]
        guess = guesses[i, 0] - low, guesses[i, 1], guesses[i, 2]
        found = find_anchors(words, read, k, guess, hits)
        while found < 0:
            hits = np.empty((4 * len(hits), 4), np.int32)
            found = find_anchors(words, read, k, guess, hits)
        if found == 0:
            continue
        for hit in range(found):
            hits[hit, TARGET_AT] += low
        points = _anchor_points(template, read, hits[:found], k, waves)
        first, last = points[-1, 0], points[0, 0]
        if last - first > 2 * len(read):
            continue
        used = align_between(template, read, points, waves, edits, used)
        spans[i, FIRST], spans[i, LAST] = first, last
        positions = maps[mapped : mapped + last - first + 1]
        _fill_map(positions, first, points[-1, 1], edits[spans[i, EDITS] : used], offsets[i])
        mapped += len(positions)
    spans[count, MAP], spans[count, EDITS] = mapped, used
    return spans, maps[:mapped], edits[:used]


@kernel
def cut_oriented(data: Bases, starts: Integers, offsets: Integers, reverse: Array) -> Array:
    """Stretches of `data` from `starts`, laid out at `offsets`, some reverse-complemented."""
    out = np.empty(offsets[-1], np.uint8)
    for i in range(len(starts)):
        target = out[offsets[i] : offsets[i + 1]]
        source = data[starts[i] : starts[i] + len(target)]
        last = np.uint64(len(target) - 1)
        if reverse[i]:
            for j in range(len(target)):
                target[j] = source[last - np.uint64(j)] ^ 3
        else:
            for j in range(len(target)):
                target[j] = source[j]
    return out
