import numpy as np
from scipy.special import bdtr, pdtr

from streamasm.audit.chances import at_most, poisson_at_most


def test_the_chances_are_those_of_scipy():
    random = np.random.default_rng(0)
    counts, trials = random.integers(0, 300, (2, 500))
    shares, means = np.append([0, 1], random.random(498)), np.append(0, 200 * random.random(499))
    expected = bdtr(np.minimum(counts, trials), trials, shares)
    assert np.allclose(at_most(counts, trials, shares), expected, rtol=1e-6, atol=1e-200)
    assert np.allclose(poisson_at_most(counts, means), pdtr(counts, means), rtol=1e-6, atol=1e-200)
    assert np.isclose(at_most(1, 2, 0.5), 0.75) and not len(at_most(counts[:0], trials[:0], 0.5))
