"""The reads that no other read contains, with their overlaps and pile-o-grams.

Every read is compared with the backbone once, when it arrives. The backbone holds only a few times
the genome at any depth, so the cost of a base does not grow with the run.
"""

import numpy as np

from streamasm.arrays import Growing, Saved, joined, ranges
from streamasm.overlap import thresholds as limit
from streamasm.overlap.census import Census
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.folds import longest_arms
from streamasm.overlap.geometry import (
    Overhangs,
    contained,
    is_straight,
    spans,
    swapped,
)
from streamasm.overlap.identity import flawless_sharing, is_plausible, likeness, note_best_sharing
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.pile_kernels import inherit, stack
from streamasm.overlap.seed_kernels import clear_junk
from streamasm.overlap.seeding import Seeding, shortest_telling_kmer
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Integers, Mask, Records, Sequences, offsets_of
from streamasm.tally import tally
from streamasm.workers import Workers, row_ranges

# A member is a stretch of a stored read: all of it, or one arm of a fold-back.
MEMBER = np.dtype(
    [("read", np.int32), ("start", np.int32), ("length", np.int32), ("pile", np.int64)]
)
_RESEED_BASES = 16_000_000  # read back at a time


class Backbone:
    def __init__(self, store: ReadStore, workers: Workers) -> None:
        self._store, self.workers = store, workers
        self._members = Growing(MEMBER)
        self._piles = Growing(np.uint16)
        self._overlaps = Growing(CHAIN)
        self._index = SeedIndex(Seeding.for_accuracy(limit.ASSUMED_ACCURACY), workers)
        self._best_sharing = Growing(np.float32)  # by member
        self.census = Census()

    @property
    def members(self) -> Array:
        """The stretches of reads that have ever joined, retired ones included; see `alive`."""
        return self._members.values

    @property
    def alive(self) -> Mask:
        return self._index.alive

    @property
    def piles(self) -> Integers:
        return self._piles.values

    @property
    def bases(self) -> int:
        return int(self.members["length"][self.alive].sum())

    @property
    def seeding(self) -> Seeding:
        return self._index.seeding

    @property
    def poor_sharing(self) -> float:
        """The share of seeds that two of the run's poorer reads have in common."""
        accuracy = self.census.accuracy(limit.SEEDING_QUANTILE) or limit.WORST_ACCURACY
        return float(accuracy ** (2 * self.seeding.k))

    @property
    def memory_bytes(self) -> int:
        return self._index.memory_bytes + self.piles.nbytes + self._overlaps.nbytes

    def overlaps(self) -> Array:
        """All chains between living members, each pair once."""
        chains = self._overlaps.values
        living = self.alive[chains["query"]] & self.alive[chains["target"]]
        if not living.all():
            self._overlaps.replace(chains.compress(living))
        return self._overlaps.values

    def sequences(self, members: Array) -> Sequences:
        rows = self.members[members]
        return _stretches(self._store.fetch(rows["read"]), rows)

    def retire(self, members: Array) -> None:
        self.alive[members] = False

    def put_index_away(self) -> None:
        """It is a sample's largest table, and a round has next to no use for it."""
        self._index.put_away(self._store.folder)

    def add(self, numbers: Integers, reads: Sequences) -> None:
        """Take in stored reads, in slices that grow with the backbone."""
        first = 0
        while first < len(reads):
            wanted = reads.offsets[first] + max(limit.MIN_SLICE, limit.SLICE_SHARE * self.bases)
            last = min(int(np.searchsorted(reads.offsets, wanted)), len(reads))
            self._add_slice(numbers[first:last], reads.between(first, last))
            self._tune_seeding()
            first = last

    def _add_slice(self, numbers: Integers, reads: Sequences) -> None:
        chains = self.search(reads)
        own_best = np.zeros(len(reads), np.float32)
        note_best_sharing(own_best, chains, "query", doubt=1)
        note_best_sharing(self._best_sharing.values, chains, "target", doubt=1)
        overhangs = Overhangs(chains, reads.lengths, self.members["length"])
        alike = self._likeness(chains, own_best)
        stack(self.piles, self._pile_starts, chains.compress(alike >= limit.VOTING_LIKENESS))
        uncontained = reads.lengths >= limit.MIN_OVERLAP
        uncontained[chains["query"][overhangs.query_inside & (alike >= limit.HIDING_LIKENESS)]] = (
            False
        )

        def strike_junk(rows: tuple[int, int]) -> None:
            clear_junk(reads.data, reads.offsets[rows[0] :], uncontained[slice(*rows)])

        self.workers.map(strike_junk, self.workers.shares(offsets_of(reads.lengths * uncontained)))
        rows = np.flatnonzero(uncontained)
        newcomers = reads.take(rows)
        tally("overlaps with the backbone", len(chains))
        tally("reads that the backbone did not contain", len(rows))
        among = self.search(newcomers, newcomers)
        others = among.compress(among["query"] != among["target"])
        whole = [
            overhangs.end_to_end,
            Overhangs(others, newcomers.lengths, newcomers.lengths).end_to_end,
        ]
        others["query"] = rows[others["query"]]
        met = joined([chains, others])
        self.census.count(numbers, reads, met, np.concatenate(whole), self.seeding)
        if len(rows):
            with_old = chains.compress(uncontained[chains["query"]])
            with_old["query"] = np.searchsorted(rows, with_old["query"])
            self._admit(numbers[rows], newcomers, with_old, among)

    def search(self, reads: Sequences, others: Sequences | None = None) -> Array:
        """Chains with those other reads, or else with the members."""
        index = self._index if others is None else SeedIndex.of(others, self.seeding, self.workers)
        chains = index.search(reads)
        long_enough = spans(chains) >= limit.MIN_OVERLAP
        return chains.compress(long_enough & is_plausible(chains, self.poor_sharing))

    def _likeness(self, chains: Records, query_best: Array) -> Array:
        """The likeness of each chain between a read and a member."""
        best = self._best_sharing.values
        flawless = flawless_sharing(best[-limit.ACCURACY_OVERLAPS :])
        return likeness(chains, query_best, best, flawless)

    def _admit(
        self, numbers: Integers, reads: Sequences, with_old: Records, among: Records
    ) -> None:
        """Make members of the reads that no member contains, given their chains."""
        rows = np.zeros(len(reads), MEMBER)
        rows["read"] = numbers
        rows["start"], rows["length"] = longest_arms(among, reads.lengths)
        folded = rows["length"] < reads.lengths
        if folded.any():
            reads = _stretches(reads, rows)
            with_old, among = self._search_again(reads, folded, with_old, among)
        among = among[_once_each(among)]

        first = len(self.members)
        bins = rows["length"] // limit.PILE_BIN + 1
        rows["pile"] = len(self.piles) + offsets_of(bins)[:-1]
        self._members.append(rows)
        self._piles.append(np.zeros(bins.sum(), np.uint16))
        self._best_sharing.append(np.zeros(len(rows), np.float32))
        with_old["query"] += first
        among["query"] += first
        among["target"] += first
        chains = joined([with_old, among])
        apart, best = chains["query"] != chains["target"], self._best_sharing.values
        for side in "query", "target":
            note_best_sharing(best, chains.compress(apart), side, doubt=1)
        alike = self._likeness(chains, best)
        votes = chains.compress(apart & (alike >= limit.VOTING_LIKENESS))
        are_new = votes["target"] >= first
        stack(self.piles, self._pile_starts, joined([swapped(votes), votes.compress(are_new)]))
        inherit(self.piles, self._pile_starts, votes.compress(~are_new & is_straight(votes)))
        self._settle(first, reads, chains, alike >= limit.HIDING_LIKENESS)

    def _search_again(
        self, reads: Sequences, folded: Array, with_old: Records, among: Records
    ) -> tuple[Array, Array]:
        """Replace the chains of fold-back reads by those of the arm that is kept."""
        rows = np.flatnonzero(folded)
        arms = reads.take(rows)
        old = self.search(arms)
        old["query"] = rows[old["query"]]
        new = self.search(reads, arms)
        new["target"] = rows[new["target"]]
        unchanged = among[~folded[among["query"]] & ~folded[among["target"]]]
        among = np.concatenate([unchanged, new, swapped(new[~folded[new["query"]]])])
        return joined([with_old.compress(~folded[with_old["query"]]), old]), among

    def _settle(self, first: int, reads: Sequences, chains: Records, alike: Array) -> None:
        """Retire whatever is contained, and index the newcomers that remain."""
        alive = np.concatenate([self.alive, reads.lengths >= limit.MIN_LONE_READ])
        alive[chains["query"]] = alive[chains["target"]] = True
        alive &= ~contained(chains.compress(alike), self.members["length"])
        self.alive[:] = alive[:first]
        self._index_newcomers(reads, alive[first:])
        self._overlaps.append(chains.compress(alive[chains["query"]] & alive[chains["target"]]))

    def _index_newcomers(self, reads: Sequences, alive: Mask) -> None:
        living = reads.take(np.flatnonzero(alive))
        first = len(self.alive)
        self._index.add(Sequences(living.data, offsets_of(reads.lengths * alive)))
        self.alive[first:] = alive

    @property
    def _pile_starts(self) -> Array:
        return np.ascontiguousarray(self.members["pile"])

    def _tune_seeding(self) -> None:
        poor = self.census.accuracy(limit.SEEDING_QUANTILE) or limit.ASSUMED_ACCURACY
        least_k = shortest_telling_kmer(self.bases, self.census.base_counts)
        better = Seeding.for_accuracy(poor, least_k)
        if self.seeding.k < least_k or self.seeding.worth_changing_to(better):
            self._reseed(better)

    def _reseed(self, seeding: Seeding) -> None:
        """Forget retired members, and index the others anew from the store."""
        chains = self.overlaps()
        number = np.cumsum(self.alive) - 1
        chains["query"], chains["target"] = number[chains["query"]], number[chains["target"]]
        rows = self.members[self.alive]
        bins = rows["length"] // limit.PILE_BIN + 1
        self._piles.replace(self.piles[ranges(rows["pile"], bins)])
        rows["pile"] = offsets_of(bins)[:-1]
        self._members.replace(rows)
        self._best_sharing.replace(self._best_sharing.values[self.alive])
        self._index = SeedIndex(seeding, self.workers)
        for first, last in row_ranges(offsets_of(rows["length"]), _RESEED_BASES):
            self._index.add(self.sequences(np.arange(first, last)))

    def save(self) -> Saved:
        return self.census.save() | {
            "members": self.members,
            "alive": self.alive,
            "piles": self.piles,
            "overlaps": self.overlaps(),
            "best_sharing": self._best_sharing.values,
            "seeding": np.array([self.seeding.k, self.seeding.cutoff]),
        }

    def restore(self, saved: Saved) -> None:
        self._members.replace(saved["members"])
        self._piles.replace(saved["piles"])
        self._overlaps.replace(saved["overlaps"])
        self._best_sharing.replace(saved.get("best_sharing", np.zeros(len(self.members))))
        self.census.restore(saved)
        self._index.alive = saved["alive"]
        self._reseed(Seeding(*saved["seeding"].tolist()))


def _stretches(reads: Sequences, rows: Array) -> Sequences:
    if np.array_equal(rows["length"], reads.lengths):
        return reads
    cuts = zip(rows["start"].tolist(), rows["length"].tolist(), strict=True)
    return Sequences.of(reads[i][start : start + length] for i, (start, length) in enumerate(cuts))


def _once_each(among: Records) -> Array:
    """Which chains among newcomers to keep.

    Of chains found from both sides, one; of a read with itself, the repeats of a concatemer.
    """
    shifted = (among["reverse"] == 0) & (among["query_start"] > among["target_start"])
    shifted &= among["query_end"] - among["target_end"] > limit.MAX_INDEL
    return (among["query"] > among["target"]) | ((among["query"] == among["target"]) & shifted)
