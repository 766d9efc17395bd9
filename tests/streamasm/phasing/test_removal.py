from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamasm.consensus.site_kernels import OBSERVATION
from streamasm.phasing import thresholds as limit
from streamasm.phasing.conflicts import EDGE
from streamasm.phasing.exact_removal import ExactRemoval, OverBudget, odd_cycle
from streamasm.phasing.graph_kernels import agreements, tabulate, two_colour
from streamasm.phasing.removal import fragments_to_remove
from tests.streamasm.random_cases import generators, repeatable

VERTICES = range(7)
PAIRS = list(combinations(VERTICES, 2))
graphs = st.builds(
    lambda random, density: [pair for pair in PAIRS if random.random() < density],
    generators,
    st.floats(0.2, 0.9),
)


def neighbours(edges):
    return {v: {a + b - v for a, b in edges if v in (a, b)} for v in VERTICES}


def is_bipartite(edges, removed):
    left = [(a, b) for a, b in edges if a not in removed and b not in removed]
    colourings = product((0, 1), repeat=len(VERTICES))
    return any(all(colours[a] != colours[b] for a, b in left) for colours in colourings)


def conflicts(edges):
    return np.array([(a, b, 0, -5.0) for a, b in edges], EDGE)


@settings(repeatable, max_examples=100)
@given(graphs)
def test_exact_removal_names_the_vertices_that_trying_every_subset_does(edges):
    by_size = (
        [subset for subset in combinations(VERTICES, size) if is_bipartite(edges, subset)]
        for size in VERTICES
    )
    optima = next(filter(None, by_size))
    assert ExactRemoval(neighbours(edges), 10**6).in_some_optimum() == set().union(*optima)


@repeatable
@given(graphs, st.frozensets(st.sampled_from(VERTICES), max_size=2))
def test_an_odd_cycle_is_found_exactly_when_there_is_one(edges, removed):
    graph = neighbours(edges)
    cycle = odd_cycle(graph, removed)
    assert len(cycle) % 2 == bool(cycle) != is_bipartite(edges, removed)
    assert len(set(cycle) - removed) == len(cycle)
    assert all(cycle[i - 1] in graph[vertex] for i, vertex in enumerate(cycle))


def test_exact_removal_keeps_to_its_budget():
    exact = ExactRemoval(neighbours(PAIRS), budget=10)
    with pytest.raises(OverBudget):
        exact.in_some_optimum()
    assert exact.searches == 11


@pytest.mark.parametrize("budget", [limit.ROUND_BUDGET, 0])
def test_a_fragment_in_conflict_with_both_sides_goes_with_or_without_a_budget(budget, monkeypatch):
    monkeypatch.setattr(limit, "ROUND_BUDGET", budget)
    edges = [*product((0, 1, 2), (3, 4, 5)), *((side, 6) for side in range(6))]
    assert np.flatnonzero(fragments_to_remove(conflicts(edges), 7)).tolist() == [6]


@repeatable
@given(generators, graphs)
def test_two_colouring_honours_all_edges_that_can_be_honoured(random, edges):
    truth = random.choice([1, -1], len(VERTICES))
    ones, others = np.array(edges, np.int32).reshape(-1, 2).T.copy()
    weights = (truth[ones] * truth[others]).astype(np.float32)
    colours = two_colour(len(VERTICES), ones, others, weights)
    assert np.array_equal(colours[ones] * colours[others], weights)


@repeatable
@given(generators)
def test_agreements_are_a_matrix_product(random):
    matrix = (random.normal(size=(12, 9)) * (random.random((12, 9)) < 0.3)).astype(np.float32)
    rows = np.flatnonzero(random.random(12) < 0.5)
    assert np.allclose(agreements(matrix, rows), matrix[rows] @ matrix.T, atol=1e-5)


@repeatable
@given(generators, st.integers(0, 40))
def test_observations_are_tabulated_by_read_in_order_of_appearance(random, count):
    seen = np.zeros(count, OBSERVATION)
    seen["read"], seen["site"] = random.choice(1000, 8)[random.integers(0, 8, count)], range(count)
    seen["odds"] = random.integers(-128, 128, count)
    matrix, firsts = tabulate(seen, count, np.arange(-128, 128, dtype=np.float32))
    reads = list(dict.fromkeys(seen["read"].tolist()))
    assert firsts.tolist() == [seen["read"].tolist().index(read) for read in reads]
    assert matrix.tolist() == [(seen["odds"] * (seen["read"] == read)).tolist() for read in reads]
