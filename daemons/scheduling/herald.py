"""Turn the samples' state into statuses, the run's verdict and the report."""

import time
from concurrent.futures import Future, wait
from pathlib import Path

from daemons.background import Pacer, in_background
from daemons.intake.backlog import Backlog
from daemons.logs import log
from daemons.resources import is_disk_full
from daemons.scheduling.bulletin import Bulletin
from daemons.scheduling.roster import Roster
from daemons.scheduling.run_verdict import role_of, run_verdict, typical_yield
from daemons.scheduling.sample import Sample
from daemons.snapshot import figures
from daemons.wording import natural_order
from protocols.messages import SampleStatus, Verdict
from protocols.minknow_layout import UNCLASSIFIED

# Barcodes' batches land one after another, so the first to be done must wait for the rest to show
# up; longer if the sample sheet says that there are more.
NEW_BARCODE_SECONDS = 10.0
LISTED_BARCODE_SECONDS = 30.0
TOTALS_SECONDS = 1.0
REPORT_SECONDS = 10.0
CHORE_SHARE = 0.02


class Herald:
    def __init__(self, out: Path, roster: Roster, backlog: Backlog, bulletin: Bulletin) -> None:
        self._out, self._roster, self._backlog, self._bulletin = out, roster, backlog, bulletin
        self._statuses: dict[str, SampleStatus] = {}
        self._totals_pacer = Pacer(TOTALS_SECONDS, CHORE_SHARE)
        self._report_pacer = Pacer(REPORT_SECONDS, CHORE_SHARE)
        self._report: Future[None] | None = None
        self._report_is_stale = False

    @property
    def run_is_settled(self) -> bool:
        return self._bulletin.status.verdict.state != "collecting"

    def tell_round(self, sample: Sample) -> None:
        self._assign_roles()
        before = self._statuses.get(sample.name)
        sample.add_to_history()
        status = self.tell_sample(sample, with_history=True)
        verdict = status.verdict
        line = f"{sample.name}: {figures(status)}. {verdict.state.upper()}: {verdict.reason}"
        log.info("%s", line)
        if verdict.state != (before.verdict.state if before else "collecting"):
            self._bulletin.event("verdict", verdict.reason, sample.name, verdict.state)

    def tell_sample(self, sample: Sample, with_history: bool = False) -> SampleStatus:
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
        sample.untold, self._report_is_stale = False, True
        return status

    def tell_all(self, now: bool = False) -> None:
        """Cheap to call often: totals and files are brought up to date only now and then."""
        if now or self._totals_pacer.due:
            with self._totals_pacer.doing():
                self._assign_roles()
                for sample in self._roster:
                    if sample.untold:
                        self.tell_sample(sample)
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

    def _assign_roles(self) -> None:
        rows = {sample: self._roster.row_of(sample) for sample in self._roster}
        controls = {
            sample
            for sample, row in rows.items()
            if (row and row.control) or sample.record.label == UNCLASSIFIED
        }
        typical = typical_yield([s.summary.bases for s in rows if s not in controls])
        for sample, row in rows.items():
            listed = row is not None if self._roster.has_sheet else None
            role = role_of(sample.summary.bases, typical, control=sample in controls, listed=listed)
            sample.untold |= role != sample.role
            sample.role = role

    def _tell_run(self) -> None:
        names = sorted(self._statuses, key=natural_order)
        statuses = [self._statuses[name] for name in names]
        verdict = run_verdict(statuses, self._roster.listed_without_reads())
        if verdict.state != "collecting" and not self.run_is_settled and self._news_is_coming():
            verdict = Verdict(state="collecting", reason="Checking that no sample is missed.")
        changed = verdict.state != self._bulletin.status.verdict.state
        self._bulletin.update(
            verdict=verdict,
            samples=tuple(names),
            reads=sum(status.reads for status in statuses),
            bases=sum(status.bases for status in statuses),
            files_read=self._backlog.files_read,
            files_waiting=self._backlog.files_waiting,
        )
        if changed:
            log.info("Verdict for the run: %s. %s", verdict.state.upper(), verdict.reason)
            self._bulletin.event("run_verdict", verdict.reason, state=verdict.state)

    def _news_is_coming(self) -> bool:
        """A barcode whose files are still unread would be taken for empty, or for a stray."""
        if self._roster.last_new_barcode is not None and not self._backlog.sequencing_over:
            expected = self._roster.listed_without_reads()
            patience = LISTED_BARCODE_SECONDS if expected else NEW_BARCODE_SECONDS
            if time.monotonic() - self._roster.last_new_barcode < patience:
                return True
        barcodes = self._backlog.waiting_barcodes() - {None, UNCLASSIFIED}
        waiting = [self._roster.find(barcode) for barcode in barcodes]
        unread = any(not (s and (s.settled or s.role == "control")) for s in waiting)
        return unread or any(s.retargeted and s.role == "sample" for s in self._roster)
