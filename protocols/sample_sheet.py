"""MinKNOW's sample sheet, with optional columns for each sample's targets."""

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from protocols import quantities
from protocols.minknow_layout import standard_barcode
from protocols.text_files import read_text
from streamasm.errors import InputError

# The largest barcoding kit has 384.
MAX_SAMPLES = 500

_SETTINGS: dict[str, Callable[[str], Any]] = {
    "target_qv": quantities.target_qv,
    "target_depth": quantities.target_depth,
    "genome_size": quantities.genome_size,
    "ploidy": quantities.ploidy,
}
_COLUMNS = ("barcode", "alias", "type", *_SETTINGS)
_CONTROLS = ("negative_control", "no_template_control")
_TYPES = ("test_sample", "positive_control", *_CONTROLS)
_BLANKS = ("", "na", "n/a", "#n/a", "-", "none", "null", "nan")
_DELIMITERS = ",;\t|"
_SHORT_BARCODE = re.compile(r"(?:bc|nb|rb|bp)?([0-9]{1,3})(?:[.,]0+)?", re.IGNORECASE)
_FULL_BARCODE = re.compile(r"barcode[0-9]+[a-z]?")
# As alike as `target_dept` and `target_depth`: a typo, which must not silently drop a target.
_TYPO_LIKENESS = 0.88


class NoBarcodeColumn(InputError):
    """As in the sheet that MinKNOW writes for a run without barcodes."""


@dataclass(frozen=True)
class SheetRow:
    barcode: str
    alias: str
    control: bool = False
    settings: dict[str, Any] = field(default_factory=dict)  # by the field names of Settings


def read_sample_sheet(path: Path) -> list[SheetRow]:
    header, lines = _table(path)
    rows: dict[str, SheetRow] = {}
    for number, cells in lines:
        if not any(cells) or cells[0].startswith("#") or list(map(_keyword, cells)) == header:
            continue
        try:
            if any(cells[len(header) :]):
                raise ValueError("there are more values than columns; quote any with a comma")
            _add(rows, _row(dict(zip(header, cells, strict=False))))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}.") from None
    if not rows:
        raise InputError(f"{path} lists no samples.")
    return list(rows.values())


def _table(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header is the first line with a `barcode` cell; it also shows the delimiter."""
    lines = io.StringIO(read_text(path)).readlines()
    for start, line in enumerate(lines):
        if "barcode" not in line.lower():
            continue
        for delimiter in _DELIMITERS:
            if "barcode" not in map(_keyword, line.split(delimiter)):
                continue
            reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
            try:
                table = [(start + reader.line_num, list(map(_trimmed, row))) for row in reader]
            except csv.Error as error:
                raise InputError(f"{path}, line {start + reader.line_num}: {error}.") from None
            header = list(map(_keyword, table[0][1]))
            _check_header(header, f"{path}, line {start + 1}")
            return header, table[1:]
    raise NoBarcodeColumn(
        f"{path} has no 'barcode' column. A sample sheet starts with a line such as: barcode,alias"
    )


def _check_header(header: list[str], where: str) -> None:
    for name in header:
        if name in _COLUMNS and header.count(name) > 1:
            raise InputError(f"{where}: there are two '{name}' columns.")
        alike = difflib.get_close_matches(name, _SETTINGS, 1, _TYPO_LIKENESS)
        if alike and alike[0] not in header:
            raise InputError(f"{where}: should the column '{name}' be '{alike[0]}'?")


def _row(cells: dict[str, str]) -> SheetRow:
    written = cells.get("barcode", "")
    short = _SHORT_BARCODE.fullmatch(written)
    barcode = standard_barcode(f"barcode{short[1]}" if short else written)
    if not _FULL_BARCODE.fullmatch(barcode):
        raise ValueError(f"'{written}' is not a barcode such as barcode01")
    kind = _keyword(cells.get("type", ""))
    if kind not in _TYPES and cells.get("type", "").lower() not in _BLANKS:
        raise ValueError(f"the type '{cells['type']}' is not one of {', '.join(_TYPES)}")
    if "\n" in (alias := cells.get("alias", "")):
        raise ValueError("the alias runs over several lines, as if a quote were left open")
    settings = {}
    for name, parse in _SETTINGS.items():
        if cells.get(name, "").lower() not in _BLANKS:
            try:
                settings[name] = parse(cells[name])
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
    return SheetRow(barcode, alias or barcode, kind in _CONTROLS, settings)


def _add(rows: dict[str, SheetRow], row: SheetRow) -> None:
    """A row may be repeated, as it is in a sheet for several flow cells."""
    if rows.setdefault(row.barcode, row) != row:
        raise ValueError(f"{row.barcode} is listed twice, in different ways")
    for other in rows.values():
        if other.alias == row.alias and other.barcode != row.barcode:
            raise ValueError(f"the alias '{row.alias}' is already that of {other.barcode}")
    if len(rows) > MAX_SAMPLES:
        raise ValueError(f"streamasm takes at most {MAX_SAMPLES} samples")


def _trimmed(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ")
    cell = cell.replace("\N{ZERO WIDTH SPACE}", "").replace("\0", "").strip()
    as_text = re.fullmatch(r'="(.*)"', cell)  # how Excel is told to keep leading zeros
    return as_text[1] if as_text else cell


def _keyword(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", _trimmed(cell).strip("\"'").strip().lower())
