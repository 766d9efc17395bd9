"""The four kinds of sample: how each takes in reads, and what a round does for it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

from streamasm.clock import StageClock
from streamasm.phasing.haplotypes import HaplotypeBuilder, Haplotypes
from streamasm.phasing.phaser import Phaser
from streamasm.phasing.trio.family import Family
from streamasm.pipeline.findings import Assembled, Findings
from streamasm.pipeline.hybrid import Strains
from streamasm.pipeline.track import Finished, Track
from streamasm.reads.batch import ReadBatch
from streamasm.reads.store import ReadStore
from streamasm.settings import Ploidy
from streamasm.structure.assembly import Assembly
from streamasm.structure.breaks import keep_repeat_ends
from streamasm.structure.ends import examine_ends
from streamasm.workers import Workers


@dataclass(frozen=True)
class Stages:
    """All state. The modes have none of their own, so a sample can pass from one to another."""

    ploidy: Ploidy
    store: ReadStore
    collapsed: Track
    phaser: Phaser
    family: Family
    haplotypes: HaplotypeBuilder
    strains: Strains
    workers: Workers
    timed: StageClock

    @property
    def may_be_hybrid(self) -> bool:
        """Whether to look for two strains. Parents tell haplotypes apart better than k-mers."""
        return self.ploidy != 1 and not self.family.reads

    @property
    def has_haplotypes(self) -> bool:
        return bool(self.haplotypes.polishers)


class Mode(ABC):
    def __init__(self, stages: Stages) -> None:
        self._stages = stages

    @property
    @abstractmethod
    def tracks(self) -> list[Track]:
        """The sets of reads that are each laid out on their own."""

    @abstractmethod
    def add(self, batch: ReadBatch, person: int, finished: Finished) -> None:
        """Map, store and overlap new reads. `finished` is as for `Track.add`."""

    @abstractmethod
    def assemble(self, final: bool) -> Findings:
        """Lay out, polish and phase."""

    def update_contigs(self, track: Track, final: bool) -> None:
        track.update_contigs(final, lazily=self._stages.has_haplotypes)

    def _assembled(self, track: Track, final: bool) -> Assembled:
        self.update_contigs(track, final)
        assembled = self._examined(track)
        while track.join_ends(assembled.ends, final, lazily=self._stages.has_haplotypes):
            assembled = self._examined(track)  # each time, ends get fewer
        if final and track.level_ends(assembled.ends, lazily=self._stages.has_haplotypes):
            uncut, assembled = assembled, self._examined(track)
            keep_repeat_ends(uncut.ends, assembled.ends)
        return assembled

    def _examined(self, track: Track, foreign: tuple[int, ...] = ()) -> Assembled:
        with self._stages.timed("verdict"):
            assembly = self._stages.family.of_the_child(Assembly.of(track.mapped, foreign))
            return Assembled(track, assembly, examine_ends(assembly, track.mapped, track.is_tiled))


class Haploid(Mode):
    """All reads make one set of contigs. Each round also asks whether they show two haplotypes."""

    @property
    def tracks(self) -> list[Track]:
        return [self._stages.collapsed]

    def add(self, batch: ReadBatch, person: int, finished: Finished) -> None:
        stages, track = self._stages, self._stages.collapsed
        add = track.add_all
        if finished or track.mapped.has_capped_locus(person):
            rows, mappings = track.screen(batch.sequences, person)
            batch = batch if len(rows) == len(batch) else batch.take(rows)
            add = partial(track.add, mappings=mappings, finished=finished)

        def store_and_add() -> None:
            with stages.timed("reads"):
                numbers = stages.store.append(batch.names, batch.sequences, person)
            add(numbers, batch.sequences)

        counted = batch if stages.may_be_hybrid else batch.take([])
        stages.workers.together(store_and_add, partial(stages.strains.count, counted))

    def assemble(self, final: bool) -> Findings:
        stages = self._stages
        part = self._assembled(stages.collapsed, final)
        with stages.timed("phasing"):
            if haplotypes := self._haplotypes(part.assembly, final):
                return Findings([part], haplotypes, stages.haplotypes.polishers)
        stages.haplotypes.clear()
        return Findings([part], None, [stages.collapsed.polisher])

    def _haplotypes(self, assembly: Assembly, final: bool) -> Haplotypes | None:
        stages = self._stages
        phase = stages.phaser.phase(stages.has_haplotypes, stages.collapsed.is_tiled)
        return stages.haplotypes.build(assembly, phase, final) if phase else None


class Diploid(Haploid):
    """The contigs are collapsed, and serve to phase the reads, whose conflicts are kept up."""

    def add(self, batch: ReadBatch, person: int, finished: Finished) -> None:
        super().add(batch, person, finished)
        with self._stages.timed("phasing"):
            self._stages.collapsed.polisher.observe()
            self._stages.phaser.link_new_reads()


class Trio(Haploid):
    """The contigs are the family's, and the pedigree phases the child."""

    def add(self, batch: ReadBatch, person: int, finished: Finished) -> None:
        super().add(batch, person, finished)
        if self._stages.has_haplotypes:
            with self._stages.timed("phasing"):
                self._stages.collapsed.polisher.observe()

    def _haplotypes(self, assembly: Assembly, final: bool) -> Haplotypes:
        stages = self._stages
        inheritance = stages.family.phase(assembly, stages.phaser.short_reads.kmers, final)
        return stages.haplotypes.build(assembly, inheritance.phase, final, inheritance)


class Hybrid(Mode):
    """The reads are binned by strain, and each bin is assembled as a haploid."""

    @property
    def tracks(self) -> list[Track]:
        return self._stages.strains.tracks

    def add(self, batch: ReadBatch, person: int, finished: Finished) -> None:
        self._stages.strains.add(batch)

    def assemble(self, final: bool) -> Findings:
        parts = [self._assembled(track, final) for track in self.tracks]
        for strain, track in enumerate(self.tracks):
            if foreign := self._stages.strains.foreign_contigs(strain):
                earlier, parts[strain] = parts[strain], self._examined(track, foreign)
                keep_repeat_ends(earlier.ends, parts[strain].ends)
        with self._stages.timed("phasing"):
            haplotypes = self._stages.strains.haplotypes(*(part.assembly for part in parts))
        return Findings(parts, haplotypes, [track.polisher for track in self.tracks])
