"""What the user asked of `watch` or `assemble`, from the command line and the config file."""

import difflib
import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from protocols import quantities
from protocols.sample_sheet import COMPANIONS, beside
from protocols.text_files import read_text
from streamasm.errors import InputError, StreamasmError

MAX_THREADS = 1024
MAX_NICE = 19
# The settings that a verdict depends on. The ledger keeps them in this order.
TARGETS = ("ploidy", "target_qv", "target_depth", "genome_size")


@dataclass(frozen=True, kw_only=True)
class Options:
    out: Path
    threads: int | None = None
    ploidy: Literal["auto", 1, 2] | None = None
    target_qv: float | None = None
    target_depth: float | None = None
    genome_size: int | None = None
    sample_sheet: Path | None = None
    reference: Path | None = None
    mother: tuple[str, ...] = ()  # paths, barcodes or aliases
    father: tuple[str, ...] = ()
    short_reads: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()  # absolute paths
    include_failed: bool = False
    include_unclassified: bool = False
    mqtt: str | None = None
    mqtt_listen: str | None = None
    no_dashboard: bool = False
    verbose: bool = False
    max_memory: int | None = None
    nice: int = 10
    scheduler: str | None = None
    until_enough: bool = False
    on_enough: str | None = None
    stop_minknow: bool = False
    command: str = ""  # as it was typed, for the record

    def without_actions(self) -> "Options":
        return replace(self, until_enough=False, on_enough=None, stop_minknow=False)

    @property
    def targets(self) -> dict[str, Any]:
        """The fields of Settings that the user set."""
        return {name: getattr(self, name) for name in TARGETS if getattr(self, name) is not None}


def _whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.strip().isdecimal() and low <= int(text) <= high):
            raise ValueError(f"'{text}' is not a whole number from {low} to {high}")
        return int(text)

    return parse


def _switch(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError(f"'{text}' is not true or false")
    return text.lower() == "true"


_PARSERS: dict[str, Callable[[str], Any]] = {
    "threads": _whole_number(1, MAX_THREADS),
    "ploidy": quantities.ploidy,
    "target_qv": quantities.target_qv,
    "target_depth": quantities.target_depth,
    "genome_size": quantities.genome_size,
    "sample_sheet": lambda text: Path(text).expanduser(),
    "reference": lambda text: Path(text).expanduser(),
    "include_failed": _switch,
    "include_unclassified": _switch,
    "mqtt": str,
    "mqtt_listen": str,
    "no_dashboard": _switch,
    "verbose": _switch,
    "max_memory": quantities.memory,
    "nice": _whole_number(0, MAX_NICE),
    "scheduler": str,
    "until_enough": _switch,
    "on_enough": str,
    "stop_minknow": _switch,
}
_LISTS = (*COMPANIONS, "exclude")
NAMES = frozenset([*_PARSERS, *_LISTS])


def gather_options(out: Path, config: Path | None = None, **given: Any) -> Options:
    """Merge the command line over the config file. None and False mean `not given`."""
    values = read_config(config) if config else {}
    for name, value in given.items():
        if name in _LISTS:
            values[name] = tuple(value or values.get(name, ()))
        elif value is not None and value is not False:
            try:
                values[name] = _PARSERS[name](str(value))
            except ValueError as error:
                raise StreamasmError(f"--{name.replace('_', '-')}: {error}.") from None
    if values.get("mqtt") and values.get("mqtt_listen"):
        raise StreamasmError("--mqtt-listen is for the built-in broker; leave it or --mqtt out.")
    values["exclude"] = tuple(dict.fromkeys(map(_excluded_file, values.get("exclude", ()))))
    return Options(out=out, **values)


def _excluded_file(name: str | Path) -> str:
    """The absolute path of an --exclude file. A bad one fails now, not at the first batch."""
    path = os.path.abspath(os.path.expanduser(name))
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"--exclude: {path} is a folder or a pipe. Give a FASTA file.")
    try:
        with open(path, "rb") as file:
            is_empty = not file.read(1)
    except OSError as error:
        raise InputError(f"--exclude: {path} cannot be read: {error.strerror}.") from None
    if is_empty:
        raise InputError(f"--exclude: {path} is empty.")
    return path


def read_config(path: Path) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in _read_toml(path).items():
        name = key.lower().replace("-", "_")
        if isinstance(value, dict) or (isinstance(value, list) and name not in _LISTS):
            raise InputError(f"{path}: '{key}' should be one `name = value` line, in no [section].")
        if name not in NAMES:
            alike = difflib.get_close_matches(name, NAMES, 1)
            hint = f" Did you mean '{alike[0].replace('_', '-')}'?" if alike else ""
            raise InputError(f"{path}: '{key}' is not an option.{hint}")
        if name in values:
            raise InputError(f"{path}: '{key}' is set twice.")
        try:
            values[name] = _config_value(name, value, path.parent)
        except ValueError as error:
            raise InputError(f"{path}: {key}: {error}.") from None
    for name in {"sample_sheet", "reference"} & values.keys():
        values[name] = path.parent / values[name]
    return values


def _config_value(name: str, value: Any, folder: Path) -> Any:
    items = value if isinstance(value, list) else [value]
    is_text = name in _LISTS or _PARSERS[name] is str
    if is_text and not all(isinstance(item, str) for item in items):
        raise ValueError("the value should be text in quotes")
    if name in COMPANIONS:
        return tuple(beside(folder, item) for item in items)
    if name == "exclude":
        return tuple(folder / os.path.expanduser(item) for item in items)
    return _PARSERS[name](str(value))


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs plain straight quotes, as in "
            "genome-size = '4.6m'."
        ) from None
