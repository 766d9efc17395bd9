"""How hot loops are compiled: without the GIL, and cached on disk."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function)


def loop(function: Function) -> Function:
    """Compile a function that makes no array, and so need not count references to any."""
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """Compile such a function into the inner loops that call it."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba can write neither beside the source nor in the user's home
        compiled = numba.njit(cache=_use_temporary_cache(), **options)(function)
    # numba watches a kernel's own file only, yet freezes the thresholds and kernels it imports.
    if cache_file := _cache_file(compiled):
        cache_file._source_stamp = _fingerprint(function.__globals__)
    return cast(Function, compiled)


def _use_temporary_cache() -> bool:
    """Returns False if there is no private folder to be had. A cache holds code that is run."""
    try:
        folder = Path(tempfile.gettempdir(), f"streamasm-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return False
    is_private = found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700
    if usable := is_private and os.access(folder, os.W_OK):
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    return usable


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is in memory or on disk, and so will start at once."""
    cache_file = _cache_file(compiled)
    return bool(compiled.signatures or (cache_file and cache_file._load_index()))


def _cache_file(compiled: Any) -> Any:
    return getattr(getattr(compiled, "_cache", None), "_cache_file", None)


def _fingerprint(namespace: dict[str, Any]) -> str:
    """Of a module's text, the values that it names in the package's modules, and its kernels'."""
    text = _text_of(namespace["__file__"])
    parts = {text}
    for value in namespace.values():
        if isinstance(value, ModuleType) and value.__name__.startswith("streamasm."):
            named = (name for name in vars(value) if name.isupper() and f".{name}" in text)
            parts.update(f"{name}={getattr(value, name)!r}" for name in named)
        elif hasattr(value, "py_func") and value.py_func.__globals__ is not namespace:
            parts.add(getattr(_cache_file(value), "_source_stamp", ""))
    return hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()


@cache
def _text_of(path: str) -> str:
    return Path(path).read_text(encoding="utf-8")


def _prefetch(_context: Any, table: Any, row: Any) -> Any:
    """Ask the processor to fetch a row of a two-dimensional array before it is needed."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        indices = [arguments[1], context.get_constant(numba.intp, 0)]
        item = cgutils.get_item_pointer(context, builder, signature.args[0], array, indices)
        int32 = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        address = builder.bitcast(item, cgutils.voidptr_t)
        builder.call(function, [address, int32(0), int32(3), int32(1)])

    return numba.void(table, numba.intp), generate


def _eight_bytes(_context: Any, array: Any, at: Any) -> Any:
    """array[at:at + 8] of a byte array as one little-endian word. The caller checks the bounds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        word = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(64).as_pointer())
        return builder.load(word, align=1)

    return numba.int64(array, numba.intp), generate


trailing_zeros: Any = numbers.trailing_zeros
prefetch: Any = intrinsic(_prefetch)
eight_bytes: Any = intrinsic(_eight_bytes)
