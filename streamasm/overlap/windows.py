"""Cut long sequences into windows, so that a chromosome is many jobs, and join their chains."""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import ranges
from streamasm.overlap import thresholds as limit
from streamasm.sequence import Array, Sequences


class Windows(NamedTuple):
    offsets: Array  # in the sequences' data
    numbers: Array  # of each window's sequence
    origins: Array  # where in that sequence it begins

    @classmethod
    def of(cls, sequences: Sequences, size: int = limit.WINDOW_BASES) -> "Windows":
        """Each is at least `size` long, or else a whole sequence."""
        counts = np.maximum(sequences.lengths // size, 1)
        numbers = np.repeat(np.arange(len(sequences)), counts)
        origins = ranges(np.zeros_like(counts), counts) * size
        offsets = np.append(sequences.offsets[numbers] + origins, sequences.offsets[-1])
        return cls(offsets, numbers, origins)

    def chains_of_sequences(self, chains: Array) -> tuple[Array, Array]:
        """Move the windows' chains onto their sequences, in place.

        Also returns, for each, the first of those that it continues across windows.
        """
        window, heads = chains["query"].copy(), np.arange(len(chains))
        chains["query"] = self.numbers[window]
        for side in "query_start", "query_end":
            chains[side] += self.origins[window]
        bounds = np.searchsorted(window, np.arange(len(self.offsets)))
        for later in np.flatnonzero(self.origins).tolist():
            border, (low, middle, high) = self.origins[later], bounds[later - 1 : later + 2]
            ending = chains["query_end"][low:middle] >= border - limit.MAX_ANCHOR_GAP
            starting = chains["query_start"][middle:high] <= border + limit.MAX_ANCHOR_GAP
            before, after = low + np.flatnonzero(ending), middle + np.flatnonzero(starting)
            for one, other in _continuations(chains.take(before), chains.take(after)):
                heads[after[other]] = heads[before[one]]
        return chains, heads


def stitched(chains: Array, heads: Array) -> Array:
    """One chain for each head, with those that continue it."""
    for side, outermost in ("start", np.minimum), ("end", np.maximum):
        outermost.at(chains[f"query_{side}"], heads, chains[f"query_{side}"].copy())
        outermost.at(chains[f"target_{side}"], heads, chains[f"target_{side}"].copy())
    for total in "anchors", "seeds", "score":
        chains[total] = np.bincount(heads, chains[total], len(chains)).clip(max=2**31 - 1)
    return chains.compress(heads == np.arange(len(chains)))


def _continuations(before: Array, after: Array) -> list[tuple[int, int]]:
    """Pairs of chains, one from each side of a border, that lie on one diagonal."""
    one, other = np.nonzero(
        (before["target"][:, None] == after["target"])
        & (before["reverse"][:, None] == after["reverse"])
    )
    left, right = before.take(one), after.take(other)
    along_target = np.where(
        left["reverse"],
        left["target_start"].astype(np.int64) - right["target_end"],
        right["target_start"].astype(np.int64) - left["target_end"],
    )
    indels = abs(right["query_start"] - left["query_end"] - along_target)
    fitting = np.flatnonzero(indels <= limit.MAX_INDEL)
    pairs: dict[int, int] = {}
    weaker = np.minimum(left["score"], right["score"])
    for row in fitting[np.lexsort((indels[fitting], -weaker[fitting]))].tolist():
        if one[row] not in pairs and other[row] not in pairs.values():
            pairs[int(one[row])] = int(other[row])
    return list(pairs.items())
