import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulators.bases import random_bases
from streamasm.consensus.align_kernels import (
    DELETION,
    FIRST,
    INSERTION,
    KIND,
    LAST,
    LENGTH,
    SUBSTITUTION,
    UNALIGNED,
    align_between,
    align_reads,
)
from streamasm.consensus.poa import poa_consensus
from streamasm.consensus.thresholds import FEW_EDITS, MAX_GAP_EDITS
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import QUALITY_SHIFT, decode, encode
from tests.streamasm.edit_distance import edit_distance
from tests.streamasm.random_cases import generators, repeatable, with_edits


def gap_edits(template, read):
    """Right to left, as the aligner gives them."""
    points = np.array([[len(template), len(read)], [0, 0]])
    waves = np.empty((MAX_GAP_EDITS + 1) ** 2, np.int32)
    edits = np.empty((len(template) + len(read) + 1, 4), np.int32)
    return edits[: align_between(template, read, points, waves, edits, 0)]


def applied(edits, template, read):
    text = decode(template)
    for column, read_at, kind, length in edits.tolist():
        new = "" if kind == DELETION else decode(read[read_at : read_at + length])
        text = text[:column] + new + text[column + length * (kind != INSERTION) :]
    return text


def assert_shortest_script(template, read):
    edits = gap_edits(template, read)
    assert applied(edits, template, read) == decode(read)
    assert edits[:, LENGTH].sum() == edit_distance(template, read & 3)


@repeatable
@given(st.text("AC", max_size=FEW_EDITS), st.text("ACG", max_size=FEW_EDITS))
def test_any_two_short_texts_align_at_their_edit_distance(template, read):
    assert_shortest_script(encode(template), encode(read))


@repeatable
@given(generators, st.integers(0, 600), st.floats(0, 0.25))
def test_a_noisy_gap_aligns_at_its_edit_distance_whatever_the_qualities(random, length, noise):
    template = random_bases(length, random)
    read = with_edits(template, int(noise * length), random)
    qualities = random.integers(0, 64, len(read), np.uint8) << QUALITY_SHIFT
    assert_shortest_script(template, read | qualities)


@pytest.mark.parametrize(
    ("read", "edit"),
    [
        ("GCAAATG", [5, 5, DELETION, 1]),
        ("GCAAAAAATG", [6, 6, INSERTION, 2]),
        ("GCAATATG", [4, 4, SUBSTITUTION, 1]),
    ],
)
def test_an_indel_is_one_edit_at_the_right_end_of_its_run(read, edit):
    assert gap_edits(encode("GCAAAATG"), encode(read)).tolist() == [edit]


def test_unrelated_sequence_is_left_unaligned():
    template, read = np.split(random_bases(1600, np.random.default_rng(0)), 2)
    assert gap_edits(template, read)[:, KIND].tolist() == [UNALIGNED]


@repeatable
@given(generators, st.integers(0, 1000))
def test_anchors_cost_next_to_nothing_against_the_best_alignment(random, start):
    template, seeding = random_bases(2000, random), Seeding.for_accuracy(0.95)
    read = with_edits(template[start : start + 1000], 50, random)
    offsets, guesses = np.array([0, len(read)]), np.array([[start, 1.0, 300.0]])
    spans, positions, edits = align_reads(template, seeding.k, read, offsets, guesses)
    first, last = spans[0, FIRST], spans[0, LAST]
    assert [first, last] == pytest.approx([start, start + 1000], abs=30)
    aligned = read[positions[0] : positions[-1]]
    assert applied(edits, template[:last], read)[first:] == decode(aligned)
    assert edits[:, LENGTH].sum() <= edit_distance(template[first:last], aligned) + 2


@repeatable
@given(generators)
def test_poa_recovers_a_stretch_from_noisy_copies(random):
    truth = random_bases(60, random)
    copies = [with_edits(truth, 2, random) for _ in range(12)]
    assert decode(poa_consensus(copies)) == decode(truth)
