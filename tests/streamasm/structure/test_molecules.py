import numpy as np
import pytest

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Plan
from streamasm.sequence import Sequences
from streamasm.structure.molecules import with_sound_circles

CIRCLE = Contigs(Sequences.of([np.zeros(51_200, np.uint8)]), np.array([True]))


@pytest.mark.parametrize(("depth_there", "stays"), [(33, True), (60, False), (5, False)])
def test_a_circle_outlasts_a_draft_that_parts_only_where_the_depth_is_even(depth_there, stays):
    depths = np.full(200, 30)
    depths[42:50] = depth_there
    draft = Plan([Kept(0, 10_000, 51_200), Kept(0, 0, 15_000)], False)
    assert with_sound_circles([draft], CIRCLE, depths)[0].circular == stays
