"""The variants between a repeat's copies, found without aligning, and the chains that they refute.

A marker is a short word that the reads spell in two or more ways, which differ in the middle base.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from streamasm.arrays import joined
from streamasm.overlap.geometry import spans
from streamasm.repeats import marker_kernels as kernels
from streamasm.repeats import thresholds as limit
from streamasm.sequence import QUALITY_SHIFT, Array, Integers, Records, Sequences, offsets_of
from streamasm.workers import Workers

_QUALITY_STEP = 101  # every so many bases are looked at for their quality


class Calls(NamedTuple):
    """What some sequences show at the markers: number i's are rows[offsets[i]:offsets[i + 1]]."""

    rows: Array
    offsets: Integers


@dataclass(frozen=True)
class Markers:
    alleles: Array  # sorted words
    least_quality: int
    error_rate: float  # of the reads' bases

    @classmethod
    def of(cls, reads: Sequences, error_rate: float, workers: Workers) -> "Markers":
        qualities = reads.data[::_QUALITY_STEP] >> QUALITY_SHIFT
        least = int(np.quantile(qualities, limit.DOUBTED_BASES))
        words = kernels.list_words(reads.data, reads.offsets, least)
        words.sort()
        words = words[: np.searchsorted(words, np.uint32(kernels.NO_WORD))]
        found = cls(kernels.variant_words(words, error_rate), least, error_rate)
        calls = found.call(reads, workers)
        seen = np.bincount(calls.rows[:, kernels.MARKER], minlength=len(found))
        in_tandem = kernels.recurrences(*calls, len(found)) >= limit.TANDEM_SHARE * seen
        return cls(found.alleles[~in_tandem[found._numbers]], least, error_rate)

    def __len__(self) -> int:
        return int(self._numbers.max(initial=-1)) + 1

    @cached_property
    def _numbers(self) -> Array:
        """Each allele's marker."""
        return np.unique(self.alleles >> kernels.FLANKS_SHIFT, return_inverse=True)[1]

    @cached_property
    def _table(self) -> Array:
        return kernels.table_of(self.alleles, self._numbers)

    def call(self, reads: Sequences, workers: Workers, has_qualities: bool = True) -> Calls:
        table = self._table

        def call_share(rows: tuple[int, int]) -> tuple[Array, Array]:
            offsets = reads.offsets[rows[0] : rows[1] + 1]
            words = kernels.list_words(reads.data, offsets, self.least_quality * has_qualities)
            return kernels.call_alleles(words, offsets, table)

        shares = workers.map(call_share, workers.shares(reads.offsets))
        rows = np.concatenate([np.zeros((0, 4), np.int32), *(rows for rows, _ in shares)])
        counts = np.concatenate([np.zeros(0, np.int64), *(counts for _, counts in shares)])
        return Calls(rows, offsets_of(counts))

    def compare(self, chains: Records, queries: Calls, targets: Calls) -> Array:
        return kernels.compare_calls(chains, *queries, *targets, len(self))

    def refute(self, comparisons: Array) -> Array:
        """Which of the compared chains have more conflicts than the reads' errors would give."""
        from scipy.special import pdtrc  # slow to import, and most samples have no tangle

        conflicts = comparisons[:, kernels.CONFLICTS]
        noise = comparisons[:, kernels.SHARED] * limit.NOISE_PER_ERROR * self.error_rate
        chance = pdtrc(np.maximum(conflicts, 1) - 1, noise)
        return (conflicts >= limit.MIN_CONFLICTS) & (chance <= limit.CONFLICT_CHANCE)

    def sift(self, chains: Records, queries: Calls, targets: Calls) -> Array:
        """The chains within one copy, and of the others the ends that are free of conflicts."""
        found = self.compare(chains, queries, targets)
        refuted = self.refute(found)
        between, found = chains.compress(refuted), found[refuted]
        left = _cut(between, found[:, kernels.FIRST_QUERY], found[:, kernels.FIRST_TARGET], False)
        right = _cut(between, found[:, kernels.LAST_QUERY], found[:, kernels.LAST_TARGET], True)
        kept = joined([chains.compress(~refuted), left, right])
        return kept.take(np.argsort(kept["query"], kind="stable"))


def _cut(chains: Records, on_query: Array, on_target: Array, keep_right: bool) -> Array:
    """What is long enough of the chains to one side of these places."""
    parts = joined([chains])
    parts["query_start" if keep_right else "query_end"] = on_query
    moves_start = chains["reverse"] != keep_right
    parts["target_start"] = np.where(moves_start, on_target, chains["target_start"])
    parts["target_end"] = np.where(moves_start, chains["target_end"], on_target)
    for count in "anchors", "seeds", "score":
        parts[count] = np.maximum(chains[count] * (spans(parts) / spans(chains)), 1)
    target_spans = parts["target_end"] - parts["target_start"]
    return parts.compress(np.minimum(spans(parts), target_spans) >= limit.MIN_SHARED_STRETCH)
