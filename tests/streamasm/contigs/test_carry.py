import numpy as np
import pytest

from streamasm.contigs.carry import Carry
from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Plan
from streamasm.contigs.regions import new_regions
from streamasm.contigs.thresholds import MIN_END_REGION
from streamasm.sequence import Sequences

LENGTH = 140_000


@pytest.mark.parametrize(
    ("before", "after", "carried"),
    [(200, 0, [1, 2]), (0, 200, [0, 1]), (MIN_END_REGION, MIN_END_REGION, [0, 1, 2])],
)
def test_a_line_that_grows_a_little_gets_no_region_too_short_to_trim(before, after, carried):
    old = Contigs(Sequences.of([np.zeros(LENGTH, np.uint8)]), np.array([False]))
    parts = [np.ones(before, np.uint8), Kept(0, 0, LENGTH), np.ones(after, np.uint8)]
    regions, sources = Carry(old, [Plan(parts, False)]).regions(new_regions(0, 0, LENGTH))
    assert sources[sources >= 0].tolist() == carried
    assert (regions["end"] - regions["start"]).min() >= MIN_END_REGION
    assert regions["start"][1:].tolist() == regions["end"][:-1].tolist()
