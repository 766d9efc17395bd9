"""Score a site's alleles against its reads, and weigh the scores.

An allele is packed into an integer: a leading 1, then two bits a base.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, MAP
from streamasm.consensus.model_kernels import WEIGHTS, contexts_of, likelihood, weigh_read
from streamasm.kernel import kernel, loop, step
from streamasm.sequence import Array, Bases, Integers

# The reads' data, strands, spans and maps.
Pile = tuple[Array, Array, Array, Array]
# The error model's rates.
Model = tuple[Array, Array, float, Array, float, Array, Array]
# Each allele's window, its contexts and its length; a read's weights; a row of the HMM.
Room = tuple[Array, Array, Array, Array, Array]

LONGEST_ALLELE = 30
# A wrong allele is as long as the true one, shorter or longer.
KINDS = 3
# None of a strand's reads show it, a third, two thirds or all.
LEVELS = 4
MOTIF_WIDTH = 25
_WINDOW = 256  # bases, or of a read's stretch over it
_CONTEXT = limit.LONGEST_RUN + 1


@step
def pack(bases: Bases, start: int, end: int) -> int:
    if end - start > LONGEST_ALLELE:
        return 0
    allele = 1
    for i in range(start, end):
        allele = allele << 2 | bases[i] & 3
    return allele


@kernel
def pack_each(bases: Bases, starts: Integers, ends: Integers) -> Array:
    alleles = np.empty(len(starts), np.int64)
    for i in range(len(starts)):
        alleles[i] = pack(bases, starts[i], ends[i])
    return alleles


@step
def allele_length(allele: int) -> int:
    length = 0
    while allele >> 2 * length > 1:
        length += 1
    return length


@step
def position(spans: Integers, maps: Integers, read: int, column: int) -> int:
    return int(maps[spans[read, MAP] + column - spans[read, FIRST]])


@kernel
def make_room() -> Room:
    return (
        np.empty((limit.MAX_CANDIDATES, _WINDOW), np.uint8),
        np.empty((limit.MAX_CANDIDATES, _WINDOW), np.int32),
        np.empty(limit.MAX_CANDIDATES, np.int64),
        np.empty((_WINDOW + 1, WEIGHTS)),
        np.empty((_WINDOW + 1, 2)),
    )


@loop
def spell_windows(
    template: Bases, site: tuple[int, int, int, int], alleles: Array, room: Room
) -> None:
    """Put each allele in place of start:end within low:high, for `score_read`."""
    low, start, end, high = site
    bases, contexts, lengths, _, _ = room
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


@step
def _spells_an_allele(data: Bases, first: int, last: int, room: Room, alleles: int) -> bool:
    bases, _, lengths, _, _ = room
    for a in range(alleles):
        differences = int(lengths[a] != last - first)
        for i in range(0 if differences else last - first):
            differences |= (data[first + i] ^ bases[a, _CONTEXT + i]) & 3
        if not differences:
            return True
    return False


@loop
def score_read(
    pile: Pile, model: Model, read: int, low: int, high: int, room: Room, scores: Array
) -> None:
    """The read's likelihood under each spelled allele, as a share of the best one's."""
    data, reverse, spans, maps = pile
    events, ratios, extend = model[:3]
    bases, contexts, lengths, weights, rows = room
    first = position(spans, maps, read, low)
    last = min(position(spans, maps, read, high), first + _WINDOW)
    weigh_read(data, first, last, ratios, weights)
    rates, weights, best = events[reverse[read]], weights[: last - first + 1], 1e-300
    is_exact = _spells_an_allele(data, first, last, room, len(scores))
    band = limit.EXACT_READ_BAND if is_exact else limit.ALIGNMENT_BAND
    for a in range(len(scores)):
        window, own = bases[a, _CONTEXT : _CONTEXT + lengths[a]], contexts[a, _CONTEXT - 1 :]
        scores[a] = likelihood(window, own, rates, extend, weights, rows, band)
        best = max(best, scores[a])
    for a in range(len(scores)):
        scores[a] = scores[a] / best + limit.OUTLIER_ODDS


@step
def add_evidence(evidence: Array, strand: int, scores: Array) -> None:
    """evidence[strand, a, b] is the likelihood of an even mix of a and b, against allele 0.
    evidence[2 + strand, a, b] is that of two parts of a and one of b.

    Products are kept rather than logarithms, which would cost more than the scoring. Even a tile's
    worth of reads cannot overflow them by much, and they are clamped.
    """
    for a in range(len(scores)):
        for b in range(a + 1):
            product = evidence[strand, a, b] * (scores[a] + scores[b]) / (2 * scores[0])
            evidence[strand, a, b] = evidence[strand, b, a] = min(max(product, 1e-150), 1e150)
        for b in range(len(scores)):
            product = evidence[2 + strand, a, b] * (2 * scores[a] + scores[b]) / (3 * scores[0])
            evidence[2 + strand, a, b] = min(max(product, 1e-150), 1e150)


@loop
def likeliest(evidence: Array, candidates: int) -> int:
    best = 0
    for a in range(1, candidates):
        if (
            evidence[0, a, a] * evidence[1, a, a]
            > evidence[0, best, best] * evidence[1, best, best]
        ):
            best = a
    return best


@loop
def lead(evidence: Array, reads: tuple[float, float], one: int, other: int) -> float:
    """Log odds for one allele over another, from this many reads on each strand.

    A hard context misleads all reads of a strand alike, so beyond a few they add little. Strands
    that disagree then cancel, however deep they are.
    """
    total = 0.0
    for strand in range(2):
        odds = np.log(evidence[strand, one, one] / evidence[strand, other, other])
        total += odds / np.sqrt(1 + (reads[strand] / limit.INDEPENDENT_READS) ** 2)
    return total


@loop
def mix_odds(evidence: Array, one: int, other: int) -> tuple[float, float]:
    """Log odds for an even mix of two alleles over either alone: overall, on the worse strand."""
    overall = weakest = np.inf
    for alone in one, other:
        forward = evidence[0, one, other] / evidence[0, alone, alone]
        backward = evidence[1, one, other] / evidence[1, alone, alone]
        overall, weakest = min(overall, forward * backward), min(weakest, forward, backward)
    return np.log(overall), np.log(weakest)


@step
def kind_of(true: int, wrong: int) -> int:
    gained = allele_length(wrong) - allele_length(true)
    return (gained < 0) + 2 * (gained > 0)


@step
def at_level(evidence: Array, strand: int, true: int, wrong: int, level: int) -> float:
    """The likelihood of a strand's reads if `level` thirds of them show the wrong allele."""
    most, rest = (true, wrong) if level < 2 else (wrong, true)
    return float(evidence[2 + strand, most, rest if 0 < level < LEVELS - 1 else most])


