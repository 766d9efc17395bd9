"""What overlaps tell about the run: the reads' accuracy, and the size of the genome.

Only a read whose best chain runs from end to end has met its own locus. One that has met nothing
but other copies of its repeats, as most have at low depth, counts as having met nothing.
"""

import numpy as np

from streamasm.arrays import Growing, Saved, weighted_quantile
from streamasm.overlap import thresholds as limit
from streamasm.overlap.geometry import spans
from streamasm.overlap.identity import leading
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import BASE_MASK, Integers, Mask, Records, Sequences

# A read, the last one stored that it was compared with, and whether any ran across its middle.
RECAPTURE = np.dtype([("read", np.int32), ("latest", np.int32), ("met", np.bool_)])


class Census:
    def __init__(self) -> None:
        self._accuracies, self._weights = np.zeros(0), np.zeros(0)
        self._quantiles: dict[float, float] = {}  # of the accuracies, which every search asks for
        self._recaptures = Growing(RECAPTURE)
        self.base_counts = np.zeros(4, np.int64)  # of a sample

    def accuracy(self, quantile: float = 0.5) -> float | None:
        """The reads' accuracy by shared seeds. Errors cluster, so it is a little too high."""
        if len(self._accuracies) < limit.MIN_ACCURACY_OVERLAPS:
            return None
        if quantile not in self._quantiles:
            self._quantiles[quantile] = weighted_quantile(self._accuracies, self._weights, quantile)
        return self._quantiles[quantile]

    def count(
        self,
        numbers: Integers,
        reads: Sequences,
        chains: Records,
        end_to_end: Mask,
        seeding: Seeding,
    ) -> None:
        """Take in a slice of stored reads, by their chains with all that has come so far."""
        self.base_counts += np.bincount(reads.data[:: limit.COMPOSITION_STEP] & BASE_MASK, None, 4)
        lengths = reads.lengths
        own_locus = np.zeros(len(numbers), np.bool_)
        own_locus[chains["query"][end_to_end & leading(chains)]] = True
        whole = chains.compress(end_to_end & own_locus[chains["query"]])
        # A read that matches others and then parts from them has repeats, and so may be misled.
        query, span = whole["query"], spans(whole)
        parting = np.bincount(chains["query"], spans(chains) * ~end_to_end, len(numbers))
        weights = span / (1 + parting[query] / span) ** 2 / np.bincount(query)[query]
        recent = slice(-limit.ACCURACY_OVERLAPS, None)
        self._accuracies = np.concatenate([self._accuracies, seeding.accuracies(whole)])[recent]
        self._weights = np.concatenate([self._weights, weights])[recent]
        self._quantiles = {}

        rows, middles = np.zeros(len(numbers), RECAPTURE), lengths[whole["query"]] // 2
        rows["read"], rows["latest"] = numbers, numbers.max()
        across = (whole["query_start"] < middles) & (whole["query_end"] > middles)
        rows["met"][whole["query"][across]] = True
        self._recaptures.append(rows.compress(lengths >= limit.MIN_LONE_READ))

    def reads_that_met(self, lengths: Integers) -> int:
        """Among the stored reads that are given a length above 0."""
        rows = self._recaptures.values
        return int(np.count_nonzero(rows["met"] & (lengths[rows["read"]] > 0)))

    def genome_size(self, lengths: Integers) -> int | None:
        """Estimate the genome of the reads that are given a length, from how often they meet.

        One meets another with chance 1 - e^(-bases so far / genome size).
        """
        rows = self._recaptures.values
        rows = rows.compress(lengths[rows["read"]] > 0)
        if rows["met"].sum() < limit.MIN_RECAPTURES:
            return None
        # A short read can lie wholly in a repeat, and so meet another copy from end to end.
        weights = lengths[rows["read"]].astype(np.float64)
        earlier = np.cumsum(lengths, dtype=np.int64)[rows["latest"]]
        step = (np.log(earlier) / np.log(limit.RECAPTURE_STEP)).round().astype(np.int64)
        steps, step = np.unique(step, return_inverse=True)
        reads, met = np.bincount(step, weights), np.bincount(step, weights * rows["met"])
        sizes = np.geomspace(1e3, 1e11, 800)
        reached = -np.expm1(-(limit.RECAPTURE_STEP**steps) / sizes[:, None])
        chance = ((1 - limit.STRAY_READ_SHARE) * reached).clip(1e-12)
        fits = (met * np.log(chance) + (reads - met) * np.log1p(-chance)).sum(axis=1)
        return int(sizes[np.argmax(fits)])

    def save(self) -> Saved:
        return {
            "accuracies": self._accuracies,
            "accuracy_weights": self._weights,
            "base_counts": self.base_counts,
            "recaptured": self._recaptures.values,
        }

    def restore(self, saved: Saved) -> None:
        self._accuracies, self._quantiles = saved["accuracies"], {}
        self._weights = saved.get("accuracy_weights", np.ones(len(self._accuracies)))
        self.base_counts = saved.get("base_counts", np.zeros(4, np.int64)).copy()
        self._recaptures.replace(saved.get("recaptured", np.zeros(0, RECAPTURE)))
