"""Decide each site in doubt: gather the alleles that reads show, and score them with the model.

An allele is packed into an integer: a leading 1, then two bits a base.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST, MAP
from streamasm.consensus.model_kernels import contexts_of, likelihood, weigh_read
from streamasm.kernel import kernel, step
from streamasm.sequence import Array

CALL = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("allele", np.int64),  # 0 if the template stands
        ("second", np.int64),  # the other allele of a heterozygous site, else 0
        ("error", np.float64),  # the chance that the call is wrong
        ("backed", np.bool_),  # more reads spell the call exactly than the template
        ("clear", np.bool_),  # few reads spell the template
    ]
)
# What a read says of a site: log odds for the consensus allele against the second, in tenths.
OBSERVATION = np.dtype([("site", np.int32), ("read", np.int32), ("odds", np.int8)])

_LONGEST_ALLELE = 30
_ROOM = 256  # bases of a window, or of a read's stretch over it
_CONTEXT = limit.LONGEST_RUN


@step
def pack(bases: Array, start: int, end: int) -> int:
    if end - start > _LONGEST_ALLELE:
        return 0
    allele = 1
    for i in range(start, end):
        allele = allele << 2 | bases[i] & 3
    return allele


@step
def allele_length(allele: int) -> int:
    length = 0
    while allele >> 2 * length > 1:
        length += 1
    return length


@kernel
def _window(template: Array, start: int, end: int) -> tuple[int, int]:
    """The site with its flanks: an indel can hide anywhere in a simple repeat."""
    low, high = start, end
    for period in range(1, 4):
        left, right = start, end
        floor = max(0, start - limit.MAX_SIMPLE_REPEAT)
        while left - period > floor and template[left - 1] == template[left - 1 - period]:
            left -= 1
        ceiling = min(len(template), end + limit.MAX_SIMPLE_REPEAT)
        while right + period < ceiling and template[right] == template[right + period]:
            right += 1
        low, high = min(low, left), max(high, right)
    return max(0, low - limit.SITE_FLANK), min(len(template), high + limit.SITE_FLANK)


@kernel
def _reads_across(spans: Array, low: int, high: int, reads: Array) -> int:
    count = 0
    for i in range(len(spans) - 1):
        reads[count] = i
        count += (spans[i, FIRST] <= low) & (spans[i, LAST] >= high)
    return count


@step
def _position(spans: Array, maps: Array, read: int, column: int) -> int:
    return int(maps[spans[read, MAP] + column - spans[read, FIRST]])


@kernel
def _tally(
    data: Array, spans: Array, maps: Array, reads: Array, start: int, end: int, tally: Array
) -> int:
    """Rows of (allele, reads): the template's, which is given, then those worth scoring."""
    used = 1
    for read in reads:
        allele = pack(data, _position(spans, maps, read, start), _position(spans, maps, read, end))
        row = 0
        while row < used and tally[row, 0] != allele:
            row += 1
        if row == used:
            tally[row, 0], tally[row, 1] = allele, 0
            used += allele != 0
        tally[row, 1] += 1
        while used > row > 1 and tally[row, 1] > tally[row - 1, 1]:
            tally[row, 0], tally[row - 1, 0] = tally[row - 1, 0], tally[row, 0]
            tally[row, 1], tally[row - 1, 1] = tally[row - 1, 1], tally[row, 1]
            row -= 1
    used = min(used, limit.MAX_CANDIDATES)
    while used > 2 and tally[used - 1, 1] < limit.CANDIDATE_SHARE * tally[1, 1]:
        used -= 1
    return used


