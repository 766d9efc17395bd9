"""Two contigs whose ends overlap a little, as they are left at a break."""

import gc
import weakref

import numpy as np
import pytest

from streamasm.contigs.plans import Plan
from streamasm.layout.draft import Draft
from streamasm.structure.assembly import Assembly
from streamasm.structure.bridges import plan_bridges
from streamasm.structure.ends import examine_ends
from streamasm.structure.thresholds import BREAK_OVERLAP
from tests.streamasm.structure.test_molecules import GENOME, mapped_to, reads_of


@pytest.fixture
def mapped(tmp_path):
    halves = GENOME[: 30_000 + BREAK_OVERLAP], GENOME[30_000:]
    with mapped_to(tmp_path, reads_of(GENOME, circular=False), Draft(GENOME, False)) as mapped:
        mapped.rebuild([Plan([half], False) for half in halves])
        yield mapped


def test_reads_across_the_overlap_join_them(mapped):
    (plan,) = plan_bridges(mapped, examine_ends(Assembly.of(mapped), mapped, False))
    assert abs(len(np.concatenate(plan.spelled(mapped.contigs))) - len(GENOME)) < 20


def test_ends_do_not_keep_their_contigs_alive_until_garbage_is_collected(mapped):
    gc.disable()
    try:
        ends = examine_ends(Assembly.of(mapped), mapped, False)
        meeting = [weakref.ref(end) for end in ends if end.overlaps]
        del ends
        assert [end() for end in meeting] == [None, None]
    finally:
        gc.enable()
