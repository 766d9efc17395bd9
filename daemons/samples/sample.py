"""One sample: its engine, opened when needed, and its status and history files."""

import dataclasses
import json
import os
import shutil
import time
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path

from daemons import provenance, tables
from daemons.options import TARGETS
from daemons.samples.basecall_models import BasecallModels
from daemons.samples.engine import Engine, Host, Runner
from daemons.samples.expectation import Expectation
from daemons.samples.record import SampleRecord
from protocols.messages import HistoryPoint, Provenance, Role, SampleHistory, SampleStatus, thinned
from protocols.minknow_layout import library_path
from protocols.out_folder import HISTORY_FILE, STATUS_FILE, read_history
from streamasm.output import atomic
from streamasm.output.comparison_files import remove_comparison
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings, Source
from streamasm.summary import Summary, Verdict

MAX_FAILURES = 3
# A round that failed is tried again on this much more data, which may not trip it.
GROWTH_AFTER_FAILURE = 1.1
_NOTHING_YET = Summary(verdict=Verdict(state="collecting", reason="No reads yet."))


class Sample:
    def __init__(
        self, record: SampleRecord, out: Path, run: str, settings: Settings, runner: Runner
    ) -> None:
        self.name = record.name
        self.folder = out / os.fsdecode(record.folder.encode())  # UTF-8 in any locale
        self.record = self.saved_record = record
        self.settings = settings
        self.summary = _NOTHING_YET
        self.role: Role = "sample"
        self.error: str | None = None
        self.command = ""
        self.expectation: Expectation | None = None
        self.models = BasecallModels(self.folder)
        self.cross_talk: dict[str, tuple[str, ...]] = {}  # warnings, by the sample that leaks
        self.busy = False  # is a job at work on it? Then only that job may call its engine
        self.setbacks = 0  # how often it has gone back to its checkpoint
        self.unsaved = False
        self.unassembled = False
        self.last_used = self.last_round = time.monotonic()
        self.round_seconds = 0.0
        self._run = run
        self._runner = runner
        self._engine: Engine | None = None
        self._points: list[HistoryPoint] | None = None  # None until checked against the engine
        self._failures = 0
        self._no_round_below = 0.0

    @property
    def is_open(self) -> bool:
        return self._engine is not None

    @property
    def host(self) -> Host:
        return self._runner.host_of(self.folder)

    @property
    def process(self) -> Hashable | None:
        return self._runner.process_of(self.folder)

    @property
    def bases_at_round(self) -> int:
        return self._points[-1].bases if self._points else 0

    @property
    def settled(self) -> bool:
        """Has it reached `enough` or `plateau`, by the targets that hold now?"""
        return self.summary.verdict.state != "collecting" and not (self.error or self.retargeted)

    @property
    def retargeted(self) -> bool:
        return self.record.targets not in ("", self._targets)

    @property
    def may_round(self) -> bool:
        return not self.error and self.summary.bases >= self._no_round_below

    @property
    def needs_final_round(self) -> bool:
        if self.error or not self.summary.reads:
            return False
        return self.unassembled or self.retargeted or self.record.final_round != self.summary.round

    def engine(self) -> Engine:
        if self._engine is None:
            self.folder.mkdir(exist_ok=True)
            self._engine = self._runner.open(self.folder, self.settings)
            self._refresh(self._engine)
            if self._points is None:
                self._points = self._history_up_to(self.summary.round)
        self.last_used = time.monotonic()
        return self._engine

    def resume(self) -> None:
        """Open the engine and compare again: the reference may differ from the last start's."""
        self.engine()
        if self.summary.round:
            self._describe_contigs(final=True)

    def add(self, reads: ReadBatch, source: Source = "sample") -> None:
        engine = self.engine()
        self.unsaved = True
        if engine.add(reads, source) and source == "sample":
            self.models.note(reads.basecall_models)
        self._refresh(engine)

    def note_companion(self, digest: str) -> None:
        """Remember that this file was taken in. Like its reads, that needs a checkpoint to last."""
        self.unsaved = True
        self.record = dataclasses.replace(self.record, companions=self.record.companions | {digest})

    def forget_companions(self) -> None:
        self.record = self.saved_record = dataclasses.replace(self.record, companions=frozenset())

    def run_round(self, final: bool) -> None:
        engine, started = self.engine(), time.monotonic()
        self.unsaved = True
        self._no_round_below = self.summary.bases * GROWTH_AFTER_FAILURE
        engine.run_round(final)
        self._refresh(engine)
        self._describe_contigs(final)
        if not self.expectation:
            remove_comparison(self.folder)
        final_round = self.summary.round if final else -1
        self.record = dataclasses.replace(
            self.record, targets=self._targets, final_round=final_round
        )
        self._no_round_below = 0.0
        self.last_round = time.monotonic()
        self.round_seconds = self.last_round - started

    def add_to_history(self) -> None:
        status, path = self.status(), self.folder / HISTORY_FILE
        with atomic.replacing(path) as file:
            with suppress(FileNotFoundError), open(path, "rb") as earlier:
                shutil.copyfileobj(earlier, file)
            file.write(f"{status.model_dump_json()}\n".encode())
        assert self._points is not None
        self._points.append(HistoryPoint.of(status))

    def save(self) -> None:
        if self.unsaved:
            self.engine().checkpoint()
            if not self.unassembled and self.record != self.saved_record:
                self._failures = 0  # it has got past whatever it was
            self.record = dataclasses.replace(self.record, reads=self.summary.reads)
            self.saved_record = self.record
        self.unsaved = False

    def close(self) -> None:
        """Close the engine. Whatever was not saved is lost."""
        engine, self._engine = self._engine, None
        if self.unsaved:
            self.record, self._points, self.unsaved = self.saved_record, None, False
            self.setbacks += 1
        if engine:
            with suppress(Exception):  # it may be closing because it is broken
                engine.close()

    def count_failure(self, cause: str, hopeless: bool) -> None:
        self._failures += 1
        if hopeless or self._failures >= MAX_FAILURES:
            self.error = cause

    def interrupt(self) -> None:
        if engine := self._engine:
            engine.interrupt()

    def status(self) -> SampleStatus:
        summary, expectation = self.summary, self.expectation
        warnings = summary.warnings + (expectation.warnings if expectation else ())
        warnings += tuple(note for _, notes in sorted(self.cross_talk.items()) for note in notes)
        return SampleStatus.from_summary(
            dataclasses.replace(summary, warnings=warnings + self.models.warnings),
            run=self._run,
            sample=self.name,
            barcode=self.record.barcode,
            library=library_path(self.record.library),
            role=self.role,
            error=self.error,
            target_qv=self.settings.target_qv,
            target_depth=self.settings.target_depth,
            circles=sum(contig.circular for contig in summary.contig_list),
            comparison=expectation and expectation.comparison,
            provenance=Provenance(
                release=provenance.version(),
                command=self.command,
                basecall_models=self.models.names,
            ),
        )

    def write_status(self, status: SampleStatus) -> None:
        self.folder.mkdir(exist_ok=True)
        atomic.write_text(self.folder / STATUS_FILE, f"{status.model_dump_json(indent=2)}\n")

    def history(self) -> SampleHistory:
        return SampleHistory(run=self._run, sample=self.name, points=thinned(self._points or []))

    @property
    def _targets(self) -> str:
        targets = [getattr(self.settings, name) for name in TARGETS]
        return json.dumps([*targets, *sorted(self.settings.exclude)])

    def _describe_contigs(self, final: bool) -> None:
        tables.write_contigs(self.folder, self.summary.contig_list)
        if self.expectation:
            self.expectation.compare(self.summary, final)

    def _refresh(self, engine: Engine) -> None:
        self.summary, self.unassembled = engine.summary, engine.has_new_reads

    def _history_up_to(self, last_round: int) -> list[HistoryPoint]:
        """Cut history.jsonl back to this round, as later ones run again, and return its points."""
        points = []
        if (self.folder / HISTORY_FILE).exists():
            with atomic.replacing(self.folder / HISTORY_FILE) as file:
                for status in read_history(self.folder):
                    if status.round <= last_round:
                        file.write(f"{status.model_dump_json()}\n".encode())
                        points.append(HistoryPoint.of(status))
        return points
