"""One sample's assembler: the stages in the order that data flows through them."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.audit.auditor import Auditor
from streamasm.clock import StageClock
from streamasm.consensus.error_model import ErrorModel
from streamasm.layout.organisms import Organism
from streamasm.output.checkpoint import Checkpoint
from streamasm.output.segments import damaged
from streamasm.phasing.hybrid.sorter import Sorter
from streamasm.phasing.phaser import Phaser
from streamasm.phasing.trio.family import PARENTS
from streamasm.pipeline.claims import claims_of
from streamasm.pipeline.findings import Assembled, Findings
from streamasm.pipeline.hybrid import Strains
from streamasm.pipeline.track import Track
from streamasm.reads.batch import ReadBatch
from streamasm.reads.exclusion import Exclusion
from streamasm.reads.inserts import longest_inserts
from streamasm.reads.short_store import ShortReadStore
from streamasm.reads.store import ReadStore
from streamasm.reads.totals import ReadTotals
from streamasm.settings import Settings, Source
from streamasm.structure.assembly import Assembly
from streamasm.structure.ends import examine_ends
from streamasm.summary import Summary, summary_from_json, summary_to_json
from streamasm.verdict.forecast import round_growth
from streamasm.verdict.judge import NOTHING_YET, Judge
from streamasm.workers import Workers


class _Stateful(Protocol):
    def save(self) -> Saved: ...
    def restore(self, saved: Saved) -> None: ...


class _Written(NamedTuple):
    final: bool
    files: set[Path]


class Assembler:
    """Assembles one sample into a folder as its reads come, and resumes from its last checkpoint.

    Call it from one thread at a time. After any exception, close it and open a new one.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        settings: Settings | None = None,
        *,
        executor: Executor | None = None,
    ) -> None:
        """An executor whose workers see the folder takes over the polishing of a large genome."""
        self._folder, self._settings = Path(folder), settings or Settings()
        state = self._folder / ".state"
        state.mkdir(parents=True, exist_ok=True)
        self._workers = Workers(self._settings.threads, executor)
        self._checkpoint = Checkpoint(state, self._workers)
        self._exclusion = Exclusion(self._settings.exclude, self._workers)
        self._totals = ReadTotals()
        self._store = ReadStore(state, self._workers)
        self._short_store = ShortReadStore(state)
        self._model, self._timed = ErrorModel(), StageClock()
        new_track = partial(
            Track, self._store, self._model, self._workers, self._timed, self._settings.genome_size
        )
        self._collapsed = new_track(collapsing=self._settings.ploidy != 1)
        self._phaser = Phaser(
            self._collapsed.polisher,
            self._store,
            self._settings.ploidy,
            self._collapsed.new_polisher,
        )
        sorter = Sorter(self._store, self._phaser.short_reads.kmers, self._workers)
        self._strains = Strains(self._store, sorter, new_track, self._timed)
        self._auditor = Auditor(self._workers)
        self._judge = Judge(self._settings)
        self._last_round = Summary(verdict=NOTHING_YET)
        self._reads_at_round = 0
        self._written: _Written | None = None  # None until a round has had these settings
        try:
            self._resume()
        except BaseException:
            self.close()
            raise

    def add(self, batch: ReadBatch, source: Source = "sample") -> int:
        """Take in reads and return how many were new. One that was added before is ignored."""
        before = self._reads_of_all_sources
        with self._timed("reads"):
            if source == "short_reads":
                self._short_store.append(self._phaser.short_reads.add(batch).sequences)
                return self._reads_of_all_sources - before
            own = source == "sample"
            batch = self._totals.admit(batch) if own else self._phaser.family.admit(batch, source)
            batch = longest_inserts(batch)
            if own and self._exclusion:
                self._exclude_stored_reads()
                batch = batch.take(self._exclusion.passes(batch.sequences))
        if self._strains.tracks and not self._may_be_hybrid:
            self._collapse_strains()
        if len(batch):
            self._assemble(batch, 0 if own else PARENTS[source])
        return self._reads_of_all_sources - before

    @property
    def _reads_of_all_sources(self) -> int:
        return (
            self._totals.reads + self._phaser.short_reads.totals.reads + self._phaser.family.reads
        )

    @property
    def _may_be_hybrid(self) -> bool:
        """Parents tell haplotypes apart better than a spectrum can."""
        return self._settings.ploidy != 1 and not self._phaser.family.reads

    @property
    def _is_finished(self) -> bool:
        """Whether the genome of the size that the user gave is all there."""
        last, size = self._last_round, self._settings.genome_size
        is_meant = size and Organism(last.assembly_length, 0).fits(size)
        return bool(is_meant) and last.verdict.state == "enough"

    def _exclude_stored_reads(self) -> None:
        """The user has named a host after its reads came in."""
        if self._exclusion.is_new:
            if self._strains.tracks:
                self._collapse_strains()
            self._collapsed.keep_only(self._exclusion.passes)
            self._exclusion.is_new = False

    @property
    def _tracks(self) -> list[Track]:
        return self._strains.tracks or [self._collapsed]

    def _assemble(self, batch: ReadBatch, person: int) -> None:
        if self._strains.tracks:
            self._strains.add(batch)
        else:
            self._add_collapsed(batch, person)
        if any(track.layout_overdue for track in self._tracks):
            self._choose_tracks(final=False)
            for track in self._tracks:
                track.update_contigs(final=False, lazily=bool(self._phaser.polishers))

    def _add_collapsed(self, batch: ReadBatch, person: int) -> None:
        rows, mappings = self._collapsed.screen(batch.sequences, person)
        with self._timed("reads"):
            kept = batch if len(rows) == len(batch) else batch.take(rows)
            numbers = self._store.append(kept.names, kept.sequences, person)
        counted = kept if self._may_be_hybrid else kept.take([])
        self._workers.together(
            partial(self._collapsed.add, numbers, kept.sequences, mappings, self._is_finished),
            partial(self._strains.count, counted),
        )
        with self._timed("phasing"):
            self._phaser.add()

    @property
    def has_new_reads(self) -> bool:
        """Whether any read has come since the last round."""
        return self._reads_of_all_sources > self._reads_at_round

    @property
    def round_due(self) -> bool:
        """Whether enough has come since the last round for another to be worth its time."""
        return self._totals.bases > round_growth(self._last_round) * self._last_round.bases

    def run_round(self, final: bool = False) -> Summary:
        """Bring the assembly, its files and the verdict up to date. `final` polishes hardest."""
        if self._is_up_to_date(final):
            summary = replace(self._last_round, round=self._last_round.round + 1)
        else:
            summary = self._assemble_and_judge(final)
            self._written = _Written(final, set(self._folder.iterdir()))
        self._timed.tally.log_and_clear(f"{self._folder.name}, round {summary.round}")
        self._last_round = self._with_totals(summary)
        self._reads_at_round = self._reads_of_all_sources
        return self._last_round

    def _is_up_to_date(self, final: bool) -> bool:
        if self.has_new_reads or not self._written or final > self._written.final:
            return False
        return all(path.exists() for path in self._written.files)

    def _assemble_and_judge(self, final: bool) -> Summary:
        self._exclude_stored_reads()
        if not self._is_finished:
            self._collapsed.take_up_reads_set_aside()
        self._choose_tracks(final)
        findings = self._find(final)
        if self._strains.are_refuted_by(findings.haplotypes):
            self._collapse_strains(refuted=True)
            findings = self._find(final)
        if self._collapsed.resolver.is_outdated(diploid=bool(self._phaser.polishers)):
            findings = self._find(final)
        with self._timed("polishing"):
            findings = findings.checked_against(self._short_store, self._workers, final)
        with self._timed("verdict"):
            evidence = findings.as_evidence(
                self._totals,
                self._exclusion.bases,
                self._settings.genome_size,
                self._settings.target_qv,
            )
        audit = None
        if self._judge.wants_audit(evidence):
            with self._timed("audit"):
                audit = self._auditor.audit(claims_of(findings, bool(evidence.background)))
        with self._timed("verdict"):
            verdict = self._judge.decide(evidence, self._last_round.verdict, final, audit)
            summary = findings.summary(evidence, verdict, self._last_round.round + 1)
            summary = replace(summary, warnings=summary.warnings + self._exclusion_notes)
        with self._timed("output"):
            findings.write(self._folder, self._workers, audit)
        return summary

    @property
    def _exclusion_notes(self) -> tuple[str, ...]:
        if not self._exclusion.bases:
            return ()
        share = self._exclusion.bases / self._totals.bases
        note = f"{share:.0%} of the bases matched the DNA to exclude, and were left out."
        return (note if self._exclusion else f"{note} Only a new output folder brings them back.",)

    @property
    def summary(self) -> Summary:
        """The last round's findings, with the read totals of this moment."""
        return self._with_totals(self._last_round)

    def checkpoint(self) -> None:
        """Make everything that has been added survive a crash."""
        with self._timed("output"):
            saved = nest(**{name: part.save() for name, part in self._parts().items()})
            saved["summary"] = np.frombuffer(summary_to_json(self._last_round).encode(), np.uint8)
            saved["reads_at_round"] = np.array(self._reads_at_round)
            self._checkpoint.write(saved)

    def interrupt(self) -> None:
        """From any thread: make the running call, and every later one, raise `Interrupted`."""
        self._workers.interrupt()

    @property
    def memory_bytes(self) -> int:
        """About what is held between calls."""
        parts = self._totals, self._collapsed, self._strains, self._phaser
        return sum(part.memory_bytes for part in parts)

    def shed_depth(self) -> None:
        """Keep fewer reads of each locus from now on, to hold memory down."""
        for track in self._tracks:
            track.mapped.lower_depth_cap()

    def close(self) -> None:
        """Release threads and files. What came after the last checkpoint is forgotten."""
        self._workers.close()
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _choose_tracks(self, final: bool) -> None:
        """Once a sample turns out a hybrid, its collapsed contigs are of no more use."""
        if self._may_be_hybrid:
            self._strains.rebin(final)
        elif self._strains.tracks:
            self._collapse_strains()
        if self._strains.tracks:
            self._collapsed.clear()
            self._phaser.polishers = []

    def _collapse_strains(self, refuted: bool = False) -> None:
        self._strains.give_up(refuted)
        self._collapsed.use_reads(np.arange(len(self._store)))

    def _find(self, final: bool) -> Findings:
        parts = [self._assembled(track, final) for track in self._tracks]
        assemblies = [part.assembly for part in parts]
        polishers = [track.polisher for track in self._tracks]
        with self._timed("phasing"):
            if self._strains.tracks:
                return Findings(parts, self._strains.haplotypes(*assemblies), polishers)
            haplotypes = self._phaser.run_round(assemblies[0], final, self._collapsed.is_tiled)
            return Findings(parts, haplotypes, self._phaser.polishers or polishers)

    def _assembled(self, track: Track, final: bool) -> Assembled:
        diploid = bool(self._phaser.polishers)
        track.update_contigs(final, lazily=diploid)
        assembled = self._examined(track)
        while track.join_ends(assembled.ends, final, lazily=diploid):  # each time, ends get fewer
            assembled = self._examined(track)
        return assembled

    def _examined(self, track: Track) -> Assembled:
        with self._timed("verdict"):
            assembly = self._phaser.family.of_the_child(Assembly.of(track.mapped))
            ends = examine_ends(assembly, track.mapped, track.is_tiled)
        return Assembled(track, assembly, ends)

    def _with_totals(self, summary: Summary) -> Summary:
        return replace(
            summary,
            reads=self._totals.reads,
            bases=self._totals.bases,
            read_n50=self._totals.n50,
            run_seconds=self._totals.run_seconds,
            stage_seconds=dict(self._timed.seconds),
        )

    def _parts(self) -> dict[str, _Stateful]:
        return {
            "totals": self._totals,
            "exclusion": self._exclusion,
            "store": self._store,
            "short_store": self._short_store,
            "model": self._model,
            "collapsed": self._collapsed,
            "hybrid": self._strains,
            "phasing": self._phaser,
            "audit": self._auditor,
            "verdict": self._judge,
        }

    def _resume(self) -> None:
        if self._checkpoint.path.exists():
            saved = self._checkpoint.read()
            try:
                for name, part in self._parts().items():
                    part.restore(part_of(saved, name))
                self._last_round = summary_from_json(saved["summary"].tobytes().decode())
                self._reads_at_round = int(saved["reads_at_round"])
            except (KeyError, ValueError) as error:
                raise damaged(self._checkpoint.path, error) from error
            self._timed.seconds.update(self._last_round.stage_seconds)
        self._store.drop_unsaved()
