"""The strain of each read."""

from dataclasses import dataclass

import numpy as np

from streamasm.sequence import Array

SIDES = (1, -1)


@dataclass(frozen=True)
class Bins:
    sides: Array  # 1 or -1, or 0 for a read that could be of either strain
    phase_sets: Array  # within which sides can be compared; -1 where the side is 0

    @classmethod
    def unknown(cls, reads: int) -> "Bins":
        return cls(np.zeros(reads, np.int8), np.full(reads, -1, np.int32))

    def reads_for(self, side: int) -> Array:
        """A read that could be of either strain is assembled with both."""
        return np.flatnonzero(self.sides != -side)

    def take(self, rows: Array) -> "Bins":
        return Bins(self.sides[rows], self.phase_sets[rows])

    def followed_by(self, other: "Bins") -> "Bins":
        return Bins(
            np.concatenate([self.sides, other.sides]),
            np.concatenate([self.phase_sets, other.phase_sets]),
        )
