import numpy as np
from hypothesis import given, settings

from simulators.bases import random_bases, with_substitutions
from streamasm.overlap.contig_index import ContigIndex
from streamasm.overlap.matcher import Matcher
from streamasm.overlap.seeding import Seeding
from streamasm.overlap.thresholds import WINDOW_BASES
from streamasm.overlap.windows import Windows, stitched
from streamasm.sequence import Sequences, reverse_complement
from streamasm.tally import Tally
from streamasm.workers import Workers
from tests.streamasm.random_cases import generators

few_cases = settings(max_examples=8, derandomize=True, deadline=None, database=None)


def index_of(contigs):
    index = ContigIndex(Seeding.for_accuracy(0.99), Workers())
    index.follow(Sequences.of(contigs))
    return index


def edited(contigs, random):
    """One contig gains or loses a few bases and may be cut there; then all change places."""
    contigs = list(contigs)
    bases = contigs.pop(np.argmax([len(contig) for contig in contigs]))
    at = random.integers(len(bases))
    left = np.concatenate([bases[:at], random_bases(random.integers(1, 40), random)])
    right = bases[at + random.integers(40) :]
    contigs += [left, right] if random.random() < 0.4 else [np.concatenate([left, right])]
    return [contigs[i] for i in random.permutation(len(contigs))]


def counts_of(work):
    tally = Tally()
    with tally.counting():
        result = work()
    return result, tally._counts


@few_cases
@given(generators)
def test_a_patched_index_is_the_one_that_would_be_made_anew(random):
    contigs = [random_bases(length, random) for length in (12 * WINDOW_BASES, 500, 300_000)]
    contigs.append(contigs[1])
    index = index_of(contigs)
    for _ in range(4):
        contigs = edited(contigs, random)
        index.follow(Sequences.of(contigs))
        patched, fresh = (
            np.concatenate([t[0] for t in i.tables]) for i in (index, index_of(contigs))
        )
        assert np.array_equal(*(rows[np.lexsort(rows.T)] for rows in (patched, fresh)))
        assert (np.diff(index.tables[0][0][:, 0].astype(np.int64)) >= 0).all()
        assert np.array_equal(index._listed.values, index_of(contigs)._listed.values)
        assert np.array_equal(index._firsts, index_of(contigs)._firsts)


@few_cases
@given(generators)
def test_what_a_matcher_remembers_is_what_it_would_find(random):
    contigs = [random_bases(length, random) for length in (9 * WINDOW_BASES, 400_000)]
    drafts = [with_substitutions(bases, 0.01, random) for bases in contigs]
    drafts[1] = reverse_complement(drafts[1])
    index, matcher = index_of(contigs), Matcher()
    for _ in range(4):
        index.follow(Sequences.of(contigs))
        found, fresh = (
            stitched(*m.match(index, Sequences.of(drafts))) for m in (matcher, Matcher())
        )
        assert len(found) >= 2 and found.tolist() == fresh.tolist()
        contigs, drafts = edited(contigs, random), edited(drafts, random)


def test_a_small_edit_costs_a_window_or_two():
    bases = random_bases(30 * WINDOW_BASES, np.random.default_rng(0))
    index, matcher, draft = index_of([bases]), Matcher(), Sequences.of([bases])
    matcher.match(index, draft)
    shorter = Sequences.of([np.delete(bases, 1_234_567)])
    assert counts_of(lambda: index.follow(shorter))[1]["bases indexed anew"] < 3 * WINDOW_BASES
    parts, counts = counts_of(lambda: matcher.match(index, draft))
    assert counts["windows searched"] <= 2 and len(stitched(*parts)) == 1


def test_a_repeat_that_offers_no_cut_is_still_cut_into_windows():
    lengths = np.diff(Windows.of(Sequences.of([np.full(10_500, 2, np.uint8)]), 1000).offsets)
    assert lengths.sum() == 10_500 and lengths.min() >= 1000 and lengths.max() <= 3000
