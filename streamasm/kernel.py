"""How hot loops are compiled: without the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

from streamasm.kernel_cache import KernelCache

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
    compiled: Any = numba.njit(**options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        compiled.options, compiled.compiled_as = options, set()
        # A numba that no longer looks here has no cache at all: slow to start, but never stale.
        compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is in memory or on disk, and so will start at once."""
    return bool(compiled.signatures or compiled._cache.has_any())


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
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        at = arguments[1]
        if context.enable_boundscheck:
            for index in (at, builder.add(at, at.type(7))):
                cgutils.do_boundscheck(context, builder, index, array.nitems)
        word = builder.bitcast(builder.gep(array.data, [at]), ir.IntType(64).as_pointer())
        return builder.load(word, align=1)

    return numba.int64(array, numba.intp), generate


def _pread(_context: Any, descriptor: Any, into: Any, offset: Any) -> Any:
    """Read from a place in an open file into a byte array, and return the count of bytes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[1])(context, builder, arguments[1])
        int32, int64 = ir.IntType(32), ir.IntType(64)
        shape = ir.FunctionType(int64, [int32, cgutils.voidptr_t, int64, int64])
        function = cgutils.get_or_insert_function(builder.module, shape, "pread")
        address = builder.bitcast(array.data, cgutils.voidptr_t)
        return builder.call(function, [arguments[0], address, array.nitems, arguments[2]])

    return numba.int64(numba.int32, into, numba.int64), generate


trailing_zeros: Any = numbers.trailing_zeros
prefetch: Any = intrinsic(_prefetch)
eight_bytes: Any = intrinsic(_eight_bytes)
pread: Any = intrinsic(_pread)
