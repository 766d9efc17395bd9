"""Bin reads by a vote among their markers, or among the reads that they are linked to."""

import numpy as np
from scipy.sparse import csr_array

from streamasm.phasing.hybrid import thresholds as limit
from streamasm.phasing.hybrid.bins import Bins
from streamasm.sequence import Array, Integers


def vote(ballots: csr_array, weights: Array, phase_sets: Integers, least: float) -> Bins:
    """Bin the rows by their columns, each of which has a signed weight in a phase set.

    A row follows the phase set that it has most of, if one strain of that leads by `least`.
    """
    votes = abs(ballots) @ one_hot(phase_sets, abs(weights))
    leads = ballots @ one_hot(phase_sets, weights)
    chosen = largest(votes)
    own = one_hot(chosen, np.ones(len(chosen)), votes.shape[1])
    lead, total = (leads * own).sum(axis=1), (votes * own).sum(axis=1)
    sure = abs(lead) >= np.maximum(least, limit.MIN_LEAD_SHARE * total)
    return Bins((np.sign(lead) * sure).astype(np.int8), np.where(sure, chosen, -1))


def one_hot(columns: Integers, values: Array, width: int | None = None) -> csr_array:
    """Each row's value in its column, unless that is -1."""
    rows = np.flatnonzero(columns >= 0)
    shape = len(columns), width or int(columns.max(initial=0)) + 1
    return csr_array((values[rows], (rows, columns[rows])), shape)


def largest(matrix: csr_array) -> Integers:
    """Each row's column of the largest entry, or -1."""
    entries, columns = matrix.tocoo(), np.full(matrix.shape[0], -1, np.int32)
    order = np.argsort(entries.data, kind="stable")
    columns[entries.row[order]] = entries.col[order]
    return columns
