"""Each sample's status and history: to the broker, the log and its folder."""

from daemons.logs import log
from daemons.publishing.run import RunPublisher
from daemons.resources import is_disk_full
from daemons.samples.sample import Sample
from daemons.wording import figures_line
from protocols.messages import SampleStatus, State


class SamplePublisher:
    def __init__(self, run: RunPublisher) -> None:
        self._run = run
        self.statuses: dict[str, SampleStatus] = {}
        self.changes = 0  # how many statuses have been written
        self._written_from: dict[str, tuple[object, ...]] = {}
        self._states: dict[str, State] = {}  # as of each sample's last round that was told

    def after_round(self, sample: Sample) -> None:
        sample.add_to_history()
        status = self._publish(sample, with_history=True)
        verdict = status.verdict
        line = f"{sample.name}: {figures_line(status)}. {verdict.state.upper()}: {verdict.reason}"
        log.info("%s", line)
        if status.comparison and status.comparison.likeness != "unrelated":  # that is a warning
            log.info("%s: %s", sample.name, status.comparison.sentence)
        if verdict.state != self._states.get(sample.name, "collecting"):
            self._run.event("verdict", verdict.reason, sample.name, verdict.state)
        self._states[sample.name] = verdict.state

    def after_resuming(self, sample: Sample) -> None:
        self._states[sample.name] = self._publish(sample, with_history=True).verdict.state

    def if_changed(self, sample: Sample) -> None:
        if self._written_from.get(sample.name) != _makings_of(sample):
            self._publish(sample)

    def _publish(self, sample: Sample, with_history: bool = False) -> SampleStatus:
        makings = _makings_of(sample)  # first, since a job elsewhere may be changing them
        status = self.statuses[sample.name] = sample.status()
        self._run.send(status)
        if with_history:
            self._run.send(sample.history())
        if status.warnings:
            warning = f"{sample.name}: {' '.join(status.warnings)}"
            self._run.problem(f"warnings of {sample.name}", warning, sample.name)
        else:
            self._run.solved(f"warnings of {sample.name}")
        try:
            sample.write_status(status)
        except OSError as error:
            if is_disk_full(error):
                raise
            message = f"The status of {sample.name} cannot be written: {error}"
            self._run.problem(f"status of {sample.name}", message, sample.name)
        self._written_from[sample.name] = makings
        self.changes += 1
        return status


def _makings_of(sample: Sample) -> tuple[object, ...]:
    """What a sample's status is made from, to tell whether it has changed."""
    return sample.summary, sample.role, sample.error, sample.cross_talk
