"""Graphs are written as paths of reads. A lower-case letter is the read's reverse complement, and
`A-2-B` gives that edge an overlap of 2 kb in place of 5.
"""

import re
from itertools import pairwise
from string import ascii_uppercase

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamasm.layout.edges import EDGE, split_transitive
from streamasm.layout.graph import AssemblyGraph
from streamasm.layout.graph_kernels import transitive_edges
from streamasm.layout.long_edges import remove_long_edges
from streamasm.layout.simplify import (
    pop_bubbles,
    remove_lone_links,
    remove_tips,
    remove_tips_and_bubbles,
    remove_weak_edges,
)
from tests.streamasm.random_cases import repeatable

READ_LENGTH = 10_000


def node_of(letter):
    return 2 * ascii_uppercase.index(letter.upper()) + letter.islower()


def edge_pairs(edges):
    """From (source, sink, overlap), each with its mirror image."""
    rows = [
        [(one, other, overlap, READ_LENGTH - overlap, 0) for one, other in [(v, w), (w ^ 1, v ^ 1)]]
        for v, w, overlap in edges
    ]
    return np.array(rows, EDGE).reshape(-1, 2)


def written_pairs(text):
    steps = re.findall(r"(?=([A-Za-z])(?:-(\d)-)?([A-Za-z]))", text)
    return edge_pairs((node_of(v), node_of(w), 1000 * int(kb or 5)) for v, kb, w in steps)


def graph_of(text):
    pieces = sorted({node_of(letter) >> 1 for letter in text if letter.isalpha()})
    return AssemblyGraph(pieces, written_pairs(text))


@repeatable
@given(st.dictionaries(st.tuples(st.integers(0, 5), st.integers(0, 5)), st.integers(1, 9)))
def test_transitive_edges_are_those_that_two_shorter_ones_replace(shifts):
    edges = sorted(shifts)
    expected = [
        any(
            max(shifts.get((v, middle), np.inf), shifts.get((middle, w), np.inf)) < shifts[v, w]
            for middle in range(6)
        )
        for v, w in edges
    ]
    firsts = np.searchsorted([v for v, _ in edges], np.arange(7))
    sinks = np.array([w for _, w in edges], np.int32)
    lengths = np.array([shifts[edge] for edge in edges], np.int32)
    assert transitive_edges(firsts, sinks, lengths).tolist() == expected


def test_reduction_leaves_a_tiling_as_one_path():
    direct, implied = split_transitive(written_pairs("A-7-b-7-C-7-D A-4-C b-4-D A-1-D"), 8)
    assert np.array_equal(direct, written_pairs("A-7-b-7-C-7-D"))
    assert len(implied) == 3


@pytest.mark.parametrize(
    ("simplify", "before", "after"),
    [
        pytest.param(remove_tips, "ABCDEFA XC", "ABCDEFA", id="a tip leading in"),
        pytest.param(remove_tips, "ABCDEFA CxY", "ABCDEFA", id="a tip leading out"),
        pytest.param(remove_tips, "ABCDE XD", "ABCDE", id="the shorter of two dead ends"),
        pytest.param(pop_bubbles, "ABCDE B-2-X-2-D", "ABCDE", id="the weaker side of a bubble"),
        pytest.param(pop_bubbles, "ABCDE A-1-x-1-E x-1-D", "ABCDE", id="a nested bubble"),
        pytest.param(pop_bubbles, "ABCA A-2-X-2-A", "ABCA", id="a second way round a plasmid"),
        pytest.param(
            pop_bubbles, "ABCDEFG B-2-X-2-Y DY", "ABCDEFG", id="paths that meet in a dead end"
        ),
        pytest.param(remove_lone_links, "ABC XYZ A-3-M-3-Y", "ABC XYZ", id="a chimera"),
        pytest.param(remove_lone_links, "ABC XYZ A-7-M-1-Y", "ABC XYZ", id="a lopsided chimera"),
        pytest.param(remove_weak_edges, "ABC XYZ A-2-Y", "ABC XYZ", id="an edge weak at both ends"),
        pytest.param(
            remove_tips_and_bubbles, "ABCDEFA B-2-X-2-D XT", "ABCDEFA", id="a tip on a bubble"
        ),
    ],
)
def test_a_pass_removes(simplify, before, after):
    graph = graph_of(before)
    simplify(graph)
    assert graph.out == graph_of(after).out


@pytest.mark.parametrize(
    ("simplify", "text"),
    [
        pytest.param(remove_lone_links, "ABC XYZ A-7-M-3-Y", id="a read's best way on"),
        pytest.param(remove_tips, "ABC X", id="short contigs"),
        pytest.param(remove_tips, "ABCA TUVWXYZB", id="a long branch"),
        pytest.param(
            remove_tips, "ABCDEFGHI RSTUVWXYZ G-3-T", id="two chromosome ends that share a repeat"
        ),
        pytest.param(pop_bubbles, "ABCD BXY", id="a fork that never closes"),
        pytest.param(pop_bubbles, "ABCD AXb", id="an inverted repeat"),
        pytest.param(remove_weak_edges, "ABC A-2-Y", id="a read's only way in"),
        pytest.param(remove_weak_edges, "ABC XYZ A-4-Y", id="an overlap nearly as long"),
        pytest.param(pop_bubbles, "ABRSCD WXRSYZ", id="an unresolved repeat"),
    ],
)
def test_a_pass_leaves_alone(simplify, text):
    graph = graph_of(text)
    simplify(graph)
    assert graph.out == graph_of(text).out


@pytest.mark.parametrize(
    ("text", "unitigs"),
    [
        ("AbC X", {("ABC", False), ("X", False)}),
        ("ABCA XX", {("ABC", True), ("X", True)}),
        ("ABCD BXY", {("AB", False), ("CD", False), ("XY", False)}),
        ("ABb", {("AB", False)}),
    ],
)
def test_unitigs_stop_at_branches_and_close_on_circles(text, unitigs):
    found = [
        ("".join(sorted(ascii_uppercase[node >> 1] for node in nodes)), circular)
        for nodes, circular in graph_of(text).unitigs()
    ]
    assert sorted(found) == sorted(unitigs)


@pytest.mark.parametrize("seed", range(3))
def test_an_edge_across_the_genome_is_drawn_long_and_removed(seed):
    nodes = [2 * (piece % 60) for piece in range(63)]
    ring = [(v, w, 8000) for v, w in pairwise(nodes[:61])]
    implied = [(nodes[i], nodes[i + ahead], 2000) for i in range(60) for ahead in (2, 3)]
    graph = AssemblyGraph(range(60), edge_pairs([*ring, (nodes[0], nodes[30], 6000)]))
    assert remove_long_edges(graph, edge_pairs(implied), seed) == 1
    assert graph.out == AssemblyGraph(range(60), edge_pairs(ring)).out