@kernel
def _score(
    template: Array,
    pile: tuple[Array, Array, Array, Array],
    rates: tuple[Array, Array, Array],
    reads: Array,
    site: tuple[int, int, int, int],
    alleles: Array,
) -> Array:
    """Each read's log likelihood under each allele, against its best one."""
    data, reverse, spans, maps = pile
    events, ratios, extend = rates
    low, start, end, high = site
    bases = np.empty((len(alleles), _ROOM), np.uint8)
    contexts = np.empty((len(alleles), _ROOM), np.int32)
    lengths = np.empty(len(alleles), np.int64)
    for a in range(len(alleles)):
        length, used = allele_length(alleles[a]), 0
        for i in range(low - _CONTEXT, high + _CONTEXT + length - (end - start)):
            if start <= i < start + length:
                bases[a, used] = alleles[a] >> 2 * (start + length - 1 - i) & 3
            else:
                column = i if i < start else i - length + end - start
                bases[a, used] = template[min(max(column, 0), len(template) - 1)]
            used += 1
        contexts_of(bases[a, :used], contexts[a])
        lengths[a] = used - 2 * _CONTEXT
    scores = np.zeros((len(reads), len(alleles)))
    weights, rows = np.empty((_ROOM + 1, 3)), np.empty((2, _ROOM + 1))
    for r in range(len(reads)):
        first, last = _position(spans, maps, reads[r], low), _position(spans, maps, reads[r], high)
        if last - first > _ROOM:
            continue
        weigh_read(data, first, last, ratios, weights)
        best = 1e-300
        for a in range(len(alleles)):
            window, around = bases[a, _CONTEXT : _CONTEXT + lengths[a]], contexts[a, _CONTEXT - 1 :]
            strand = events[reverse[reads[r]]]
            scores[r, a] = likelihood(
                window, around, strand, extend, data[first:last], weights, rows
            )
            best = max(best, scores[r, a])
        for a in range(len(alleles)):
            scores[r, a] = np.log(scores[r, a] / best + limit.OUTLIER_ODDS)
    return scores


@kernel
def _lead(scores: Array, strands: Array, one: int, other: int) -> float:
    """Log odds for one allele over another, after allowing for errors that a strand shares."""
    total = 0.0
    for strand in range(2):
        odds = 0.0
        for r in range(len(scores)):
            odds += (scores[r, one] - scores[r, other]) * (strands[r] == strand)
        total += (
            np.sign(odds) * limit.STRAND_SATURATION * np.log1p(abs(odds) / limit.STRAND_SATURATION)
        )
    return total


@kernel
def _is_heterozygous(scores: Array, strands: Array, one: int, other: int) -> bool:
    """Whether an even mix explains the reads better than either allele, and on each strand too."""
    gains = np.zeros((2, 2))
    for r in range(len(scores)):
        mixed = np.log(0.5 * (np.exp(scores[r, one]) + np.exp(scores[r, other])))
        gains[strands[r], 0] += mixed - scores[r, one]
        gains[strands[r], 1] += mixed - scores[r, other]
    weakest = min(gains[0, 0], gains[0, 1], gains[1, 0], gains[1, 1])
    overall = min(gains[0, 0] + gains[1, 0], gains[0, 1] + gains[1, 1])
    return bool(overall >= limit.MIN_HETEROZYGOUS_ODDS and weakest >= -limit.MAX_STRAND_DOUBT)


@step
def _needs_scoring(tally: Array, candidates: int, depth: int) -> bool:
    if candidates < 2:
        return False
    if depth >= limit.OBVIOUS_DEPTH and tally[1, 1] >= limit.OBVIOUS_SHARE * depth:
        return False
    shorter = candidates == 2 and allele_length(tally[1, 0]) < allele_length(tally[0, 0])
    lead = tally[0, 1] - tally[1, 1]
    outvoted = tally[0, 1] >= limit.DISMISS_DELETION_RATIO * tally[1, 1]
    return not (shorter and outvoted and lead >= limit.DISMISS_DELETION_LEAD)


