from types import SimpleNamespace

import numpy as np
import pytest

from streamasm.layout.homologs import Homologs
from streamasm.phasing.bubble_chains import without_pairs_of_one_haplotype

OVERLAP = [(name, np.int64) for name in ("query", "target", "query_start", "query_end")]


@pytest.mark.parametrize(
    ("haplotags", "blocks", "stays"),
    [
        ((1, -1, -1), (0, 0, 0), True),
        ((-1, -1, -1), (0, 0, 0), False),
        ((1, 1, -1), (0, 0, 0), False),  # the longer overlap decides
        ((1, -1, 1), (0, 0, 0), True),
        ((1, 1, 1), (0, 1, 1), True),  # haplotags of different blocks do not compare
        ((0, 1, 1), (-1, 0, 0), True),
    ],
)
def test_a_pair_is_dropped_if_its_reads_are_phased_alike(haplotags, blocks, stays):
    homologs = Homologs(
        graph=SimpleNamespace(unitig_of=np.array([0, 1, 1])),
        pairs=np.array([(0, 1)], [("one", np.int64), ("other", np.int64)]),
        learnt=False,
        reads=np.arange(3),
        chains=np.array([(1, 0, 0, 9000), (0, 2, 0, 2000)], OVERLAP),
    )
    haplotypes = SimpleNamespace(
        haplotags=np.array(haplotags, np.int8), read_blocks=np.array(blocks)
    )
    assert len(without_pairs_of_one_haplotype(homologs, haplotypes).pairs) == stays
