import numpy as np
import pytest

from streamasm import ReadBatch
from streamasm.reads.totals import ReadTotals
from streamasm.sequence import Sequences


def read(name, length):
    bases = Sequences.of([np.zeros(length, np.uint8)])
    return ReadBatch([name], bases, np.full(1, np.nan), [None], [None])


@pytest.mark.parametrize(
    ("name", "count"), [("4574fa99-2bdc-4311-a444-e802186aa46c", 1), ("read1", 2)]
)
def test_another_length_is_another_read_unless_a_sequencer_named_it(name, count):
    totals = ReadTotals()
    for length in 1000, 1003, 1000:
        totals.admit(read(name, length))
    assert totals.reads == count