@kernel
def call_sites(
    template: Array,
    pile: tuple[Array, Array, Array, Array],
    rates: tuple[Array, Array, Array],
    sites: Array,
) -> Array:
    """A call for each (start, end). `pile` is the reads' data, strands, spans and maps."""
    data, reverse, spans, maps = pile
    calls = np.zeros(len(sites), CALL)
    across, tally = np.empty(len(spans), np.int64), np.empty((len(spans) + 2, 2), np.int64)
    alleles, strands = np.empty(limit.MAX_CANDIDATES, np.int64), np.empty(len(spans), np.int64)
    for s in range(len(sites)):
        call, start, end = calls[s], sites[s, 0], sites[s, 1]
        call["start"], call["end"] = start, end
        low, high = _window(template, start, end)
        reads = across[: _reads_across(spans, low, high, across)]
        tally[0, 0], tally[0, 1] = pack(template, start, end), 0
        candidates = _tally(data, spans, maps, reads, start, end, tally)
        best = int(candidates > 1 and tally[1, 1] > tally[0, 1])
        if _needs_scoring(tally, candidates, len(reads)):
            for a in range(candidates):
                alleles[a] = tally[a, 0]
            for r in range(len(reads)):
                strands[r] = reverse[reads[r]]
            site = (low, start, end, high)
            scores = _score(template, pile, rates, reads, site, alleles[:candidates])
            best = 0
            for a in range(1, candidates):
                lead = 0.0
                for r in range(len(reads)):
                    lead += scores[r, a] - scores[r, best]
                best = a if lead > 0 else best
            for a in range(candidates):
                if a == best:
                    continue
                call["error"] += 1 / (1 + np.exp(max(_lead(scores, strands, best, a), 0.0)))
                same_length = allele_length(alleles[a]) == allele_length(alleles[best])
                if (
                    same_length
                    and not call["second"]
                    and _is_heterozygous(scores, strands, best, a)
                ):
                    call["second"] = alleles[a]
        call["allele"] = tally[best, 0] if best else 0
        call["backed"] = tally[best, 1] > tally[0, 1]
        call["clear"] = 4 * tally[0, 1] < len(reads)
    return calls


@kernel
def observe_sites(
    template: Array,
    pile: tuple[Array, Array, Array, Array],
    rates: tuple[Array, Array, Array],
    sites: Array,
) -> Array:
    """What each read says at each (start, end, allele, second allele)."""
    spans = pile[2]
    across = np.empty(len(spans), np.int64)
    room = 0
    for s in range(len(sites)):
        room += _reads_across(spans, sites[s, 0], sites[s, 1], across)
    observations = np.empty(room, OBSERVATION)
    used = 0
    for s in range(len(sites)):
        low, high = _window(template, sites[s, 0], sites[s, 1])
        reads = across[: _reads_across(spans, low, high, across)]
        site = (low, sites[s, 0], sites[s, 1], high)
        scores = _score(template, pile, rates, reads, site, sites[s, 2:])
        for r in range(len(reads)):
            seen = observations[used]
            seen["site"], seen["read"] = s, reads[r]
            seen["odds"] = int(10 * (scores[r, 0] - scores[r, 1]))
            used += seen["odds"] != 0
    return observations[:used]


@kernel
def drop_crowded_edits(calls: Array) -> int:
    """Two nearby edits may mend the same fault twice. Put off the weaker; count those put off."""
    previous, put_off = -1, 0
    for s in range(len(calls)):
        if not calls[s]["allele"]:
            continue
        crowded = previous >= 0 and calls[s]["start"] - calls[previous]["end"] < limit.EDIT_DISTANCE
        if crowded and not (calls[s]["backed"] and calls[previous]["backed"]):
            loser = previous if calls[s]["backed"] else s
            calls[loser]["allele"] = calls[loser]["second"] = 0
            put_off += 1
            if loser == s:
                continue
        previous = s
    return put_off


@kernel
def apply_calls(template: Array, calls: Array) -> tuple[Array, Array]:
    """The edited template, and how far each call's end has moved."""
    edited = np.empty(len(template) + _LONGEST_ALLELE * len(calls), np.uint8)
    moved = np.zeros(len(calls), np.int64)
    done = used = 0
    for s in range(len(calls) + 1):
        allele = calls[s]["allele"] if s < len(calls) else 0
        start = calls[s]["start"] if s < len(calls) else len(template)
        for column in range(done, start):
            edited[used + column - done] = template[column]
        used, done = used + start - done, start
        if allele:
            for i in range(allele_length(allele) - 1, -1, -1):
                edited[used] = allele >> 2 * i & 3
                used += 1
            done = calls[s]["end"]
        if s < len(calls):
            moved[s] = used - done
    return edited[:used].copy(), moved
