"""Cut long sequences into windows, so that a chromosome is many jobs, and join their chains."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamasm.arrays import ranges
from streamasm.checksums import checksum
from streamasm.overlap import thresholds as limit
from streamasm.overlap.window_kernels import window_starts
from streamasm.sequence import Array, Bases, Integers, Records, Sequences


class Windows(NamedTuple):
    offsets: Integers  # in the sequences' data
    numbers: Integers  # of each window's sequence
    origins: Integers  # where in that sequence it begins

    @classmethod
    def of(cls, sequences: Sequences, size: int = limit.WINDOW_BASES) -> "Windows":
        numbers, origins = window_starts(sequences.data, sequences.offsets, size)
        offsets = np.append(sequences.offsets[numbers] + origins, sequences.offsets[-1])
        return cls(offsets, numbers, origins)

    def checksums(self, data: Bases) -> list[int]:
        return [checksum(data[start:end]) for start, end in pairwise(self.offsets.tolist())]

    def bases_of(self, data: Bases, windows: Array) -> Sequences:
        return Sequences(data, self.offsets).take(windows)

    def chains_of_sequences(self, chains: Records) -> tuple[Array, Array]:
        """Move the windows' chains onto their sequences, in place.

        Also returns, for each, the first of those that it continues across windows.
        """
        window, heads = chains["query"].copy(), np.arange(len(chains))
        chains["query"] = self.numbers[window]
        for side in "query_start", "query_end":
            chains[side] += self.origins[window]
        place = self.origins[window]
        ends = np.append(self.origins[1:], 0)[window]  # 0 for a sequence's last window
        before = np.flatnonzero((ends > 0) & (chains["query_end"] >= ends - limit.MAX_ANCHOR_GAP))
        after = np.flatnonzero(
            (place > 0) & (chains["query_start"] <= place + limit.MAX_ANCHOR_GAP)
        )
        for one, other in _continuations(chains, window, before, after):
            heads[other] = heads[one]
        return chains, heads


def stitched(chains: Records, heads: Integers) -> Array:
    """One chain for each head, with those that continue it."""
    for side, outermost in ("start", np.minimum), ("end", np.maximum):
        outermost.at(chains[f"query_{side}"], heads, chains[f"query_{side}"].copy())
        outermost.at(chains[f"target_{side}"], heads, chains[f"target_{side}"].copy())
    for total in "anchors", "seeds", "score":
        chains[total] = np.bincount(heads, chains[total], len(chains)).clip(max=2**31 - 1)
    return chains.compress(heads == np.arange(len(chains)))


def _continuations(
    chains: Records, window: Array, before: Array, after: Array
) -> list[tuple[int, int]]:
    """Pairs of chains, one `before` a border and one `after` it, on one diagonal; in order."""
    strand = chains["target"].astype(np.int64) << 1 | chains["reverse"]
    keys = window[after].astype(np.int64) << 32 | strand[after]
    after, keys = after[np.argsort(keys, kind="stable")], np.sort(keys)
    wanted = window[before].astype(np.int64) + 1 << 32 | strand[before]
    firsts = np.searchsorted(keys, wanted)
    counts = np.searchsorted(keys, wanted, "right") - firsts
    one, other = np.repeat(before, counts), after[ranges(firsts, counts)]
    left, right = chains.take(one), chains.take(other)
    along_target = np.where(
        left["reverse"],
        left["target_start"].astype(np.int64) - right["target_end"],
        right["target_start"].astype(np.int64) - left["target_end"],
    )
    indels = abs(right["query_start"] - left["query_end"] - along_target)
    fitting = np.flatnonzero(indels <= limit.MAX_INDEL)
    weaker = np.minimum(left["score"], right["score"])
    fitting = fitting[np.lexsort((indels[fitting], -weaker[fitting]))]
    pairs, taken = dict[int, int](), set[int]()
    for earlier, later in zip(one[fitting].tolist(), other[fitting].tolist(), strict=True):
        if earlier not in pairs and later not in taken:
            pairs[earlier] = later
            taken.add(later)
    return sorted(pairs.items())
