from collections import Counter
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamasm.layout.organism_kernels import count_pairs
from tests.streamasm.random_cases import repeatable


@repeatable
@given(st.lists(st.integers(0, 3), max_size=60), st.integers(1, 5))
def test_pairs_are_counted_at_every_so_many_places(bases, stride):
    counts = count_pairs(np.array(bases, np.uint8), stride)
    assert Counter(dict(np.ndenumerate(counts))) == Counter(list(pairwise(bases))[::stride])
