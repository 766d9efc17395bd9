"""Share the computer with MinKNOW: its cores, memory and disk."""

import errno
import gc
import os
import resource
import shutil
import sqlite3
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from protocols.out_folder import STATE_FOLDER
from streamasm.heap import trim_heap

# MinKNOW needs a few cores for acquisition and for feeding the basecaller.
SPARE_CORE_SHARE = 0.25
MIN_SPARE_CORES = 2
DEFAULT_MEMORY_SHARE = 0.5
# We pause before the disk is quite full, since MinKNOW may be writing to it too.
DISK_RESERVE_SHARE = 0.01
MAX_DISK_RESERVE = 1_000_000_000
_PROBE_BYTES = 1_000_000
# Each open sample holds a few files, and some systems allow only 256.
_OPEN_FILES = 8192
# Between kernels each thread needs the GIL, and would wait 5 ms for it.
_SWITCH_SECONDS = 0.0003
# Importing makes millions of objects that last, and every collection holds up all threads.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def default_threads(cores: int | None = None) -> int:
    """How many threads to use: all of one or two cores, and otherwise not all."""
    if cores is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    spare = max(MIN_SPARE_CORES, round(cores * SPARE_CORE_SHARE))
    return max(min(cores, 2), cores - spare)


def default_memory() -> int:
    total: int = psutil.virtual_memory().total
    with suppress(OSError, ValueError):  # a container's limit
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return int(total * DEFAULT_MEMORY_SHARE)


def give_way(nice: int) -> None:
    """Lower our priority for CPU and disk. Call before any thread starts, as each inherits it."""
    with suppress(OSError):
        os.nice(max(0, nice - os.nice(0)))
    if nice and psutil.LINUX:
        with suppress(psutil.Error, OSError):
            psutil.Process().ionice(psutil.IOPRIO_CLASS_BE, 7)


def tune_interpreter() -> None:
    """Keep threads from waiting for each other."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_SWITCH_SECONDS)


def allow_many_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(OSError, ValueError):
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def memory_in_use() -> int:
    return int(psutil.Process().memory_info().rss)


def release_free_memory() -> None:
    gc.collect()
    trim_heap()


def is_disk_full(error: BaseException | None) -> bool:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return True
    # SQLite reports a quota as a failed write.
    if isinstance(error, sqlite3.OperationalError):
        return error.sqlite_errorcode in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
    return error is not None and is_disk_full(error.__cause__)


def disk_is_low(out: Path) -> bool:
    usage = shutil.disk_usage(out)
    return usage.free < min(usage.total * DISK_RESERVE_SHARE, MAX_DISK_RESERVE)


def disk_has_room(out: Path) -> bool:
    """Whether writing works again. It is tried, because free space says nothing of quotas."""
    probe = out / STATE_FOLDER / "probe"
    try:
        probe.write_bytes(bytes(_PROBE_BYTES))
        return not disk_is_low(out)
    except OSError:
        return False
    finally:
        with suppress(OSError):
            probe.unlink()
