"""Decide each site in doubt: gather the alleles that reads show, and score them with the model."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST
from streamasm.consensus.allele_kernels import (
    LONGEST_ALLELE,
    Model,
    Pile,
    Room,
    add_evidence,
    allele_length,
    lead,
    likeliest,
    make_room,
    mix_odds,
    pack,
    position,
    score_read,
    spell_windows,
)
from streamasm.kernel import kernel, loop, step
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

_READS_BETWEEN_LOOKS = 4


@loop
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


@loop
def _homopolymer_doubt(template: Array, start: int, end: int) -> float:
    """From 0 to 1, by the longest homopolymer that touches a site."""
    longest = 0
    for inside in range(max(start - 1, 0), end):
        left = right = inside
        while left > 0 and template[left - 1] == template[inside]:
            left -= 1
        while right < len(template) and template[right] == template[inside]:
            right += 1
        longest = max(longest, right - left)
    return min(max(longest - limit.LONGEST_RUN, 0) / limit.UNTRUSTED_RUN_BASES, 1.0)


@loop
def _reads_across(spans: Array, low: int, high: int, reads: Array) -> int:
    count = 0
    for i in range(len(spans) - 1):
        reads[count] = i
        count += (spans[i, FIRST] <= low) & (spans[i, LAST] >= high)
    return count


@loop
def _tally(
    data: Array, spans: Array, maps: Array, reads: Array, start: int, end: int, tally: Array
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


@step
def _counts_suffice(tally: Array, candidates: int, depth: int) -> bool:
    if depth >= limit.OBVIOUS_DEPTH and tally[1, 1] >= limit.OBVIOUS_SHARE * depth:
        return True
    shorter = candidates == 2 and allele_length(tally[1, 0]) < allele_length(tally[0, 0])
    outvoted = tally[0, 1] >= limit.DISMISS_DELETION_RATIO * tally[1, 1]
    return bool(shorter and outvoted and tally[0, 1] - tally[1, 1] >= limit.DISMISS_DELETION_LEAD)


@loop
def _deal_from_both_ends(reads: Array) -> None:
    """Reads come best first, and where haplotypes are far apart the best are all of one."""
    for r in range(1, len(reads) // 2, 2):
        reads[r], reads[len(reads) - r] = reads[len(reads) - r], reads[r]


@loop
def _is_decided(evidence: Array, alleles: Array) -> bool:
    """Whether further reads could neither change the call nor show the site to be heterozygous."""
    best = likeliest(evidence, len(alleles))
    for a in range(len(alleles)):
        if a != best and lead(evidence, (0.0, 0.0), best, a) < limit.DECIDED_ODDS:
            return False
        same_length = a != best and allele_length(alleles[a]) == allele_length(alleles[best])
        if same_length and mix_odds(evidence, best, a)[0] > -limit.MIN_HETEROZYGOUS_ODDS:
            return False
    return True


@loop
def _weigh(
    pile: Pile,
    model: Model,
    reads: Array,
    window: tuple[int, int],
    alleles: Array,
    room: Room,
    scores: Array,
    evidence: Array,
) -> tuple[float, float]:
    """Score reads until the site is decided; return how many that took on each strand."""
    scored = backward = 0.0
    for a in range(len(alleles)):
        for b in range(len(alleles)):
            evidence[0, a, b] = evidence[1, a, b] = 1.0
    for r in range(len(reads)):
        score_read(pile, model, reads[r], window[0], window[1], room, scores)
        add_evidence(evidence, pile[1][reads[r]], scores)
        scored, backward = scored + 1, backward + pile[1][reads[r]]
        if r % _READS_BETWEEN_LOOKS == _READS_BETWEEN_LOOKS - 1 and _is_decided(evidence, alleles):
            break
    return scored - backward, backward


@loop
def _decide(call: Array, evidence: Array, reads: tuple[float, float], alleles: Array) -> int:
    best = likeliest(evidence, len(alleles))
    for a in range(len(alleles)):
        if a == best:
            continue
        call["error"] += 1 / (1 + np.exp(max(lead(evidence, reads, best, a), 0.0)))
        if not call["second"] and allele_length(alleles[a]) == allele_length(alleles[best]):
            overall, weakest = mix_odds(evidence, best, a)
            if overall >= limit.MIN_HETEROZYGOUS_ODDS and weakest >= -limit.MAX_STRAND_DOUBT:
                call["second"] = alleles[a]
    return best


@kernel
def call_sites(template: Array, pile: Pile, model: Model, sites: Array, careful: bool) -> Array:
    """A call for each (start, end): by counts alone, unless `careful`."""
    data, _, spans, maps = pile
    calls, room = np.zeros(len(sites), CALL), make_room()
    across, tally = np.empty(len(spans), np.int64), np.empty((len(spans) + 2, 2), np.int64)
    most = limit.MAX_CANDIDATES
    packed, scores, evidence = np.empty(most, np.int64), np.empty(most), np.empty((2, most, most))
    for s in range(len(sites)):
        call, start, end = calls[s], sites[s, 0], sites[s, 1]
        call["start"], call["end"] = start, end
        low, high = _window(template, start, end)
        reads = across[: _reads_across(spans, low, high, across)]
        tally[0, 0], tally[0, 1] = pack(template, start, end), 0
        candidates = _tally(data, spans, maps, reads, start, end, tally)
        if candidates < 2:
            continue
        best = int(tally[1, 1] > tally[0, 1])
        if not careful:
            call["error"] = 1 / (1 + np.exp(limit.ODDS_PER_READ * abs(tally[0, 1] - tally[1, 1])))
        elif not _counts_suffice(tally, candidates, len(reads)):
            alleles = packed[:candidates]
            for a in range(candidates):
                alleles[a] = tally[a, 0]
            if allele_length(alleles[0]) == allele_length(alleles[1]):
                _deal_from_both_ends(reads)
            spell_windows(template, (low, start, end, high), alleles, room)
            scored = _weigh(
                pile, model, reads, (low, high), alleles, room, scores[:candidates], evidence
            )
            best = _decide(call, evidence, scored, alleles)
        doubt = _homopolymer_doubt(template, start, end) * (1 - 2 * tally[best, 1] / len(reads))
        call["error"] = max(call["error"], doubt)
        call["allele"] = tally[best, 0] if best else 0
        call["backed"] = tally[best, 1] > tally[0, 1]
        call["clear"] = 4 * tally[0, 1] < len(reads)
    return calls


@kernel
def observe_sites(template: Array, pile: Pile, model: Model, sites: Array) -> Array:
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


@loop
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
    edited = np.empty(len(template) + LONGEST_ALLELE * len(calls), np.uint8)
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
