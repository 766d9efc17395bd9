"""The daemon's main line of work: take a slice, give it to its samples, run the rounds due."""

import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from daemons import resources
from daemons.background import Pacer
from daemons.companion_names import named_in
from daemons.intake.backlog import Backlog, Stream
from daemons.intake.reader import Slice
from daemons.intake.source import Source
from daemons.logs import log
from daemons.options import Options
from daemons.publishing.run import RunPublisher
from daemons.samples.engine import Runner
from daemons.samples.references import References
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.saved_state.checkpoints import Checkpoints
from daemons.saved_state.ledger import Ledger
from daemons.saved_state.migration import migrate
from daemons.stopping.actions import Actions
from daemons.wording import counted
from daemons.work.companions import Companions
from daemons.work.feeder import Feeder
from daemons.work.jobs import Jobs
from daemons.work.lanes import Lanes
from daemons.work.memory import MemoryKeeper
from daemons.work.pace import Pace
from daemons.work.pauses import Pauses
from daemons.work.progress import Progress
from daemons.work.time_left import TimeLeft
from protocols.sample_sheet import SheetRow
from streamasm.errors import InputError, Interrupted, StreamasmError
from streamasm.reads.batch import ReadBatch

IDLE_SECONDS = 0.05
WAITING_IS_NEWS_SECONDS = 0.5
# Adding up the sizes of many thousand files may take no more than this share of the time.
BYTES_SHARE = 0.01
_COMPILING = "Compiling for this computer. This happens once, and takes a minute or so."


