"""Measure homopolymers in their reads, and weigh their true lengths. `run_lengths.py` says how."""

import math

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import FIRST, LAST
from streamasm.consensus.allele_kernels import Pile, position
from streamasm.kernel import kernel, loop, step
from streamasm.sequence import Array, Bases, Integers

# Reads are counted by the length that they give a run, from this far below the template's.
BELOW, SEEN_LENGTHS = 9, 16
# The true length is sought from this far below the template's.
SHORTER, CANDIDATES = 2, 7
# The steps down from the longest reading: EXACT is the true length, the one before it one more.
EXACT, STEPS = 3, 12
LENGTHS = limit.LONGEST_MODELLED_RUN + 1

RUN = np.dtype(
    [
        ("key", np.uint32),  # a hash of its surroundings, the same whatever its length
        ("length", np.int32),
        ("base", np.uint8),
        ("flanks", np.uint8, (2, 2)),  # by strand: the two bases read before it, and the two after
        ("reads", np.uint8, (2, SEEN_LENGTHS)),  # by strand and length
    ]
)
_KEY_BASES = 8
_HOPELESS = 20.0  # log odds against a longer run, beyond which no longer one yet is weighed


@kernel
def find_runs(
    template: Bases, first: int, last: int, shortest: Array, highest_keys: Array
) -> tuple[Array, Array]:
    """The starts and rows of the runs that are long enough for their base, or are sampled."""
    first, last = max(first, _KEY_BASES), min(last, len(template) - _KEY_BASES)
    starts, runs = np.empty(max(last - first, 0) // 2 + 1, np.int64), 0
    keys, ends = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64)
    for start in range(first, last):
        base, end = template[start], start + 2
        if (template[start + 1] != base) | (template[start - 1] == base):
            continue
        while end < len(template) and template[end] == base:
            end += 1
        is_long, highest = (
            end - start >= shortest[base],
            highest_keys[min(end - start, LENGTHS - 1)],
        )
        if end > len(template) - _KEY_BASES or not (is_long or highest >= 0):
            continue
        word = 0
        for i in range(_KEY_BASES):
            word = word << 4 | template[start - 1 - i] << 2 | template[end + i]
        key = (word * 4 + base) * 0x2545F4914F6CDD1D >> 24 & 0xFFFFFFFF
        starts[runs], ends[runs], keys[runs] = start, end, key
        runs += is_long or key <= highest
    rows = np.zeros(runs, RUN)
    for i in range(runs):
        row, start, end = rows[i], starts[i], ends[i]
        row["key"], row["length"], row["base"] = keys[i], end - start, template[start]
        before = template[start - 1] + 4 * template[start - 2]
        after = template[end] + 4 * template[end + 1]
        row["flanks"][0, 0], row["flanks"][0, 1] = before, after
        row["flanks"][1, 0], row["flanks"][1, 1] = 15 - after, 15 - before
    return starts[:runs].copy(), rows


@step
def _length_read(template: Bases, start: int, end: int, data: Bases, left: int, right: int) -> int:
    """The bases between the run's two neighbours in a read; -1 if it has misread those.

    A long run is seldom read without a fault, so it may hold a few other bases.
    """
    base = template[start]
    while left > 2 and data[left - 1] & 3 == base:
        left -= 1
    while right < len(data) - 2 and data[right] & 3 == base:
        right += 1
    if (
        right < left
        or data[left - 1] & 3 != template[start - 1]
        or data[right] & 3 != template[end]
    ):
        return -1
    others = 0
    for i in range(left, right):
        others += data[i] & 3 != base
    if not others:
        return right - left
    framed = data[left - 2] & 3 == template[start - 2] and data[right + 1] & 3 == template[end + 1]
    is_run = end - start > limit.LONGEST_RUN and 2 * others < right - left
    return right - left if framed and is_run else -1


@loop
def measure_runs(template: Bases, pile: Pile, starts: Integers, runs: Array) -> None:
    """Count each run's reads by strand and by the length that they give it."""
    data, reverse, spans, maps = pile
    for read in range(len(reverse)):
        for i in range(len(starts)):
            start, end = starts[i], starts[i] + runs[i]["length"]
            if start < spans[read, FIRST] + limit.SITE_FLANK:
                continue
            if end + limit.SITE_FLANK > spans[read, LAST]:
                break
            left = position(spans, maps, read, start)
            right = position(spans, maps, read, end + 1) - 1
            length = _length_read(template, start, end, data, left, right)
            seen = min(max(length - (end - start) + BELOW, 0), SEEN_LENGTHS - 1)
            if length >= 0 and runs[i]["reads"][reverse[read], seen] < 255:
                runs[i]["reads"][reverse[read], seen] += 1


