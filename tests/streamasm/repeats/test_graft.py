"""Paths through a tangle, put in place of the layout's drafts."""

import numpy as np

from simulators.bases import random_bases
from streamasm import Assembler
from streamasm.layout.draft import Draft
from streamasm.repeats.graft import graft
from streamasm.repeats.paths import FLANK, LOOSE, Path


def test_a_path_that_stops_in_the_repeat_cuts_no_draft_that_gets_through(tmp_path):
    random = np.random.default_rng(0)
    repeat = random_bases(10_000, random)
    one, two = (np.insert(random_bases(80_000, random), 40_000, repeat) for _ in range(2))
    through = Path(one[30_000:60_000], False, 30, (10_000, 20_000), (FLANK, FLANK))
    loose = Path(two[30_000:48_000], False, 15, (10_000, 18_000), (FLANK, LOOSE))
    with Assembler(tmp_path) as assembler:
        backbone = assembler._pipeline.mode.tracks[0].backbone
        drafts = graft([Draft(one, False), Draft(two, False)], [[through, loose]], backbone)
    assert sorted(draft.bases.tobytes() for draft in drafts) == sorted(map(bytes, (one, two)))
    assert any(draft.resolved for draft in drafts)
