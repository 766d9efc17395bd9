"""MinKNOW's sample sheet, with optional columns for each sample's targets and parents."""

import csv
import difflib
import io
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from protocols import quantities
from protocols.minknow_layout import NO_SAMPLE_ID, standard_barcode
from protocols.text_files import log, read_text
from streamasm.errors import InputError

# The largest barcoding kit has 384.
MAX_SAMPLES = 500

_SETTINGS: dict[str, Callable[[str], Any]] = {
    "target_qv": quantities.target_qv,
    "target_depth": quantities.target_depth,
    "genome_size": quantities.genome_size,
    "ploidy": quantities.ploidy,
}
COMPANIONS = ("mother", "father", "short_reads")
# In a sheet for several flow cells, these say which one a row is about; the most telling first.
_SCOPE = ("sample_id", "flow_cell_id", "position_id")
_COLUMNS = ("barcode", "alias", "type", "reference", *_SETTINGS, *COMPANIONS)
_CONTROLS = ("negative_control", "no_template_control")
_POSITIVE_CONTROLS = ("positive_control", "positive_control_1", "positive_control_2")
_TYPES = ("test_sample", *_POSITIVE_CONTROLS, *_CONTROLS)
_BLANKS = ("", "na", "n/a", "#n/a", "-", "none", "null", "nan")
_DELIMITERS = ",;\t|"
_SHORT_BARCODE = re.compile(r"(?:bc|nb|rb|bp)?([0-9]{1,3})(?:[.,]0+)?", re.IGNORECASE)
_FULL_BARCODE = re.compile(r"barcode[0-9]+[a-z]?")
_SEQUENCE_FILE = re.compile(r"\.(f[an]\w*|g[be]\w*|embl|dna|ape|seq|txt|gz)$", re.IGNORECASE)
# As alike as `target_dept` and `target_depth`: a typo, which must not silently drop a target.
_TYPO_LIKENESS = 0.88
# As alike as `reference_file` and `reference`: worth a warning, but it may be the lab's own column.
_ALIKE = 0.75


class NoBarcodeColumn(InputError):
    """The sheet has no `barcode` column, like MinKNOW's for a run without barcodes."""


@dataclass(frozen=True)
class SheetRow:
    barcode: str
    alias: str
    control: bool = False
    settings: dict[str, Any] = field(default_factory=dict)  # by the field names of Settings
    companions: dict[str, str] = field(default_factory=dict)  # a barcode, an alias or a path each
    scope: tuple[str, ...] = field(default=("",) * len(_SCOPE), compare=False)
    reference: Path | None = None

    @property
    def flow_cell(self) -> str:
        return self.scope[_SCOPE.index("flow_cell_id")]


def read_sample_sheet(path: Path) -> list[SheetRow]:
    header, lines = _table(path)
    rows: list[SheetRow] = []
    libraries: dict[str, dict[str, SheetRow]] = {}
    for number, cells in lines:
        if not any(cells) or list(map(_keyword, cells)) == header:
            continue
        if _is_comment(dict(zip(header, cells, strict=False)), f"{path}, line {number}"):
            continue
        try:
            if any(cells[len(header) :]):
                raise ValueError("there are more values than columns; quote any with a comma")
            rows.append(row := _row(dict(zip(header, cells, strict=False)), path.parent))
            _add(libraries.setdefault(next(filter(None, row.scope), ""), {}), row)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}.") from None
    if not rows:
        raise InputError(f"{path} lists no samples.")
    return list({(row.scope, row.barcode): row for row in rows}.values())


def rows_for(rows: Sequence[SheetRow], names: Collection[str], alone: bool) -> list[SheetRow]:
    """The rows about the library that has these names: its sample ID, flow cells and positions.

    The only library of a run takes all rows, unless they contradict each other.
    """
    by_barcode = {row.barcode: row for row in rows}
    if alone and all(by_barcode[row.barcode] == row for row in rows):
        return list(rows)
    named = ([row for row in rows if row.scope[column] in names] for column in range(len(_SCOPE)))
    return next(filter(None, named), []) + [row for row in rows if not any(row.scope)]


