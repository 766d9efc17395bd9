import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamasm.layout.drawing_kernels import repulsion
from streamasm.layout.thresholds import OPENING_ANGLE
from tests.streamasm.random_cases import generators, repeatable


def all_pairs(points):
    apart = points[:, None] - points[None]
    squared = (apart**2).sum(axis=2, keepdims=True)
    return np.divide(apart, squared, np.zeros_like(apart), where=squared > 0).sum(axis=1)


@repeatable
@given(st.lists(st.tuples(st.integers(-20, 20), st.integers(-20, 20)), min_size=1, max_size=60))
def test_with_every_cell_opened_barnes_hut_is_all_pairs_even_for_points_that_coincide(places):
    points = np.array(places, np.float64)
    assert np.allclose(repulsion(points, 0.0), all_pairs(points))


@repeatable
@given(generators, st.integers(50, 300))
def test_at_the_angle_in_use_it_is_within_a_tenth_of_all_pairs(random, count):
    points = random.normal(0, 10, (count, 2))
    exact = all_pairs(points)
    assert np.linalg.norm(repulsion(points, OPENING_ANGLE) - exact) < 0.1 * np.linalg.norm(exact)
