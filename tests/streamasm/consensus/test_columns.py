from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamasm.consensus.column_kernels import DEPTH, WRONG, even_stretches
from streamasm.consensus.thresholds import OBVIOUS_DEPTH
from tests.streamasm.random_cases import repeatable


@repeatable
@given(st.lists(st.integers(0, OBVIOUS_DEPTH + 3), max_size=40))
def test_even_stretches_are_the_runs_of_one_depth(depths):
    counts = np.zeros((len(depths), DEPTH + 1), np.int32)
    counts[:, DEPTH], counts[:, WRONG] = depths, [depth // 3 for depth in depths]
    edges, found, disagreement = even_stretches(counts)
    runs = [(depth, len(list(run))) for depth, run in groupby(np.minimum(depths, OBVIOUS_DEPTH))]
    assert edges[0] == 0
    assert list(zip(found, np.diff(edges), strict=True)) == runs
    assert disagreement == pytest.approx(counts[:, WRONG].sum() / max(sum(depths), 1))