def barcode_in(text: str) -> str | None:
    """The barcode that a text names, or None. `1`, `NB01` and `Barcode1` are `barcode01`."""
    short = _SHORT_BARCODE.fullmatch(text)
    barcode = standard_barcode(f"barcode{short[1]}" if short else text)
    return barcode if _FULL_BARCODE.fullmatch(barcode) else None


def beside(folder: Path, text: str) -> str:
    """Make a path from a file in `folder` absolute. A barcode or alias stays as it is."""
    path = folder / os.path.expanduser(text)
    is_path = not barcode_in(text) and ("/" in text or os.path.isfile(path))
    return os.path.abspath(path) if is_path else text


def _table(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, which is the first line with a `barcode` cell, and the numbered rows below."""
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
        alike = difflib.get_close_matches(name, [*_SETTINGS, "short_reads"], 1, _TYPO_LIKENESS)
        if alike and alike[0] not in header:
            raise InputError(f"{where}: should the column '{name}' be '{alike[0]}'?")
        if "reference" not in header and difflib.get_close_matches(name, ["reference"], 1, _ALIKE):
            log.warning("%s: the column '%s' is ignored. Should it be 'reference'?", where, name)


def _is_comment(cells: dict[str, str], where: str) -> bool:
    """Whether a line starts with `#` and has no intact barcode, as an alias of `#3` would leave."""
    barcode = cells.get("barcode", "")
    if not next(iter(cells.values())).startswith("#") or barcode_in(barcode):
        return False
    if named := barcode_in(barcode.lstrip("# ")):
        if barcode.lstrip("# ").isdecimal():
            raise InputError(
                f"{where}: '{barcode}' may be a comment or mean {named}. Write {named}, or "
                f"#{named} to leave the row out."
            )
        log.warning("%s starts with '#', so the row of %s is left out.", where, named)
    return True


def _row(cells: dict[str, str], folder: Path) -> SheetRow:
    written = cells.get("barcode", "")
    if not (barcode := barcode_in(written)):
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
    filled = {name: text for name, text in cells.items() if text.lower() not in _BLANKS}
    companions = {name: beside(folder, filled[name]) for name in COMPANIONS if name in filled}
    if any(text == alias or barcode_in(text) == barcode for text in companions.values()):
        raise ValueError(f"{barcode} is given as its own parent")
    scope = tuple(
        "" if filled.get(name) in NO_SAMPLE_ID else filled.get(name, "") for name in _SCOPE
    )
    reference = _reference(filled["reference"], folder, barcode) if "reference" in filled else None
    is_control = kind in _CONTROLS
    return SheetRow(barcode, alias or barcode, is_control, settings, companions, scope, reference)


def _reference(text: str, folder: Path, barcode: str) -> Path | None:
    """The path in a `reference` cell; None for what is no file, such as an order number."""
    spellings = (text, text.strip("\"'").replace("\\", "/"))  # the second as Windows copies a path
    paths = [Path(os.path.abspath(folder / os.path.expanduser(each))) for each in spellings]
    if found := next(filter(os.path.isfile, paths), None):
        return found
    if _SEQUENCE_FILE.search(spellings[1]):
        return paths[1]
    log.warning("The reference of %s, '%s', is no file, so nothing is compared.", barcode, text)
    return None


def _add(rows: dict[str, SheetRow], row: SheetRow) -> None:
    """Add a row unless it contradicts another. A sheet for several flow cells may repeat one."""
    if rows.setdefault(row.barcode, row) != row:
        raise ValueError(f"{row.barcode} is listed twice, in different ways")
    for other in rows.values():
        if other.alias == row.alias and other.barcode != row.barcode:
            raise ValueError(f"the alias '{row.alias}' is already that of {other.barcode}")
    if len(rows) > MAX_SAMPLES:
        raise ValueError(f"streamasm takes at most {MAX_SAMPLES} samples a library")


def _trimmed(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ")
    cell = cell.replace("\N{ZERO WIDTH SPACE}", "").replace("\0", "").strip()
    as_text = re.fullmatch(r'="(.*)"', cell)  # how Excel is told to keep leading zeros
    return as_text[1] if as_text else cell


def _keyword(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", _trimmed(cell).strip("\"'").strip().lower())
