"""The user's sample sheet, and MinKNOW's own, which fill in what it leaves out."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from daemons.notices import Notices
from daemons.samples.library import Library
from protocols.minknow_layout import RunKey, short_ids_in
from protocols.sample_sheet import NoBarcodeColumn, SheetRow, read_sample_sheet, rows_for
from streamasm.errors import InputError


class _Found(NamedTuple):
    size: int
    libraries: frozenset[str]  # those that it may be about; none if it lies in no run's folder
    rows: list[SheetRow]


class Sheets:
    def __init__(self, own: list[SheetRow], notices: Notices) -> None:
        self._own, self._notices = own, notices
        self._found: dict[Path, _Found] = {}

    def read(self, paths: Iterable[Path], libraries: Mapping[RunKey, str]) -> bool:
        """Read the sheets that are new or have changed in size. Returns whether there were any."""
        before = dict(self._found)
        for path in paths:
            try:
                size, about = path.stat().st_size, _libraries_of(path, libraries)
            except OSError:
                continue
            if path not in before or before[path][:2] != (size, about):
                self._found[path] = _Found(size, about, self._rows_in(path))
        return self._found != before

    def teach(self, library: Library, alone: bool) -> None:
        """Give a library the rows that are about it."""
        found: list[SheetRow] = []
        for _, about, rows in self._found.values():
            if not about or library.key in about:
                found += rows_for(rows, library.known_as, alone or len(about) == 1)
        library.learn(rows_for(self._own, library.known_as, alone), found)

    def _rows_in(self, path: Path) -> list[SheetRow]:
        self._notices.solved(str(path))
        try:
            return read_sample_sheet(path)
        except NoBarcodeColumn:
            return []
        except InputError as error:
            self._notices.problem(str(path), f"MinKNOW's sample sheet is not used. {error}")
            return []


def _libraries_of(sheet: Path, libraries: Mapping[RunKey, str]) -> frozenset[str]:
    """The libraries that a sheet may be about.

    With data pooling a folder holds several runs' sheets, each named for its flow cell.
    """
    beside = [run for run in libraries if run.folder == sheet.parent]
    by_id = [run for run in beside if run.short_id in short_ids_in(sheet.name)]
    by_flow_cell = [run for run in beside if f"_{run.flow_cell}_" in sheet.name]
    return frozenset(libraries[run] for run in by_id or by_flow_cell or beside)
