"""Feed finished reads into a folder at the pace at which they were sequenced."""

import logging
import math
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulators.fastq import write_fastq
from simulators.spec import require
from streamasm.errors import InputError
from streamasm.reads.batch import ReadBatch
from streamasm.reads.files import read_batches
from streamasm.reads.names import is_read_file

log = logging.getLogger(__name__)

# Reads without start times arrive as from a MinION at its peak.
BASES_PER_SECOND = 200_000
# A file that holds a whole run is cut into this many batches.
SLICES = 20
_MINKNOW_BATCH = re.compile(r"_(pass|fail)_(.*_)?\d+\.")


@dataclass(frozen=True)
class Landing:
    seconds: float  # since the run began
    source: Path
    target: Path  # within the run folder


@dataclass(frozen=True)
class _Extent:
    first: float  # start times; infinite when no read has one
    last: float
    bases: int


def replay(
    source: Path,
    run: Path,
    speed: float = 60.0,
    *,
    stop: threading.Event | None = None,
    on_batch: Callable[[Path, int, int], None] | None = None,
) -> int:
    """Land each batch when its last read is due, then the final summary; return how many landed.

    `speed` is run time over real time, and may be infinite. Setting `stop` ends the run early, as
    an operator would. `on_batch` gets each file, its number from 1, and the number of batches.
    """
    require(speed > 0, "the speed must be above 0")
    require(source.exists(), f"{source} does not exist")
    require(
        not run.resolve().is_relative_to(source.resolve()),
        f"{run} is inside {source}; replay into a folder elsewhere",
    )
    require(not run.is_file(), f"{run} is a file; replay into a folder")
    require(not _visible_files(run), f"{run} is not empty; replay into a new folder")
    root = source if source.is_dir() else source.parent
    files = _visible_files(source) if source.is_dir() else [source]
    read_files = [path for path in files if path == source or is_read_file(path)]
    require(bool(read_files), f"{source} holds no FASTQ, FASTA, BAM or SAM files")
    stop = stop or threading.Event()
    with tempfile.TemporaryDirectory(prefix="streamasm-replay-") as scratch:
        landings = _schedule(read_files, root, Path(scratch))
        require(bool(landings), f"{source} holds no reads")
        _land_matching(files, "sample_sheet*.csv", root, run)
        began, landed = time.monotonic(), 0
        for landing in landings:
            if stop.wait(max(0, began + landing.seconds / speed - time.monotonic())):
                break
            _land(landing.source, run / landing.target)
            landed += 1
            if on_batch:
                on_batch(run / landing.target, landed, len(landings))
    if not _land_matching(files, "final_summary*.txt", root, run):
        run.mkdir(parents=True, exist_ok=True)
        (run / "final_summary_replay.txt").write_text("protocol=replay\n")
    return landed


def _visible_files(folder: Path) -> list[Path]:
    """The files below a folder, in the order of their batch numbers, which are not padded."""
    files = [
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(p.startswith(".") for p in path.relative_to(folder).parts)
    ]
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path)))


def _schedule(files: list[Path], root: Path, scratch: Path) -> list[Landing]:
    extents = {path: _extent(path) for path in files}
    began = min(extent.first for extent in extents.values())
    landings = []
    untimed_bases = 0
    for number, (path, extent) in enumerate(extents.items()):
        if not extent.bases:
            continue
        if math.isfinite(extent.first):
            opens, closes = extent.first - began, extent.last - began
        else:
            opens = untimed_bases / BASES_PER_SECOND
            untimed_bases += extent.bases
            closes = untimed_bases / BASES_PER_SECOND
        target = path.relative_to(root)
        if _MINKNOW_BATCH.search(path.name):
            landings.append(Landing(closes, path, target))
            continue
        for part, piece in _cut(path, extent, scratch / str(number)).items():
            name = f"{path.name.partition('.')[0]}_{number}_{part}.fastq.gz"
            due = opens + (closes - opens) * (part + 1) / SLICES
            landings.append(Landing(due, piece, target.with_name(name)))
    return sorted(landings, key=lambda landing: landing.seconds)


def _extent(path: Path) -> _Extent:
    first, last, bases = math.inf, -math.inf, 0
    for batch in _good_batches(path, warn=True):
        first = float(np.fmin.reduce(batch.start_times, initial=first))
        last = float(np.fmax.reduce(batch.start_times, initial=last))
        bases += batch.bases
    return _Extent(first, last, bases)


def _cut(path: Path, extent: _Extent, folder: Path) -> dict[int, Path]:
    """Sort a file's reads into slices of equal time, or else of equal bases, through the disk."""
    folder.mkdir()
    pieces: dict[int, Path] = {}
    done = 0
    for batch in _good_batches(path, warn=False):
        progress = (done + batch.sequences.offsets[:-1]) / extent.bases
        done += batch.bases
        if extent.last > extent.first:
            by_time = (batch.start_times - extent.first) / (extent.last - extent.first)
            progress = np.where(np.isnan(by_time), progress, by_time)
        parts = np.minimum(progress * SLICES, SLICES - 1).astype(int)
        for part in np.unique(parts).tolist():
            piece = pieces.setdefault(part, folder / str(part))
            write_fastq(piece, batch.take(np.flatnonzero(parts == part)), append=True)
    return dict(sorted(pieces.items()))


def _good_batches(path: Path, warn: bool) -> Iterator[ReadBatch]:
    try:
        yield from read_batches(path)
    except InputError as error:
        if warn:
            log.warning("%s", error)


def _land_matching(files: list[Path], pattern: str, root: Path, run: Path) -> bool:
    matching = [path for path in files if path.match(pattern)]
    for path in matching:
        _land(path, run / path.relative_to(root))
    return bool(matching)


def _land(source: Path, target: Path) -> None:
    """Copy a file into place under a hidden name first, so that no watcher sees half of it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.part")
    shutil.copyfile(source, partial)
    partial.replace(target)
