"""When has a run ended? Its final summary can arrive before its last batches do."""

from pathlib import Path
from typing import NamedTuple

from daemons.intake.survey import Survey
from protocols import minknow_layout as layout

# How long the folder must be still, once every run in it has its final summary...
# ...if the summary counts files that are not here. They may be on their way, or never copied.
MISSING_FILES_SECONDS = 120.0
# ...if it gives no count and came while we watched, so that its writer may still be at work.
UNCOUNTED_SECONDS = 10.0
# ...if it gives no count and was here before us, or if a batch was written after it.
SHORT_SECONDS = 3.0


class Run(NamedTuple):
    library: str
    ended: bool


def runs_in(survey: Survey, root: Path, all_ended: bool) -> dict[Path, Run]:
    """By run folder, including runs that have no reads yet."""
    folders = {place.run_folder for place, _ in survey.files.values()}
    return {
        folder: Run(layout.library_of(folder, root), all_ended or bool(survey.summary_of(folder)))
        for folder in sorted(folders | survey.run_folders | survey.started)
    }


def sequencing_is_over(survey: Survey) -> bool:
    if not survey.summaries:
        return False
    folders = survey.run_folders | {place.run_folder for place, _ in survey.files.values()}
    # A library whose first batch is still to come; a false start beside a later run is not one.
    libraries = {folder.parent for folder in folders}
    folders |= {folder for folder in survey.started if folder.parent not in libraries}
    return all(
        survey.summary_of(folder) or _only_holds_runs(survey, folder) or _restarted(survey, folder)
        for folder in folders
    )


def _only_holds_runs(survey: Survey, folder: Path) -> bool:
    """Loose files in an experiment folder will never get a summary of their own."""
    return folder not in survey.run_folders and any(folder in f.parents for f in survey.summaries)


def _restarted(survey: Survey, folder: Path) -> bool:
    """A run that crashed has no summary, but its flow cell has since finished another."""
    own = {path: stat for path, (place, stat) in survey.files.items() if place.run_folder == folder}
    flow_cells = {layout.flow_cell_of(path) for path in own}
    last_written = max((stat.st_mtime for stat in own.values()), default=0.0)
    return any(
        flow_cells & set(path.stem.split("_"))
        and finished.name > folder.name
        and stat.st_mtime >= last_written
        for finished, (path, stat) in survey.summaries.items()
    )


def stillness_needed(survey: Survey, root: Path, ended_before_us: bool) -> float:
    needed = MISSING_FILES_SECONDS if survey.copying else 0.0
    for folder, (path, stat) in survey.summaries.items():
        summary = layout.read_final_summary(path)
        promised = {False: summary.fastq_files, True: summary.bam_files}
        if not folder.is_relative_to(root) or set(promised.values()) == {None}:
            needed = max(needed, SHORT_SECONDS if ended_before_us else UNCOUNTED_SECONDS)
        elif not _all_here(survey, folder, promised):
            needed = max(needed, MISSING_FILES_SECONDS)
        elif any(file.st_mtime > stat.st_mtime for _, file in survey.files.values()):
            needed = max(needed, SHORT_SECONDS)
    return needed


def _all_here(survey: Survey, folder: Path, promised: dict[bool, int | None]) -> bool:
    """FASTQ and BAM hold the same reads, so all the files of either kind will do."""
    kinds = [(is_bam, count) for is_bam, count in promised.items() if count]
    return not kinds or any(survey.counts[folder, is_bam] >= count for is_bam, count in kinds)
