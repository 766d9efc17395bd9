"""Contigs with the reads placed on them, kept polished as drafts and reads come and go."""

import numpy as np

from streamasm.arrays import Growing, Saved, weighted_median
from streamasm.consensus import thresholds as limit
from streamasm.consensus.amplicons import plan_joins
from streamasm.consensus.carry import Carry
from streamasm.consensus.contigs import PLACEMENT, Contigs, place_reads
from streamasm.consensus.depth import binned_depth, surplus_reads, weights_of
from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.molecules import (
    plan_openings,
    whole_lines,
    with_sound_circles,
    with_whole_lines,
)
from streamasm.consensus.pileup import Locus, best_reads, pile_up
from streamasm.consensus.polish import Pass, Polished, polish
from streamasm.consensus.snps import Snps, restore_snps, save_snps
from streamasm.consensus.splice import Plan, plan_drafts, with_finished_circles, without_copies
from streamasm.consensus.structure import plan_repairs
from streamasm.consensus.tiles import (
    TILE,
    bases_on,
    have_upset_locus,
    is_stale,
    neighbours,
    placements_by_tile,
)
from streamasm.consensus.witnesses import Witnesses
from streamasm.layout.draft import Draft
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.identity import least_sharing
from streamasm.overlap.index import SeedIndex
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Sequences, n50, offsets_of
from streamasm.workers import Workers, row_ranges

_PLACING_BASES = 8_000_000  # of stored reads, held at a time
_REPAIRS = 2  # a repair can uncover the variant next to it


