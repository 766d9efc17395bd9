"""Save the samples, enter their files in the ledger, and undo a sample that fails."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daemons.background import Pacer
from daemons.intake.backlog import Backlog, BatchFile
from daemons.intake.reader import Outcome
from daemons.logs import log
from daemons.notices import Notices
from daemons.resources import is_disk_full
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.saved_state.ledger import FileRecord, Ledger
from daemons.saved_state.unsaved import UnsavedFiles
from daemons.wording import damage_sentence, printable
from streamasm.errors import Interrupted, StateError, StreamasmError

CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SHARE = 0.02  # of the time; all threads wait for the disk meanwhile


class Checkpoints:
    def __init__(
        self,
        ledger: Ledger,
        samples: SampleSet,
        backlog: Backlog,
        notices: Notices,
        facts: Callable[[], dict[str, Any]],
    ) -> None:
        self._ledger, self._samples, self._backlog = ledger, samples, backlog
        self._notices, self._facts = notices, facts
        self._pacer = Pacer(CHECKPOINT_SECONDS, CHECKPOINT_SHARE)
        self._recorded_samples = set(ledger.samples())
        self._recorded_facts = ledger.facts()
        self._passed_over: set[Sample] = set()
        self.unsaved = UnsavedFiles()

    @contextmanager
    def guarding(self, sample: Sample) -> Iterator[None]:
        """Catch a sample's failure: it goes back to its checkpoint, and what it lost is read again.

        Only a full disk and an interruption concern the other samples, and are passed on.
        """
        try:
            yield
        except Exception as error:
            sample.close()
            lost = self.unsaved.lost(sample.name)
            is_general = isinstance(error, Interrupted) or is_disk_full(error)
            if not is_general:
                self._blame(sample, error)
            if not sample.error:
                self._backlog.read_again(lost)
            if is_general:
                raise

    def file_ended(self, file: BatchFile, outcome: Outcome) -> None:
        key = os.fspath(file.path)
        damage = outcome.damage and printable(f"{outcome.damage.rstrip('.')}.")
        record = FileRecord(file.path, file.stamp, damage) if outcome.is_final else None
        all_arrived = self.unsaved.ended(file.path, record)
        if outcome.vanished:
            log.info("%s disappeared before it could be read.", file.path)
            self._backlog.failed(file)
        elif outcome.unreadable:
            self._notices.problem(key, outcome.unreadable, file=file.path)
            self._backlog.failed(file)
        else:
            self._backlog.finish(file, outcome.seconds, outcome.again_when)
            self.tell_of_damage(file.path, damage)
        if not all_arrived:
            self._backlog.read_again([file.path])

    def tell_of_damage(self, path: Path, damage: str | None) -> None:
        if damage:
            self._notices.problem(os.fspath(path), damage_sentence(damage), file=path)
        else:
            self._notices.solved(os.fspath(path))

    def forget_files(self) -> None:
        for sample in self._samples:
            sample.forget_companions()
        self._ledger.forget_files()
        self._backlog.read_all_again()

    def save_if_due(self) -> None:
        if self._pacer.due:
            self.save()

    def catch_up(self, sample: Sample) -> None:
        """Save a sample that was at work when the others were saved."""
        if sample in self._passed_over:
            self._save(sample)

    def save(self) -> None:
        with self._pacer.doing():
            for sample in self._samples:
                self._save(sample)
            self._record()

    def spill(self, sample: Sample) -> None:
        self._save(sample)
        sample.close()

    def _save(self, sample: Sample) -> None:
        if sample.busy:
            self._passed_over.add(sample)
        elif sample.unsaved:
            self._passed_over.discard(sample)
            with self.guarding(sample):
                sample.save()
                self.unsaved.saved(sample.name)

    def _record(self) -> None:
        files, facts = self.unsaved.settled(), self._facts()
        samples = {sample.saved_record for sample in self._samples}
        if files or samples != self._recorded_samples or facts != self._recorded_facts:
            self._ledger.record(files, samples - self._recorded_samples, facts)
        self._recorded_samples, self._recorded_facts = samples, facts
        self.unsaved.drop_settled()

    def _blame(self, sample: Sample, error: Exception) -> None:
        is_plain = isinstance(error, StreamasmError | OSError)
        cause = printable(str(error) if is_plain else repr(error)).rstrip(".")
        log.info("%s hit an error; the log file has the details.", sample.name, exc_info=error)
        sample.count_failure(f"{cause}.", hopeless=isinstance(error, StateError))
        again = "It goes on from its last checkpoint"
        outcome = "It is left out from here on" if sample.error else again
        message = f"Assembly of {sample.name} failed: {cause}. {outcome}."
        self._notices.problem(f"failure of {sample.name}", message, sample.name)
