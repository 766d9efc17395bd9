"""Where a daemon's files come from: paths that exist already, or a folder that is watched."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from daemons.intake.backlog import ABANDONED_SECONDS, Backlog, Stamp
from daemons.intake.ending import Run, runs_in
from daemons.intake.survey import Survey, Surveyor, Traces, Wanted
from daemons.logs import log
from daemons.notices import Notices
from protocols import minknow_layout as layout
from protocols.minknow_layout import RunKey
from streamasm.errors import InputError


class Source(Protocol):
    description: str
    interim_rounds: bool
    sheets: list[Path]  # MinKNOW's own, found beside the reads
    roots: list[Path]
    runs: dict[RunKey, Run]
    waiting_for: str  # a sentence for when there is nothing to read

    def start(self, backlog: Backlog, notices: Notices) -> None:
        """Put the files that are there now into the backlog, and keep adding those that come."""

    def is_exhausted(self) -> bool:
        """Will no more files come?"""

    def why_no_reads(self) -> str: ...

    def stop(self) -> None: ...


class ExistingFiles:
    """Files and folders that are taken to be finished."""

    interim_rounds = False
    waiting_for = "Waiting for a file that could not be read."

    def __init__(self, paths: Sequence[Path], wanted: Wanted) -> None:
        self.description = ", ".join(map(str, paths))
        self.roots = [Path(os.path.abspath(path)) for path in paths]
        self._surveys = [survey_of(root, wanted) for root in self.roots]
        self.runs: dict[RunKey, Run] = {}
        for root, survey in zip(self.roots, self._surveys, strict=True):
            self.runs |= runs_in(survey, root if root.is_dir() else root.parent, all_ended=True)
        self.sheets = [sheet for survey in self._surveys for sheet in survey.sheets]

    def start(self, backlog: Backlog, notices: Notices) -> None:
        self._backlog = backlog
        backlog.sequencing_over = True
        for survey in self._surveys:
            Leftovers(notices).tell(survey)
            for path, (place, stat) in survey.files.items():
                backlog.observe(path, place, Stamp.of(stat), age=ABANDONED_SECONDS)
        backlog.queue_ready_files()

    def is_exhausted(self) -> bool:
        refresh_settling(self._backlog)
        return self._backlog.drained

    def why_no_reads(self) -> str:
        return "The files are empty or damaged."

    def stop(self) -> None:
        pass


def survey_of(path: Path, wanted: Wanted) -> Survey:
    """Survey a file or a folder that must hold reads already. Raises InputError otherwise."""
    if path.is_dir():
        survey = Surveyor(path, wanted).survey()
        if path in survey.unreadable:
            raise InputError(f"{path} cannot be read: permission denied.")
        if not survey.files:
            raise InputError(f"There are no reads in {path}. {survey.why_no_reads()}")
        return survey
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not path.is_file():
        raise InputError(
            f"{path} is a pipe or a device. Save the reads to a file first, or "
            "give `-` to `assemble` for standard input."
        )
    if layout.is_signal_file(path.name):
        raise InputError(f"There are no reads in {path}. {Survey(has_signal=True).why_no_reads()}")
    place = layout.place_of(path, path.parent)
    return Survey(files={path: (place, path.stat())}, runs={place.run: Traces(has_reads=True)})


def refresh_settling(backlog: Backlog) -> None:
    """Look again at the files that may be growing, and queue those that are ready."""
    for path, place in backlog.settling():
        try:
            backlog.observe(path, place, Stamp.of(path.stat()))
        except OSError:
            backlog.forget(path)
    backlog.queue_ready_files()


class Leftovers:
    """Names, once each, the files that are not read."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._left_out: set[Path] = set()
        self._unreadable: set[Path] = set()

    def tell(self, survey: Survey) -> None:
        for path in sorted(survey.left_out.keys() - self._left_out):
            log.info("Leaving out %s: %s.", path, survey.left_out[path])
        self._left_out.update(survey.left_out)
        for path in sorted(survey.unreadable.keys() - self._unreadable):
            self._notices.problem(f"unread {path}", f"{path} {survey.unreadable[path]}.", file=path)
        for path in self._unreadable - survey.unreadable.keys():
            self._notices.solved(f"unread {path}")
        self._unreadable = set(survey.unreadable)
