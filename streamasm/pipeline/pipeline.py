"""From reads to contigs and haplotypes, in whichever mode the sample calls for."""

from collections.abc import Callable
from functools import partial

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.clock import StageClock
from streamasm.consensus.error_model import ErrorModel
from streamasm.phasing.haplotypes import HaplotypeBuilder
from streamasm.phasing.hybrid.sorter import Sorter
from streamasm.phasing.phaser import Phaser
from streamasm.phasing.trio.family import Family
from streamasm.pipeline.findings import Findings
from streamasm.pipeline.hybrid import Strains
from streamasm.pipeline.modes import Diploid, Haploid, Hybrid, Mode, Stages, Trio
from streamasm.pipeline.track import Finished, Track
from streamasm.reads.batch import ReadBatch
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Sequences
from streamasm.settings import Settings
from streamasm.workers import Workers


class Pipeline:
    """A sample starts as a haploid. From then on it is

    - a trio, once a parent's reads have come;
    - else a hybrid, from when k-mers can bin its reads until both bins assemble alike;
    - else a diploid, while its rounds find linked sites all over the genome.
    """

    def __init__(
        self, settings: Settings, store: ReadStore, workers: Workers, timed: StageClock
    ) -> None:
        self._model, ploidy = ErrorModel(), settings.ploidy
        new_track = partial(Track, store, self._model, workers, timed, settings)
        collapsed = new_track(collapsing=ploidy != 1)
        phaser = Phaser(collapsed.polisher, ploidy)
        self.short_reads = phaser.short_reads
        self.family = Family(collapsed.polisher, workers, collapsed.new_polisher)
        haplotypes = HaplotypeBuilder(collapsed.mapped, collapsed.new_polisher)
        strains = Strains(store, Sorter(store, self.short_reads.kmers, workers), new_track, timed)
        self._stages = Stages(
            ploidy, store, collapsed, phaser, self.family, haplotypes, strains, workers, timed
        )

    @property
    def mode(self) -> Mode:
        stages = self._stages
        if stages.strains.tracks:
            return Hybrid(stages)
        if stages.family.reads and stages.ploidy != 1:
            return Trio(stages)
        return Diploid(stages) if stages.has_haplotypes else Haploid(stages)

    def add(self, batch: ReadBatch, person: int, finished: Finished) -> None:
        """Take in new long reads. `finished` is as for `Track.add`."""
        if not self._stages.may_be_hybrid:
            self._leave_hybrid_mode()
        if not len(batch):
            return
        self.mode.add(batch, person, finished)
        if any(track.layout_overdue for track in self.mode.tracks):
            self._look_for_strains(final=False)
            for track in self.mode.tracks:
                self.mode.update_contigs(track, final=False)

    def assemble(self, final: bool, finished: Finished) -> Findings:
        """One round.

        It is done over if it shows that the sample was in the wrong mode, or if a finished genome
        has changed while its own reads were set aside, and so had no say in the layout.
        """
        stages = self._stages
        if not finished:
            stages.collapsed.take_up_reads_set_aside()
        self._look_for_strains(final)
        before = stages.collapsed.mapped.contigs
        findings = self.mode.assemble(final)
        has_changed = not before.are_shaped_like(stages.collapsed.mapped.contigs)
        if has_changed and stages.collapsed.has_reads_set_aside:
            stages.collapsed.take_up_reads_set_aside(only_fitting=finished == Finished.AS_MEANT)
            findings = self.mode.assemble(final)
        if stages.strains.are_refuted_by(findings.haplotypes):
            self._leave_hybrid_mode(refuted=True)
            findings = self.mode.assemble(final)
        if stages.strains.tracks:  # only now, so that a false alarm does not cost a finished genome
            stages.collapsed.clear()
        if stages.collapsed.resolver.is_outdated(diploid=stages.has_haplotypes):
            findings = self.mode.assemble(final)
        return findings

    def keep_only(self, passes: Callable[[Sequences], Array]) -> None:
        """Go on with those of the stored reads whose rows `passes` returns."""
        self._leave_hybrid_mode()
        self._stages.collapsed.keep_only(passes)

    def lower_depth_cap(self) -> None:
        for track in self.mode.tracks:
            track.mapped.lower_depth_cap()

    def _look_for_strains(self, final: bool) -> None:
        """Bin the reads if they seem to be a hybrid's."""
        stages = self._stages
        if not stages.may_be_hybrid:
            self._leave_hybrid_mode()
            return
        stages.strains.rebin(final)
        if stages.strains.tracks:
            stages.haplotypes.clear()

    def _leave_hybrid_mode(self, refuted: bool = False) -> None:
        stages = self._stages
        if stages.strains.tracks:
            stages.strains.give_up(refuted)
            stages.collapsed.use_reads(np.arange(len(stages.store)))

    @property
    def memory_bytes(self) -> int:
        stages = self._stages
        parts = stages.collapsed, stages.strains, stages.phaser, stages.family, stages.haplotypes
        return sum(part.memory_bytes for part in parts)

    def save(self) -> Saved:
        stages = self._stages
        phasing = stages.phaser.save() | stages.haplotypes.save() | nest(family=self.family.save())
        return nest(
            model=self._model.save(),
            collapsed=stages.collapsed.save(),
            hybrid=stages.strains.save(),
            phasing=phasing,
        )

    def restore(self, saved: Saved) -> None:
        stages, phasing = self._stages, part_of(saved, "phasing")
        self._model.restore(part_of(saved, "model"))
        stages.collapsed.restore(part_of(saved, "collapsed"))
        stages.strains.restore(part_of(saved, "hybrid"))
        stages.family.restore(part_of(phasing, "family"))
        stages.phaser.restore(phasing)
        stages.haplotypes.restore(phasing)
