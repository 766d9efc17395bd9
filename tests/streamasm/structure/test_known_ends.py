"""A line whose reads have shown its ends, against later drafts that go past them."""

import numpy as np
import pytest

from simulators.bases import random_bases
from streamasm.layout.draft import Draft
from streamasm.sequence import encode, reverse_complement
from streamasm.structure.follow import follow_layout
from tests.streamasm.structure.test_molecules import GENOME, mapped_to, reads_of

LINE = GENOME[:30_000]
READS = reads_of(LINE, circular=False)


def lengths_after(folder, draft):
    with mapped_to(folder, READS, Draft(LINE, False)) as mapped:
        follow_layout(mapped, [Draft(draft, False)])
        return mapped.contigs.lengths.tolist()


@pytest.mark.parametrize("line", [LINE, reverse_complement(LINE)])
def test_a_junk_tail_is_not_added_to_it(tmp_path, line):
    assert lengths_after(tmp_path, np.append(line, encode("CA" * 900))) == [len(LINE)]


def test_other_sequence_is_since_a_thin_tile_may_follow_a_deep_one(tmp_path):
    longer = np.append(LINE, random_bases(1800, np.random.default_rng(0)))
    assert lengths_after(tmp_path, longer) == pytest.approx([len(longer)], abs=50)


def test_a_draft_that_turns_round_its_end_is_a_copy_and_no_link(tmp_path):
    folded = np.append(LINE[18_000:], reverse_complement(LINE[22_000:]))
    with mapped_to(tmp_path, READS, Draft(LINE, False)) as mapped:
        follow_layout(mapped, [Draft(LINE, False), Draft(folded, False, may_diverge=True)])
        assert mapped.contigs.lengths.tolist() == [len(LINE)]
