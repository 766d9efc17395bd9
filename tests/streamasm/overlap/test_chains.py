import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulators.bases import random_bases, with_substitutions
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import ANCHORS, PARENT, SCORE, link_hits
from streamasm.overlap.geometry import Overhangs, contained
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Sequences, reverse_complement
from streamasm.workers import Workers
from tests.streamasm.random_cases import generators, repeatable, with_edits

SEEDING = Seeding.for_accuracy(0.95)
K = SEEDING.k
GENOME = random_bases(12_000, np.random.default_rng(0))


def gain(earlier, later):
    """What a hit adds to a chain: its new bases, less a cost for drift and distance."""
    (group, query, target, seed), (next_group, next_query, next_target, next_seed) = earlier, later
    gap, longer = sorted([next_query - query, next_target - target])
    seeded = (next_seed - seed) * limit.SEEDLESS_SPACING
    too_far = min(next_query - query, seeded) > limit.MAX_ANCHOR_GAP
    if group != next_group or gap <= 0 or longer - gap > limit.MAX_INDEL or too_far:
        return -np.inf
    return min(gap, K) - np.ceil((longer - gap) / 4) - min(gap, seeded) // 128


def best_scores(hits):
    """Of a chain that ends in each hit, trying every predecessor."""
    scores = []
    for hit in hits:
        scores.append(max([K, *(s + gain(h, hit) for s, h in zip(scores, hits, strict=False))]))
    return scores


def chains_of(query, *targets):
    index = SeedIndex.of(Sequences.of(targets), SEEDING, Workers())
    return index.search(Sequences.of([query]))


@repeatable
@given(generators, st.integers(1, 80))
def test_every_link_is_a_real_chain_and_none_beats_all_pairs(random, count):
    along = np.sort(random.integers(0, 3000, count))
    columns = [random.integers(0, 2, count), along, along + random.integers(-300, 300, count)]
    hits = np.stack([*columns, np.arange(count)], axis=1).astype(np.int32)
    links, rows = link_hits(hits, K), hits.tolist()
    for hit, link, best in zip(rows, links, best_scores(rows), strict=True):
        parent = link[PARENT]
        assert link[SCORE] == (links[parent, SCORE] + gain(rows[parent], hit) if parent >= 0 else K)
        assert link[ANCHORS] == 1 + (links[parent, ANCHORS] if parent >= 0 else 0)
        assert link[SCORE] <= best


@repeatable
@given(generators, st.integers(-1000, 1000))
def test_a_true_alignment_among_chance_hits_scores_as_it_does_by_all_pairs(random, diagonal):
    along = np.cumsum(random.integers(K, 120, 60))
    true = [
        (0, at, at + diagonal + drift, 0)
        for at, drift in zip(along, np.cumsum(random.integers(-3, 4, 60)), strict=True)
    ]
    chance = random.integers(0, [4, along[-1], 100_000, 1], (60, 4)).tolist()
    hits = [(*hit[:3], hit[1]) for hit in sorted(true + chance, key=lambda hit: hit[1])]
    assert link_hits(np.array(hits, np.int32), K)[:, SCORE].max() == max(best_scores(hits))


@repeatable
@given(generators, st.integers(0, 9000), st.booleans())
def test_a_noisy_read_gives_one_chain_with_exact_matches_at_its_ends(random, start, reverse):
    read = with_edits(GENOME[start : start + 3000], 150, random)
    read = reverse_complement(read) if reverse else read
    (chain,) = chains_of(read, random_bases(5000, random), GENOME)
    assert (chain["target"], chain["reverse"]) == (1, reverse)
    assert start - K <= chain["target_start"] <= start + limit.MIN_OVERHANG
    assert start + 3000 - limit.MIN_OVERHANG <= chain["target_end"] <= start + 3000 + K
    own = read[chain["query_start"] : chain["query_end"]]
    own = reverse_complement(own) if reverse else own
    there = GENOME[chain["target_start"] : chain["target_end"]]
    assert np.array_equal(own[:K], there[:K]) and np.array_equal(own[-K:], there[-K:])