class Polisher:
    def __init__(
        self, store: ReadStore, backbone: Backbone, model: ErrorModel, workers: Workers
    ) -> None:
        self.store, self._backbone, self.model, self.workers = store, backbone, model, workers
        self.contigs = Contigs.empty()
        self.tiles = np.zeros(0, TILE)
        self.snps: list[Snps] = []  # by tile
        self.find_snps = False
        self.is_tiled = False  # as of the last round
        self.depth_cap = limit.DEPTH_CAP
        self._reads = Growing(np.int32)
        self._placements = Growing(PLACEMENT)
        self._index: SeedIndex | None = None
        self._indexed: tuple[Sequences, SeedIndex] | None = None
        self._depths: Array | None = None

    @property
    def reads(self) -> Array:
        """The stored reads that it polishes from, placed or not."""
        return self._reads.values

    @property
    def placements(self) -> Array:
        return self._placements.values

    @property
    def index(self) -> SeedIndex:
        if self._index is None:
            self._index = self._index_of(self.contigs.sequences)
        return self._index

    @property
    def depths(self) -> Array:
        """Of the reads that were kept, in the bins of `contigs.bin_offsets`."""
        if self._depths is None:
            self._depths = binned_depth(self.contigs, self.placements)
        return self._depths

    @property
    def usual_depth(self) -> float:
        """The genome's, taken where most of its reads lie and not at thin ends."""
        return weighted_median(self.depths, self.depths)

    @property
    def _whole_lines(self) -> Array:
        return whole_lines(self.contigs, self.placements, self.store.lengths)

    @property
    def memory_bytes(self) -> int:
        held = [self.contigs.sequences.data, self.placements, self._reads.values]
        held += [snps.observations for snps in self.snps]
        return sum(rows.nbytes for rows in held) + (self._index.memory_bytes if self._index else 0)

    def depths_of(self, person: int) -> Array:
        own = self._placements_of(person)
        return self.depths if len(own) == len(self.placements) else binned_depth(self.contigs, own)

    def contig_depths(self, person: int | None = None) -> Array:
        """Means, with the sample's reads that were over the cap."""
        rows = self.placements if person is None else self._placements_of(person)
        bases = (rows["end"] - rows["start"]) * weights_of(rows, self.store.lengths)
        placed = np.bincount(rows["contig"], bases, len(self.contigs))
        shed = np.bincount(self.tiles["contig"], self.tiles["shed"], len(self.contigs))
        return (placed + shed) / self.contigs.lengths

    def _placements_of(self, person: int) -> Array:
        people = self.store.people
        if not person and not people.any():
            return self.placements
        return self.placements[people[self.placements["read"]] == person]

    def lower_depth_cap(self) -> None:
        self.depth_cap = max(limit.MIN_DEPTH_CAP, int(self.depth_cap * limit.CAP_SHRINK))

    def screen(self, reads: Sequences, person: int = 0) -> tuple[Array, Array]:
        """The rows of the reads worth keeping, and their placements. Others are only counted."""
        placements = self._place(reads)
        depths, closed = self.depths_of(person), self.contigs.circular
        if depths.max(initial=0) >= self.depth_cap:
            closed = closed | self._whole_lines
        surplus = surplus_reads(
            self.contigs, closed, depths, self.depth_cap, placements, reads.lengths
        )
        shed = surplus[placements["read"]]
        if not person:
            weights = weights_of(placements[shed], reads.lengths)
            self.tiles["shed"] += bases_on(self.contigs, self.tiles, placements[shed], weights)
        kept, placements = np.flatnonzero(~surplus), placements[~shed]
        placements["read"] = np.searchsorted(kept, placements["read"])
        return kept, placements

    def add(self, numbers: Array, placements: Array) -> None:
        """Take in reads that `screen` passed, now that they are stored under these numbers."""
        placements["read"] = numbers[placements["read"]]
        self._reads.append(numbers)
        self._record(placements)

    def use_reads(self, numbers: Array) -> None:
        """Polish from these stored reads and no others."""
        leaving = ~np.isin(self.placements["read"], numbers)
        self.tiles["fresh"] += bases_on(self.contigs, self.tiles, self.placements[leaving])
        self._replace_placements(self.placements, self.placements[~leaving])
        self._record(self._place_stored(np.setdiff1d(numbers, self._reads.values)))
        self._reads.replace(numbers)

    def observe(self, placements: Array) -> None:
        """Add what these reads say at the SNP columns that are known.

        A tile that is now due for polishing is passed over, since that calls its columns anew.
        """
        placed = bases_on(self.contigs, self.tiles, self.placements)
        due = is_stale(self.tiles, placed, final=False, lazily=True)
        self.tiles["settled"] &= ~due
        placements = placements[~placements["ambiguous"]]
        rows = placements_by_tile(self.contigs, self.tiles, placements)

        def observe_tile(tile: int) -> Snps:
            locus, first = self._locus(tile, placements[rows[tile]])
            return self.snps[tile].with_reads(pile_up(locus), first, self.model.rates)

        wanted = [
            t for t in np.flatnonzero(~due).tolist() if len(self.snps[t].columns) and len(rows[t])
        ]
        for tile, snps in zip(wanted, self.workers.map(observe_tile, wanted), strict=True):
            self.snps[tile] = snps

    def adopt(self, drafts: list[Draft]) -> None:
        """Make the contigs follow a new layout, keeping all that is already polished."""
        witnesses = Witnesses(self.contigs, self.placements, self.store.lengths)
        sharing = self._backbone.poor_sharing
        plans = plan_drafts(drafts, self.contigs, self.index, witnesses.believe_contig, sharing)
        capped = np.bincount(self.tiles["contig"], self.tiles["shed"] == 0, len(self.contigs)) == 0
        plans = with_finished_circles(plans, self.contigs, capped & self.contigs.circular)
        plans = with_sound_circles(plans, self.contigs, self.depths)
        plans = with_whole_lines(plans, self.contigs, self._whole_lines)
        self._rebuild(without_copies(plans, self.contigs, self._index_of, sharing))
        if opened := plan_openings(self.contigs, self.placements, self.store.lengths, self.depths):
            self._rebuild(opened)
        for _ in range(_REPAIRS):
            repairs = plan_repairs(self.contigs, self.placements, self._reread)
            if not repairs:
                break
            self._rebuild(repairs)

    def drop_copies(self) -> bool:
        """Whether any contig went, for having turned out a copy once it was polished."""
        before = self.contigs
        plans = [Plan.unchanged(before, contig) for contig in range(len(before))]
        self._rebuild(without_copies(plans, before, self._index_of, self._backbone.poor_sharing))
        return self.contigs is not before

    def join_amplicons(self) -> bool:
        """Whether any contigs were tiles, and have been joined."""
        are_short = n50(self.store.lengths) <= limit.MAX_AMPLICON
        plans = plan_joins(self.contigs, self._whole_lines) if are_short else None
        self.is_tiled = plans is not None
        if plans:
            self._rebuild(plans)
        return self.is_tiled

    def polish(self, final: bool, lazily: bool = False) -> None:
        """`lazily` is for collapsed contigs, whose accuracy matters less than their haplotypes'."""
        placed = bases_on(self.contigs, self.tiles, self.placements)
        self.tiles["settled"] &= ~is_stale(self.tiles, placed, final, lazily)
        deep = final | (placed >= limit.CAREFUL_DEPTH * (self.tiles["end"] - self.tiles["start"]))
        self.tiles["settled"] &= self.tiles["careful"] | ~deep
        for done in range(limit.FINAL_PASSES if final else limit.INTERIM_PASSES):
            unsettled = np.flatnonzero(~self.tiles["settled"] & (deep | (done == 0))).tolist()
            # A raw read has many errors, which plain majorities mend faster.
            self.tiles["careful"][unsettled] = (deep & ~self.tiles["raw"])[unsettled]
            if unsettled:
                self._polish_once(unsettled)

    def _polish_once(self, tiles: list[int]) -> None:
        trained = self.model.trained
        results = self.workers.spread(polish, self.passes(tiles))
        self.model.learn([result.lesson for result in results if result.lesson])
        for tile, result in zip(tiles, results, strict=True):
            row = self.tiles[tile]
            # What was called before the model had learnt this run's errors is called again.
            row["settled"] = result.settled and (trained or not self.model.trained)
            row["raw"], row["fresh"], row["errors"] = False, 0, result.errors
            row["disagreement"] = result.disagreement
            self.snps[tile] = result.snps
        for tile, result in zip(tiles, results, strict=True):
            beside = neighbours(self.contigs, self.tiles, tile)
            for neighbour, edited in zip(beside, result.edited_seams, strict=True):
                if edited and neighbour is not None:
                    self.tiles["settled"][[tile, neighbour]] = False
        self._replace_tiles(dict(zip(tiles, results, strict=True)))

    def passes(self, tiles: list[int]) -> list[Pass]:
        rows = placements_by_tile(self.contigs, self.tiles, self.placements)
        disagreement = self.tiles["disagreement"]
        fit = ~self.tiles["raw"]
        if fit.any():
            fit &= disagreement <= limit.TRAINING_DISAGREEMENT * np.median(disagreement[fit])
        teachers = [tile for tile in tiles if fit[tile]]
        teaching = set(teachers[:: len(teachers) // limit.TRAINING_TILES + 1])
        usual = self.usual_depth
        return [self._pass(t, self.placements[rows[t]], t in teaching, usual) for t in tiles]

    def _pass(self, tile: int, placements: Array, teaches: bool, usual_depth: float) -> Pass:
        row = self.tiles[tile]
        start, end = int(row["start"]), int(row["end"])
        cap = self.depth_cap * max(len(np.unique(self.store.people[placements["read"]])), 1)
        locus, first = self._locus(tile, best_reads(placements, start, end, cap, usual_depth))
        before, after = neighbours(self.contigs, self.tiles, tile)
        return Pass(
            locus,
            first,
            first + end - start,
            bool(row["raw"]),
            bool(row["careful"]),
            (before is None, after is None),
            self.model.rates,
            self.model.error_rate or limit.ASSUMED_READ_ERROR,
            self.find_snps,
            teaches,
        )

    def _locus(self, tile: int, placements: Array) -> tuple[Locus, int]:
        """Also where in the template the tile begins."""
        contig, start, end, *_ = self.tiles[tile].tolist()
        template, origin = self.contigs.padded(contig, start, end)
        reads = self.store.locate(placements["read"])
        return Locus(template, origin, placements, reads, self._backbone.seeding), start - origin

    def _replace_tiles(self, results: dict[int, Polished]) -> None:
        """Put in the polished bases, and stretch the placements to follow."""
        old, tiles, rows = self.contigs, self.tiles, self.placements
        starts, ends = old.overall(tiles, "start"), old.overall(tiles, "end")
        pieces = [old.sequences.data[start:end] for start, end in zip(starts, ends, strict=True)]
        for tile, result in results.items():
            pieces[tile] = result.bases
            starts[tile] += result.trimmed[0]
            ends[tile] -= result.trimmed[1]
        new = Sequences.of(pieces)
        if np.array_equal(new.data, old.sequences.data):
            return
        offsets = new.offsets[np.searchsorted(tiles["contig"], np.arange(len(old) + 1))]
        was, now = np.stack([starts, ends], 1).ravel(), np.repeat(new.offsets, 2)[1:-1]
        for field in "start", "end":
            moved = np.interp(old.overall(rows, field), was, now)
            rows[field] = moved.round() - offsets[rows["contig"]]
        origins = offsets[tiles["contig"]]
        tiles["start"], tiles["end"] = new.offsets[:-1] - origins, new.offsets[1:] - origins
        self._set_contigs(Contigs(Sequences(new.data, offsets), old.circular))

    def _rebuild(self, plans: list[Plan]) -> None:
        unchanged = {plan.parts[0][0] for plan in plans if plan.is_unchanged(self.contigs)}
        if len(unchanged) == len(plans) == len(self.contigs):
            return
        carry = Carry(self.contigs, plans)
        shed = np.bincount(self.tiles["contig"], self.tiles["shed"], len(self.contigs))
        were_capped = shed[self.placements["contig"]] > 0
        self.tiles, sources = carry.tiles(self.tiles)
        self.snps = [self.snps[source] if source >= 0 else Snps() for source in sources]
        rows, carried, turned = carry.lift(self.placements)
        rows["reverse"] ^= turned
        # A read that was split, or ran off a contig, may fit the new contigs better.
        unplaced = self.store.lengths[rows["read"]] - (rows["read_end"] - rows["read_start"])
        whole = carried & (unplaced <= limit.MAX_UNPLACED)
        # So may a poor one, which had only another copy of its repeat to go to.
        least = least_sharing(self._backbone.poor_sharing**0.5, limit.POOR_READ_SHARING)
        whole &= rows["shared_seeds"] >= least
        stays = ~np.isin(rows["read"], rows["read"][~whole])
        self._set_contigs(carry.contigs)
        again = self._place_stored(np.setdiff1d(self._reads.values, rows["read"][stays]))
        moved = np.isin(again["read"], rows["read"][were_capped & ~carried])
        self._hand_on_shed(shed.sum() - self.tiles["shed"].sum(), again[moved])
        before = bases_on(self.contigs, self.tiles, rows[carried & ~stays])
        self.tiles["fresh"] += abs(bases_on(self.contigs, self.tiles, again) - before)
        self._replace_placements(rows[carried], np.concatenate([rows[stays], again]))

    def _hand_on_shed(self, lost: float, placements: Array) -> None:
        """Bases that were only counted, on contigs that have gone, follow those contigs' reads."""
        if lost > 0 and len(placements):
            bases = bases_on(self.contigs, self.tiles, placements)
            self.tiles["shed"] += (lost * bases / bases.sum()).astype(np.int64)

    def _replace_placements(self, before: Array, after: Array) -> None:
        self.tiles["settled"] &= ~have_upset_locus(self.contigs, self.tiles, before, after)
        self._placements.replace(after)
        self._depths = None

    def _index_of(self, sequences: Sequences) -> SeedIndex:
        """The latest one is remembered: planned contigs are indexed before they are adopted."""
        if self._indexed is None or not self._indexed[0].same_as(sequences):
            self._indexed = None  # free it first
            self._indexed = sequences, SeedIndex.of(sequences, self._backbone.seeding, self.workers)
        return self._indexed[1]

    def _set_contigs(self, contigs: Contigs) -> None:
        self.contigs, self._index, self._depths = contigs, None, None

    def _record(self, placements: Array) -> None:
        self._placements.append(placements)
        self.tiles["fresh"] += bases_on(self.contigs, self.tiles, placements)
        if self._depths is not None:
            self._depths += binned_depth(self.contigs, placements)

    def _place(self, reads: Sequences) -> Array:
        if not len(self.contigs):
            return np.zeros(0, PLACEMENT)
        return place_reads(self.index, self.contigs, reads, self._backbone.poor_sharing)

    def _place_stored(self, numbers: Array) -> Array:
        found = [np.zeros(0, PLACEMENT)]
        offsets = offsets_of(self.store.lengths[numbers])
        for first, last in row_ranges(offsets, _PLACING_BASES) if len(self.contigs) else ():
            found.append(self._place(self.store.fetch(numbers[first:last])))
            found[-1]["read"] = numbers[first:last][found[-1]["read"]]
        return np.concatenate(found)

    def _reread(self, number: int) -> tuple[Array, Array]:
        read = self.store.fetch(np.array([number]))
        return read.data, self._place(read)

    def save(self) -> Saved:
        return save_snps(self.snps) | {
            "bases": self.contigs.sequences.data,
            "offsets": self.contigs.sequences.offsets,
            "circular": self.contigs.circular,
            "tiles": self.tiles,
            "reads": self._reads.values,
            "placements": self.placements,
        }

    def restore(self, saved: Saved) -> None:
        self._set_contigs(Contigs(Sequences(saved["bases"], saved["offsets"]), saved["circular"]))
        self.tiles, self.snps = saved["tiles"], restore_snps(saved)
        self._reads.replace(saved["reads"])
        self._placements.replace(saved["placements"])
