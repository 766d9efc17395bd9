"""Decide each site in doubt: gather the alleles that reads show, and score them with the model."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST
from streamasm.consensus.allele_kernels import (
    LEVELS,
    MOTIF_WIDTH,
    Model,
    Pile,
    allele_length,
    make_room,
    pack,
    position,
    score_read,
    spell_windows,
)
from streamasm.consensus.decision_kernels import (
    alternate_strands,
    deal_from_both_ends,
    decide,
    weigh_reads,
)
from streamasm.kernel import kernel, loop, step
from streamasm.sequence import Array, Bases, Integers

CALL = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("allele", np.int64),  # 0 if the template stands
        ("second", np.int64),  # the other allele of a heterozygous site, else 0
        ("error", np.float64),  # the chance that the call is wrong
        ("backed", np.bool_),  # more reads spell the call exactly than the template
        ("clear", np.bool_),  # few reads spell the template
        ("unit", np.int8),  # of a tandem repeat, whose allele stands for its first unit only
        # Of a site whose reads were scored, and its likeliest other allele:
        ("scored", np.bool_),
        ("modified", np.bool_),  # a motif would mislead a strand towards it
        ("kind", np.int8),
        ("levels", np.float32, (2, LEVELS)),  # by strand: the likelihood that so many show it
        ("windows", np.uint8, (2, 2, MOTIF_WIDTH)),  # by allele and strand: the bases around
    ]
)
# What a read says of a site: log odds for the consensus allele against the second, in tenths.
OBSERVATION = np.dtype([("site", np.int32), ("read", np.int32), ("odds", np.int8)])


@loop
def _window(template: Bases, start: int, end: int) -> tuple[int, int]:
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


@loop
def _only_resizes_run(template: Bases, start: int, end: int, allele: int, shortest: Array) -> bool:
    """Whether an allele only changes the length of a run that the mixture calls."""
    length, same = allele_length(allele), 0
    gained, shared = length - (end - start), min(length, end - start)
    while same < shared and allele >> 2 * (length - 1 - same) & 3 == template[start + same]:
        same += 1
    for i in range(shared - same):
        if allele >> 2 * i & 3 != template[end - 1 - i]:
            return False
    left = right = start + same
    base = template[left] if gained < 0 else allele >> 2 * (shared - same) & 3
    for i in range(gained):
        if allele >> 2 * (shared - same + i) & 3 != base:
            return False
    while left > 0 and template[left - 1] == base:
        left -= 1
    while right < len(template) and template[right] == base:
        right += 1
    is_long = right - left + min(gained, 0) >= shortest[base]
    return bool(gained and right >= start + same - gained and is_long)


@loop
def _reads_across(spans: Integers, low: int, high: int, reads: Array) -> int:
    count = 0
    for i in range(len(spans) - 1):
        reads[count] = i
        count += (spans[i, FIRST] <= low) & (spans[i, LAST] >= high)
    return count


@loop
def _tally(
    data: Bases, spans: Integers, maps: Integers, reads: Array, start: int, end: int, tally: Array
) -> int:
    """Rows of (allele, reads): the template's, which is given, then those worth scoring."""
    used = 1
    for read in reads:
        allele = pack(data, position(spans, maps, read, start), position(spans, maps, read, end))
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


@loop
def _add_crossovers(tally: Array, candidates: int) -> int:
    """Each strand may misread its own base of a palindrome, so that no read spells the truth."""
    one, other = tally[0, 0], tally[1, 0]
    if candidates > 2 and tally[2, 1] > tally[0, 1]:
        one = tally[2, 0]
    last = 3
    while one != other and not (one ^ other) & last:
        last <<= 2
    swapped = (one ^ other) & last
    for allele in one ^ swapped, other ^ swapped:
        is_new = allele_length(one) == allele_length(other) and candidates < limit.MAX_CANDIDATES
        for known in range(candidates):
            is_new &= tally[known, 0] != allele
        if is_new:
            tally[candidates, 0], tally[candidates, 1] = allele, 0
            candidates += 1
    return candidates


