"""Where the run stands: take the stop decision anew, and publish it with the samples' statuses."""

from pathlib import Path

from daemons.background import Pacer
from daemons.intake.backlog import Backlog
from daemons.intake.source import Source
from daemons.publishing.decisions import publish_decision
from daemons.publishing.report import ReportWriter
from daemons.publishing.run import RunPublisher
from daemons.publishing.samples import SamplePublisher
from daemons.samples.cross_talk import note_cross_talk
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.stopping.decision import Decision, decide
from daemons.stopping.observing import observe
from daemons.wording import printable

UPDATE_SECONDS = 1.0
UPDATE_SHARE = 0.02


class Progress:
    def __init__(
        self, out: Path, source: Source, backlog: Backlog, samples: SampleSet, run: RunPublisher
    ) -> None:
        self._source, self._backlog, self._samples, self._run = source, backlog, samples, run
        self._publisher, self._report = SamplePublisher(run), ReportWriter(out, run)
        self._pacer = Pacer(UPDATE_SECONDS, UPDATE_SHARE)
        self.decision = Decision()

    def after_round(self, sample: Sample) -> None:
        library = self._samples.library(sample.record.library)
        library.assign_roles(self._samples.runs)
        note_cross_talk(sample, library.samples.values())
        self._publisher.after_round(sample)

    def after_resuming(self, sample: Sample) -> None:
        note_cross_talk(sample, self._samples.library(sample.record.library).samples.values())
        self._publisher.after_resuming(sample)

    def update_if_due(self) -> None:
        if self._pacer.due:
            self.update()
        self.report_if_due()

    def report_if_due(self) -> None:
        self._report.write_if_due(self._publisher.changes)

    def update_if_settled(self) -> None:
        """Decide at once if every sample is done, so that no clock sets where a replay stops."""
        if all(sample.settled or sample.role != "sample" for sample in self._samples):
            self.update()

    def update(self) -> None:
        samples, statuses = self._samples, self._publisher.statuses
        with self._pacer.doing():
            samples.follow(self._source)
            samples.runs.note_endings(self._source)
            samples.assign_roles()
            for sample in samples:
                self._publisher.if_changed(sample)
            state = observe(samples, statuses, self._source.runs, self._backlog.unread())
            before, self.decision = self.decision, decide(state, self.decision)
            self._run.update(without_reads=tuple(map(printable, state.without_reads)))
            publish_decision(self._run, self.decision, before, statuses, self._backlog)

    def write_last_report(self) -> None:
        self._report.write_last()
