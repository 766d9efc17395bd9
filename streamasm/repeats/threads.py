"""Thread a tangle's reads through its unitigs, each read through every copy that it could be of."""

from copy import copy
from functools import cached_property

import numpy as np

from streamasm.arrays import covered_length, joined
from streamasm.layout.draft import Draft
from streamasm.mapping.mappings import best_chains
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.geometry import spans
from streamasm.overlap.identity import is_plausible
from streamasm.overlap.index import SeedIndex
from streamasm.repeats import thresholds as limit
from streamasm.repeats.markers import Calls, Markers
from streamasm.sequence import Array, Records, Sequences


class Matcher:
    """Finds the chains with some sequences that the markers do not refute."""

    def __init__(self, targets: Sequences, markers: Markers, backbone: Backbone) -> None:
        self.index = SeedIndex.of(targets, backbone.seeding, backbone.workers)
        self._targets, self._markers, self._backbone = targets, markers, backbone
        self._calls: Calls | None = None  # until they are needed: some ask only the index

    def chains(self, queries: Sequences, calls: Calls | None = None) -> Records:
        """Reads come with their calls; other sequences have no qualities to go by."""
        chains = self.index.search(queries)
        chains = chains.compress(is_plausible(chains, self._backbone.poor_sharing))
        self._calls = self._calls or self._call(self._targets)
        calls = self._calls if queries is self._targets else calls or self._call(queries)
        return self._markers.sift(chains, calls, self._calls)

    def _call(self, sequences: Sequences) -> Calls:
        return self._markers.call(sequences, self._backbone.workers, has_qualities=False)


