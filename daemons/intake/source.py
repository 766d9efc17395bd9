"""Where a daemon's files come from: paths that exist already, or a folder that is watched."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from daemons.intake.backlog import ABANDONED_SECONDS, Backlog, Stamp
from daemons.intake.ending import Run, runs_in
from daemons.intake.survey import Survey, Surveyor, Wanted
from daemons.logs import log
from protocols import minknow_layout as layout
from streamasm.errors import InputError


class Problems(Protocol):
    def problem(self, key: str, message: str) -> None: ...

    def solved(self, key: str) -> None: ...


class Source(Protocol):
    description: str
    interim_rounds: bool
    sheets: list[Path]  # MinKNOW's own, found beside the reads
    roots: list[Path]
    runs: dict[Path, Run]
    waiting_for: str  # a sentence for when there is nothing to read

    def start(self, backlog: Backlog, problems: Problems) -> None:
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
        self.runs: dict[Path, Run] = {}
        for root, survey in zip(self.roots, self._surveys, strict=True):
            self.runs |= runs_in(survey, root, all_ended=True)
        self.sheets = [sheet for survey in self._surveys for sheet in survey.sheets]

    def start(self, backlog: Backlog, problems: Problems) -> None:
        self._backlog = backlog
        backlog.sequencing_over = True
        for survey in self._surveys:
            tell_of_leftovers(survey, problems, set())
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
    """Of a file or a folder that must hold reads already."""
    if path.is_dir():
        survey = Surveyor(path, wanted).survey()
        if path in survey.forbidden:
            raise InputError(f"{path} cannot be read: permission denied.")
        if not survey.files:
            raise InputError(f"There are no reads in {path}. {survey.why_no_reads()}")
        return survey
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save the reads to a file first.")
    if layout.is_signal_file(path.name):
        raise InputError(f"There are no reads in {path}. {Survey(has_signal=True).why_no_reads()}")
    return Survey(files={path: (layout.place_of(path, path.parent), path.stat())})


def refresh_settling(backlog: Backlog) -> None:
    """Look again at the files that may be growing, and queue those that are ready."""
    for path, place in backlog.settling():
        try:
            backlog.observe(path, place, Stamp.of(path.stat()))
        except OSError:
            backlog.forget(path)
    backlog.queue_ready_files()


def tell_of_leftovers(survey: Survey, problems: Problems, told: set[Path]) -> None:
    for path in sorted(set(survey.references) - told):
        log.info("Leaving out %s: FASTA beside MinKNOW's read folders is not reads.", path)
    for path in sorted(set(survey.forbidden) - told):
        problems.problem(str(path), f"{path} cannot be read: permission denied.")
    told.update(survey.references, survey.forbidden)
