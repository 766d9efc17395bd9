"""One set of reads on its way to contigs: all of a sample's, or one strain's of a hybrid."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from streamasm.arrays import Growing, Saved, nest, part_of
from streamasm.clock import StageClock
from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.polisher import Polisher
from streamasm.layout import lay_out, lay_out_collapsed
from streamasm.layout.homologs import Homologs
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.overlap.backbone import Backbone
from streamasm.reads.store import ReadStore
from streamasm.repeats.resolver import Resolver
from streamasm.sequence import Array, Integers, Records, Sequences
from streamasm.settings import Settings
from streamasm.structure.amplicons import is_tiled
from streamasm.structure.ends import End
from streamasm.structure.follow import (
    break_arrays,
    drop_copies,
    drop_scraps,
    finish_ends,
    follow_layout,
    join_amplicons,
    join_ends,
    level_ends,
    start_from_tiles,
)
from streamasm.structure.hairpins import without_second_arms
from streamasm.tally import tally
from streamasm.workers import Workers

# Without rounds, contigs are still made once the reads are this many times the backbone, which is
# about the depth cap; reads can only be shed where there are contigs.
UNASSEMBLED_EXCESS = 20


class Finished(IntEnum):
    """How far the last round's verdict lets reads be kept from the backbone."""

    NOT = 0
    ENOUGH = 1  # a read that fits a contig whole can tell the layout nothing
    AS_MEANT = 2  # and with the size that the user gave, one that fits none is a background's