@loop
def parting(room: Room, one: int, other: int, strand: int) -> int:
    """Where in one allele's window a strand first reads something else than in the other's."""
    bases, _, lengths, _, _ = room
    ends = lengths[one] + 2 * _CONTEXT - 1, lengths[other] + 2 * _CONTEXT - 1
    for i in range(min(ends) + 1):
        at, there = (ends[0] - i, ends[1] - i) if strand else (i, i)
        if bases[one, at] != bases[other, there]:
            return int(at)
    return _CONTEXT


@step
def base_read(room: Room, allele: int, middle: int, strand: int, place: int) -> int:
    """The base at a place of a motif that has its middle there, as the strand reads it."""
    away = place - MOTIF_WIDTH // 2
    at = min(max(middle - away if strand else middle + away, 0), room[2][allele] + 2 * _CONTEXT - 1)
    return int(room[0][allele, at] ^ 3 * strand)


@loop
def _to_motif(motifs: Array, room: Room, true: int, wrong: int, strand: int) -> int:
    """How far the middle of the nearest motif lies from where the two alleles part."""
    parts = parting(room, true, wrong, strand)
    for tried in range(2 * limit.MOTIF_SLACK + 1):
        away = (tried + 1) // 2
        middle = parts + (away if tried % 2 else -away)
        for motif in range(len(motifs)):
            place = 0
            while motifs[motif, place] >> base_read(room, true, middle, strand, place) & 1:
                place += 1
                if place == MOTIF_WIDTH:
                    return away
    return MOTIF_WIDTH


@loop
def is_modified(motifs: Array, room: Room, true: int, wrong: int, strand: int) -> bool:
    """Whether, with the one allele, a motif would lead this strand to read the other.

    Not if another is nearer: a palindrome has a modified base on each strand, side by side.
    """
    away = _to_motif(motifs, room, true, wrong, strand) if len(motifs) else MOTIF_WIDTH
    if away > limit.MOTIF_SLACK:
        return False
    for either in range(2):
        nearest = _to_motif(motifs, room, true, wrong, either)
        if min(nearest, _to_motif(motifs, room, wrong, true, either)) < away:
            return False
    return True


@loop
def log_support(
    evidence: Array, model: Model, room: Room, alleles: Array, true: int, wrong: int
) -> float:
    """The log likelihood of one allele, given that a site may mislead a strand towards the other.

    A few sites are hard, for both strands. A motif may mislead its strand to any degree. And a
    minority of both strands may be right about another haplotype, or another copy of a repeat.
    """
    shares, hard, motifs = model[3:6]
    kind, plain, misled = kind_of(alleles[true], alleles[wrong]), 1.0, hard
    for strand in range(2):
        usual = anyhow = 0.0
        for level in range(LEVELS):
            usual += shares[kind, level] * at_level(evidence, strand, true, wrong, level)
            anyhow += at_level(evidence, strand, true, wrong, level) / LEVELS
        own = at_level(evidence, strand, true, wrong, 0)
        if is_modified(motifs, room, true, wrong, strand):
            own = usual = anyhow
        plain, misled = plain * own, misled * usual
    minority = at_level(evidence, 0, true, wrong, 1) * at_level(evidence, 1, true, wrong, 1)
    return float(np.log(plain + misled + limit.MINORITY_SITES * minority + 1e-305))
