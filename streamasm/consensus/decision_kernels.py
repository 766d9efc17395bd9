"""Score a site's reads until it is decided, and choose its allele and any second one."""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.allele_kernels import (
    LEVELS,
    MOTIF_WIDTH,
    Model,
    Pile,
    Room,
    add_evidence,
    allele_length,
    at_level,
    base_read,
    is_modified,
    kind_of,
    lead,
    likeliest,
    log_support,
    mix_odds,
    parting,
    score_read,
)
from streamasm.kernel import loop
from streamasm.sequence import Array

_READS_BETWEEN_LOOKS = 4


@loop
def deal_from_both_ends(reads: Array) -> None:
    """Reads come best first, and where haplotypes are far apart the best are all of one."""
    for r in range(1, len(reads) // 2, 2):
        reads[r], reads[len(reads) - r] = reads[len(reads) - r], reads[r]


@loop
def alternate_strands(reads: Array, reverse: Array) -> None:
    """One strand alone can be misled, so scoring must not end before it has seen both."""
    found = 0
    for r in range(1, len(reads)):
        found = max(found, r)
        while found < len(reads) and reverse[reads[found]] == reverse[reads[r - 1]]:
            found += 1
        if found == len(reads):
            return
        read = reads[found]
        for later in range(found, r, -1):
            reads[later] = reads[later - 1]
        reads[r], found = read, r


@loop
def _is_decided(evidence: Array, alleles: Array, tally: Array) -> bool:
    """Whether further reads could neither change the call nor show the site to be heterozygous."""
    best = likeliest(evidence, len(alleles))
    for a in range(len(alleles)):
        if a != best and lead(evidence, (0.0, 0.0), best, a) < limit.DECIDED_ODDS:
            return False
        for strand in range(2):
            if (
                evidence[strand, a, a] > evidence[strand, best, best]
                or tally[a, 1] > tally[best, 1]
            ):
                return False
        same_length = a != best and allele_length(alleles[a]) == allele_length(alleles[best])
        if same_length and mix_odds(evidence, best, a)[0] > -limit.MIN_HETEROZYGOUS_ODDS:
            return False
    return True


@loop
def weigh_reads(
    pile: Pile,
    model: Model,
    reads: Array,
    window: tuple[int, int],
    alleles: Array,
    tally: Array,
    room: Room,
    scores: Array,
    evidence: Array,
) -> tuple[float, float]:
    """Score reads until the site is decided; return how many that took on each strand."""
    scored = backward = 0.0
    for a in range(len(alleles)):
        for b in range(len(alleles)):
            for table in range(len(evidence)):
                evidence[table, a, b] = 1.0
    for r in range(len(reads)):
        score_read(pile, model, reads[r], window[0], window[1], room, scores)
        add_evidence(evidence, pile[1][reads[r]], scores)
        scored, backward = scored + 1, backward + pile[1][reads[r]]
        if (r + 1) % _READS_BETWEEN_LOOKS == 0 and _is_decided(evidence, alleles, tally):
            break
    return scored - backward, backward


@loop
def _odds(evidence: Array, model: Model, room: Room, alleles: Array, one: int, other: int) -> float:
    against = log_support(evidence, model, room, alleles, other, one)
    return log_support(evidence, model, room, alleles, one, other) - against


@loop
def _is_masked(motifs: Array, room: Room, true: int, wrong: int) -> bool:
    """Whether a motif would make either strand read one allele as the other."""
    return is_modified(motifs, room, true, wrong, 0) or is_modified(motifs, room, true, wrong, 1)


@loop
def _is_heterozygous(evidence: Array, motifs: Array, room: Room, one: int, other: int) -> bool:
    """A strand that a motif misleads shows two alleles anyway, so the other must show them too."""
    overall, weakest = mix_odds(evidence, one, other)
    if overall < limit.MIN_HETEROZYGOUS_ODDS or weakest < -limit.MAX_STRAND_DOUBT:
        return False
    for true, wrong in (one, other), (other, one):
        for strand in range(2):
            mixed = evidence[1 - strand, true, wrong] / evidence[1 - strand, true, true]
            is_shown = np.log(mixed) >= limit.MIN_HETEROZYGOUS_ODDS / 2
            if not is_shown and is_modified(motifs, room, true, wrong, strand):
                return False
    return True


@loop
def _describe(
    call: Array, evidence: Array, motifs: Array, room: Room, best: int, rival: int
) -> None:
    for strand in range(2):
        total = 0.0
        for level in range(LEVELS):
            total += at_level(evidence, strand, best, rival, level)
        for level in range(LEVELS):
            share = at_level(evidence, strand, best, rival, level) / total
            call["levels"][strand, level] = max(share, 1e-30)
        for row, true, wrong in (0, best, rival), (1, rival, best):
            call["modified"] |= is_modified(motifs, room, true, wrong, strand)
            middle = parting(room, true, wrong, strand)
            for place in range(MOTIF_WIDTH):
                call["windows"][row, strand, place] = base_read(room, true, middle, strand, place)


@loop
def decide(
    call: Array,
    evidence: Array,
    model: Model,
    room: Room,
    reads: tuple[float, float],
    alleles: Array,
    resizing: int,
) -> int:
    """Choose a site's allele, and note its doubt and any second allele.

    `resizing` has a bit for each allele that is the template's but for the length of a run.
    """
    best, rival, closest = likeliest(evidence, len(alleles)), -1, np.inf
    for a in range(len(alleles)):
        if (
            a != best
            and _is_masked(model[5], room, a, best)
            and _odds(evidence, model, room, alleles, a, best) > 0
        ):
            best = a
    for a in range(len(alleles)):
        if a == best or resizing >> a & resizing >> best & 1:
            continue
        odds = _odds(evidence, model, room, alleles, best, a)
        if odds < closest:
            rival, closest = a, odds
        if not _is_masked(model[5], room, best, a):
            odds = min(odds, lead(evidence, reads, best, a))
        call["error"] += np.exp(-max(odds, 0.0))
        same_length = allele_length(alleles[a]) == allele_length(alleles[best])
        if (
            same_length
            and not call["second"]
            and _is_heterozygous(evidence, model[5], room, best, a)
        ):
            call["second"] = alleles[a]
    call["error"] /= 1 + call["error"]
    if rival >= 0:
        call["scored"], call["kind"] = True, kind_of(alleles[best], alleles[rival])
        _describe(call, evidence, model[5], room, best, rival)
    return best