class Track:
    def __init__(
        self,
        store: ReadStore,
        model: ErrorModel,
        workers: Workers,
        timed: StageClock,
        settings: Settings,
        collapsing: bool = False,
    ) -> None:
        """`collapsing` is for reads that may be of two haplotypes."""
        self._collapsing, self._settings = collapsing, settings
        self.homologs: Homologs | None = None  # as of the last layout
        self._store, self._model, self._workers, self._timed = store, model, workers, timed
        self.backbone = Backbone(store, workers)
        self.polisher = self.new_polisher()
        self.mapped = self.polisher.mapped
        self.resolver = Resolver(self.mapped, model)
        self.is_tiled = False  # whether some contigs are joined amplicons
        self._bases = self._bases_at_layout = 0
        self._set_aside = Growing(np.int32)  # stored reads that the backbone has not seen

    def new_polisher(self) -> Polisher:
        mapped = MappedContigs(self._store, self.backbone, self._workers)
        return Polisher(mapped, self._model, self._settings.target_qv)

    @property
    def read_lengths(self) -> Integers:
        """Each stored read's length; 0 for those that are not this track's."""
        lengths = np.zeros_like(self._store.lengths)
        lengths[self.mapped.reads] = self._store.lengths[self.mapped.reads]
        return lengths

    def screen(self, reads: Sequences, person: int = 0) -> tuple[Array, Array]:
        with self._timed("placing"):
            return self.mapped.screen(reads, person)

    def add(
        self,
        numbers: Integers,
        reads: Sequences,
        mappings: Records,
        finished: Finished = Finished.NOT,
    ) -> None:
        """Take in the reads that `screen` passed, now that they are stored.

        Those that a `finished` genome has no use for are set aside until that changes.
        """
        self._bases += len(reads.data)
        with self._timed("overlap"):
            if finished:
                left = reads.lengths - np.bincount(
                    mappings["read"], mappings["read_end"] - mappings["read_start"], len(reads)
                )
                pieces = np.bincount(mappings["read"], minlength=len(reads))
                is_idle = (pieces == 1) & (left <= MAX_UNMAPPED)
                rows = np.flatnonzero(~(is_idle | (pieces == 0) & (finished == Finished.AS_MEANT)))
                self._set_aside.append(np.delete(numbers, rows))
                self.backbone.add(numbers[rows], reads.take(rows))
            else:
                self.take_up_reads_set_aside()
                self.backbone.add(numbers, reads)
        with self._timed("placing"):
            self.mapped.add(numbers, mappings)

    def add_all(self, numbers: Integers, reads: Sequences) -> None:
        """Take in stored reads of which none can be surplus, so mapping need not come first."""
        self._bases += len(reads.data)
        with self._timed("overlap"):
            self.take_up_reads_set_aside()
        with self._timed("placing"):
            map_reads = self.mapped.mapper()

        def overlap() -> None:
            with self._timed("overlap"):
                self.backbone.add(numbers, reads)

        def place() -> None:
            with self._timed("placing"):
                tally("reads taken in", len(reads))
                self.mapped.add(numbers, map_reads(reads))

        self._workers.together(overlap, place)

    @property
    def has_reads_set_aside(self) -> bool:
        return bool(len(self._set_aside))

    def take_up_reads_set_aside(self, only_fitting: bool = False) -> None:
        waiting = self._set_aside.values
        is_due = np.isin(waiting, self.mapped.mappings["read"]) if only_fitting else waiting >= 0
        for numbers, reads in self._store.in_slices(waiting[is_due]):
            self.backbone.add(numbers, reads)
        self._set_aside.replace(waiting[~is_due])

    def use_reads(self, numbers: Integers, earlier: Array | None = None) -> None:
        """Go on with these stored reads and no others. What is polished stays.

        Given the `earlier` reads, the backbone is amended and not made anew. That is for small
        changes, since the reads that a leaving member hid do not come back.
        """
        with self._timed("overlap"):
            if earlier is None:
                self.backbone.restore(Backbone(self._store, self._workers).save())
            else:
                leaving = np.isin(self.backbone.members["read"], np.setdiff1d(earlier, numbers))
                self.backbone.retire(np.flatnonzero(leaving))
            new = numbers if earlier is None else np.setdiff1d(numbers, earlier)
            self._set_aside.replace(new)
            self.take_up_reads_set_aside()
        with self._timed("placing"):
            self.mapped.use_reads(numbers)
        self._bases = int(self._store.lengths[numbers].sum())

    def keep_only(self, passes: Callable[[Sequences], Array]) -> None:
        """Go on with those of the stored reads whose rows `passes` returns."""
        slices = self._store.in_slices(self.mapped.reads)
        kept = [numbers[passes(reads)] for numbers, reads in slices]
        self.use_reads(np.concatenate([np.zeros(0, np.int32), *kept]))

    def clear(self) -> None:
        empty = Track(self._store, self._model, self._workers, self._timed, self._settings)
        self.restore(empty.save())

    @property
    def layout_overdue(self) -> bool:
        unassembled = self._bases - self._bases_at_layout
        return unassembled > max(self._bases_at_layout, UNASSEMBLED_EXCESS * self.backbone.bases)

    def update_contigs(self, final: bool, lazily: bool = False) -> None:
        with self._timed("layout"):
            self.backbone.put_index_away()
            if self._collapsing:
                drafts, self.homologs = lay_out_collapsed(self.backbone, self._settings.genome_size)
            else:
                drafts = lay_out(self.backbone, self._settings.genome_size)
            drafts = self._workers.map(without_second_arms, drafts)
            drafts = self.resolver.resolve(drafts, final, diploid=lazily)
        with self._timed("placing"):
            (start_from_tiles if self.is_tiled else follow_layout)(self.mapped, drafts)
            self.resolver.settle()
        del drafts  # a copy of the genome
        with self._timed("polishing"):
            self.polisher.polish(final, lazily)
            self._polish_if(drop_scraps(self.mapped), final, lazily)
            joined = self._polish_if(join_amplicons(self.mapped), final, lazily)
            self.is_tiled = joined or is_tiled(self.mapped)
            self._polish_if(finish_ends(self.mapped), final, lazily)
            self._polish_if(break_arrays(self.mapped), final, lazily)
            if final:
                resolved = self.resolver.resolved_contigs()
                self._polish_if(drop_copies(self.mapped, resolved), final, lazily)
        self._bases_at_layout = self._bases

    def _polish_if(self, changed: bool, final: bool, lazily: bool) -> bool:
        if changed:
            self.polisher.polish(final, lazily)
        return changed

    def join_ends(self, ends: list[End], final: bool, lazily: bool) -> bool:
        """Whether the reads have joined any that the layout left open."""
        with self._timed("polishing"):
            return self._polish_if(join_ends(self.mapped, ends), final, lazily)

    def level_ends(self, ends: list[End], lazily: bool) -> bool:
        """Whether open ends were cut back. Only for a last round: joins need their overlaps."""
        with self._timed("polishing"):
            return self._polish_if(level_ends(self.mapped, ends), True, lazily)

    @property
    def memory_bytes(self) -> int:
        return self.backbone.memory_bytes + self.polisher.memory_bytes

    def save(self) -> Saved:
        parts = nest(backbone=self.backbone.save(), contigs=self.polisher.save())
        parts |= nest(repeats=self.resolver.save())
        bases = np.array([self._bases, self._bases_at_layout])
        parts |= {"bases": bases, "set_aside": self._set_aside.values}
        return parts | {"is_tiled": np.array(self.is_tiled)}

    def restore(self, saved: Saved) -> None:
        self.backbone.restore(part_of(saved, "backbone"))
        self.polisher.restore(part_of(saved, "contigs"))
        self.resolver.restore(part_of(saved, "repeats"))
        self._bases, self._bases_at_layout = saved["bases"].tolist()
        self._set_aside.replace(saved.get("set_aside", np.zeros(0)))
        self.is_tiled = bool(saved.get("is_tiled", False))