@pytest.mark.parametrize(("deleted", "chains"), [(limit.MAX_INDEL, 1), (limit.MAX_INDEL + 50, 2)])
def test_a_chain_crosses_an_indel_but_not_a_structural_difference(deleted, chains):
    assert len(chains_of(np.delete(GENOME, slice(5000, 5000 + deleted)), GENOME)) == chains


def test_reads_that_share_only_the_barcodes_at_both_ends_do_not_chain():
    def barcoded(start):
        return np.concatenate([GENOME[:80], GENOME[start : start + 900], GENOME[80:160]])

    chains = chains_of(barcoded(1000), barcoded(3000), barcoded(1000))
    assert chains["target"].tolist() == [1]


@repeatable
@given(generators, st.booleans())
def test_a_chain_runs_through_a_common_repeat_as_if_it_were_unique(random, reverse):
    repeat = GENOME[4000:9000]
    read = with_edits(GENOME[2000 : random.choice([8000, 11_000])], 100, random)
    read = reverse_complement(read) if reverse else read
    (alone,) = chains_of(read, GENOME)
    chains = chains_of(read, *[repeat] * 2 * limit.RARE_SEED_COPIES, GENOME)
    (own,) = chains[chains["target"] == 2 * limit.RARE_SEED_COPIES]
    for field in "query_start", "query_end", "target_start", "target_end", "seeds":
        assert own[field] == alone[field]
    assert own["anchors"] == pytest.approx(alone["anchors"], rel=0.02)


def test_common_seeds_start_no_chain_unless_the_read_has_little_else():
    repeat, copies = GENOME[4000:5000], 2 * limit.RARE_SEED_COPIES
    assert chains_of(GENOME, *[repeat] * copies, GENOME)["target"].tolist() == [copies]
    assert len(chains_of(repeat, *[repeat] * copies)) == copies


def test_a_read_of_a_satellite_finds_it_with_a_bounded_number_of_chains():
    random = np.random.default_rng(0)
    array = np.tile(random_bases(171, random), 100)
    reads = [with_substitutions(array, 0.02, random) for _ in range(30)]
    chains = chains_of(*reads)
    traced = limit.TRACED_SEEDS + (limit.TRACED_DEPTH + 1) * chains["seeds"].max() * 1.2
    assert len(chains) and chains["seeds"].sum() <= traced


def test_shared_seeds_tell_the_accuracy():
    random = np.random.default_rng(0)
    chains = chains_of(*(with_substitutions(GENOME, 0.03, random) for _ in range(2)))
    assert SEEDING.accuracies(chains) == pytest.approx([0.97], abs=0.005)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("pieces", "end_to_end", "query_inside", "target_inside"),
    [
        ([(3000, 5000)], True, True, False),
        ([(1000, 7000)], True, False, True),
        ([(4000, 9000)], True, False, False),
        ([(2000, 4000), (9000, 11_000)], False, False, False),
    ],
)
def test_overhangs_tell_containment_from_dovetails_and_partings(
    pieces, end_to_end, query_inside, target_inside, reverse
):
    query, target = np.concatenate([GENOME[start:end] for start, end in pieces]), GENOME[2000:6000]
    chains = chains_of(query, reverse_complement(target) if reverse else target)
    overhangs = Overhangs(chains, np.array([len(query)]), np.array([len(target)]))
    assert overhangs.end_to_end.tolist() == [end_to_end]
    assert overhangs.query_inside.tolist() == [query_inside]
    assert overhangs.target_inside.tolist() == [target_inside]


def test_of_equal_reads_exactly_one_is_left():
    reads = Sequences.of([GENOME[:2000]] * 4)
    chains = SeedIndex.of(reads, SEEDING, Workers()).search(reads)
    assert np.count_nonzero(~contained(chains, reads.lengths)) == 1
