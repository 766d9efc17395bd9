"""Find where long sequences lie on contigs, when both change only a little at a time."""

import numpy as np

from streamasm.arrays import joined
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.contig_index import ContigIndex
from streamasm.overlap.identity import leading
from streamasm.overlap.windows import Windows
from streamasm.sequence import Array, Records, Sequences
from streamasm.tally import tally


class Matcher:
    """Gives one chain alone for a window that it covers from end to end, and does not search that
    window again until it changes, or the contig does where it lies.
    """

    def __init__(self) -> None:
        # By a window's checksum: its chain, from the start of the first of the contig's windows
        # that it lies on, and those windows' checksums.
        self._known: dict[int, tuple[tuple[int, ...], list[int]]] = {}

    def match(self, index: ContigIndex, queries: Sequences) -> tuple[Array, Array]:
        """The windows' chains on their sequences, and for each the first that it continues."""
        windows = Windows.of(queries)
        checksums = windows.checksums(queries.data)
        recalled = self._recall(index, checksums)
        unknown = np.delete(np.arange(len(checksums)), recalled["query"])
        tally("windows searched", len(unknown))
        found = index.search_windows(queries.data, windows.offsets, unknown)
        lengths = np.diff(windows.offsets)[found["query"]]
        covering = leading(found) & (lengths >= limit.WINDOW_BASES)
        covering &= (
            np.maximum(found["query_start"], lengths - found["query_end"]) <= limit.MAX_OVERHANG
        )
        is_covered = np.bincount(found["query"], covering, len(checksums))[found["query"]]
        covering &= is_covered == 1  # of equals, the caller chooses
        self._remember(index, checksums, joined([recalled, found.compress(covering)]))
        chains = joined([recalled, found.compress(covering | (is_covered != 1))])
        return windows.chains_of_sequences(chains.take(np.argsort(chains["query"], kind="stable")))

    def _recall(self, index: ContigIndex, checksums: list[int]) -> Array:
        targets = {each: window for window, each in enumerate(index.checksums)}
        chains, queries, firsts = [], [], []
        for query, each in enumerate(checksums):
            chain, under = self._known.get(each, ((), [0]))
            first = targets.get(under[0], -1)
            there = slice(first, first + len(under))
            in_one_contig = index.windows.origins[there][1:].all()
            if chain and first >= 0 and index.checksums[there] == under and in_one_contig:
                chains.append(chain)
                queries.append(query)
                firsts.append(first)
        recalled = np.array(chains, CHAIN)
        recalled["query"], recalled["target"] = queries, index.windows.numbers[firsts]
        for side in "target_start", "target_end":
            recalled[side] += index.windows.origins[firsts]
        return recalled

    def _remember(self, index: ContigIndex, checksums: list[int], chains: Records) -> None:
        """Keep these covering chains for the next time. Changes `chains`."""
        windows = index.windows
        origins = windows.offsets[np.searchsorted(windows.numbers, chains["target"])]
        firsts = np.searchsorted(windows.offsets, origins + chains["target_start"], "right") - 1
        lasts = np.searchsorted(windows.offsets, origins + chains["target_end"])
        for side in "target_start", "target_end":
            chains[side] -= windows.origins[firsts]
        rows = zip(chains.tolist(), firsts.tolist(), lasts.tolist(), strict=True)
        if len(self._known) > 2 * len(index.checksums):  # most are of sequences that have gone
            self._known.clear()
        for chain, first, last in rows:
            self._known[checksums[chain[0]]] = chain, index.checksums[first:last]
