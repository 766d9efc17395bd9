"""A streaming de novo assembler for nanopore reads. `__all__` is the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from streamasm.errors import InputError, Interrupted, SettingsError, StateError, StreamasmError
from streamasm.settings import Settings
from streamasm.summary import Check, ContigSummary, Forecast, PhasingSummary, Summary, Verdict

if TYPE_CHECKING:
    from streamasm.engine import Assembler
    from streamasm.reads.batch import ReadBatch
    from streamasm.reads.files import read_batches

__all__ = [
    "Assembler",
    "Check",
    "ContigSummary",
    "Forecast",
    "InputError",
    "Interrupted",
    "PhasingSummary",
    "ReadBatch",
    "Settings",
    "SettingsError",
    "StateError",
    "StreamasmError",
    "Summary",
    "Verdict",
    "read_batches",
]

# These bring in NumPy and numba, which `streamasm status` should not have to wait for.
_ON_FIRST_USE = {"Assembler": "engine", "ReadBatch": "reads.batch", "read_batches": "reads.files"}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'streamasm' has no attribute {name!r}")
    return getattr(import_module(f"streamasm.{_ON_FIRST_USE[name]}"), name)
