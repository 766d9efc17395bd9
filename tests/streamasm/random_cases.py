"""Random cases for the kernels' tests: the same ones on every run."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

# No deadline: the first example may have to compile its kernel.
repeatable = settings(derandomize=True, deadline=None, database=None, max_examples=40)
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def with_edits(bases, count, random):
    """After that many substitutions, deletions and insertions of one base."""
    edited = bases.tolist()
    for _ in range(count):
        at, kind = random.integers(len(edited) + 1), random.integers(3)
        edited[at : at + (kind < 2)] = [] if kind == 0 else [random.integers(4)]
    return np.array(edited, np.uint8)
