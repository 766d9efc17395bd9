import numpy as np
import pytest

from simulators.bases import random_bases, with_substitutions
from streamasm.layout.copies import worth_keeping
from streamasm.layout.draft import Draft
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Sequences
from streamasm.workers import Workers

GENOME = random_bases(60_000, np.random.default_rng(0))


def linear(start, end):
    return Draft(GENOME.take(np.arange(start, end), mode="wrap"), False)


def kept_of(drafts):
    sequences = Sequences.of(each.bases for each in drafts)
    index = SeedIndex.of(sequences, Seeding.for_accuracy(0.99), Workers())
    return [bool(kept) for kept in worth_keeping(drafts, index, poor_sharing=0.65)]


@pytest.mark.parametrize(
    ("others", "draft", "is_kept"),
    [
        pytest.param([linear(0, 30_000)], linear(5000, 15_000), False, id="inside another"),
        pytest.param(
            [Draft(GENOME, True)], linear(-5000, 5000), False, id="over a circle's origin"
        ),
        pytest.param(
            [linear(0, 31_000), linear(29_000, 60_000)],
            linear(25_000, 35_000),
            False,
            id="over two that overlap",
        ),
        pytest.param(
            [linear(0, 29_900), linear(30_100, 60_000)],
            linear(25_000, 35_000),
            True,
            id="all that joins two",
        ),
    ],
)
def test_a_draft_goes_only_if_it_says_nothing_new(others, draft, is_kept):
    assert kept_of([*others, draft]) == [True] * len(others) + [is_kept]


@pytest.mark.parametrize("may_diverge", [False, True])
def test_a_draft_5_percent_from_another_is_a_copy_only_outside_repeats(may_diverge):
    bases = with_substitutions(GENOME[5000:25_000], 0.05, np.random.default_rng(1))
    draft = Draft(bases, False, may_diverge=may_diverge)
    assert kept_of([linear(0, 60_000), draft]) == [True, not may_diverge]
