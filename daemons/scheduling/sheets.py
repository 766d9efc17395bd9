"""The user's sample sheet, and MinKNOW's own, which fill in what it leaves out."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from daemons.intake.source import Problems
from daemons.scheduling.library import Library
from protocols.sample_sheet import NoBarcodeColumn, SheetRow, read_sample_sheet, rows_for
from streamasm.errors import InputError


class _Found(NamedTuple):
    size: int
    library: str | None  # None if it lies in no run folder, and so may be about any
    rows: list[SheetRow]


class Sheets:
    def __init__(self, own: list[SheetRow], problems: Problems) -> None:
        self._own, self._problems = own, problems
        self._found: dict[Path, _Found] = {}

    def read(self, paths: Iterable[Path], libraries: Mapping[Path, str]) -> bool:
        """Returns whether any was new. One that was caught half written is read once it grows."""
        before = dict(self._found)
        for path in paths:
            try:
                size, library = path.stat().st_size, libraries.get(path.parent)
            except OSError:
                continue
            if path not in before or before[path][:2] != (size, library):
                self._found[path] = _Found(size, library, self._rows_in(path))
        return self._found != before

    def rows_of(self, library: Library, alone: bool) -> list[SheetRow]:
        rows = rows_for(self._own, library.known_as, alone)
        for found in self._found.values():
            if found.library in (None, library.key):
                rows += rows_for(found.rows, library.known_as, alone or found.library is not None)
        return rows

    def _rows_in(self, path: Path) -> list[SheetRow]:
        self._problems.solved(str(path))
        try:
            return read_sample_sheet(path)
        except NoBarcodeColumn:
            return []
        except InputError as error:
            self._problems.problem(str(path), f"MinKNOW's sample sheet is not used. {error}")
            return []
