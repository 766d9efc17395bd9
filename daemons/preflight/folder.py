"""What `watch` would find in a run folder: libraries, barcodes, sheets and the batch interval."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import median

from daemons import wording
from daemons.intake.ending import Run, runs_in
from daemons.intake.survey import Survey, Surveyor, Wanted
from daemons.options import Options
from daemons.preflight.finding import Finding
from protocols.minknow_layout import RunKey
from protocols.sample_sheet import NoBarcodeColumn, read_sample_sheet
from streamasm.comparison.reference import read_reference
from streamasm.errors import InputError
from streamasm.reads.files import read_batches

# The advice is ten minutes; this leaves room for batches that come a little late.
SLOW_BATCH_SECONDS = 900.0
BATCHES_TIMED = 4
_BASES_TO_TIME_A_BATCH = 100_000


def check_folder(run_dir: Path, options: Options) -> Iterator[Finding]:
    root = Path(os.path.abspath(run_dir))
    survey = Surveyor(root, Wanted.by(options)).survey()
    runs = runs_in(survey, root)
    if root.is_file():
        yield Finding("fault", "folder", f"{root} is a file. `watch` takes a folder.")
    elif root in survey.unreadable:
        yield Finding("fault", "folder", f"{root} {survey.unreadable.pop(root)}.")
    elif not survey.exists:
        yield Finding("warning", "folder", f"{root} is not there yet. `watch` would wait for it.")
    elif not survey.files:
        yield Finding("warning", "folder", f"{root} has no reads yet. {survey.why_no_reads()}")
    else:
        files = wording.counted(len(survey.files), "read file")
        libraries = len({run.library for run in runs.values()})
        in_words = "1 library" if libraries == 1 else f"{libraries} libraries"
        yield Finding("ok", "folder", f"{root} has {files}, of {in_words}.")
    for path, why in survey.unreadable.items():
        yield Finding("warning", "folder", f"{path} {why}.")
    for key, run in runs.items():
        yield Finding("ok", "run", _describe(key, run))
    yield from _check_sheets(survey, options, any(run.barcodes for run in runs.values()))
    yield from _check_references(options)
    yield from _check_batches(survey)


def _describe(key: RunKey, run: Run) -> str:
    names = sorted(run.barcodes, key=wording.natural_order)
    state = "ended" if run.ended else "not ended"
    if names:
        reads = f"{wording.counted(len(names), 'barcode')}: {wording.some_of(names)}"
    else:
        reads = "no barcode folders" if run.has_reads else "no batch yet"
    return f"{wording.run_name(key, run.library)}, {state}, {reads}."


def _check_sheets(survey: Survey, options: Options, is_barcoded: bool) -> Iterator[Finding]:
    has_rows = False
    for path in filter(None, [options.sample_sheet, *survey.sheets]):
        try:
            rows = read_sample_sheet(path)
        except InputError as error:
            if path == options.sample_sheet:
                yield Finding("fault", "sheet", str(error))
            elif not isinstance(error, NoBarcodeColumn):
                yield Finding("warning", "sheet", f"It would not be used. {error}")
            continue
        has_rows = True
        listed = wording.counted(len(rows), "barcode")
        controls = wording.counted(sum(row.control for row in rows), "control")
        yield Finding("ok", "sheet", f"{path} lists {listed}, with {controls}.")
    if is_barcoded and not has_rows:
        text = "There is none, so a barcode whose first batch comes late is not waited for."
        yield Finding("warning", "sheet", text)


def _check_references(options: Options) -> Iterator[Finding]:
    paths = [options.reference]
    with suppress(InputError):  # a fault of the sheet's
        rows = read_sample_sheet(options.sample_sheet) if options.sample_sheet else []
        paths += [row.reference for row in rows]
    lengths = []
    for path in dict.fromkeys(filter(None, paths)):
        try:
            lengths.append(read_reference(path).length)
        except InputError as error:
            yield Finding("fault", "reference", str(error))
    if lengths:
        sizes = " to ".join(dict.fromkeys(map(wording.bases, (min(lengths), max(lengths)))))
        yield Finding("ok", "reference", f"{wording.counted(len(lengths), 'file')}, of {sizes}.")


def _check_batches(survey: Survey) -> Iterator[Finding]:
    streams = defaultdict(list)
    for path, (place, stat) in sorted(survey.files.items(), key=lambda file: file[1][0].order):
        streams[place.run, path.parent].append((path, stat.st_mtime))
    latest = max(streams.values(), key=len, default=[])[-BATCHES_TIMED:]
    if len(latest) < 2:
        yield Finding("ok", "batches", "Too few to time. Have MinKNOW write one every 10 min.")
        return
    times = [_first_start_time(path) for path, _ in latest]
    if any(map(math.isnan, times)):
        times = [written for _, written in latest]
    seconds = median(abs(later - earlier) for earlier, later in pairwise(times))
    text = f"One comes about every {wording.duration(seconds)}."
    if seconds > SLOW_BATCH_SECONDS:
        advice = "The verdict can be that late; have MinKNOW write one every 10 min."
        yield Finding("warning", "batches", f"{text} {advice}")
    else:
        yield Finding("ok", "batches", text)


def _first_start_time(path: Path) -> float:
    """The start time of a file's first read, or NaN. Unlike the file's, it survives copying."""
    with suppress(InputError):
        for reads in read_batches(path, _BASES_TO_TIME_A_BATCH):
            return float(reads.start_times[0])
    return math.nan
