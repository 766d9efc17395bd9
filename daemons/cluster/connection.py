"""The connection to a Dask scheduler: list its workers, and call a function on a given one."""

import logging
import secrets
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from distributed import Client, Future, KilledWorker
from distributed.comm.addressing import resolve_address

from streamasm.errors import Interrupted, StreamasmError

Result = TypeVar("Result")

CONNECT_SECONDS = 10.0
POLL_SECONDS = 0.5
# Ahead of the regions that a large genome has queued.
PRIORITY = 10


class WorkerLost(StreamasmError):
    """The worker has left the cluster, with the engines that it held."""


class WorkerFacts(NamedTuple):
    threads: int
    memory_limit: int  # 0 if it has none


class Connection:
    """A Dask client that notices a lost worker or scheduler. Any thread may use it."""

    def __init__(self, url: str) -> None:
        self._url = url
        # Dask writes to the terminal, which may be showing the dashboard.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            # A Client that fails on its address hangs for its timeout when it is collected.
            resolve_address(url)
            self._client = Client(url, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise StreamasmError(
                f"--scheduler: no Dask scheduler answers at {url} ({str(error).rstrip('.')}). "
                "Give the address that `dask scheduler` prints, such as tcp://10.0.0.1:8786."
            ) from None
        self._lock = threading.Lock()
        self._workers: dict[str, WorkerFacts] = {}
        self._asked_at = -POLL_SECONDS
        self.interrupted = threading.Event()

    def workers(self, afresh: bool = False) -> dict[str, WorkerFacts]:
        """The workers that are present, by address."""
        with self._lock:
            if afresh or time.monotonic() - self._asked_at >= POLL_SECONDS:
                self._workers, self._asked_at = self._ask_for_workers(), time.monotonic()
            return self._workers

    def submit(self, worker: str, function: Callable[..., Any], *arguments: Any) -> Future:
        self._check_for_scheduler()
        key = f"{function.__name__}-{secrets.token_hex(16)}"
        return self._client.submit(function, *arguments, key=key, workers=worker, priority=PRIORITY)

    def call(self, worker: str, function: Callable[..., Result], *arguments: Any) -> Result:
        result: Result = self.wait(worker, self.submit(worker, function, *arguments))
        return result

    def wait(self, worker: str, future: Future, interruptible: bool = True) -> Any:
        """The future's result, or WorkerLost: Dask itself would wait for the worker for ever."""
        try:
            while worker in self.workers():
                if interruptible and self.interrupted.is_set():
                    raise Interrupted
                with suppress(TimeoutError):
                    # Apart from the wait, since a reply may take longer than that to travel.
                    future.exception(POLL_SECONDS)
                    return future.result(CONNECT_SECONDS)
                if future.status == "error":  # the task's own TimeoutError, as from a share
                    raise future.exception()
        except (KilledWorker, CancelledError):
            self.workers(afresh=True)
        finally:
            future.release()
        raise WorkerLost(f"its worker {worker} has left the cluster")

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

    def _ask_for_workers(self) -> dict[str, WorkerFacts]:
        self._check_for_scheduler()
        try:
            threads = self._client.nthreads()
            if threads.keys() == self._workers.keys():
                return self._workers
            known = self._client.scheduler_info(n_workers=-1)["workers"]
        except (OSError, AttributeError, CancelledError) as error:  # its line is None once lost
            raise self._scheduler_lost() from error
        return {
            address: WorkerFacts(count, known[address]["memory_limit"] or 0)
            for address, count in threads.items()
            if address in known
        }

    def _check_for_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._scheduler_lost()

    def _scheduler_lost(self) -> StreamasmError:
        return StreamasmError(
            f"Contact with the Dask scheduler at {self._url} was lost. The same command resumes."
        )
