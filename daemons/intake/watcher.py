"""Follow a run folder: its events where it sends any, and a periodic survey for the rest."""

import os
import queue
import threading
import time
from contextlib import suppress
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

from daemons.background import Pacer, in_background
from daemons.intake import ending
from daemons.intake.backlog import Backlog, Stamp
from daemons.intake.source import Leftovers, refresh_settling
from daemons.intake.survey import Survey, Surveyor, Wanted
from daemons.notices import Notices
from daemons.wording import run_name, some_of
from protocols.minknow_layout import RunKey, is_final_summary
from streamasm.errors import InputError
from streamasm.reads.names import is_read_file

TICK_SECONDS = 0.1
SURVEY_SECONDS = 2.0
SURVEY_SHARE = 0.02
# Not `modified`: MinKNOW's writes of raw signal would send thousands a second.
_EVENTS = [
    events.FileCreatedEvent,
    events.FileMovedEvent,
    events.FileClosedEvent,
    events.DirCreatedEvent,
    events.DirMovedEvent,
]


class _Forwarder(events.FileSystemEventHandler):
    def __init__(self) -> None:
        self.events: queue.SimpleQueue[events.FileSystemEvent] = queue.SimpleQueue()

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        self.events.put(event)


class FolderWatcher:
    """The Source of `watch`. It looks at the folder on its own thread, as a share can hang."""

    interim_rounds = True

    def __init__(self, run_dir: Path, wanted: Wanted) -> None:
        self._root = Path(os.path.abspath(run_dir))
        if self._root.is_file():
            raise InputError(
                f"{run_dir} is a file. `watch` takes a folder; `assemble` takes files."
            )
        self.description = str(self._root)
        self.sheets: list[Path] = []
        self.roots = [self._root]
        self.runs: dict[RunKey, ending.Run] = {}
        self.waiting_for = "Waiting for reads."
        self._surveyor = Surveyor(self._root, wanted)
        self._survey = Survey(exists=False)
        self._pacer = Pacer(SURVEY_SECONDS, SURVEY_SHARE)
        self._forwarder = _Forwarder()
        self._observer: BaseObserver | None = None
        self._observed_inode: int | None = None
        self._real_root = self._root
        self._has_existed = False
        self._ended_before_us = False
        self._last_change = 0.0  # by our clock: a share's may differ
        self._stillness_needed = 0.0
        self._exhausted = False
        self._stopping = threading.Event()

    def start(self, backlog: Backlog, notices: Notices) -> None:
        self._backlog, self._notices = backlog, notices
        self._leftovers = Leftovers(notices)
        self._take_survey()
        self._following = in_background(self._follow)

    def is_exhausted(self) -> bool:
        if self._following.done():
            self._following.result()
        return self._exhausted and self._looks_ended()

    def why_no_reads(self) -> str:
        return (
            "Its files are empty or damaged." if self._survey.files else self._survey.why_no_reads()
        )

    def stop(self) -> None:
        self._stopping.set()

    def _follow(self) -> None:
        try:
            while not self._stopping.wait(TICK_SECONDS):
                unplaced = self._take_events()
                about_to_end = self._looks_ended() and not self._exhausted
                if unplaced or about_to_end or self._pacer.due:
                    self._take_survey()
                    self._exhausted = self._looks_ended()
                refresh_settling(self._backlog)
        finally:
            self._stop_observer()

    def _looks_ended(self) -> bool:
        still = time.monotonic() - self._last_change >= self._stillness_needed
        over = self._backlog.sequencing_over and self._survey.complete
        return over and still and self._backlog.drained

    def _take_events(self) -> bool:
        """Pass file events on to the backlog. Returns whether one of them calls for a survey."""
        unplaced = False
        while not self._forwarder.events.empty():
            event = self._forwarder.events.get()
            path = self._below_root(Path(os.fsdecode(event.dest_path or event.src_path)))
            if path is None or event.is_directory or is_final_summary(path.name):
                unplaced = True
            elif place := self._surveyor.wanted_place(path):
                unplaced |= place.run not in self.runs
                self._last_change = time.monotonic()
                with suppress(OSError):
                    self._backlog.observe(
                        path,
                        place,
                        Stamp.of(path.stat()),
                        closed=isinstance(event, events.FileClosedEvent),
                        vouched_for=isinstance(event, events.FileMovedEvent),
                    )
            else:
                unplaced |= not self._survey.minknow_folders and is_read_file(path)
        return unplaced

    def _below_root(self, real_path: Path) -> Path | None:
        """An event's path as it lies below the root, whose links the event has resolved."""
        if not real_path.is_relative_to(self._real_root):
            return None
        return self._root / real_path.relative_to(self._real_root)

    def _take_survey(self) -> None:
        self._keep_observer()
        with self._pacer.doing():
            before, survey = self._survey, self._surveyor.survey()
            first = survey.exists and not self._has_existed
            self._has_existed |= survey.exists
            runs = ending.runs_in(survey, self._root)
            if not (survey.exists and survey.complete):  # out of sight is not ended
                runs = self.runs | runs
            over = ending.sequencing_is_over(survey, runs)
            self.sheets, self.runs = survey.sheets, runs
            self._note_files(survey, first)
            if first:
                self._ended_before_us = over
                self._last_change = time.monotonic() - _age(survey.last_change)
            elif survey.last_change > before.last_change:
                self._last_change = time.monotonic()
            if over:
                needed = ending.stillness_needed(survey, self._root, self._ended_before_us)
                self._stillness_needed = needed
        self._survey = survey
        self._backlog.sequencing_over = over
        self._backlog.queue_ready_files()
        self._explain(survey, over)

    def _note_files(self, survey: Survey, first: bool) -> None:
        summaries = {run: ending.summary_of(survey, run) for run in survey.runs}
        for path, (place, stat) in survey.files.items():
            summary = summaries[place.run]
            self._backlog.observe(
                path,
                place,
                Stamp.of(stat),
                age=_age(stat.st_mtime) if first else 0.0,
                # Files of a finished run all join the queue at once, and so in run order.
                closed=first and summary is not None,
                vouched_for=summary is not None
                and stat.st_mtime <= survey.summaries[summary].st_mtime,
            )

    def _explain(self, survey: Survey, over: bool) -> None:
        self._leftovers.tell(survey)
        if self._has_existed and not survey.exists:
            message = f"{self._root} has disappeared. Reading goes on when it is back."
            self._notices.problem("run folder", message)
        else:
            self._notices.solved("run folder")
        if not survey.exists:
            self.waiting_for = f"Waiting for {self._root} to appear."
        elif over:
            self.waiting_for = "The run has ended. Waiting for any late batches."
        elif survey.files or self._backlog.files_read:
            live = {key: run for key, run in self.runs.items() if not run.ended}
            if live and not any(run.has_reads for run in live.values()):
                names = some_of([run_name(key, run.library) for key, run in live.items()])
                self.waiting_for = f"Waiting for the first batch or the final summary of {names}."
            else:
                self.waiting_for = "Waiting for the next batch."
        else:
            why = f" {survey.why_no_reads()}" if survey.skipped or survey.has_signal else ""
            self.waiting_for = f"Waiting for reads in {self._root}.{why}"

    def _keep_observer(self) -> None:
        """Start watching for events, and start anew if the folder was replaced or remounted."""
        try:
            inode = self._root.stat().st_ino
        except OSError:
            inode = None
        if inode == self._observed_inode:
            return
        self._stop_observer()
        self._observed_inode, self._real_root = inode, Path(os.path.realpath(self._root))
        if inode is not None:
            observer = Observer()
            with suppress(OSError):  # such as the system's limit of watches; surveys will do
                root = str(self._real_root)
                observer.schedule(self._forwarder, root, recursive=True, event_filter=_EVENTS)
                observer.start()
                self._observer = observer

    def _stop_observer(self) -> None:
        if self._observer:
            self._observer.stop()
            self._observer = None


def _age(timestamp: float) -> float:
    return max(0.0, time.time() - timestamp)
