"""The assembly graph. Every edge v -> w has a mirror image w^1 -> v^1, and they go together."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from streamasm.sequence import Array


class Edge(NamedTuple):
    overlap: int
    leave: int
    enter: int

    @property
    def shift(self) -> int:
        """How far the sink starts after the source."""
        return self.leave - self.enter


class Unitig(NamedTuple):
    nodes: list[int]
    circular: bool


class AssemblyGraph:
    def __init__(self, pieces: Iterable[int], pairs: Array) -> None:
        self.out: dict[int, dict[int, Edge]] = {
            2 * piece + strand: {} for piece in pieces for strand in (0, 1)
        }
        for source, sink, *edge in pairs.ravel().tolist():
            self.out[source][sink] = Edge(*edge)

    def in_degree(self, node: int) -> int:
        return len(self.out[node ^ 1])

    def forks(self) -> list[int]:
        return [node for node, edges in self.out.items() if len(edges) > 1]

    def remove_edge(self, source: int, sink: int) -> None:
        self.out[source].pop(sink, None)
        self.out[sink ^ 1].pop(source ^ 1, None)

    def remove_piece(self, node: int) -> None:
        for side in node, node ^ 1:
            for sink in list(self.out[side]):
                self.remove_edge(side, sink)
        del self.out[node], self.out[node ^ 1]

    def walk(self, start: int) -> Iterator[int]:
        """`start` and what follows it, up to the first branch or until a piece comes again."""
        node, seen = start, set()
        while node >> 1 not in seen:
            yield node
            seen.add(node >> 1)
            if len(self.out[node]) != 1:
                return
            (node,) = self.out[node]
            if self.in_degree(node) != 1:
                return

    def unitigs(self) -> list[Unitig]:
        found: list[Unitig] = []
        used: set[int] = set()
        for node in self.out:
            if node >> 1 in used:
                continue
            *_, mirrored_first = self.walk(node ^ 1)
            nodes = list(self.walk(mirrored_first ^ 1))
            used.update(member >> 1 for member in nodes)
            closes = list(self.out[nodes[-1]]) == nodes[:1] and self.in_degree(nodes[0]) == 1
            found.append(Unitig(nodes, closes))
        return found
