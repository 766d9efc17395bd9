"""Where work runs: a pool of threads, which kernels can fill because they release the GIL."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from streamasm.errors import Interrupted
from streamasm.sequence import Array

Job = TypeVar("Job")
Result = TypeVar("Result")

# Several shares a thread, so that one slow share does not leave the others idle.
SHARES_PER_THREAD = 4
# Below this, handing work to another thread costs more than doing it.
MIN_SHARE_BASES = 100_000
# Fewer regions than this, about a bacterium's, are done sooner here than sent anywhere.
MIN_SPREAD_JOBS = 128
_INTERRUPT_CHECK_SECONDS = 0.5


class Workers:
    def __init__(self, threads: int = 1, executor: Executor | None = None) -> None:
        self._executor = executor
        self.threads = max(1, threads)
        self._interrupted = threading.Event()
        self._here = threading.local()
        self._pool = None
        if self.threads > 1:
            mark = partial(setattr, self._here, "in_pool", True)
            self._pool = ThreadPoolExecutor(self.threads, "streamasm", mark)

    def map(self, function: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
        """Results in the order of the jobs, whatever the number of threads."""

        def run(job: Job) -> Result:
            if self._interrupted.is_set():
                raise Interrupted
            return function(job)

        listed = list(jobs)
        if not (pool := self._free_pool) or len(listed) < 2:
            return [run(job) for job in listed]
        futures = [pool.submit(run, job) for job in listed]
        wait(futures)
        return [future.result() for future in futures]

    @contextmanager
    def meanwhile(self, job: Callable[[], object]) -> Iterator[None]:
        """Do a job while the block runs, to fill its serial parts. They must share no state."""
        if not (pool := self._free_pool):
            job()
            yield
            return
        future = pool.submit(job)
        try:
            yield
        finally:
            wait([future])
        future.result()

    def side_by_side(self, lead: Callable[[Job], Result], jobs: list[Job]) -> list[Result]:
        """Like `map`, for a few jobs that use the pool themselves, and fill each other's gaps."""
        if not self._free_pool:
            return self.map(lead, jobs)
        with ThreadPoolExecutor(len(jobs), "streamasm-lead") as leaders:
            return list(leaders.map(lead, jobs))

    @property
    def _free_pool(self) -> ThreadPoolExecutor | None:
        """None on the pool's own threads, which would wait for each other."""
        return None if vars(self._here).get("in_pool") else self._pool

    def spread(self, function: Callable[[Job], Result], jobs: list[Job]) -> list[Result]:
        """Like `map`, for a function and jobs that can be pickled: many go to the executor."""
        if self._executor is None or len(jobs) < MIN_SPREAD_JOBS:
            return self.map(function, jobs)
        futures = [self._executor.submit(function, job) for job in jobs]
        try:
            while wait(futures, _INTERRUPT_CHECK_SECONDS).not_done:
                if self._interrupted.is_set():
                    raise Interrupted
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def shares(self, offsets: Array) -> list[tuple[int, int]]:
        """Row ranges of about equal bases, for sequences laid out at these offsets."""
        size = max(MIN_SHARE_BASES, int(offsets[-1]) // (self.threads * SHARES_PER_THREAD))
        return row_ranges(offsets, size)

    def interrupt(self) -> None:
        self._interrupted.set()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()


def row_ranges(offsets: Array, bases: int) -> list[tuple[int, int]]:
    """Consecutive row ranges that each hold about this many bases, and together all rows."""
    cuts = np.searchsorted(offsets[:-1], np.arange(0, offsets[-1], bases))
    return list(pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1})))
