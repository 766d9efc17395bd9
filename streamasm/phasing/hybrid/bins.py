"""The strain of each read."""

from dataclasses import dataclass

import numpy as np

from streamasm.arrays import Saved
from streamasm.sequence import Integers

HAPLOTAGS = (1, -1)


@dataclass(frozen=True)
class Bins:
    haplotags: Integers  # 1 or -1, or 0 for a read that could be of either strain
    phase_sets: Integers  # within which haplotags can be compared; -1 where that is 0

    @classmethod
    def unknown(cls, reads: int) -> "Bins":
        return cls(np.zeros(reads, np.int8), np.full(reads, -1, np.int32))

    @classmethod
    def restored(cls, saved: Saved) -> "Bins":
        return cls(saved["sides"], saved["phase_sets"])

    def save(self) -> Saved:
        return {"sides": self.haplotags, "phase_sets": self.phase_sets}

    def reads_for(self, haplotag: int) -> Integers:
        """The reads to assemble a strain from: its own, and those that could be of either."""
        return np.flatnonzero(self.haplotags != -haplotag)

    def take(self, rows: Integers) -> "Bins":
        return Bins(self.haplotags[rows], self.phase_sets[rows])

    def followed_by(self, other: "Bins") -> "Bins":
        return Bins(
            np.concatenate([self.haplotags, other.haplotags]),
            np.concatenate([self.phase_sets, other.phase_sets]),
        )
