"""Which runs are in a folder, and which have ended. A final summary can outrun the last batches."""

import math
from pathlib import Path
from typing import NamedTuple

from daemons.intake.survey import Survey, Traces
from protocols import minknow_layout as layout
from protocols.minknow_layout import RunKey

# How long the folder must be still, once every run in it has its final summary...
# ...if the summary counts files that are not here. They may be on their way, or never copied.
MISSING_FILES_SECONDS = 120.0
# ...if it gives no count and came while we watched, so that its writer may still be at work.
UNCOUNTED_SECONDS = 10.0
# ...if it gives no count and was here before us, or if a batch was written after it.
SHORT_SECONDS = 3.0


class Run(NamedTuple):
    """A run as the folder shows it."""

    library: str
    ended: bool
    barcodes: frozenset[str] = frozenset()  # those that have files
    has_reads: bool = True


def runs_in(survey: Survey, root: Path, all_ended: bool = False) -> dict[RunKey, Run]:
    """The runs that a survey found, including those that have no reads yet."""
    keys = sorted(key for key in survey.runs if not _was_basecalled_apart(survey, key))
    summarised = {key for key in keys if summary_of(survey, key)}
    ended = summarised | {key for key in keys if _is_superseded(survey, key, summarised)}
    loose = {key for key in keys if _lies_above_runs(survey, key)}
    all_ended |= ended | loose == set(keys)
    return {
        key: Run(
            layout.library_of(key, root),
            all_ended or key in ended,
            frozenset(survey.runs[key].barcodes),
            survey.runs[key].has_reads,
        )
        for key in keys
    }


def sequencing_is_over(survey: Survey, runs: dict[RunKey, Run]) -> bool:
    return bool(survey.summaries) and all(run.ended for run in runs.values())


def summary_of(survey: Survey, run: RunKey) -> Path | None:
    return next((path for path in survey.summaries if _is_summary_of(run, path)), None)


def _is_summary_of(run: RunKey, summary: Path) -> bool:
    if run.has_own_folder:
        return summary.parent == run.folder
    if not run.folder.is_relative_to(summary.parent):
        return False
    ids = layout.short_ids_in(summary.name)
    return not (ids and run.short_id) or run.short_id in ids


def _is_superseded(survey: Survey, run: RunKey, summarised: set[RunKey]) -> bool:
    """Whether a later run shows that this one is over: one that crashed writes no summary."""
    traces = survey.runs[run]
    is_empty = run.has_own_folder and not (traces.has_reads or traces.has_signal)
    for other, its_traces in survey.runs.items():
        is_same_flow_cell = run.flow_cell and other.flow_cell == run.flow_cell
        if is_same_flow_cell and _began_after(other, its_traces, run, traces):
            return True
    finished_beside = (other for other in summarised if other.sample_folder == run.sample_folder)
    return is_empty and any(run.start < other.start for other in finished_beside)


def _began_after(later: RunKey, its_traces: Traces, run: RunKey, traces: Traces) -> bool:
    """Whether `later` began after `run` on the same flow cell.

    Two positions may share a flow cell id that was typed in, so there the files' times must agree.
    """
    if run.start and later.start and (run.position == later.position or later.start <= run.start):
        return run.start < later.start
    is_another_run = later.short_id not in ("", run.short_id)
    return is_another_run and 0 < traces.last_write < its_traces.first_write < math.inf


def _lies_above_runs(survey: Survey, run: RunKey) -> bool:
    """Whether these are loose files in an experiment folder, which never get a summary."""
    is_loose = not run.has_own_folder and run.folder not in survey.minknow_folders
    return is_loose and any(run.folder in path.parent.parents for path in survey.summaries)


def _was_basecalled_apart(survey: Survey, run: RunKey) -> bool:
    """Whether this is only signal, whose reads another program writes under other names."""
    if run.has_own_folder or survey.runs[run].has_reads:
        return False
    return any(
        traces.has_reads
        and not other.has_own_folder
        and other.short_id in ("", run.short_id)
        and other.folder.is_relative_to(run.folder)
        for other, traces in survey.runs.items()
    )


def stillness_needed(survey: Survey, root: Path, ended_before_us: bool) -> float:
    """The seconds for which an ended run's folder must not change before `watch` ends."""
    needed = MISSING_FILES_SECONDS if survey.copying else 0.0
    for path, stat in survey.summaries.items():
        summary = layout.read_final_summary(path)
        promised = {False: summary.fastq_files, True: summary.bam_files}
        if not path.is_relative_to(root) or set(promised.values()) == {None}:
            needed = max(needed, SHORT_SECONDS if ended_before_us else UNCOUNTED_SECONDS)
        elif not _all_here(survey, path, promised):
            needed = max(needed, MISSING_FILES_SECONDS)
        elif any(file.st_mtime > stat.st_mtime for _, file in survey.files.values()):
            needed = max(needed, SHORT_SECONDS)
    return needed


def _all_here(survey: Survey, summary: Path, promised: dict[bool, int | None]) -> bool:
    """Whether the files that a summary counts are here. Either FASTQ or BAM will do."""
    own = {run for run, _ in survey.counts if _is_summary_of(run, summary)}
    kinds = [(is_bam, count) for is_bam, count in promised.items() if count]
    return not kinds or any(
        sum(survey.counts[run, is_bam] for run in own) >= count for is_bam, count in kinds
    )
