"""The daemon's one line of work: take a slice, give it to its samples, run the rounds due."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from daemons import resources
from daemons.actions import Actions
from daemons.intake.backlog import Backlog
from daemons.intake.reader import ReadAhead, Slice
from daemons.intake.source import Source
from daemons.logs import log
from daemons.options import Options
from daemons.scheduling.bulletin import Bulletin
from daemons.scheduling.custodian import Custodian
from daemons.scheduling.engine import Runner
from daemons.scheduling.herald import Herald
from daemons.scheduling.ledger import Ledger
from daemons.scheduling.memory import MemoryKeeper
from daemons.scheduling.roster import Roster
from daemons.scheduling.sample import Sample
from daemons.wording import counted
from protocols.sample_sheet import SheetRow
from streamasm.errors import InputError, Interrupted, StreamasmError

IDLE_SECONDS = 0.05
WAITING_IS_NEWS_SECONDS = 0.5
# With nothing to read, a sample that has new reads gets a round: soon in a young run, and less
# often as the run ages, so that three days of small batches do not make thousands of rounds.
MIN_ROUND_GAP = 5.0
MAX_ROUND_GAP = 600.0
ROUND_GAP_SHARE_OF_RUN = 0.02
IDLE_ROUND_SHARE_OF_TIME = 0.1
MAX_DISK_RETRY_SECONDS = 30.0
_COMPILING = "Compiling for this computer. This happens once, and takes a minute or so."


class Scheduler:
    """`run` blocks; `stop` and `interrupt` are for other threads."""

    def __init__(
        self,
        source: Source,
        options: Options,
        sheet: list[SheetRow],
        ledger: Ledger,
        bulletin: Bulletin,
        runner: Runner,
    ) -> None:
        self._source, self._options, self._bulletin = source, options, bulletin
        self._runner = runner
        self.roster = Roster(options, sheet, bulletin.run, ledger, runner, bulletin)
        self._read_before = ledger.files()
        self._backlog = Backlog({file.path: file.stamp for file in self._read_before})
        self._actions = Actions(options, bulletin, ledger.facts())
        self._herald = Herald(options.out, self.roster, self._backlog, bulletin)
        self._custodian = Custodian(ledger, self.roster, self._backlog, bulletin, self._actions)
        limit = options.max_memory or resources.default_memory()
        self._memory = MemoryKeeper(limit, bulletin, self._custodian.spill)
        self._reader = ReadAhead(lambda: self._backlog.take(self._gives_way))
        self._stopping = threading.Event()
        self._started = self._last_slice = time.monotonic()
        self._disk_retry_seconds = 1.0

    def run(self) -> bool:
        """Returns True if the work is finished, and False if it was stopped."""
        finished = False
        try:
            self._start()
            with suppress(Interrupted):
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
        """End now, giving up what the busy sample has not saved."""
        self._stopping.set()
        if busy := max(self.roster, key=lambda sample: sample.last_used, default=None):
            busy.interrupt()

    def _start(self) -> None:
        self._source.start(self._backlog, self._bulletin)
        self.roster.read_minknow_sheets(self._source.sheets)
        self.roster.restore()
        for file in self._read_before:
            self._custodian.tell_of_damage(file.path, file.damage)
        self._read_before = []
        has_work = self._backlog.files_waiting or len(self.roster)
        if not len(self.roster):
            self._reader.start()
        if has_work or not self._backlog.sequencing_over:
            self._runner.prepare(self._tell_of_compiling)

    def _tell_of_compiling(self) -> None:
        self._bulletin.doing("compiling", _COMPILING)
        self._bulletin.write()

    def _resume(self) -> bool:
        for sample in self.roster:
            self._check_for_stop()
            with self._custodian.guarding(sample):
                sample.engine()
                self._herald.tell_sample(sample, with_history=True)
                self._memory.make_room(sample, self.roster)
        if any(not s.error and s.summary.reads < s.record.reads for s in self.roster):
            log.info("A sample's saved state has been removed, so all files are read again.")
            self._custodian.forget_files()
        if reads := sum(sample.summary.reads for sample in self.roster):
            log.info("Resuming: %s already holds %s.", self._options.out, counted(reads, "read"))
        self._herald.tell_all(now=True)
        return True

    def _until_done(self, step: Callable[[], bool]) -> None:
        while True:
            self._check_for_stop()
            try:
                if resources.disk_is_low(self._options.out):
                    self._wait_for_disk()
                elif step():
                    return
            except Exception as error:
                if not resources.is_disk_full(error):
                    raise
                self._wait_for_disk()

    def _step(self) -> bool:
        if self._herald.run_is_settled:
            self._actions.act(self._bulletin.status, self._backlog.sequencing_over)
        if self._may_end():
            return self._finish_samples()
        if piece := self._reader.next(IDLE_SECONDS):
            self._take_in(piece)
        elif not self._reader.busy:
            self._idle()
        self._custodian.save_if_due()
        self._herald.tell_all()
        return False

    def _may_end(self) -> bool:
        if self._options.until_enough and self._herald.run_is_settled and self._actions.complete:
            return True
        # With barcodes, more samples may come; without, nothing is left to do.
        if len(self.roster) == 1 and (only := self.roster.find(None)) and only.error:
            return True
        return not self._reader.busy and self._source.is_exhausted()

    def _take_in(self, piece: Slice) -> None:
        try:
            if piece.reads:
                self._bulletin.doing("reading", f"Reading {piece.file.path.name}.")
                self._feed(piece)
        except BaseException:
            self._custodian.unsaved.spoil(piece.file.path)
            raise
        finally:
            if piece.outcome:
                self._custodian.file_ended(piece.file, piece.outcome)
        self._disk_retry_seconds, self._last_slice = 1.0, time.monotonic()
        self._herald.tell_verdict()

    def _feed(self, piece: Slice) -> None:
        assert piece.reads
        self.roster.read_minknow_sheets(self._source.sheets)
        self._actions.note_origin(piece.file.place.run_folder, piece.reads.run_ids)
        shares = self.roster.share_out(piece.file.place, piece.reads)
        for sample, reads in shares:
            self._check_for_stop()
            self._custodian.unsaved.feeding(piece.file.path, sample.name)
            if sample.error:
                continue
            with self._custodian.guarding(sample):
                sample.add(reads)
                is_due = sample.engine().round_due or sample.retargeted
                if self._source.interim_rounds and is_due and sample.may_round:
                    self._round(sample)
                self._memory.make_room(sample, self.roster)

    def _round(self, sample: Sample, final: bool = False) -> None:
        self._bulletin.doing("assembling", f"Assembling {sample.name}.")
        sample.run_round(final)
        self._herald.tell_round(sample)

    def _idle(self) -> None:
        # Once the run has ended only the data decides, so that a replay always gives the same.
        is_live = self._source.interim_rounds and not self._backlog.sequencing_over
        overdue = [sample for sample in self.roster if is_live and self._is_overdue(sample)]
        if not overdue:
            if time.monotonic() - self._last_slice >= WAITING_IS_NEWS_SECONDS:
                self._bulletin.doing("waiting", self._source.waiting_for)
            self._stopping.wait(IDLE_SECONDS)
            return
        sample = min(overdue, key=lambda sample: (sample.settled, sample.last_round))
        with self._custodian.guarding(sample):
            self._round(sample)
            self._memory.make_room(sample, self.roster)
        self._herald.tell_verdict()

    def _is_overdue(self, sample: Sample) -> bool:
        if not sample.may_round or not (sample.unassembled or sample.retargeted):
            return False
        now = time.monotonic()
        gap = min(max((now - self._started) * ROUND_GAP_SHARE_OF_RUN, MIN_ROUND_GAP), MAX_ROUND_GAP)
        fair_gap = sample.round_seconds * len(self.roster) / IDLE_ROUND_SHARE_OF_TIME
        return sample.retargeted or now - sample.last_round >= max(gap, fair_gap)

    def _finish_samples(self) -> bool:
        """Returns False if a failure, or a verdict that the last round changed, leaves work."""
        for sample in self.roster:
            self._check_for_stop()
            if sample.needs_final_round:
                with self._custodian.guarding(sample):
                    self._round(sample, final=True)
                    self._memory.make_room(sample, self.roster)
        self._custodian.save()
        self._herald.tell_all(now=True)
        if self._herald.run_is_settled:
            self._actions.act(self._bulletin.status, self._backlog.sequencing_over)
        return self._may_end() and not any(sample.needs_final_round for sample in self.roster)

    def _gives_way(self, barcode: str | None) -> bool:
        sample = self.roster.find(barcode)
        return sample is not None and (sample.settled or bool(sample.error))

    def _wait_for_disk(self) -> None:
        out = self._options.out
        message = f"The disk that holds {out} is full. Assembly goes on when there is room."
        self._bulletin.problem("disk", message)
        self._bulletin.doing("paused", message)
        self._bulletin.write()
        while not self._stopping.wait(self._disk_retry_seconds):
            if resources.disk_has_room(out):
                # If that turns out too little, the work should not be lost again every second.
                self._disk_retry_seconds = min(2 * self._disk_retry_seconds, MAX_DISK_RETRY_SECONDS)
                log.info("There is room on the disk again.")
                self._bulletin.solved("disk")
                return

    def _check_for_stop(self) -> None:
        if self._stopping.is_set():
            raise Interrupted

    def _close(self, finished: bool) -> None:
        try:
            if finished:
                self._actions.wait(self._stopping)
            self._custodian.save()
            self._herald.tell_all(now=True)
        except Exception as error:
            if not (isinstance(error, Interrupted) or resources.is_disk_full(error)):
                raise
        finally:
            for sample in self.roster:
                sample.close()
        if len(self.roster):
            self._herald.write_last_report()

    def _check_that_something_was_assembled(self) -> None:
        if failed := [sample for sample in self.roster if sample.error]:
            names = ", ".join(sample.name for sample in failed)
            raise StreamasmError(f"{names} could not be assembled: {failed[0].error}")
        if not any(sample.summary.reads for sample in self.roster):
            why = self._source.why_no_reads()
            if self.roster.skipped_reads:
                why = "All are unclassified, and so are skipped without --include-unclassified."
            elif problems := self._bulletin.status.problems:
                why = problems[0].message
            raise InputError(f"There are no usable reads in {self._source.description}. {why}")
