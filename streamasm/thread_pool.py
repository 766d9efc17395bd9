"""Threads that take jobs from whichever lists are open. The thread that opens a list works too.

A job may open a list of its own, so the serial part of one job runs beside the kernels of another.
"""

import threading
from collections.abc import Callable
from typing import ClassVar


class _JobList:
    def __init__(self, run: Callable[[int], None], count: int, owner: object) -> None:
        self.run, self.count, self.owner = run, count, owner
        self.started = self.running = 0
        self.errors: dict[int, BaseException] = {}


class ThreadPool:
    """All who ask for the same number of threads share one pool, so samples do not add threads."""

    _shared: ClassVar[dict[int, "ThreadPool"]] = {}
    _sharing = threading.Lock()

    def __init__(self, threads: int) -> None:
        self._users, self._closed = 0, False
        self._helping = threads
        self._open: list[_JobList] = []  # those with jobs yet to be started
        self._changed = threading.Condition(threading.Lock())
        self._threads = [
            threading.Thread(None, self._work, f"streamasm-{place}", [place], daemon=True)
            for place in range(1, threads)
        ]
        for thread in self._threads:
            thread.start()

    @classmethod
    def acquire(cls, threads: int) -> "ThreadPool":
        with cls._sharing:
            pool = cls._shared[threads] = cls._shared.get(threads) or cls(threads)
            pool._users += 1
            return pool

    def limit_helping(self, threads: int) -> None:
        """Let only this many of the pool's threads start jobs, as others need the cores."""
        with self._changed:
            self._helping = threads
            self._changed.notify_all()

    def release(self) -> None:
        with self._sharing:
            self._users -= 1
            if self._users:
                return
            del self._shared[len(self._threads) + 1]
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def run_all(self, run: Callable[[int], None], count: int, owner: object) -> None:
        """Call `run` with each number below `count`. The first error ends the list, and is raised.

        While its last jobs finish elsewhere, the caller helps with the same owner's other lists.
        """
        own = _JobList(run, count, owner)
        with self._changed:
            self._open.append(own)
            self._changed.notify_all()
            while own.started < own.count or own.running:
                others = (jobs for jobs in reversed(self._open) if jobs.owner is owner)
                if jobs := own if own.started < own.count else next(others, None):
                    self._run_next(jobs)
                else:
                    self._changed.wait()
        if own.errors:
            raise own.errors[min(own.errors)]

    def _work(self, place: int) -> None:
        with self._changed:
            while not self._closed:
                if self._open and place <= self._helping:
                    self._run_next(self._open[0])
                else:
                    self._changed.wait()

    def _run_next(self, jobs: _JobList) -> None:
        """Run a list's next job. The caller holds the lock, which is given up meanwhile."""
        number = jobs.started
        jobs.started, jobs.running = number + 1, jobs.running + 1
        if jobs.started == jobs.count:
            self._open.remove(jobs)
        self._changed.release()
        try:
            jobs.run(number)
        except BaseException as error:
            jobs.errors[number] = error
        finally:
            self._changed.acquire()
        jobs.running -= 1
        if jobs.errors and jobs.started < jobs.count:
            jobs.started = jobs.count
            self._open.remove(jobs)
        if jobs.started == jobs.count and not jobs.running:
            self._changed.notify_all()