@step
def _counts_suffice(tally: Array, candidates: int, depth: int) -> bool:
    if depth >= limit.OBVIOUS_DEPTH and tally[1, 1] >= limit.OBVIOUS_SHARE * depth:
        return True
    shorter = candidates == 2 and allele_length(tally[1, 0]) < allele_length(tally[0, 0])
    outvoted = tally[0, 1] >= limit.DISMISS_DELETION_RATIO * tally[1, 1]
    return bool(shorter and outvoted and tally[0, 1] - tally[1, 1] >= limit.DISMISS_DELETION_LEAD)


@loop
def _is_plainly_heterozygous(pile: Pile, reads: Array, start: int, end: int, tally: Array) -> bool:
    """Whether the template's allele and the commonest other both have many reads of each strand."""
    data, reverse, spans, maps = pile
    if min(tally[0, 1], tally[1, 1]) < limit.PLAIN_ALLELE_SHARE * len(reads):
        return False
    for row in range(2):
        backward = 0
        for read in reads:
            first, last = position(spans, maps, read, start), position(spans, maps, read, end)
            backward += reverse[read] * (pack(data, first, last) == tally[row, 0])
        if min(backward, tally[row, 1] - backward) < limit.PLAIN_STRAND_READS:
            return False
    return True


@kernel
def call_sites(
    template: Bases, pile: Pile, model: Model, sites: Array, careful: bool, collapsed: bool
) -> Array:
    """A call for each (start, end): by counts alone, unless `careful`.

    A careful call leaves alone the lengths of those runs that are called by their own model.
    `collapsed` says that the reads are of two haplotypes, so that either's allele will do.
    """
    data, reverse, spans, maps = pile
    calls, room, most = np.zeros(len(sites), CALL), make_room(), limit.MAX_CANDIDATES
    across, tally = np.empty(len(spans), np.int64), np.empty((len(spans) + most, 2), np.int64)
    packed, scores, evidence = np.empty(most, np.int64), np.empty(most), np.empty((4, most, most))
    for s in range(len(sites)):
        call, start, end = calls[s], sites[s, 0], sites[s, 1]
        call["start"], call["end"] = start, end
        low, high = _window(template, start, end)
        reads = across[: _reads_across(spans, low, high, across)]
        tally[0, 0], tally[0, 1] = pack(template, start, end), 0
        candidates = _tally(data, spans, maps, reads, start, end, tally)
        if (
            collapsed
            and candidates > 1
            and _is_plainly_heterozygous(pile, reads, start, end, tally)
        ):
            call["second"] = tally[1, 0] * (allele_length(tally[1, 0]) == end - start)
            continue
        if careful and candidates > 1 and len(model[5]):
            candidates = _add_crossovers(tally, candidates)
        resizing = 1
        for a in range(1, candidates if careful else 0):
            resizing |= _only_resizes_run(template, start, end, tally[a, 0], model[6]) << a
        if resizing == (1 << candidates) - 1:
            continue
        best = int(tally[1, 1] > tally[0, 1])
        if not careful:
            call["error"] = 1 / (1 + np.exp(limit.ODDS_PER_READ * abs(tally[0, 1] - tally[1, 1])))
        elif not _counts_suffice(tally, candidates, len(reads)):
            alleles = packed[:candidates]
            for a in range(candidates):
                alleles[a] = tally[a, 0]
            if allele_length(alleles[0]) == allele_length(alleles[1]):
                deal_from_both_ends(reads)
            alternate_strands(reads, reverse)
            spell_windows(template, (low, start, end, high), alleles, room)
            scored = weigh_reads(
                pile, model, reads, (low, high), alleles, tally, room, scores[:candidates], evidence
            )
            best = decide(call, evidence, model, room, scored, alleles, resizing)
        if best and resizing >> best & 1:
            best = call["second"] = 0
        call["allele"] = tally[best, 0] if best else 0
        call["backed"] = tally[best, 1] > tally[0, 1]
        call["clear"] = 4 * tally[0, 1] < len(reads)
    return calls


