"""The places at which a consensus may be wrong, each with the errors expected there."""

from itertools import pairwise

import numpy as np

from streamasm.arrays import Saved, joined
from streamasm.consensus import thresholds as limit
from streamasm.sequence import Array, Integers, offsets_of

DOUBT = np.dtype(
    [("start", np.int32), ("end", np.int32), ("errors", np.float32), ("reason", np.uint8)]
)
REASONS = (
    "few_reads",
    "reads_disagree",
    "strands_disagree",
    "homopolymer",
    "modified_base",
    "tandem_repeat",
    "short_reads_disagree",
)
FEW_READS, READS_DISAGREE, STRANDS_DISAGREE, HOMOPOLYMER, MODIFIED_BASE = range(5)
TANDEM_REPEAT, SHORT_READS_DISAGREE = 5, 6
NO_DOUBTS = np.zeros(0, DOUBT)


class Moves:
    """Where positions go when rows of (start, end, new length), in order, are replaced."""

    def __init__(self, changes: Array) -> None:
        starts, self._ends, lengths = changes.reshape(-1, 3).T
        self._starts = np.concatenate([starts, [np.iinfo(np.int32).max]])
        self._gained = offsets_of(lengths - (self._ends - starts))

    def of(self, positions: Array) -> Array:
        """One inside a replaced stretch goes to its start."""
        passed = np.searchsorted(self._ends, positions, "right")
        return np.minimum(positions, self._starts[passed]) + self._gained[passed]


def doubts_at(starts: Integers, ends: Integers, errors: Array, reasons: Array | int) -> Array:
    """The doubts worth keeping. Where a base may be missing, one lies on the next base."""
    doubts = np.zeros(len(starts), DOUBT)
    doubts["start"], doubts["end"] = starts, np.maximum(ends, starts + 1)
    doubts["errors"], doubts["reason"] = errors, reasons
    return doubts.compress(errors >= limit.KEPT_DOUBT)


def in_order(parts: list[Array]) -> Array:
    doubts = joined([NO_DOUBTS, *parts])
    return doubts.take(np.argsort(doubts["start"], kind="stable"))


def homopolymer_excess(doubts: list[Array], allowed_errors: float) -> float:
    """The errors expected in homopolymers, over the most that surely leave no more than allowed.

    Other doubts need no such margin: theirs already count a strand's reads as only a few.
    """
    every = joined([NO_DOUBTS, *doubts])
    expected = every["errors"][every["reason"] == HOMOPOLYMER].sum(dtype=np.float64)
    # The mean of a Poisson count that so seldom gets this high, by Wilson and Hilferty.
    too_many = int(allowed_errors) + limit.SPARE_ERRORS + 1
    root = 1 - 1 / (9 * too_many) - limit.UNLUCKY_DEVIATIONS / (3 * too_many**0.5)
    return float(expected / (too_many * root**3))


def save_doubts(regions: list[Array]) -> Saved:
    every = [NO_DOUBTS, *regions]
    return {"doubts": joined(every), "doubt_ends": np.cumsum([len(each) for each in every])}


def restore_doubts(saved: Saved) -> list[Array]:
    """Each region's doubts; none for a folder from before they were kept."""
    return [saved["doubts"][start:end] for start, end in pairwise(saved.get("doubt_ends", ()))]
