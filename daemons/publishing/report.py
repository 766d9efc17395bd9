"""Keep OUT/report.html and the summary tables up to date, in the background."""

from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path

from daemons.background import Pacer, in_background
from daemons.notices import Notices
from daemons.resources import is_disk_full
from daemons.tables import write_summary

REPORT_SECONDS = 10.0
REPORT_SHARE = 0.02


class ReportWriter:
    def __init__(self, out: Path, notices: Notices) -> None:
        self._out, self._notices = out, notices
        self._pacer = Pacer(REPORT_SECONDS, REPORT_SHARE)
        self._writing: Future[None] | None = None
        self._changes_shown = 0

    def write_if_due(self, changes: int) -> None:
        """Start writing, if it is time and the count of written statuses, `changes`, has grown."""
        is_writing = self._writing is not None and not self._writing.done()
        if changes != self._changes_shown and self._pacer.due and not is_writing:
            self._changes_shown = changes
            self._writing = in_background(partial(self._write, is_live=True))

    def write_last(self) -> None:
        if self._writing:
            wait([self._writing])
        self._write(is_live=False)

    def _write(self, is_live: bool) -> None:
        try:
            with self._pacer.doing():
                from daemons.report import write_report

                write_summary(self._out)
                write_report(self._out, is_live)
            self._notices.solved("report")
        except Exception as error:  # the assembly matters more than its picture
            self._changes_shown = 0
            if not is_disk_full(error):
                self._notices.problem("report", f"The report could not be written: {error!r}")