@step
def _step_of(seen: int, candidate: int) -> int:
    return min(max(EXACT - (seen - BELOW) + (candidate - SHORTER), 0), STEPS - 1)


@step
def _beside(chance: float, flanks: Array, base: int, before: int, after: int, at: int) -> float:
    odds = chance / (1 - chance) * flanks[0, base, before, at] * flanks[1, base, after, at]
    return float(odds / (1 + odds))


@step
def _reads_on(run: Array, strand: int) -> int:
    total = 0
    for seen in range(SEEN_LENGTHS):
        total += run["reads"][strand, seen]
    return total


@step
def _log_beta_binomial(hits: int, reads: int, chance: float, size: float) -> float:
    """For the reads in a given order, as draws from Polya's urn: that is faster than gammas."""
    product = 1.0
    for i in range(hits):
        product *= (size * chance + i) / (size + i)
    for i in range(reads - hits):
        product *= (size * (1 - chance) + i) / (size + hits + i)
    return math.log(product + 1e-300)


@kernel
def weigh_lengths(runs: Array, stops: Array, spreads: Array, flanks: Array) -> Array:
    """By run and candidate length: the log likelihood of its reads. Each step is beta-binomial."""
    weights = np.zeros((len(runs), CANDIDATES))
    for i in range(len(runs)):
        run = runs[i]
        for candidate in range(CANDIDATES):
            length = min(max(run["length"] - SHORTER + candidate, 0), LENGTHS - 1)
            if (
                candidate > SHORTER + 1
                and weights[i, candidate - 1] < weights[i, SHORTER] - _HOPELESS
            ):
                weights[i, candidate] = weights[i, candidate - 1] - _HOPELESS
                continue
            for strand in range(2):
                base, left = run["base"] ^ 3 * strand, _reads_on(run, strand)
                before, after = run["flanks"][strand, 0], run["flanks"][strand, 1]
                for seen in range(SEEN_LENGTHS - 1, max(BELOW - run["length"], 0), -1):
                    at, here = _step_of(seen, candidate), int(run["reads"][strand, seen])
                    if not left or not (at or here):
                        continue
                    chance = _beside(stops[base, length, at], flanks, base, before, after, at)
                    size = max(1 / (spreads[length, at] * chance * (1 - chance)) - 1, 1.0)
                    weights[i, candidate] += _log_beta_binomial(here, left, chance, size)
                    left -= here
    return weights


@kernel
def count_steps(
    runs: Array, shares: Array, stops: Array, flanks: Array
) -> tuple[Array, Array, Array]:
    """Sums over the runs, each shared out among its candidate lengths. All are pairs, to divide.

    By base, length and step: the reads that stop, and that got there. By length and step: the
    variance between sites. By side, base, flank and step: the odds ratio of Mantel and Haenszel.
    """
    steps, variances = np.zeros((2, 4, LENGTHS, STEPS)), np.zeros((2, LENGTHS, STEPS))
    ratios = np.zeros((2, 2, 4, 16, STEPS))
    for i in range(len(runs)):
        run = runs[i]
        for candidate in range(CANDIDATES):
            length, share = run["length"] - SHORTER + candidate, shares[i, candidate]
            for strand in range(2 if share > 1e-4 and length < LENGTHS else 0):
                base, left = run["base"] ^ 3 * strand, _reads_on(run, strand)
                before, after = run["flanks"][strand, 0], run["flanks"][strand, 1]
                for seen in range(SEEN_LENGTHS - 1, max(BELOW - run["length"], 0), -1):
                    if not left:
                        break
                    at, here = _step_of(seen, candidate), int(run["reads"][strand, seen])
                    usual = stops[base, length, at]
                    steps[0, base, length, at] += share * here
                    steps[1, base, length, at] += share * left
                    chance, pairs = (
                        _beside(usual, flanks, base, before, after, at),
                        left * (left - 1),
                    )
                    excess = here * (here - 1) - 2 * chance * here * (left - 1) + chance**2 * pairs
                    variances[0, length, at] += share * excess
                    variances[1, length, at] += share * pairs * (chance * (1 - chance)) ** 2
                    # However deep a site is, it is one example of its flanks.
                    weight = share / (1 + limit.USUAL_RUN_SPREAD * left * usual * (1 - usual))
                    for side in range(2 if length > 2 else 0):
                        flank = after if side else before
                        ratios[0, side, base, flank, at] += weight * here * (1 - usual)
                        ratios[1, side, base, flank, at] += weight * (left - here) * usual
                    left -= here
    return steps, variances, ratios
