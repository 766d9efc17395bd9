"""Weigh the conflict graph's edges, and two-colour it."""

import numpy as np

from streamasm.kernel import kernel, step
from streamasm.sequence import Array, Records


@kernel
def tabulate(seen: Records, columns: int, certainties: Array) -> tuple[Array, Array]:
    """Observations as a matrix of reads by sites, and each of those reads' first observation."""
    size = 2 * len(seen) + 1
    slots, firsts = np.full(size, -1, np.int32), np.empty(len(seen), np.int64)
    rows, count = np.empty(len(seen), np.int32), 0
    for i in range(len(seen)):
        slot = seen[i]["read"] % size
        while slots[slot] >= 0 and seen[firsts[slots[slot]]]["read"] != seen[i]["read"]:
            slot = (slot + 1) % size
        if slots[slot] < 0:
            slots[slot], firsts[count], count = count, i, count + 1
        rows[i] = slots[slot]
    matrix = np.zeros((count, columns), np.float32)
    for i in range(len(seen)):
        matrix[rows[i], seen[i]["site"]] = certainties[seen[i]["odds"] + 128]
    return matrix, firsts[:count]


@kernel
def agreements(matrix: Array, rows: Array) -> Array:
    """matrix[rows] times its transpose, for rows that are zero outside one short stretch."""
    firsts, lasts = np.full(len(matrix), matrix.shape[1]), np.zeros(len(matrix), np.int64)
    for row in range(len(matrix)):
        for column in range(matrix.shape[1]):
            if matrix[row, column] != 0:
                firsts[row], lasts[row] = min(firsts[row], column), column + 1
    products = np.zeros((len(rows), len(matrix)), np.float32)
    for i in range(len(rows)):
        row = rows[i]
        for other in range(len(matrix)):
            total = 0.0
            for column in range(max(firsts[row], firsts[other]), min(lasts[row], lasts[other])):
                total += matrix[row, column] * matrix[other, column]
            products[i, other] = total
    return products


@step
def _root(parents: Array, flipped: Array, node: int) -> tuple[int, int]:
    colour = 0
    while parents[node] != node:
        colour ^= flipped[node]
        node = parents[node]
    return node, colour


@kernel
def two_colour(count: int, ones: Array, others: Array, weights: Array) -> Array:
    """Colours of 1 and -1 that honour each edge in turn, unless earlier ones have ruled it out."""
    parents, sizes = np.arange(count), np.ones(count, np.int64)
    flipped = np.zeros(count, np.int64)
    for e in range(len(weights)):
        one, one_colour = _root(parents, flipped, ones[e])
        other, other_colour = _root(parents, flipped, others[e])
        if one != other:
            small, large = (one, other) if sizes[one] < sizes[other] else (other, one)
            parents[small], flipped[small] = large, one_colour ^ other_colour ^ (weights[e] < 0)
            sizes[large] += sizes[small]
    colours = np.empty(count, np.int64)
    for node in range(count):
        colours[node] = 1 - 2 * _root(parents, flipped, node)[1]
    return colours
