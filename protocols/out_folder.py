"""The messages that a daemon leaves in its output folder, for other processes to read."""

from collections.abc import Iterator
from pathlib import Path

from protocols.messages import (
    HistoryPoint,
    Message,
    RunStatus,
    SampleHistory,
    SampleStatus,
    parse,
    thinned,
)

RUN_FILE = "run.json"
LOG_FILE = "streamasm.log"
REPORT_FILE = "report.html"
COMMAND_LOG_FILE = "on-enough.log"
SUMMARY_FILE = "summary.tsv"
MULTIQC_FILE = "streamasm_mqc.json"
TOP_FILES = (
    RUN_FILE,
    LOG_FILE,
    f"{LOG_FILE}.1",
    REPORT_FILE,
    COMMAND_LOG_FILE,
    SUMMARY_FILE,
    MULTIQC_FILE,
)
STATE_FOLDER = ".state"
STATUS_FILE = "status.json"
CONTIGS_FILE = "contigs.tsv"
HISTORY_FILE = "history.jsonl"


def read_run(out: Path) -> RunStatus | None:
    message = _read(out / RUN_FILE)
    return message if isinstance(message, RunStatus) else None


def read_statuses(out: Path) -> dict[Path, SampleStatus]:
    """Each sample's latest status, by its folder."""
    found = {path.parent: _read(path) for path in sorted(out.glob(f"*/{STATUS_FILE}"))}
    return {folder: status for folder, status in found.items() if isinstance(status, SampleStatus)}


def read_history(folder: Path) -> Iterator[SampleStatus]:
    """A sample's status after each round, skipping lines that are damaged."""
    try:
        with open(folder / HISTORY_FILE, "rb") as file:
            yield from (status for status in map(parse, file) if isinstance(status, SampleStatus))
    except FileNotFoundError:
        return


def sample_messages(out: Path) -> Iterator[Message]:
    """What the broker retained about the samples when the daemon last wrote."""
    for folder, status in read_statuses(out).items():
        points = [HistoryPoint.of(past) for past in read_history(folder)]
        yield status
        yield SampleHistory(run=status.run, sample=status.sample, points=thinned(points))


def _read(path: Path) -> Message | None:
    try:
        return parse(path.read_bytes())
    except OSError:
        return None
