"""A Runner for this computer.

Samples start in the daemon's process. There they hold the interpreter's lock for a third of their
work, and two at once take a third more CPU. So a plate that keeps several lanes busy is dealt out
to helper processes.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from daemons import resources
from daemons.local.process import HelperProcess
from daemons.samples.engine import Engine, Host
from daemons.samples.hosted import HostedEngine
from daemons.samples.writer_lock import lock_out_workers
from streamasm.settings import Settings
from streamasm.thread_pool import ThreadPool

# The daemon's process reads all files, which is about a tenth of the work.
MAX_LOCAL_LANES = 10
# A helper costs this much CPU to start, so samples first share a process for as long.
SHARED_SECONDS_BEFORE_HELPERS = 3.0
_DAEMON = 0  # processes go by number, and helpers have the others


class LocalRunner:
    """Also the `Host` of all its engines, since one memory limit holds for all its processes."""

    is_remote = False
    default_memory = resources.default_memory()

    def __init__(self) -> None:
        self._helpers: dict[int, HelperProcess] = {}
        self._processes = 1  # that samples are dealt out to
        self._homes: dict[Path, int] = {}  # by sample folder, where it was last opened
        self._at_work: set[Path] = set()
        self._shared_seconds, self._counted_until = 0.0, time.monotonic()
        self._lock = threading.Lock()

    def lanes(self) -> int:
        return MAX_LOCAL_LANES

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None:
        from streamasm import warmup

        if not warmup.kernels_compiled():
            tell_of_compiling()
            warmup.compile_kernels()

    def open(self, folder: Path, settings: Settings) -> Engine:
        from streamasm import Assembler

        with self._lock:
            home = self._homes[folder] = self._best_home(folder)
            if home != _DAEMON and (home not in self._helpers or self._helpers[home].is_lost):
                self._helpers[home] = HelperProcess(settings.threads)
        if home != _DAEMON:
            return HostedEngine(self._helpers[home], folder, settings)
        lock_out_workers(folder)
        return Assembler(folder, settings)

    def process_of(self, folder: Path) -> int | None:
        return self._homes.get(folder)

    def has_better_home(self, folder: Path, lanes: int) -> bool:
        with self._lock:
            if self._shared_seconds >= SHARED_SECONDS_BEFORE_HELPERS:
                self._processes = max(self._processes, lanes)
            return self._best_home(folder) != self._homes[folder]

    def _best_home(self, folder: Path) -> int:
        """The process with the fewest other samples; of several, the one that has this sample."""
        others = Counter(home for each, home in self._homes.items() if each != folder)
        present = self._homes.get(folder)
        return min(range(self._processes), key=lambda home: (others[home], home != present))

    @contextmanager
    def at_work(self, folder: Path, threads: int) -> Iterator[None]:
        pool = ThreadPool.acquire(threads)
        self._note_work(folder, pool, threads, begins=True)
        try:
            yield
        finally:
            self._note_work(folder, pool, threads, begins=False)
            pool.release()

    def _note_work(self, sample: Path, pool: ThreadPool, threads: int, begins: bool) -> None:
        """Note that a job begins or ends, and give each process its share of the idle threads."""
        with self._lock:
            now = time.monotonic()
            self._shared_seconds += (now - self._counted_until) * (len(self._at_work) > 1)
            self._counted_until = now
            self._at_work = self._at_work | {sample} if begins else self._at_work - {sample}
            jobs = sorted(self._homes.get(folder, _DAEMON) for folder in self._at_work)
            idle = range(threads - len(jobs))
            shares = Counter(jobs[thread % len(jobs)] for thread in idle if jobs)
            pool.limit_helping(shares[_DAEMON] if jobs else threads)
            for home, helper in self._helpers.items():
                helper.limit_helping(shares[home] if jobs else threads)

    def host_of(self, folder: Path) -> Host:
        return self

    def memory_in_use(self) -> int:
        helpers = list(self._helpers.values())
        return resources.memory_in_use() + sum(helper.memory_in_use() for helper in helpers)

    def release_free_memory(self) -> None:
        """Memory is short, so samples also start to come back, and empty helpers end."""
        with self._lock:
            self._processes, self._shared_seconds = 1, 0.0
            opening = {self._homes.get(folder) for folder in self._at_work}
            for home in self._helpers.keys() - opening:
                if not self._helpers[home].engines:
                    self._helpers.pop(home).close()
        resources.release_free_memory()
        for helper in list(self._helpers.values()):
            helper.release_free_memory()

    def interrupt(self) -> None:
        """Do nothing: the engines themselves are interrupted."""

    def close(self) -> None:
        for helper in self._helpers.values():
            helper.close()
