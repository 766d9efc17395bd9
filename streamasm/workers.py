"""Where work runs: a pool of threads, which kernels can fill because they release the GIL."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, wait
from contextvars import copy_context
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from streamasm.errors import Interrupted
from streamasm.sequence import Integers
from streamasm.thread_pool import ThreadPool

Job = TypeVar("Job")
Result = TypeVar("Result")

# Below this, handing work to another thread costs more than doing it.
MIN_SHARE_BASES = 60_000
# Fewer regions than this, about a bacterium's, are done sooner here than sent anywhere.
MIN_SPREAD_JOBS = 128
_INTERRUPT_CHECK_SECONDS = 0.5


class Workers:
    def __init__(self, threads: int = 1, executor: Executor | None = None) -> None:
        self._executor = executor
        self.threads = max(1, threads)
        self._interrupted = threading.Event()
        self._pool = ThreadPool.acquire(self.threads) if self.threads > 1 else None

    def map(self, function: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
        """Results in the order of the jobs, whatever the number of threads. Calls may nest."""
        listed = list(jobs)
        results: list[Any] = [None] * len(listed)
        context = copy_context()  # which holds the sample's tally

        def run(number: int) -> None:
            if self._interrupted.is_set():
                raise Interrupted
            results[number] = context.copy().run(function, listed[number])

        if self._pool and len(listed) > 1:
            self._pool.run_all(run, len(listed), self)
        else:
            for number in range(len(listed)):
                run(number)
        return results

    def together(self, *jobs: Callable[[], object]) -> None:
        """Do jobs that share no state, so that each fills the others' serial parts."""
        self.map(lambda job: job(), jobs)

    def spread(
        self, function: Callable[[Job], Result], numbers: list[int], job_of: Callable[[int], Job]
    ) -> list[Result]:
        """Like `map`, for a function and jobs that can be pickled: many go to the executor."""
        if self._executor is None or len(numbers) < MIN_SPREAD_JOBS:
            return self.map(lambda number: function(job_of(number)), numbers)
        futures = [self._executor.submit(function, job_of(number)) for number in numbers]
        try:
            while wait(futures, _INTERRUPT_CHECK_SECONDS).not_done:
                if self._interrupted.is_set():
                    raise Interrupted
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def shares(self, offsets: Integers) -> list[tuple[int, int]]:
        """Row ranges for sequences laid out at these offsets.

        They get smaller towards the end, so that all threads finish together.
        """
        total, cuts = int(offsets[-1]), [0]
        while self.threads > 1 and total - cuts[-1] >= 2 * MIN_SHARE_BASES:
            cuts.append(cuts[-1] + max(MIN_SHARE_BASES, (total - cuts[-1]) // (2 * self.threads)))
        return _ranges_from(offsets, np.array(cuts))

    def interrupt(self) -> None:
        self._interrupted.set()

    def close(self) -> None:
        if self._pool:
            self._pool.release()
            self._pool = None


def row_ranges(offsets: Integers, bases: int) -> list[tuple[int, int]]:
    """Consecutive row ranges that each hold about this many bases, and together all rows."""
    return _ranges_from(offsets, np.arange(0, offsets[-1], bases))


def _ranges_from(offsets: Integers, starts: Integers) -> list[tuple[int, int]]:
    cuts = np.searchsorted(offsets[:-1], starts)
    return list(pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1})))
