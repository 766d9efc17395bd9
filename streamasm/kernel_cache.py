"""Compiled kernels on disk, each in a file that is named after all that went into it.

numba's own cache watches only a kernel's own file, and writes its index before the code, so a
changed threshold or a kill can leave it running old code. This one takes its place through numba's
private interface. Whatever goes wrong in here, the kernel is compiled afresh.
"""

import hashlib
import logging
import os
import pickle
import stat
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from streamasm.fingerprint import fingerprint

log = logging.getLogger(__name__)

# The newest numba whose kernels are known to load without its compiler. pyproject.toml pins it.
NEWEST_NUMBA = (0, 68)
# A kernel's other versions are kept for a while, since a second install may share the folder.
KEEP_OTHER_VERSIONS_SECONDS = 7 * 24 * 3600
_CHECKSUM_BYTES = 4


class KernelCache:
    """The files of one kernel. numba calls the public methods, holding its compiler's lock."""

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled
        self._name = f"{compiled.py_func.__module__}.{compiled.py_func.__qualname__}"

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._or_do_without("loaded"):
            from numba.core.compiler import CompileResult

            self._compiled.compiled_as.add(self._fingerprint())
            path = self._path(signature)
            if path and path.exists():
                content = path.read_bytes()
                checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(pickled):
                    _start_runtime(context)
                    return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with self._or_do_without("saved"):
            from numba.core.serialize import dumps

            path = self._path(signature)
            if path and not result.library.has_dynamic_globals:  # addresses of this process
                pickled = dumps(result._reduce())
                with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                    Path(scratch, "new").write_bytes(_checksum(pickled) + pickled)
                    Path(scratch, "new").replace(path)
                self._drop_old_versions(path.parent)

    def flush(self) -> None:
        """Nothing on disk can be out of date."""

    def has_any(self) -> bool:
        """Whether the kernel as it is now is on disk, for any types of arguments."""
        with self._or_do_without("found"):
            folder = cache_folder()
            return bool(folder and any(folder.glob(f"{self._stem()}-*.kernel")))
        return False

    def _fingerprint(self) -> str:
        return fingerprint(self._compiled.py_func, self._compiled.options)

    def _stem(self) -> str:
        return f"{self._name}-{self._fingerprint()}-{_short(_compiler(self._compiled.targetctx))}"

    def _path(self, signature: Any) -> Path | None:
        folder = cache_folder()
        return folder and folder / f"{self._stem()}-{_short(_in_words(signature))}.kernel"

    def _drop_old_versions(self, folder: Path) -> None:
        current = f"{self._name}-{self._fingerprint()}-"
        for path in folder.glob(f"{self._name}-*.kernel"):
            is_old = time.time() - path.stat().st_mtime > KEEP_OTHER_VERSIONS_SECONDS
            if is_old and not path.name.startswith(current):
                path.unlink()

    @contextmanager
    def _or_do_without(self, done: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            log.debug("The kernel %s could not be %s: %r", self._name, done, error)


@cache
def cache_folder() -> Path | None:
    """The first place that can be written to; None if there is none."""
    places = [Path(__file__).parent / "__pycache__" / "kernels"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.insert(0, Path(chosen).absolute() / "streamasm")
    with suppress(RuntimeError):  # no home
        places.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "streamasm"))
    for place in places:
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
            return place
    return _private_temporary_folder()


def _private_temporary_folder() -> Path | None:
    """A cache holds code that is run, so nobody else may be able to write to it."""
    try:
        folder = Path(tempfile.gettempdir(), f"streamasm-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    is_private = found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700
    return folder if is_private and os.access(folder, os.W_OK) else None


def _start_runtime(context: Any) -> None:
    """Compiled code needs only numba's allocator. The whole compiler takes far longer to load."""
    if numba.version_info.short > NEWEST_NUMBA:
        context.refresh()
    else:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)


def _compiler(context: Any) -> object:
    """What else decides the machine code: versions, the processor, and numba's switches."""
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
    switches = [repr(getattr(numba.config, name, None)) for name in ("BOUNDSCHECK", "OPT")]
    return versions, np.__version__, context.codegen().magic_tuple(), switches


def _in_words(types: Any) -> object:
    """The name of a named tuple's type leaves out its fields."""
    if members := types if isinstance(types, tuple) else getattr(types, "types", ()):
        return str(types), getattr(types, "fields", None), [_in_words(each) for each in members]
    return str(types)


def _short(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)
