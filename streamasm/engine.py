"""One sample's assembler: the stages in the order that data flows through them."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.audit.auditor import Auditor
from streamasm.clock import StageClock
from streamasm.heap import trim_heap_for
from streamasm.layout.organisms import Organism
from streamasm.output.audit_file import write_doubts
from streamasm.output.checkpoint import Checkpoint
from streamasm.output.segments import damaged
from streamasm.phasing.trio.family import PARENTS
from streamasm.pipeline.claims import claims_of
from streamasm.pipeline.findings import Findings
from streamasm.pipeline.pipeline import Pipeline
from streamasm.pipeline.track import Finished
from streamasm.reads.batch import ReadBatch
from streamasm.reads.exclusion import Exclusion
from streamasm.reads.inserts import longest_inserts
from streamasm.reads.short_store import ShortReadStore
from streamasm.reads.store import ReadStore
from streamasm.reads.totals import ReadTotals
from streamasm.settings import Settings, Source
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
        """Open the folder. An executor whose workers see it takes over a large polishing."""
        self._folder, self._settings = Path(folder), settings or Settings()
        state = self._folder / ".state"
        state.mkdir(parents=True, exist_ok=True)
        self._workers = Workers(self._settings.threads, executor)
        self._checkpoint = Checkpoint(state, self._workers)
        self._exclusion = Exclusion(self._settings.exclude, self._workers)
        self._totals = ReadTotals()
        self._store = ReadStore(state, self._workers)
        self._short_store = ShortReadStore(state)
        self._timed = StageClock()
        self._pipeline = Pipeline(self._settings, self._store, self._workers, self._timed)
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
                self._short_store.append(self._pipeline.short_reads.add(batch).sequences)
                return self._reads_of_all_sources - before
            own = source == "sample"
            batch = self._totals.admit(batch) if own else self._pipeline.family.admit(batch, source)
            batch = longest_inserts(batch)
            if own and self._exclusion:
                self._exclude_stored_reads()
                batch = batch.take(self._exclusion.passes(batch.sequences))
        self._pipeline.add(batch, 0 if own else PARENTS[source], self._finished)
        return self._reads_of_all_sources - before

    @property
    def _reads_of_all_sources(self) -> int:
        pipeline = self._pipeline
        return self._totals.reads + pipeline.short_reads.totals.reads + pipeline.family.reads

    @property
    def _finished(self) -> Finished:
        last, size = self._last_round, self._settings.genome_size
        if last.verdict.state != "enough":
            return Finished.NOT
        is_meant = size and Organism(last.assembly_length, 0).fits(size)
        return Finished.AS_MEANT if is_meant else Finished.ENOUGH

    def _exclude_stored_reads(self) -> None:
        """Leave out the reads of a host that the user has named only after they came in."""
        if self._exclusion.is_new:
            self._pipeline.keep_only(self._exclusion.passes)
            self._exclusion.is_new = False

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
        findings = self._pipeline.assemble(final, self._finished)
        trim_heap_for(findings.assembly.length)
        with self._timed("polishing"):
            findings = findings.checked_against(self._short_store, self._workers, final)
        summaries: list[Summary] = []

        def write() -> None:
            with self._timed("output"):
                findings.write(self._folder, self._workers)

        self._workers.together(lambda: summaries.append(self._judged(findings, final)), write)
        return summaries[0]

    def _judged(self, findings: Findings, final: bool) -> Summary:
        size, target_qv = self._settings.genome_size, self._settings.target_qv
        with self._timed("verdict"):
            evidence = findings.as_evidence(self._totals, self._exclusion.bases, size, target_qv)
        audit = None
        if self._judge.wants_audit(evidence):
            with self._timed("audit"):
                audit = self._auditor.audit(claims_of(findings, bool(evidence.background)))
        with self._timed("output"):
            write_doubts(self._folder / "audit.bed", audit)
        with self._timed("verdict"):
            verdict = self._judge.decide(evidence, self._last_round.verdict, final, audit)
            summary = findings.summary(evidence, verdict, self._last_round.round + 1)
        return replace(summary, warnings=summary.warnings + self._exclusion_notes)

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
            saved |= self._pipeline.save()
            saved["summary"] = np.frombuffer(summary_to_json(self._last_round).encode(), np.uint8)
            saved["reads_at_round"] = np.array(self._reads_at_round)
            self._checkpoint.write(saved)

    def interrupt(self) -> None:
        """From any thread: make the running call, and every later one, raise `Interrupted`."""
        self._workers.interrupt()

    @property
    def memory_bytes(self) -> int:
        """About what is held between calls."""
        return self._totals.memory_bytes + self._pipeline.memory_bytes

    def shed_depth(self) -> None:
        """Keep fewer reads of each locus from now on, to hold memory down."""
        self._pipeline.lower_depth_cap()

    def close(self) -> None:
        """Release threads and files. What came after the last checkpoint is forgotten."""
        self._workers.close()
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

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
            "audit": self._auditor,
            "verdict": self._judge,
        }

    def _resume(self) -> None:
        if self._checkpoint.path.exists():
            saved = self._checkpoint.read()
            try:
                for name, part in self._parts().items():
                    part.restore(part_of(saved, name))
                self._pipeline.restore(saved)
                self._last_round = summary_from_json(saved["summary"].tobytes().decode())
                self._reads_at_round = int(saved["reads_at_round"])
            except (KeyError, ValueError) as error:
                raise damaged(self._checkpoint.path, error) from error
            self._timed.seconds.update(self._last_round.stage_seconds)
        self._store.drop_unsaved()
