"""A digest of all that the compiler freezes into a kernel: its code and each value that it names.

Comments, line numbers and the rest of its file are left out, so changing those compiles nothing.
"""

import hashlib
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

# Their functions and constants change only with their versions, which the cache notes itself.
_LIBRARIES = ("builtins", "llvmlite", "math", "numba", "numpy", "operator", "typing")
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)


class UnknownValueError(Exception):
    """The function names a value whose changes could not be told, so it must not be cached."""


def fingerprint(function: Callable[..., Any], options: object = None) -> str:
    """A hash of the function as it would be compiled now, with those that it calls."""
    return _digest(_Describer().function(function), repr(options))


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


class _Describer:
    """Puts values into words, each function and module once."""

    def __init__(self) -> None:
        self._told: dict[object, str] = {}

    def function(self, function: Any) -> str:
        if function not in self._told:
            self._told[function] = function.__qualname__  # for one that calls itself
            names = sorted(set(_names_in(function.__code__)))
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            own = (function.__code__, function.__defaults__, function.__kwdefaults__, cells)
            named = self._members(function.__globals__, names)
            self._told[function] = _digest(self._value(own, names), named)
        return self._told[function]

    def _members(self, namespace: dict[str, Any], names: list[str]) -> str:
        return self._value({name: namespace[name] for name in names if name in namespace}, names)

    def _module(self, module: ModuleType, names: list[str]) -> str:
        key = (module, *names)
        if not _is_library(module.__name__) and key not in self._told:
            self._told[key] = module.__name__  # for modules that import each other
            self._told[key] = self._members(vars(module), names)
        return self._told.get(key, module.__name__)

    def _value(self, value: Any, names: list[str]) -> str:
        """`names` are those that the function may look up in a module."""
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, np.dtype):
            return f"{value!r} {value.str} {value.fields}"
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return f"{type(value)} {self._value(value.dtype, names)} {value.shape} {content}"
        if isinstance(value, tuple | list | frozenset | dict):
            items = [
                self._value(item, names)
                for item in (value.items() if isinstance(value, dict) else value)
            ]
            ordered = sorted(items) if isinstance(value, frozenset) else items
            return f"{type(value).__name__}{getattr(value, '_fields', '')}({','.join(ordered)})"
        if isinstance(value, CodeType):
            counts = (value.co_argcount, value.co_kwonlyargcount, value.co_flags)
            code = (value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames)
            return self._value((*counts, *code, value.co_consts), names)
        if isinstance(value, ModuleType):
            return self._module(value, names)
        return self._callable(value, names)

    def _callable(self, value: Any, names: list[str]) -> str:
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return self._value((value.__name__, value._fields, value.__new__.__defaults__), names)
        if isinstance(value, np.ufunc | numba.types.Number):
            return repr(value)
        is_named = isinstance(value, type | FunctionType | BuiltinFunctionType)
        if (is_named or hasattr(value, "__wrapped__")) and _is_library(value.__module__ or ""):
            return f"{value.__module__}.{value.__name__}"
        if isinstance(value, FunctionType):
            return self.function(value)
        if hasattr(value, "py_func"):
            now = _digest(self.function(value.py_func), repr(getattr(value, "options", None)))
            # A caller gets the code that is in memory, whatever has been patched since.
            return " ".join(sorted({now, *getattr(value, "compiled_as", ())}))
        if isinstance(getattr(value, "__wrapped__", None), FunctionType):  # an intrinsic
            return self.function(value.__wrapped__)
        raise UnknownValueError(repr(value))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0].lstrip("_") in _LIBRARIES