class Threads:
    """A circle is spelled twice over, so that reads run across its origin."""

    def __init__(self, reads: Sequences, markers: Markers, backbone: Backbone) -> None:
        """There are no unitigs yet."""
        self._reads, self.markers, self._backbone = reads, markers, backbone
        self._calls = markers.call(reads, backbone.workers)
        self.drafts: list[Draft] = []
        self._chains = np.zeros(0, CHAIN)
        self._matcher: Matcher | None = None

    @cached_property
    def unitigs(self) -> Sequences:
        return _turns(self.drafts)

    @property
    def matcher(self) -> Matcher:
        # Python 3.11's cached_property has one lock for all instances, and this waits for workers.
        self._matcher = self._matcher or self.matcher_of(self.unitigs)
        return self._matcher

    def matcher_of(self, targets: Sequences) -> Matcher:
        return Matcher(targets, self.markers, self._backbone)

    def has(self, drafts: list[Draft]) -> bool:
        return list(map(id, drafts)) == list(map(id, self.drafts))

    def through(self, drafts: list[Draft]) -> "Threads":
        """The same reads, through other unitigs."""
        if self.has(drafts):
            return self
        numbers = {id(draft): number for number, draft in enumerate(drafts)}
        now = np.array([numbers.pop(id(draft), -1) for draft in self.drafts], np.int32)
        chains = self._chains.compress(now[self._chains["target"]] >= 0)
        chains["target"] = now[chains["target"]]
        if new := list(numbers.values()):
            matcher = self.matcher_of(_turns([drafts[number] for number in new]))
            found = matcher.chains(self._reads, self._calls)
            found["target"] = np.array(new)[found["target"]]
            chains = joined([chains, found])
        threads = copy(self)
        threads.drafts, threads._chains, threads._matcher = drafts, chains, None
        for outdated in "unitigs", "_best":
            vars(threads).pop(outdated, None)
        return threads

    def distinct(self, drafts: list[Draft]) -> list[Draft]:
        """The drafts, without lines that another holds whole, and with each circle once."""
        lines = Sequences.of(draft.bases for draft in drafts)
        turns = _turns(drafts) if any(draft.circular for draft in drafts) else lines
        chains = self.matcher_of(turns).chains(lines)
        query, target = chains["query"], chains["target"]
        ranks = np.argsort(np.argsort(-turns.lengths, kind="stable"))
        inside = lines.lengths[query] - spans(chains) <= 2 * limit.END_WINDOW
        is_line = turns.lengths == lines.lengths
        as_long = abs(turns.lengths[query] - turns.lengths[target]) <= 2 * limit.END_WINDOW
        inside &= is_line[query] | (as_long & ~is_line[target])
        held = set(query[inside & (ranks[target] < ranks[query])].tolist())
        return [draft for i, draft in enumerate(drafts) if i not in held]

    @property
    def lines(self) -> Sequences:
        """Each unitig once over."""
        return Sequences.of(draft.bases for draft in self.drafts)

    def has_a_unit(self, shortest: int) -> bool:
        """Whether a circle is small, or has nothing of its own.

        It is then an array's unit, an excised phage, or a plasmid whose reads go round and round,
        and the rest are no other copies of it.
        """
        circles = [unitig for unitig, draft in enumerate(self.drafts) if draft.circular]
        bases = Sequences.of(self.drafts[unitig].bases for unitig in circles)
        chains = self.matcher.chains(bases)
        for number, unitig in enumerate(circles):
            own = chains[(chains["query"] == number) & (chains["target"] != unitig)]
            held = covered_length(own["query_start"], own["query_end"])
            length = len(bases[number])
            if length < shortest or length - held <= 2 * limit.END_WINDOW:
                return True
        return False

    def misfits(self) -> Array:
        """The reads that part from every unitig that they match, or match none."""
        parts = (np.minimum(*self.beyond(self._chains)) > limit.END_WINDOW).any(axis=0)
        fitting = self._chains.compress(~parts)
        held = np.zeros(len(self._reads), np.int64)
        np.maximum.at(held, fitting["query"], spans(fitting))
        return np.flatnonzero(held <= limit.FITTING_SHARE * self._reads.lengths)

    def is_tiled(self, unitig: int, start: int, end: int) -> bool:
        """Whether reads that never part from it cross each place of a stretch.

        Where it goes over from one copy to another, none do.
        """
        chains, draft = self.on(unitig), self.drafts[unitig]
        chains = chains.compress((np.minimum(*self.beyond(chains)) <= limit.END_WINDOW).all(axis=0))
        length, reach = len(draft.bases), limit.MIN_SHARED_STRETCH
        if draft.circular:
            start, end = length // 2, length * 3 // 2
        else:
            start, end = max(start, 2 * reach), min(end, length - 2 * reach)
        places = range(start, end, limit.END_WINDOW)
        across = (reads_across(chains, at - reach, at + reach) for at in places)
        return min(across, default=0) >= limit.MIN_PARTING_READS

    def on(self, unitig: int) -> Array:
        return self._chains.compress(self._chains["target"] == unitig)

    def own(self, unitig: int) -> Array:
        """The chains of the reads that fit it best, and nearly whole."""
        return self._best.compress(self._best["target"] == unitig)

    @cached_property
    def _best(self) -> Array:
        chains = best_chains(self._chains, limit.MIN_SHARED_STRETCH)[0]
        pairs = chains["query"].astype(np.int64) << 32 | chains["target"]
        pair = np.unique(pairs, return_inverse=True)[1]
        held = np.bincount(pair, spans(chains))[pair]
        return chains.compress(held > limit.OWN_READ_SHARE * self._reads.lengths[chains["query"]])

    def depth(self, unitig: int, start: int, end: int) -> float:
        """The depth of a unitig's own reads over a stretch; of a circle, all round."""
        own, draft = self.own(unitig), self.drafts[unitig]
        if draft.circular:
            return float(spans(own).sum()) / len(draft.bases)
        inside = own["target_end"].clip(start, end) - own["target_start"].clip(start, end)
        return float(inside.sum()) / max(end - start, 1)

    def beyond(self, chains: Records) -> tuple[Array, Array]:
        """The bases before and after each chain, along the unitig: the read's, and the unitig's."""
        before = chains["query_start"]
        after = self._reads.lengths[chains["query"]] - chains["query_end"]
        rest = self.unitigs.lengths[chains["target"]] - chains["target_end"]
        on_read = np.where(chains["reverse"], [after, before], [before, after])
        return on_read, np.stack([chains["target_start"], rest])


def _turns(drafts: list[Draft]) -> Sequences:
    return Sequences.of(np.tile(draft.bases, 1 + draft.circular) for draft in drafts)


def reads_across(chains: Records, start: int, end: int) -> int:
    """How many hold that stretch of their unitig, with a flank on each side."""
    first, last = start - limit.SPANNING_FLANK, end + limit.SPANNING_FLANK
    return int(np.count_nonzero((chains["target_start"] <= first) & (chains["target_end"] >= last)))
