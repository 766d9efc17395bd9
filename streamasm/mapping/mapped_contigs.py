"""Contigs with the reads that are mapped to them, kept in step as either changes."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from streamasm.arrays import CUTS, Growing, Saved, joined, marked, weighted_median
from streamasm.contigs.carry import Carry
from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Plan
from streamasm.contigs.regions import REGION, Respelled
from streamasm.heap import trim_heap_for
from streamasm.mapping import thresholds as limit
from streamasm.mapping.by_region import bases_on, have_upset_locus
from streamasm.mapping.depth import binned_depth, surplus_reads, weights_of
from streamasm.mapping.ends import whole_lines
from streamasm.mapping.mappings import MAPPING, map_reads
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.contig_index import ContigIndex
from streamasm.overlap.identity import least_sharing
from streamasm.overlap.matcher import Matcher
from streamasm.overlap.windows import stitched
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Integers, Records, Sequences, offsets_of
from streamasm.tally import tally
from streamasm.workers import Workers, row_ranges

_MAPPING_BASES = 2_000_000  # of stored reads, that a thread holds at a time


class MappedContigs:
    def __init__(self, store: ReadStore, backbone: Backbone, workers: Workers) -> None:
        self.store, self.backbone, self.workers = store, backbone, workers
        self.contigs = Contigs.empty()
        self.regions = np.zeros(0, REGION)
        self._ids_given = 0
        self.depth_cap = limit.DEPTH_CAP
        self._reads = Growing(np.int32)
        self._mappings = Growing(MAPPING)
        self._index: ContigIndex | None = None
        self._indexed: Sequences | None = None
        self._drafts = Matcher()
        self._depths: Array | None = None
        self._region_bases: Array | None = None
        self._untried_bases = 0  # new sequence that the misfit reads have not been tried on

    @property
    def reads(self) -> Array:
        """The stored reads that it polishes from, mapped or not."""
        return self._reads.values

    @property
    def mappings(self) -> Records:
        return self._mappings.values

    @property
    def index(self) -> ContigIndex:
        return self.index_of(self.contigs.sequences)

    @property
    def region_bases(self) -> Array:
        """The bases that are mapped to each region."""
        if self._region_bases is None:
            self._region_bases = bases_on(self.contigs, self.regions, self.mappings)
        return self._region_bases

    @property
    def depths(self) -> Array:
        """The depth of the reads that were kept, in the bins of `contigs.bin_offsets`."""
        if self._depths is None:
            self._depths = binned_depth(self.contigs, self.mappings)
        return self._depths

    @property
    def usual_depth(self) -> float:
        """The genome's, taken where most of its reads lie and not at thin ends."""
        return weighted_median(self.depths, self.depths)

    @property
    def whole_lines(self) -> Array:
        return whole_lines(self.contigs, self.mappings, self.store.lengths)

    @property
    def memory_bytes(self) -> int:
        held = [self.contigs.sequences.data, self.mappings, self._reads.values]
        index_bytes = self._index.memory_bytes if self._index else 0
        return sum(rows.nbytes for rows in held) + index_bytes

    def depths_of(self, person: int) -> Array:
        own = self._mappings_of(person)
        return self.depths if len(own) == len(self.mappings) else binned_depth(self.contigs, own)

    def contig_depths(self, person: int | None = None) -> Array:
        """Each contig's mean depth, with the sample's reads that were over the cap."""
        rows = self.mappings if person is None else self._mappings_of(person)
        bases = (rows["end"] - rows["start"]) * weights_of(rows, self.store.lengths)
        mapped = np.bincount(rows["contig"], bases, len(self.contigs))
        shed = np.bincount(self.regions["contig"], self.regions["shed"], len(self.contigs))
        return (mapped + shed) / self.contigs.lengths

    def _mappings_of(self, person: int) -> Array:
        people = self.store.people
        if not person and not people.any():
            return self.mappings
        return self.mappings[people[self.mappings["read"]] == person]

    def lower_depth_cap(self) -> None:
        self.depth_cap = max(limit.MIN_DEPTH_CAP, int(self.depth_cap * limit.CAP_SHRINK))

    def has_capped_locus(self, person: int) -> bool:
        return bool(self.depths_of(person).max(initial=0) >= self.depth_cap)

    def screen(self, reads: Sequences, person: int = 0) -> tuple[Array, Array]:
        """The rows of the reads worth keeping, and their mappings. Others are only counted."""
        mappings = self.mapper()(reads)
        depths, closed = self.depths_of(person), self.contigs.circular
        if self.has_capped_locus(person):
            closed = closed | self.whole_lines
        surplus = surplus_reads(
            self.contigs, closed, depths, self.depth_cap, mappings, reads.lengths
        )
        shed = surplus[mappings["read"]]
        tally("reads taken in", len(reads))
        tally("reads shed at the depth cap", surplus.sum())
        if not person:
            weights = weights_of(mappings[shed], reads.lengths)
            self.regions["shed"] += bases_on(self.contigs, self.regions, mappings[shed], weights)
        kept, mappings = np.flatnonzero(~surplus), mappings[~shed]
        mappings["read"] = np.searchsorted(kept, mappings["read"])
        return kept, mappings

    def add(self, numbers: Integers, mappings: Records) -> None:
        """Take in reads that `screen` passed, now that they are stored under these numbers."""
        mappings["read"] = numbers[mappings["read"]]
        self._reads.append(numbers)
        self._record(mappings)

    def use_reads(self, numbers: Integers) -> None:
        """Polish from these stored reads and no others."""
        used = marked(numbers, len(self.store))
        leaving = ~used[self.mappings["read"]]
        self.regions["fresh"] += bases_on(self.contigs, self.regions, self.mappings[leaving])
        self._replace_mappings(self.mappings, self.mappings[~leaving])
        self._record(self.map_stored(np.flatnonzero(used & ~marked(self.reads, len(used)))))
        self._reads.replace(numbers)

    def respell(self, results: Mapping[int, Respelled]) -> None:
        """Put in the polished bases, and stretch the mappings to follow."""
        old, regions, rows = self.contigs, self.regions, self.mappings
        starts, ends = old.overall(regions, "start"), old.overall(regions, "end")
        pieces = [old.sequences.data[start:end] for start, end in zip(starts, ends, strict=True)]
        if all(np.array_equal(pieces[region], new.bases) for region, new in results.items()):
            return
        for region, result in results.items():
            pieces[region] = result.bases
            starts[region] += result.trimmed[0]
            ends[region] -= result.trimmed[1]
        new = Sequences.of(pieces)
        offsets = new.offsets[np.searchsorted(regions["contig"], np.arange(len(old) + 1))]
        was, now = np.stack([starts, ends], 1).ravel(), np.repeat(new.offsets, 2)[1:-1]
        for field in "start", "end":
            moved = np.interp(old.overall(rows, field), was, now)
            rows[field] = moved.round() - offsets[rows["contig"]]
        origins = offsets[regions["contig"]]
        regions["start"], regions["end"] = new.offsets[:-1] - origins, new.offsets[1:] - origins
        self._set_contigs(Contigs(Sequences(new.data, offsets), old.circular))

    def rebuild(self, plans: list[Plan]) -> None:
        """Replace the contigs by planned ones. Regions and mappings go with the kept stretches."""
        unchanged = {plan.parts[0][0] for plan in plans if plan.is_unchanged(self.contigs)}
        if len(unchanged) == len(plans) == len(self.contigs):
            return
        self._indexed = None  # it may be a copy of what is about to be spelled
        trim_heap_for(self.contigs.bases)
        carry = Carry(self.contigs, plans)
        shed = np.bincount(self.regions["contig"], self.regions["shed"], len(self.contigs))
        were_capped = shed[self.mappings["contig"]] > 0
        self.regions, sources = carry.regions(self.regions)
        new = np.flatnonzero(sources < 0)
        self.regions["id"][new] = self._ids_given + np.arange(len(new))
        self._ids_given += len(new)
        rows, carried, turned = carry.lift(self.mappings)
        rows["reverse"] ^= turned
        self._set_contigs(carry.contigs)
        retried = self._reads_to_retry(carry, rows, carried)
        stays = ~marked(retried, len(self.store))[rows["read"]]
        again = self.map_stored(retried)
        tally("reads mapped again", len(retried))
        moved = np.isin(again["read"], rows["read"][were_capped & ~carried])
        self._hand_on_shed(shed.sum() - self.regions["shed"].sum(), again[moved])
        before = bases_on(self.contigs, self.regions, rows[carried & ~stays])
        self.regions["fresh"] += abs(bases_on(self.contigs, self.regions, again) - before)
        self._replace_mappings(rows[carried], np.concatenate([rows[stays], again]))

    def _reads_to_retry(self, carry: Carry, rows: Array, carried: Array) -> Array:
        """The reads that have lost their place, and those that may fit the new contigs better.

        Those are split, poor or unmapped. There are many in a large genome, so far from any change
        they wait until there is enough new sequence to be worth a try.
        """
        lengths = self.store.lengths
        unmapped = lengths[rows["read"]] - (rows["read_end"] - rows["read_start"])
        least = least_sharing(self.backbone.poor_sharing**0.5, limit.POOR_READ_SHARING)
        misfit = (unmapped > limit.MAX_UNMAPPED) | (rows["shared_seeds"] < least)
        count = len(lengths)
        settled = marked(rows["read"], count) & ~marked(rows["read"][misfit | ~carried], count)
        waiting = np.flatnonzero(marked(self.reads, count) & ~settled)
        self._untried_bases += carry.raw_bases
        affordable = max(limit.RETRIED_BASES, limit.RETRIED_PER_NEW_BASE * self._untried_bases)
        if carry.has_raw_contig or lengths[waiting].sum() <= affordable:
            self._untried_bases = 0
            return waiting
        affected = ~carried
        affected[carried] = carry.distances_to_seams(rows[carried]) <= unmapped[carried]
        return np.flatnonzero(marked(rows["read"][affected & (misfit | ~carried)], count))

    def _hand_on_shed(self, lost: float, mappings: Records) -> None:
        """Bases that were only counted, on contigs that have gone, follow those contigs' reads."""
        if lost > 0 and len(mappings):
            bases = bases_on(self.contigs, self.regions, mappings)
            self.regions["shed"] += (lost * bases / bases.sum()).astype(np.int64)

    def _replace_mappings(self, before: Array, after: Array) -> None:
        self.regions["settled"] &= ~have_upset_locus(self.contigs, self.regions, before, after)
        self._mappings.replace(after)
        self._depths = self._region_bases = None

    def index_of(self, sequences: Sequences) -> ContigIndex:
        """The one index, patched to hold these: planned contigs are searched before they stand."""
        if self._index is None or self._index.seeding != self.backbone.seeding:
            self._index, self._indexed = ContigIndex(self.backbone.seeding, self.workers), None
        if sequences is not self._indexed:
            self._index.follow(sequences)
            self._indexed = sequences
        return self._index

    def match_drafts(self, drafts: Sequences) -> Array:
        """Chains with the contigs, of sequences that are much like those of the last round."""
        return stitched(*self._drafts.match(self.index, drafts))

    def put_index_away(self) -> None:
        if self._index:
            self._index.put_away(self.store.folder)

    def _set_contigs(self, contigs: Contigs) -> None:
        self.contigs = contigs
        self._indexed = self._depths = self._region_bases = None

    def _record(self, mappings: Records) -> None:
        self._mappings.append(mappings)
        bases = bases_on(self.contigs, self.regions, mappings)
        self.regions["fresh"] += bases
        if self._region_bases is not None:
            self._region_bases += bases
        if self._depths is not None:
            self._depths += binned_depth(self.contigs, mappings)

    def mapper(self) -> Callable[[Sequences], Records]:
        """What maps reads to the contigs as they stand, whatever the backbone does meanwhile."""
        if not len(self.contigs):
            return lambda _: np.zeros(0, MAPPING)
        return partial(map_reads, self.index, self.contigs, poor_sharing=self.backbone.poor_sharing)

    def map_stored(self, numbers: Integers) -> Array:
        if not (len(self.contigs) and len(numbers)):
            return np.zeros(0, MAPPING)
        map_some = self.mapper()

        def map_share(rows: tuple[int, int]) -> Array:
            own = numbers[slice(*rows)]
            found = map_some(self.store.fetch(own))
            found["read"] = own[found["read"]]
            return found

        shares = row_ranges(offsets_of(self.store.lengths[numbers]), _MAPPING_BASES)
        return joined(self.workers.map(map_share, shares))

    def reread(self, number: int) -> tuple[Array, Array]:
        read = self.store.fetch(np.array([number]))
        return read.data, self.mapper()(read)

    def save(self) -> Saved:
        return {
            "bases": self.contigs.sequences.data,
            "bases" + CUTS: self.contigs.overall(self.regions, "start"),
            "offsets": self.contigs.sequences.offsets,
            "circular": self.contigs.circular,
            "tiles": self.regions,
            "reads": self._reads.values,
            "placements": self.mappings,
            "untried_bases": np.array(self._untried_bases),
        }

    def restore(self, saved: Saved) -> None:
        self._set_contigs(Contigs(Sequences(saved["bases"], saved["offsets"]), saved["circular"]))
        self.regions = np.zeros(len(saved["tiles"]), REGION)
        for field in saved["tiles"].dtype.names or ():
            self.regions[field] = saved["tiles"][field]
        self.regions["id"], self._ids_given = np.arange(len(self.regions)), len(self.regions)
        self._reads.replace(saved["reads"])
        self._mappings.replace(saved["placements"])
        self._untried_bases = int(saved.get("untried_bases", 0))