class Scheduler:
    """Drives the daemon's work. `run` blocks; `stop` and `interrupt` are for other threads."""

    def __init__(
        self,
        source: Source,
        options: Options,
        sheet: list[SheetRow],
        ledger: Ledger,
        publisher: RunPublisher,
        runner: Runner,
        references: References | None = None,
    ) -> None:
        self._source, self._options, self._publisher = source, options, publisher
        self._ledger, self._runner, self._stopping = ledger, runner, threading.Event()
        self._read_before = ledger.files()
        backlog = self._backlog = Backlog({file.path: file.stamp for file in self._read_before})
        named = named_in(options, source.roots)
        samples = self.samples = SampleSet(
            options,
            sheet,
            named,
            runner,
            publisher,
            lambda new: ledger.record(samples=[new]),
            references or References.named_in(options, sheet),
        )
        self._checkpoints = Checkpoints(ledger, samples, backlog, publisher, self._facts)
        memory = MemoryKeeper(
            options.max_memory, not runner.is_remote, publisher, self._checkpoints.spill
        )
        self._lanes = Lanes(runner, options, backlog, samples, memory)
        self._jobs = Jobs(runner, self._lanes, samples, self._checkpoints, memory)
        self._companions = Companions(samples, self._jobs, publisher)
        self._feeder = Feeder(backlog, samples, self._companions, self._checkpoints, publisher)
        self._pace = Pace(backlog, publisher, source.interim_rounds)
        self._pauses = Pauses(options.out, runner, publisher, self._stopping)
        self._progress = Progress(options.out, source, backlog, samples, publisher)
        self._actions = Actions(options, publisher, ledger.facts())
        self._time_left, self._bytes_pacer = TimeLeft(publisher), Pacer(0, BYTES_SHARE)
        self._last_slice, self._is_restored = time.monotonic(), False

    def run(self) -> bool:
        """Work to the end. Returns True if the work is finished, and False if it was stopped."""
        finished = False
        # A watched run has no end to count down to.
        telling = nullcontext() if self._source.interim_rounds else self._time_left.telling()
        try:
            with suppress(Interrupted), telling:
                self._start()
                self._until_done(self._resume)
                self._until_done(self._step)
                finished = True
        finally:
            self._source.stop()
            self._close(finished)
        if finished:
            self._check_that_something_was_assembled()
        return finished

    def stop(self) -> None:
        """End after the work in hand."""
        self._stopping.set()

    def interrupt(self) -> None:
        """End now, giving up what the busy samples have not saved."""
        self._stopping.set()
        self._runner.interrupt()
        for sample in self.samples:
            if sample.busy:
                sample.interrupt()

    def is_ready_for_reads(self, sample: Sample) -> bool:
        """Whether a lane is free for the sample, and it has had its parents' and short reads."""
        return self._jobs.can_start(sample) and not self._companions.are_owed_to(sample)

    def take(self, sample: Sample, reads: ReadBatch, piece: Slice) -> None:
        stream = Stream.of(piece.file.place)
        final_round_is_next = piece.outcome and self._lanes.is_last_for_its_samples(stream)

        def work() -> bool:
            sample.add(reads)
            due = not final_round_is_next and self._pace.is_due(sample)
            return due and self._round(sample, final=False)

        self._jobs.start(sample, work, partial(self._tell, sample))

    def _facts(self) -> dict[str, Any]:
        return self._actions.facts() | self.samples.runs.facts() | self._companions.facts()

    def _start(self) -> None:
        self._source.start(self._backlog, self._publisher)
        if migrate(self._ledger, self._source.runs, self._publisher):
            self._backlog.read_all_again()
        self.samples.follow(self._source)
        facts = self._ledger.facts()
        self.samples.restore(self._ledger.samples(), facts)
        self._companions.restore(facts)
        self._is_restored = True
        for file in self._read_before:
            self._checkpoints.tell_of_damage(file.path, file.damage)
        self._read_before = []
        has_work = self._backlog.files_waiting or len(self.samples)
        if not len(self.samples):
            self._feeder.read_ahead()
        if has_work or not self._backlog.sequencing_over:
            self._runner.prepare(self._tell_of_compiling)

    def _tell_of_compiling(self) -> None:
        self._publisher.doing("compiling", _COMPILING)
        self._publisher.write()

    def _resume(self) -> bool:
        self._lanes.update()
        for sample in self.samples:
            self._wait_until(partial(self._jobs.can_start, sample))
            self._jobs.start(sample, sample.resume, partial(self._tell_resumed, sample))
        self._wait_until(lambda: self._jobs.is_idle)
        if any(not s.error and s.summary.reads < s.record.reads for s in self.samples):
            log.info("A sample's saved state has been removed, so all files are read again.")
            self._checkpoints.forget_files()
        elif len(self.samples) and self._companions.has_new_parents():
            log.info("A barcode is now a parent, so all files are read again.")
            self._checkpoints.forget_files()
        if reads := sum(sample.summary.reads for sample in self.samples):
            log.info("Resuming: %s already holds %s.", self._options.out, counted(reads, "read"))
        self._progress.update()
        return True

    def _tell_resumed(self, sample: Sample, _: None) -> None:
        self._progress.after_resuming(sample)

    def _until_done(self, step: Callable[[], bool]) -> None:
        while True:
            self._check_for_stop()
            try:
                if not self._pauses.if_needed() and step():
                    return
            except Exception as error:
                if not resources.is_disk_full(error):
                    raise
                self._pauses.for_disk()

    def _step(self) -> bool:
        """Do the next piece of work. Returns whether all is finished."""
        self.samples.follow(self._source)
        self._companions.note_parents()
        self._lanes.update()
        self._actions.act(self._progress.decision, self._publisher.status)
        if self._may_end():
            return self._finish_samples()
        if self._bytes_pacer.due and not self._source.interim_rounds:
            with self._bytes_pacer.doing():
                self._time_left.note("reading", *self._feeder.bytes_fed())
        self._pace.check_lag()
        moved = self._feed_companions()
        patience = IDLE_SECONDS if self._jobs.is_idle and not moved else 0.0
        if self._feeder.feed(self._lanes.count, patience, self) or moved:
            self._last_slice = time.monotonic()
            self._jobs.collect(0)
            self._pauses.note_progress()
            self._progress.update_if_settled()
        elif not self._feeder.busy:
            self._idle()
        else:
            self._jobs.collect(IDLE_SECONDS, self._feeder.awaited)
        self._checkpoints.save_if_due()
        self._progress.update_if_due()
        return False

    def _may_end(self) -> bool:
        if any(map(self._companions.are_owed_to, self.samples)):
            return False
        if self._actions.may_exit:
            return True
        # With barcodes or other libraries, more samples may come; without, nothing is left to do.
        only = next(iter(self.samples)) if len(self.samples) == 1 else None
        if only and only.error and not (only.record.label or only.record.library):
            return True
        return not self._feeder.busy and self._source.is_exhausted()

    def _feed_companions(self) -> bool:
        started = False
        for sample in filter(self._companions.are_owed_to, self.samples):
            if self._jobs.can_start(sample):
                self._companions.start_slice(sample)
                started = True
        return started

    def _round(self, sample: Sample, final: bool) -> bool:
        self._publisher.doing("assembling", f"Assembling {sample.name}.")
        sample.run_round(final)
        return True

    def _start_round(self, sample: Sample, final: bool) -> None:
        self._jobs.start(sample, partial(self._round, sample, final), partial(self._tell, sample))

    def _tell(self, sample: Sample, had_round: bool) -> None:
        if had_round:
            self._progress.after_round(sample)
            self._companions.tell_of_absent_parents(sample)

    def _idle(self) -> None:
        free = [sample for sample in self.samples if self._jobs.can_start(sample)]
        overdue = [sample for sample in free if self._pace.is_overdue(sample, len(self.samples))]
        if finishing := next(filter(self._pace.may_finish_early, free), None):
            self._start_round(finishing, final=True)
            self._progress.update_if_settled()
        elif overdue:
            self._start_round(min(overdue, key=lambda s: (s.settled, s.last_round)), final=False)
            self._progress.update_if_settled()
        elif not self._jobs.is_idle:
            self._jobs.collect(IDLE_SECONDS)
        else:
            if time.monotonic() - self._last_slice >= WAITING_IS_NEWS_SECONDS:
                self._publisher.doing("waiting", self._source.waiting_for)
            self._stopping.wait(IDLE_SECONDS)

    def _finish_samples(self) -> bool:
        """Run the final rounds. Returns False if a failure or a changed verdict leaves work."""
        self._wait_until(lambda: self._jobs.is_idle)
        due = [sample for sample in self.samples if sample.needs_final_round]
        waiting = list(due)
        while waiting:
            self._wait_until(lambda: self._jobs.can_start(waiting[0]))
            waiting.remove(sample := min(waiting, key=self._jobs.beside))
            done = sum(each.summary.bases for each in due if not each.needs_final_round)
            self._time_left.note("finishing", done, sum(each.summary.bases for each in due))
            self._start_round(sample, final=True)
            self._progress.report_if_due()
        self._wait_until(lambda: self._jobs.is_idle)
        self._checkpoints.save()
        self._progress.update()
        self._actions.act(self._progress.decision, self._publisher.status)
        return self._may_end() and not any(sample.needs_final_round for sample in self.samples)

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        self._check_for_stop()
        while not condition():
            self._pauses.if_needed()
            self._jobs.collect(IDLE_SECONDS)
            self._check_for_stop()

    def _check_for_stop(self) -> None:
        if self._stopping.is_set():
            raise Interrupted

    def _close(self, finished: bool) -> None:
        try:
            if finished:
                self._actions.wait(self._stopping)
            while not self._jobs.is_idle:
                with suppress(Interrupted, OSError):  # that sample is back at its checkpoint
                    self._jobs.collect(IDLE_SECONDS)
            if self._is_restored:  # else its empty state would replace the saved one
                self._checkpoints.save()
            self._progress.update()
        except Exception as error:
            if not (isinstance(error, Interrupted) or resources.is_disk_full(error)):
                raise
        finally:
            for sample in self.samples:
                sample.close()
            self._runner.close()
        if len(self.samples):
            self._progress.write_last_report()

    def _check_that_something_was_assembled(self) -> None:
        if failed := [sample for sample in self.samples if sample.error]:
            names = ", ".join(sample.name for sample in failed)
            raise StreamasmError(f"{names} could not be assembled: {failed[0].error}")
        if not any(sample.summary.reads for sample in self.samples):
            why = self._source.why_no_reads()
            if self.samples.skipped_reads:
                why = "All are unclassified, and so are skipped without --include-unclassified."
            elif problems := self._publisher.status.problems:
                why = problems[0].message
            raise InputError(f"There are no usable reads in {self._source.description}. {why}")
