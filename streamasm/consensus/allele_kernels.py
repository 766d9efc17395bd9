"""Score a site's alleles against its reads, and weigh the scores.

An allele is packed into an integer: a leading 1, then two bits a base.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, MAP
from streamasm.consensus.model_kernels import WEIGHTS, contexts_of, likelihood, weigh_read
from streamasm.kernel import kernel, loop, step
from streamasm.sequence import Array

# The reads' data, strands, spans and maps.
Pile = tuple[Array, Array, Array, Array]
# The error model's rates.
Model = tuple[Array, Array, float]
# Each allele's window, its contexts and its length; a read's weights; a row of the HMM.
Room = tuple[Array, Array, Array, Array, Array]

LONGEST_ALLELE = 30
_WINDOW = 256  # bases, or of a read's stretch over it
_CONTEXT = limit.LONGEST_RUN + 1


@step
def pack(bases: Array, start: int, end: int) -> int:
    if end - start > LONGEST_ALLELE:
        return 0
    allele = 1
    for i in range(start, end):
        allele = allele << 2 | bases[i] & 3
    return allele


@kernel
def pack_each(bases: Array, starts: Array, ends: Array) -> Array:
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
def position(spans: Array, maps: Array, read: int, column: int) -> int:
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
    template: Array, site: tuple[int, int, int, int], alleles: Array, room: Room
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


@loop
def score_read(
    pile: Pile, model: Model, read: int, low: int, high: int, room: Room, scores: Array
) -> None:
    """The read's likelihood under each spelled allele, as a share of the best one's."""
    data, reverse, spans, maps = pile
    events, ratios, extend = model
    bases, contexts, lengths, weights, rows = room
    first = position(spans, maps, read, low)
    last = min(position(spans, maps, read, high), first + _WINDOW)
    weigh_read(data, first, last, ratios, weights)
    rates, weights, best = events[reverse[read]], weights[: last - first + 1], 1e-300
    for a in range(len(scores)):
        window = bases[a, _CONTEXT : _CONTEXT + lengths[a]]
        scores[a] = likelihood(window, contexts[a, _CONTEXT - 1 :], rates, extend, weights, rows)
        best = max(best, scores[a])
    for a in range(len(scores)):
        scores[a] = scores[a] / best + limit.OUTLIER_ODDS


@step
def add_evidence(evidence: Array, strand: int, scores: Array) -> None:
    """evidence[strand, a, b] is the likelihood of an even mix of a and b, against allele 0.

    Products are kept rather than logarithms, which would cost more than the scoring. Even a tile's
    worth of reads cannot overflow them by much, and they are clamped.
    """
    for a in range(len(scores)):
        for b in range(a + 1):
            product = evidence[strand, a, b] * (scores[a] + scores[b]) / (2 * scores[0])
            evidence[strand, a, b] = evidence[strand, b, a] = min(max(product, 1e-150), 1e150)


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
