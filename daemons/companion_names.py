"""What `--mother`, `--father` and `--short-reads` name: files, or a barcode of the same run."""

import os
from collections.abc import Sequence
from pathlib import Path

from daemons.intake.source import survey_of
from daemons.intake.survey import Wanted
from daemons.options import Options
from protocols.minknow_layout import is_reads_folder
from protocols.sample_sheet import COMPANIONS, SheetRow, barcode_in
from streamasm.errors import InputError
from streamasm.reads.names import is_read_file


def named_in(options: Options, roots: Sequence[Path]) -> dict[str, list[str]]:
    """What each of the three options names: absolute paths, or barcodes and aliases."""
    given = {source: getattr(options, source) for source in COMPANIONS}
    return {s: [_path_or_label(s, name, roots) for name in names] for s, names in given.items()}


def check_companions(options: Options, sheet: list[SheetRow], roots: Sequence[Path]) -> None:
    """Raise InputError now, not hours into a run, for a file that holds no reads."""
    named = named_in(options, roots)
    if both := set(named["mother"]) & set(named["father"]):
        raise InputError(f"{both.pop()} is given as both --mother and --father.")
    pairs = [(source, name) for source, names in named.items() for name in names]
    for source, name in {*pairs, *(pair for row in sheet for pair in row.companions.items())}:
        if os.path.isabs(name) or _must_be_a_path(source, name):
            survey_of(Path(name), Wanted())


def _must_be_a_path(source: str, name: str) -> bool:
    return source == "short_reads" or "/" in name or is_read_file(name)


def _path_or_label(source: str, name: str, roots: Sequence[Path]) -> str:
    path = Path(os.path.abspath(name))
    in_run = is_reads_folder(path.parent.name) and any(root in path.parents for root in roots)
    if in_run and not is_read_file(path):  # a barcode's folder, which may still be growing
        return path.name
    is_path = _must_be_a_path(source, name) or (os.path.exists(path) and not barcode_in(name))
    return str(path) if is_path else name
