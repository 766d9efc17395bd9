"""The strain of each read."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from streamasm.phasing.hybrid import thresholds as limit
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


def vote(ballots: csr_array, weights: Array, phase_sets: Array, least: float) -> Bins:
    """Bin the rows by their columns, each of which has a signed weight in a phase set.

    A row follows the phase set that it has most of, if one side of that leads by `least`.
    """
    votes = abs(ballots) @ one_hot(phase_sets, abs(weights))
    leads = ballots @ one_hot(phase_sets, weights)
    chosen = largest(votes)
    own = one_hot(chosen, np.ones(len(chosen)), votes.shape[1])
    lead, total = (leads * own).sum(axis=1), (votes * own).sum(axis=1)
    sure = abs(lead) >= np.maximum(least, limit.MIN_LEAD_SHARE * total)
    return Bins((np.sign(lead) * sure).astype(np.int8), np.where(sure, chosen, -1))


def one_hot(columns: Array, values: Array, width: int | None = None) -> csr_array:
    """Each row's value in its column, unless that is -1."""
    rows = np.flatnonzero(columns >= 0)
    shape = len(columns), width or int(columns.max(initial=0)) + 1
    return csr_array((values[rows], (rows, columns[rows])), shape)


def largest(matrix: csr_array) -> Array:
    """Each row's column of the largest entry, or -1."""
    entries, columns = matrix.tocoo(), np.full(matrix.shape[0], -1, np.int32)
    order = np.argsort(entries.data, kind="stable")
    columns[entries.row[order]] = entries.col[order]
    return columns
