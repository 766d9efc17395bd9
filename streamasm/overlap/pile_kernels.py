"""Pile-o-grams: for each bin of a read, the number of other reads that run across it."""

import numpy as np

from streamasm.kernel import kernel, step
from streamasm.overlap import thresholds as limit
from streamasm.sequence import Integers, Records

_FULL = np.iinfo(np.uint16).max


@step
def _inner_bins(start: int, end: int) -> tuple[int, int]:
    first = (start + limit.PILE_MARGIN + limit.PILE_BIN - 1) // limit.PILE_BIN
    return first, max(first, (end - limit.PILE_MARGIN) // limit.PILE_BIN)


@kernel
def stack(piles: Integers, pile_starts: Integers, chains: Records) -> None:
    """Raise each chain's stretch of its target's pile by one."""
    for chain in chains:
        first, last = _inner_bins(chain["target_start"], chain["target_end"])
        origin = pile_starts[chain["target"]]
        pile = piles[origin + first : origin + last]
        for i in range(len(pile)):
            pile[i] += pile[i] < _FULL


@kernel
def inherit(piles: Integers, pile_starts: Integers, chains: Records) -> None:
    """Raise each query's pile to its targets' piles.

    A newcomer never meets the contained reads that came before it, but its neighbours have.
    """
    for chain in chains:
        first, last = _inner_bins(chain["query_start"], chain["query_end"])
        start, end = chain["target_start"], chain["target_end"]
        slope = (end - start) / (chain["query_end"] - chain["query_start"])
        own, other = pile_starts[chain["query"]], pile_starts[chain["target"]]
        for i in range(first, last):
            along = int(((i + 0.5) * limit.PILE_BIN - chain["query_start"]) * slope)
            at = end - along if chain["reverse"] else start + along
            piles[own + i] = max(piles[own + i], piles[other + at // limit.PILE_BIN])
