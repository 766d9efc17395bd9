"""The kernels for homopolymers, tandem repeats and short reads, against brute force."""

import math
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given

from streamasm.consensus import run_kernels, short_kernels
from streamasm.consensus.doubts import Moves
from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.run_kernels import BELOW, EXACT, LENGTHS, RUN, SHORTER
from streamasm.consensus.run_lengths import RunModel, call_runs
from streamasm.consensus.site_kernels import call_repeats
from streamasm.consensus.thresholds import ANCHOR, CHECKED_K
from streamasm.sequence import Sequences, encode, reverse_complement
from tests.streamasm.random_cases import generators, repeatable


def as_word(bases):
    return int("".join(map(str, bases.tolist())) or "0", 4)


@repeatable
@given(generators)
def test_every_long_run_is_found(random):
    template = np.repeat(random.integers(0, 4, 200, np.uint8), random.geometric(0.5, 200))
    shortest, expected, at = random.integers(3, 7, 4), [], 0
    for base, run in groupby(template.tolist()):
        length = len(list(run))
        if length >= shortest[base] and at >= 8 and at + length <= len(template) - 8:
            expected.append((at, length))
        at += length
    starts, runs = run_kernels.find_runs(template, 0, at, shortest, np.full(LENGTHS, -1))
    assert list(zip(starts.tolist(), runs["length"].tolist(), strict=True)) == expected


@repeatable
@given(generators)
def test_without_spread_between_sites_a_run_is_multinomial(random):
    run, rates = np.zeros(1, RUN), ErrorModel().runs.rates
    counts = random.integers(0, 6, 5)  # from two short to two long
    run["length"], run["reads"][0, 0, BELOW - 2 : BELOW + 3] = 12, counts
    stops = random.uniform(0.05, 0.6, rates.stops.shape)
    chances = stops[0, 12, 1:] * np.cumprod([1, *(1 - stops[0, 12, 1:-1])])
    expected = sum(n * math.log(chances[EXACT + 1 - i]) for i, n in enumerate(counts))
    weights = run_kernels.weigh_lengths(run, stops, rates.spreads * 1e-6, rates.flanks)
    assert weights[0, SHORTER] == pytest.approx(expected, abs=1e-2)


def pile_of(template, reads):
    """Reads that differ from the template only in its middle, on alternate strands."""
    sequences, size = Sequences.of(read | 20 << 2 for read in reads), len(template)
    spans = np.array([[0, size, i * (size + 1), 0] for i in range(len(reads) + 1)])
    columns = np.arange(size + 1)
    maps = [
        at + columns + (len(read) - size) * (columns > size // 2)
        for at, read in zip(sequences.offsets, reads, strict=False)
    ]
    return sequences.data, np.arange(len(reads)) % 2, spans, np.concatenate(maps).astype(np.int32)


@pytest.mark.parametrize(("units", "allele"), [(9, ""), (10, None), (11, "AGCCAGCC")])
def test_a_tandem_repeat_gets_the_number_of_units_that_its_reads_have(units, allele):
    left, right = "TTGACCATGCATTACGGATCAT", "TTGCAGGTACTTAGCATGGACT"
    template, read = (encode(left + "AGCC" * count + right) for count in (10, units))
    pile = pile_of(template, [read] * 9 + [template] * 3)
    calls = call_repeats(template, pile, ErrorModel().rates, 0, len(template))
    expected = [] if allele is None else [as_word(encode("C" + allele))]
    assert calls["allele"].tolist() == expected


@repeatable
@given(generators)
def test_sampled_words_are_canonical_and_the_same_on_both_strands(random):
    bases, ends = random.integers(0, 4, 300, np.uint8), np.array([0, 300])
    words, starts = short_kernels.sampled_words(bases, ends)
    kmers = [bases[at : at + CHECKED_K] for at in starts]
    assert words.tolist() == [min(as_word(k), as_word(reverse_complement(k))) for k in kmers]
    backward, _ = short_kernels.sampled_words(reverse_complement(bases), ends)
    assert backward.tolist() == words[::-1].tolist() and 30 < len(words) < 110


@repeatable
@given(generators)
def test_reads_of_either_strand_spell_what_lies_between_two_anchors(random):
    left, right = random.integers(0, 4, (2, ANCHOR), np.uint8)
    middles = [random.integers(0, 4, random.integers(30, 50), np.uint8) for _ in range(6)]
    reads = [np.concatenate([left, middle, right]) for middle in middles]
    reads = [reverse_complement(read) if i % 2 else read for i, read in enumerate(reads)]
    given_reads, table = Sequences.of([*reads, reads[0][:-1]]), np.full(8, short_kernels.EMPTY)
    short_kernels.put_words(table, np.array([as_word(left)]))
    windows = np.array([[as_word(left), as_word(right), 40]])
    found = short_kernels.spell_between(table, windows, given_reads.data, given_reads.offsets)
    assert found.tolist() == [[0, len(m), as_word(m[:31]), as_word(m[31:]), 0, 0] for m in middles]


def test_positions_follow_their_bases_through_changes():
    old, new = "ACGTTGCAAT", "AGGGGTTGAT"
    moves = Moves(np.array([[1, 2, 3], [6, 8, 0]]))
    kept = np.array([0, 2, 3, 4, 5, 8, 9])
    assert [new[at] for at in moves.of(kept)] == [old[at] for at in kept]
    assert moves.of(np.array([7])).tolist() == [8]


def test_long_runs_are_told_apart_though_their_consensus_puts_two_lengths_into_one():
    random = np.random.default_rng(0)
    true = np.repeat(np.arange(2, 27), [300] * 7 + [30] * 18)
    size, beyond = (len(true), 40), (true[:, None] - 5).clip(0)
    read = true[:, None] - random.binomial(beyond, 0.1, size) + random.poisson(0.012 * beyond, size)
    runs = np.zeros(len(true), RUN)
    runs["key"], runs["length"] = np.arange(len(true)), np.median(read, axis=1)
    seen = (read - runs["length"][:, None] + BELOW).clip(0, run_kernels.SEEN_LENGTHS - 1)
    np.add.at(runs["reads"], (np.arange(len(true))[:, None], np.arange(40) % 2, seen), 1)
    model = RunModel()
    model.learn([runs])
    is_long = runs["length"] >= model.rates.shortest[0]
    changes, expected = call_runs(runs[is_long], model.rates)
    errors = abs(runs["length"][is_long] + changes - true[is_long]).sum()
    assert abs(runs["length"] - true).sum() > 300
    assert errors < 40 and errors < 2 * expected.sum()
