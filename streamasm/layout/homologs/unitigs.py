"""The stringent graph as unitigs. Node 2u is unitig u, and node 2u + 1 its reverse complement."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from streamasm.layout.graph import AssemblyGraph
from streamasm.sequence import Integers, Mask


@dataclass(frozen=True)
class UnitigGraph:
    lengths: Integers
    circular: Mask
    successors: list[set[int]]  # by node
    # By piece: its unitig or -1, where on that it begins, and whether it lies reversed.
    unitig_of: Integers
    starts: Integers
    flipped: Mask

    @classmethod
    def of(cls, graph: AssemblyGraph, piece_lengths: Integers) -> "UnitigGraph":
        unitigs = graph.unitigs()
        unitig_of, starts, flipped = np.full((3, len(piece_lengths)), -1)
        lengths = np.zeros(len(unitigs), np.int64)
        entered_at: dict[int, int] = {}
        for number, (nodes, _) in enumerate(unitigs):
            pieces, strands = np.divmod(nodes, 2)
            shifts = (graph.out[source][sink].shift for source, sink in pairwise(nodes))
            unitig_of[pieces], flipped[pieces] = number, strands
            starts[pieces] = list(accumulate(shifts, initial=0))
            lengths[number] = (starts[pieces] + piece_lengths[pieces]).max()
            entered_at |= {nodes[0]: 2 * number, nodes[-1] ^ 1: 2 * number + 1}
        successors = [
            {entered_at[sink] for sink in graph.out[last] if sink in entered_at}
            for nodes, _ in unitigs
            for last in (nodes[-1], nodes[0] ^ 1)
        ]
        circular = np.array([unitig.circular for unitig in unitigs], np.bool_)
        return cls(lengths, circular, successors, unitig_of, starts, flipped == 1)

    def neighbours(self, unitig: int) -> set[int]:
        return {node >> 1 for node in self.successors[2 * unitig] | self.successors[2 * unitig + 1]}

    def is_perfect_bubble(self, one: int, other: int) -> bool:
        """Whether two nodes are the only ways out of one unitig, and the only ways into another."""
        for a, b in (one, other), (one ^ 1, other ^ 1):
            onward = self.successors[a]
            if len(onward) != 1 or onward != self.successors[b]:
                return False
            if self.successors[min(onward) ^ 1] != {a ^ 1, b ^ 1}:
                return False
        return True

    def stretches(
        self, pieces: Integers, lengths: Integers, starts: Integers, ends: Integers
    ) -> Integers:
        """Starts and ends on these pieces, whose lengths are given, as they lie on the unitigs."""
        turned = np.where(self.flipped[pieces], [lengths - ends, lengths - starts], [starts, ends])
        return turned + self.starts[pieces]
