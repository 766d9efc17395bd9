"""Minimum fragment removal, exactly: branch on odd cycles, bounded, with a Zobrist memo."""

import random
from collections import deque

Graph = dict[int, set[int]]


class OverBudget(Exception):
    pass


class ExactRemoval:
    """`searches` counts the searches for an odd cycle; going over `budget` raises OverBudget."""

    def __init__(self, graph: Graph, budget: int) -> None:
        self._graph, self._budget = graph, budget
        draw = random.Random(0).getrandbits
        self._zobrist = {vertex: draw(64) for vertex in graph}
        self.searches = 0

    def in_some_optimum(self) -> set[int]:
        """Vertices that some smallest removal takes. The rest are kept by every optimum."""
        size = 0
        while not (optima := self._removals(frozenset(), 0, size, {})):
            size += 1
        return set().union(*optima)

    def _removals(
        self, removed: frozenset[int], key: int, size: int, memo: dict[int, list[frozenset[int]]]
    ) -> list[frozenset[int]]:
        """Every removal of `size` vertices that includes these and that has not been met yet."""
        if removed in memo.setdefault(key, []):
            return []
        memo[key].append(removed)
        self.searches += 1
        if self.searches > self._budget:
            raise OverBudget
        cycle = odd_cycle(self._graph, removed)
        if not cycle:
            return [removed]
        if len(removed) == size:
            return []
        return [
            optimum
            for vertex in cycle
            for optimum in self._removals(
                removed | {vertex}, key ^ self._zobrist[vertex], size, memo
            )
        ]


def odd_cycle(graph: Graph, removed: frozenset[int]) -> list[int]:
    """Empty if what is left is bipartite. Breadth first, since a short cycle branches less."""
    parents: dict[int, int] = {}
    depths: dict[int, int] = {}
    for start in graph:
        if start in depths or start in removed:
            continue
        depths[start], queue = 0, deque([start])
        while queue:
            vertex = queue.popleft()
            for neighbour in graph[vertex] - removed:
                if neighbour not in depths:
                    parents[neighbour], depths[neighbour] = vertex, depths[vertex] + 1
                    queue.append(neighbour)
                elif depths[neighbour] == depths[vertex]:
                    return _cycle_through(vertex, neighbour, parents)
    return []


def _cycle_through(one: int, other: int, parents: dict[int, int]) -> list[int]:
    down, up = [], []
    while one != other:
        down.append(one)
        up.append(other)
        one, other = parents[one], parents[other]
    return [*down, one, *reversed(up)]
