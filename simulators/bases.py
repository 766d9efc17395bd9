"""Random bases, and random changes to them."""

import numpy as np
from numpy.random import Generator

from streamasm.sequence import Bases


def random_bases(length: int, random: Generator, gc: float = 0.5) -> Bases:
    weak_or_strong = (random.random(length, np.float32) < gc).astype(np.uint8)  # A or C
    return weak_or_strong ^ random.integers(0, 2, length, np.uint8) * np.uint8(3)


def with_substitutions(bases: Bases, rate: float, random: Generator) -> Bases:
    changed = bases.copy()
    sites = np.flatnonzero(random.random(len(bases)) < rate)
    changed[sites] ^= random.integers(1, 4, len(sites), np.uint8)
    return changed