@loop
def _next_repeat(template: Bases, start: int, last: int, unit: int) -> tuple[int, int]:
    """The next stretch of at least three such units that is no repeat of a shorter one."""
    least = max(limit.TANDEM_LENGTHS[0], 3 * unit) - unit
    while start + least + unit <= last:
        end = start + least  # from the far end, where a mismatch skips most
        while end > start and template[end - 1] == template[end - 1 + unit]:
            end -= 1
        if end > start:
            start = end
            continue
        end = start + least
        while end + unit < last and template[end] == template[end + unit]:
            end += 1
        is_simplest = end + unit - start <= limit.TANDEM_LENGTHS[1]
        for shorter in range(1, unit // 2 + 1):
            same = 0
            while same < unit and template[start + same] == template[start + same + shorter]:
                same += 1
            is_simplest &= same < unit
        if is_simplest:
            return start, end + unit
        start = end + 1
    return last, last


@kernel
def call_repeats(template: Bases, pile: Pile, model: Model, first: int, last: int) -> Array:
    """Weigh a unit more, and one fewer, in the short tandem repeats whose reads differ in length.

    Each read puts that indel somewhere else, so no column shows it.
    """
    _, reverse, spans, maps = pile
    calls, room, used = (
        np.zeros((last - first) // limit.TANDEM_LENGTHS[0] + 1, CALL),
        make_room(),
        0,
    )
    across, tally = np.empty(len(spans), np.int64), np.zeros((3, 2), np.int64)
    alleles, scores, evidence = np.ones(3, np.int64), np.empty(3), np.empty((4, 3, 3))
    for unit in range(2, limit.LONGEST_UNIT + 1):
        start, end = _next_repeat(template, first, last, unit)
        while start < last and used < len(calls):
            low, high = max(start - limit.SITE_FLANK, 0), min(end + limit.SITE_FLANK, len(template))
            reads, longer, shorter = across[: _reads_across(spans, low, high, across)], 0, 0
            for read in reads:
                gained = position(spans, maps, read, high) - position(spans, maps, read, low)
                longer += 2 * (gained - (high - low)) > unit
                shorter += 2 * (gained - (high - low)) < -unit
            if max(longer, shorter) >= max(limit.TANDEM_SHARE * len(reads), 2):
                alleles[0] = pack(template, start, start + unit)
                alleles[1] = alleles[0] << 2 * unit | alleles[0] ^ 1 << 2 * unit
                alternate_strands(reads, reverse)
                spell_windows(template, (low, start, start + unit, high), alleles, room)
                scored = weigh_reads(
                    pile, model, reads, (low, high), alleles, tally, room, scores, evidence
                )
                call = calls[used]
                best = decide(call, evidence, model, room, scored, alleles, 1)
                call["start"], call["end"], call["allele"] = (
                    start,
                    end,
                    alleles[best] if best else 0,
                )
                call["unit"], used = unit, used + 1
            start, end = _next_repeat(template, end - unit + 1, last, unit)
    return calls[:used].copy()


@kernel
def observe_sites(template: Bases, pile: Pile, model: Model, sites: Array) -> Array:
    """What each read says at each (start, end, allele, second allele)."""
    spans, room, scores = pile[2], make_room(), np.empty(2)
    across = np.empty(len(spans), np.int64)
    most = 0
    for s in range(len(sites)):
        most += _reads_across(spans, sites[s, 0], sites[s, 1], across)
    observations = np.empty(most, OBSERVATION)
    used = 0
    for s in range(len(sites)):
        low, high = _window(template, sites[s, 0], sites[s, 1])
        spell_windows(template, (low, sites[s, 0], sites[s, 1], high), sites[s][2:], room)
        for read in across[: _reads_across(spans, low, high, across)]:
            score_read(pile, model, read, low, high, room, scores)
            seen = observations[used]
            seen["site"], seen["read"] = s, read
            seen["odds"] = int(10 * np.log(scores[0] / scores[1]))
            used += seen["odds"] != 0
    return observations[:used]
