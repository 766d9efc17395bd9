"""Turn the samples' state into statuses, the run's verdict and the report."""

import time
from concurrent.futures import Future, wait
from pathlib import Path

from daemons.background import Pacer, in_background
from daemons.intake.backlog import Backlog, Stream
from daemons.logs import log
from daemons.resources import is_disk_full
from daemons.scheduling.bulletin import Bulletin
from daemons.scheduling.flow_cells import FlowCell, FlowCells
from daemons.scheduling.roster import Roster
from daemons.scheduling.run_verdict import run_verdict, some_of
from daemons.scheduling.sample import Sample
from daemons.snapshot import figures
from daemons.wording import flow_cell_line, natural_order
from protocols import messages
from protocols.messages import SampleStatus, State, Verdict
from protocols.minknow_layout import UNCLASSIFIED

# Barcodes' batches land one after another, so the first to be done must wait for the rest to show
# up; longer if the sample sheet says that there are more.
NEW_BARCODE_SECONDS = 10.0
LISTED_BARCODE_SECONDS = 30.0
TOTALS_SECONDS = 1.0
REPORT_SECONDS = 10.0
CHORE_SHARE = 0.02
CHECKING = Verdict(state="collecting", reason="Checking that no sample is missed.")


class Herald:
    def __init__(
        self, out: Path, roster: Roster, flow_cells: FlowCells, backlog: Backlog, bulletin: Bulletin
    ) -> None:
        self._flow_cells = flow_cells
        self._out, self._roster, self._backlog, self._bulletin = out, roster, backlog, bulletin
        self._statuses: dict[str, SampleStatus] = {}
        self._states: dict[str, State] = {}  # as of each sample's last round that was told
        self._totals_pacer = Pacer(TOTALS_SECONDS, CHORE_SHARE)
        self._report_pacer = Pacer(REPORT_SECONDS, CHORE_SHARE)
        self._report: Future[None] | None = None
        self._report_is_stale = False

    @property
    def run_is_settled(self) -> bool:
        return self._bulletin.status.verdict.state != "collecting"

    def tell_round(self, sample: Sample) -> None:
        self._roster.library(sample.record.library).assign_roles()
        sample.add_to_history()
        status = self._tell_sample(sample, with_history=True)
        verdict = status.verdict
        line = f"{sample.name}: {figures(status)}. {verdict.state.upper()}: {verdict.reason}"
        log.info("%s", line)
        if verdict.state != self._states.get(sample.name, "collecting"):
            self._bulletin.event("verdict", verdict.reason, sample.name, verdict.state)
        self._states[sample.name] = verdict.state

    def tell_resumed(self, sample: Sample) -> None:
        self._states[sample.name] = self._tell_sample(sample, with_history=True).verdict.state

    def _tell_sample(self, sample: Sample, with_history: bool = False) -> SampleStatus:
        status = self._statuses[sample.name] = sample.status()
        self._bulletin.send(status)
        if with_history:
            self._bulletin.send(sample.history())
        if status.warnings:
            warning = f"{sample.name}: {' '.join(status.warnings)}"
            self._bulletin.problem(f"warnings of {sample.name}", warning, sample.name)
        else:
            self._bulletin.solved(f"warnings of {sample.name}")
        try:
            sample.write_status(status)
        except OSError as error:
            if is_disk_full(error):
                raise
            message = f"The status of {sample.name} cannot be written: {error}"
            self._bulletin.problem(f"status of {sample.name}", message, sample.name)
        sample.untold, self._report_is_stale = sample.busy, True
        return status

    def tell_all(self, now: bool = False) -> None:
        """Cheap to call often: totals and files are brought up to date only now and then."""
        if now or self._totals_pacer.due:
            with self._totals_pacer.doing():
                for library in self._roster.libraries:
                    library.assign_roles()
                self._flow_cells.note_endings()
                for sample in self._roster:
                    if sample.untold:
                        self._tell_sample(sample)
                self._tell_run()
                self._bulletin.write()
        if self._report_is_stale and self._report_pacer.due and not self._is_reporting():
            self._report_is_stale = False
            self._report = in_background(self._write_report)

    def tell_verdict(self) -> None:
        """For right after a round, so that where a replay stops never depends on the clock."""
        if all(sample.settled or sample.role != "sample" for sample in self._roster):
            self.tell_all(now=True)

    def write_last_report(self) -> None:
        if self._report:
            wait([self._report])
        self._write_report()

    def _is_reporting(self) -> bool:
        return self._report is not None and not self._report.done()

    def _write_report(self) -> None:
        try:
            with self._report_pacer.doing():
                from daemons.report import write_report

                write_report(self._out)
            self._bulletin.solved("report")
        except Exception as error:  # the assembly matters more than its picture
            self._report_is_stale = True
            if not is_disk_full(error):
                self._bulletin.problem("report", f"The report could not be written: {error!r}")

    def _tell_run(self) -> None:
        names = sorted(self._statuses, key=natural_order)
        statuses = [self._statuses[name] for name in names]
        unsure = self._libraries_with_news()
        verdict = run_verdict(statuses, self._roster.listed_without_reads())
        if verdict.state != "collecting" and (silent := self._silent_libraries()):
            reason = f"Waiting for the first reads of {some_of(silent)}."
            verdict = Verdict(state="collecting", reason=reason)
        elif verdict.state != "collecting" and not self.run_is_settled and unsure:
            verdict = CHECKING
        changed = verdict.state != self._bulletin.status.verdict.state
        self._bulletin.update(
            verdict=verdict,
            samples=tuple(names),
            reads=sum(status.reads for status in statuses),
            bases=sum(status.bases for status in statuses),
            files_read=self._backlog.files_read,
            files_waiting=self._backlog.files_waiting,
            flow_cells=tuple(self._tell_flow_cell(cell, unsure) for cell in self._flow_cells),
        )
        if changed:
            log.info("Verdict for the run: %s. %s", verdict.state.upper(), verdict.reason)
            self._bulletin.event("run_verdict", verdict.reason, state=verdict.state)

    def _tell_flow_cell(self, cell: FlowCell, unsure: set[str]) -> messages.FlowCell:
        verdict = cell.verdict(self._statuses)
        if verdict.state != "collecting" and cell.state == "collecting" and cell.library in unsure:
            verdict = CHECKING
        told = cell.message(verdict)
        if verdict.state != cell.state and len(self._flow_cells) > 1:
            log.info("%s", line := flow_cell_line(told))
            self._bulletin.event("flow_cell_verdict", line, None, verdict.state, cell.name)
        cell.state = verdict.state
        return told

    def _silent_libraries(self) -> list[str]:
        """Positions start one by one, and one that has no batch yet must not be forgotten."""
        heard = {cell.library for cell in self._flow_cells}
        live = [each for each in self._roster.libraries if each.is_sequencing]
        return [library.name for library in live if library.key and library.key not in heard]

    def _libraries_with_news(self) -> set[str]:
        """A barcode whose files are still unread would be taken for empty, or for a stray."""
        news = set()
        for library in self._roster.libraries:
            if library.last_new_barcode is not None and library.is_sequencing:
                expected = library.listed_without_reads()
                patience = LISTED_BARCODE_SECONDS if expected else NEW_BARCODE_SECONDS
                if time.monotonic() - library.last_new_barcode < patience:
                    news.add(library.key)
        for stream in self._backlog.waiting_streams():
            sample = self._roster.find(stream)
            is_needed = stream.barcode not in (None, UNCLASSIFIED) and not self._is_parent(stream)
            if is_needed and not (sample and (sample.settled or sample.role == "control")):
                news.add(stream.library)
        for sample in self._roster:
            is_open_case = sample.busy and not sample.settled and sample.role != "control"
            if is_open_case or (sample.retargeted and sample.role == "sample"):
                news.add(sample.record.library)
        return news

    def _is_parent(self, stream: Stream) -> bool:
        return self._roster.library(stream.library).is_only_a_parent(stream.barcode or "")
