from collections import Counter
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulators.bases import random_bases, with_substitutions
from streamasm.overlap import thresholds as limit
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.overlap.seed_kernels import HASH_RANGE, is_junk, sample_seeds, sketch
from streamasm.overlap.seeding import Seeding, shortest_telling_kmer
from streamasm.overlap.table_kernels import find_hits
from streamasm.overlap.windows import Windows, stitched
from streamasm.sequence import QUALITY_SHIFT, Sequences, decode, encode, reverse_complement
from streamasm.workers import Workers
from tests.streamasm.random_cases import generators, repeatable

K = 15
EVERY_KMER, A_QUARTER = Seeding(K, HASH_RANGE), Seeding(K, HASH_RANGE // 4)


def canonical_kmers(bases, k):
    """(the lesser of the k-mer and its reverse complement, whether that is the latter)."""
    windows = [bases[at : at + k] for at in range(len(bases) - k + 1)]
    both = [(decode(window), decode(reverse_complement(window))) for window in windows]
    return [(min(pair), pair[1] < pair[0]) for pair in both]


def seeds_of(bases, seeding):
    keys, places = sketch(bases, seeding.k, seeding.cutoff)
    return list(zip(keys.tolist(), (places >> 1).tolist(), (places & 1).tolist(), strict=True))


def is_simple(word):
    return any(
        sum(a != b for a, b in zip(word, word[period:], strict=False)) * limit.SIMPLE_MATCHES
        < len(word) - period
        for period in range(1, limit.SIMPLE_PERIODS + 1)
    )


def looked_up(index, query, copies=limit.MAX_SEED_COPIES):
    seeds = sample_seeds(query, index.seeding.k, index.seeding.cutoff)
    allowed, room = np.full(len(seeds[0]), copies, np.int32), np.empty((16, 4), np.int32)
    hits, count = find_hits(index.tables, index.alive, seeds, allowed, room)
    return hits[:count]


def hits_of(index, query):
    rows = looked_up(index, query).tolist()
    return sorted((group >> 1, group & 1, at, abs(there)) for group, at, there, _ in rows)


@repeatable
@given(st.text("ACGT", max_size=80), st.sampled_from([9, 13, 19, 23]))
def test_without_sampling_every_kmer_is_a_seed_unless_it_is_simple_or_recurs_close_by(text, k):
    kmers, reach = canonical_kmers(encode(text), k), limit.SIMPLE_REPEAT_SEEDS
    words = [word for word, _ in kmers]
    expected = [
        (at, flipped)
        for at, (word, flipped) in enumerate(kmers)
        if words[max(0, at - reach) : at + reach + 1].count(word) == 1 and not is_simple(word)
    ]
    seeds = seeds_of(encode(text), Seeding(k, HASH_RANGE))
    assert [(at, strand) for _, at, strand in seeds] == expected
    named = {(key, words[at]) for key, at, _ in seeds}
    assert len(named) == len(dict(named)) == len({word for _, word in named})


@repeatable
@given(generators)
def test_both_strands_have_the_same_seeds_whatever_the_qualities(random):
    bases = random_bases(500, random)
    other = reverse_complement(bases) | random.integers(0, 64, 500, np.uint8) << QUALITY_SHIFT
    mirrored = [(key, 500 - K - at, 1 - strand) for key, at, strand in seeds_of(other, A_QUARTER)]
    assert seeds_of(bases, A_QUARTER) == mirrored[::-1]


@repeatable
@given(generators, st.integers(0, 499))
def test_an_error_costs_only_the_seeds_that_hold_it(random, wrong):
    bases = random_bases(500, random)
    read = bases.copy()
    read[wrong] ^= 1
    lost = set(seeds_of(bases, A_QUARTER)) - set(seeds_of(read, A_QUARTER))
    assert all(at <= wrong < at + K for _, at, _ in lost)


@pytest.mark.parametrize("share", [1 / 3, 1 / 28])
def test_the_cutoff_is_the_share_of_kmers_sampled(share):
    bases = random_bases(200_000, np.random.default_rng(0))
    seeds = sketch(bases, K, int(share * HASH_RANGE))[0]
    assert len(seeds) / len(bases) == pytest.approx(share, rel=0.05)


@repeatable
@given(generators, st.lists(st.tuples(st.integers(0, 4), st.booleans()), min_size=1, max_size=8))
def test_the_index_finds_what_a_scan_finds_as_sequences_come_and_go(random, steps):
    genome, held = random_bases(600, random), []
    index = SeedIndex(A_QUARTER, Workers())
    for count, strike in steps:
        new = [genome[at : at + random.integers(300)] for at in random.integers(0, 600, count)]
        new = [reverse_complement(bases) if random.random() < 0.5 else bases for bases in new]
        index.add(Sequences.of(new))
        held += new
        if strike and held:
            index.alive[random.integers(len(held))] = False
    query = with_substitutions(genome, 0.02, random)
    wanted = seeds_of(query, A_QUARTER)
    scanned = [
        (number, strand ^ own_strand, own_at, at)
        for number in np.flatnonzero(index.alive).tolist()
        for key, at, strand in seeds_of(held[number], A_QUARTER)
        for own_key, own_at, own_strand in wanted
        if key == own_key
    ]
    assert hits_of(index, query) == sorted(scanned)


def test_an_index_filled_in_steps_holds_every_seed_and_is_the_same_on_any_threads():
    random = np.random.default_rng(0)
    genome = random_bases(100_000, random)
    held = [genome[at : at + 30_000] for at in random.integers(0, 70_000, 60)]
    tables = []
    for threads in 1, 3:
        with closing(Workers(threads)) as workers:
            index = SeedIndex(A_QUARTER, workers)
            for first in 0, 20, 40:
                index.add(Sequences.of(held[first : first + 20]))
                index.alive[first] = False
        tables.append(looked_up(index, genome))
    assert np.array_equal(*tables)
    for number in np.flatnonzero(index.alive).tolist():
        _, places = sketch(held[number], K, A_QUARTER.cutoff)
        hits = looked_up(index, held[number])
        own = (hits[:, 0] == 2 * number) & (hits[:, 1] == hits[:, 2])
        assert hits[own, 1].tolist() == (places >> 1).tolist()


def test_kmers_that_share_a_key_are_told_apart():
    one, other = np.split(random_bases(600_000, np.random.default_rng(0)), 2)
    seeding = Seeding(23, HASH_RANGE)
    shared_keys = np.intersect1d(*(sketch(bases, 23, HASH_RANGE)[0] for bases in (one, other)))
    hits = looked_up(SeedIndex.of(Sequences.of([one]), seeding, Workers()), other)
    assert len(shared_keys) > 20 and len(hits) <= 1


@pytest.mark.parametrize("reverse", [False, True])
def test_a_chain_is_found_at_the_end_of_a_contig_of_two_gigabases(reverse):
    """The contig is one window that begins that far along, after 2^32 bases of other contigs."""
    read, origin = random_bases(3000, np.random.default_rng(0)), 2**31 - 3001
    data = np.zeros(2**32 + len(read), np.uint8)  # takes no memory until it is written to
    data[2**32 :] = read
    index = SeedIndex.of(Sequences.of([read[:0]]), A_QUARTER, Workers())
    window = Windows(np.array([2**32, len(data)]), np.array([0]), np.array([origin]))
    index._take_in(index._rows_of(data, window))
    (chain,) = index.search(Sequences.of([reverse_complement(read) if reverse else read]))
    assert chain["reverse"] == reverse and chain["anchors"] == chain["seeds"]
    ends = [int(chain["target_start"]) - origin, int(chain["target_end"]) - origin]
    assert ends == pytest.approx([0, len(read)], abs=40)


@repeatable
@given(generators, st.booleans())
def test_chains_of_windows_join_into_those_of_the_whole_sequence(random, reverse):
    left, lost, right = (random_bases(length, random) for length in (9000, 1000, 7000))
    index = SeedIndex.of(Sequences.of([np.concatenate([left, lost, right])]), A_QUARTER, Workers())
    query = with_substitutions(np.concatenate([left, right]), 0.01, random)
    queries = Sequences.of([left[:500], reverse_complement(query) if reverse else query])
    windows = Windows.of(queries, 1000)
    chains = index.search_windows(queries.data, windows.offsets, np.arange(len(windows.numbers)))
    joined = stitched(*windows.chains_of_sequences(chains))
    found, whole = (np.sort(chains).tolist() for chains in (joined, index.search(queries)))
    assert len(found) == 3
    assert np.array(found)[:, :7] == pytest.approx(np.array(whole)[:, :7], abs=120)


def test_the_index_bounds_the_copies_of_a_seed():
    repeat = random_bases(K, np.random.default_rng(0))
    index = SeedIndex.of(Sequences.of([repeat] * 1000), EVERY_KMER, Workers())
    assert len(hits_of(index, repeat)) == limit.MAX_SEED_COPIES
    assert not len(looked_up(index, repeat, limit.RARE_SEED_COPIES))


@repeatable
@given(generators, st.lists(st.integers(0, 5), min_size=1, max_size=6))
def test_kmer_counts_are_those_of_a_counter(random, batch_sizes):
    genome, counts, expected = random_bases(300, random), KmerCounts(A_QUARTER), Counter()
    for size in batch_sizes:
        reads = [genome[start : start + 100] for start in random.integers(0, 250, size)]
        counts.add(Sequences.of(reads))
        expected.update(key for read in reads for key, _, _ in seeds_of(read, A_QUARTER))
    keys = sketch(genome, K, A_QUARTER.cutoff)[0]
    assert counts.of(keys).tolist() == [expected[key] for key in keys.tolist()]


def test_noisier_reads_get_shorter_and_denser_seeds_and_a_large_genome_longer_ones():
    noisy, accurate = Seeding.for_accuracy(0.9), Seeding.for_accuracy(0.99)
    assert noisy.k < accurate.k and noisy.cutoff > accurate.cutoff
    even, rich_in_at = np.array([250, 250, 250, 250]), np.array([400, 100, 100, 400])
    assert Seeding.for_accuracy(0.9, shortest_telling_kmer(10**9, even)).k > noisy.k
    assert shortest_telling_kmer(10**7, rich_in_at) > shortest_telling_kmer(10**7, even)


@pytest.mark.parametrize("motif", ["A", "AC", "GGT", "ACGTTC"])
def test_a_motif_over_and_over_is_junk_even_when_miscalled(motif):
    stalled = np.resize(encode(motif), 2000)
    assert is_junk(with_substitutions(stalled, 0.1, np.random.default_rng(0)))


@pytest.mark.parametrize("gc", [0.1, 0.5, 0.8])
def test_a_genome_of_any_composition_is_not_junk(gc):
    assert not is_junk(random_bases(2000, np.random.default_rng(0), gc))
