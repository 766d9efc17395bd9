"""Flawless reads at even steps, so that drafts can be compared letter by letter."""

import numpy as np
import pytest

from simulators.bases import random_bases
from streamasm.layout import lay_out
from streamasm.layout.pieces import cut_into_pieces
from streamasm.sequence import decode, reverse_complement

GENOME, UNRELATED = np.split(random_bases(34_000, np.random.default_rng(0)), [30_000])


def tiling(circle):
    reads = [np.roll(circle, -start)[:4000] for start in range(0, len(circle), 400)]
    return [reverse_complement(read) if i % 3 else read for i, read in enumerate(reads)]


def is_the_circle(draft, circle):
    twice = np.tile(circle, 2)
    on_a_strand = any(decode(draft.bases) in decode(s) for s in (twice, reverse_complement(twice)))
    return draft.circular and len(draft.bases) == len(circle) and on_a_strand


def pieces_of_last_read(backbone):
    pieces, _ = cut_into_pieces(backbone)
    reads = backbone.members["read"][pieces["member"]]
    own = pieces[reads == backbone.members["read"].max()]
    return np.stack([own["start"], own["start"] + own["length"]], axis=1).ravel().tolist()


def test_a_tiled_circle_is_spelled_exactly(backbone_of):
    (draft,) = lay_out(backbone_of(tiling(GENOME)))
    assert is_the_circle(draft, GENOME)


def test_a_chimera_is_split_at_its_join_and_misleads_nothing(backbone_of):
    chimera = np.concatenate([GENOME[1000:6000], GENOME[18_000:23_000]])
    backbone = backbone_of(tiling(GENOME), [chimera])
    assert pieces_of_last_read(backbone) == pytest.approx([0, 5000, 5000, 10_000], abs=100)
    (draft,) = lay_out(backbone)
    assert is_the_circle(draft, GENOME)


def test_an_end_that_no_read_supports_is_trimmed(backbone_of):
    backbone = backbone_of(tiling(GENOME), [np.concatenate([GENOME[1000:6000], UNRELATED])])
    assert pieces_of_last_read(backbone) == pytest.approx([0, 5000], abs=100)


def test_a_lone_read_makes_no_draft(backbone_of):
    assert lay_out(backbone_of([UNRELATED])) == []
