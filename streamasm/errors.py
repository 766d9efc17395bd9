"""Failures that the user can act on. Their text is shown as it is, without a traceback."""


class StreamasmError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(StreamasmError):
    """An input file cannot be read. The message names the file and the cause."""


class StateError(StreamasmError):
    """An output folder's saved state is damaged, or was written by a newer release."""


class SettingsError(StreamasmError, ValueError):
    """A setting asks for what no run can give."""


class Interrupted(Exception):
    """Work was given up because `Assembler.interrupt` was called."""
