"""A Runner whose engines live on Dask workers. Each sample stays on its worker while that lasts."""

import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from daemons import resources
from daemons.cluster import tasks
from daemons.cluster.connection import Connection, WorkerLost
from daemons.logs import log
from daemons.samples.engine import Engine, Host
from daemons.samples.writer_lock import new_writer_token
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings, Source
from streamasm.summary import Summary

# One sample's reads travel while another's are assembled.
LANES_PER_WORKER = 2


class Worker:
    """A Dask worker as a Host of engines."""

    def __init__(self, connection: Connection, address: str, memory_limit: int) -> None:
        self.connection, self.address = connection, address
        self.default_memory = memory_limit or resources.default_memory()
        self.memory = 0  # as of its last reply

    def memory_in_use(self) -> int:
        return self.memory

    def release_free_memory(self) -> None:
        self.memory = self.connection.call(self.address, tasks.release_memory)


class RemoteEngine:
    """An Engine on a worker. Its properties come from the last reply, and cost no call."""

    def __init__(
        self, worker: Worker, folder: Path, settings: Settings, threads: int | None
    ) -> None:
        self._worker, self._token = worker, new_writer_token(folder)
        self._ask(tasks.open_engine, folder, settings, threads)

    def add(self, batch: ReadBatch, source: Source) -> int:
        return int(self._ask(tasks.call_engine, "add", batch, source))

    def run_round(self, final: bool = False) -> Summary:
        self._ask(tasks.call_engine, "run_round", final)
        return self.summary

    def checkpoint(self) -> None:
        self._ask(tasks.call_engine, "checkpoint")

    def shed_depth(self) -> None:
        self._ask(tasks.call_engine, "shed_depth")

    def interrupt(self) -> None:
        """Do nothing: the runner ends the wait, and `close`, which follows, ends the work."""

    def close(self) -> None:
        connection, address = self._worker.connection, self._worker.address
        if address in connection.workers():
            closing = connection.submit(address, tasks.close_engine, self._token)
            connection.wait(address, closing, interruptible=False)

    def _ask(self, task: Callable[..., tasks.Reply], *arguments: Any) -> Any:
        worker = self._worker
        reply = worker.connection.call(worker.address, task, self._token, *arguments)
        self.summary, self.memory_bytes = reply.summary, reply.memory_bytes
        self.round_due, self.has_new_reads = reply.round_due, reply.has_new_reads
        worker.memory = reply.worker_memory
        return reply.result


class ClusterRunner:
    is_remote = True

    def __init__(self, url: str, out: Path, threads: int | None) -> None:
        """`threads` are each sample's; by default, as many as its worker has."""
        self._connection, self._out, self._threads = Connection(url), out.absolute(), threads
        self._workers: dict[str, Worker] = {}
        self._homes: dict[Path, Worker] = {}  # by sample folder
        self._lock = threading.Lock()

    def lanes(self) -> int:
        return LANES_PER_WORKER * len(self._connection.workers())

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None:
        compiled = self._on_each(list(self._connection.workers()), tasks.prepare, self._out)
        if behind := [address for address, is_compiled in compiled.items() if not is_compiled]:
            tell_of_compiling()
            self._on_each(behind, tasks.compile_kernels)

    def open(self, folder: Path, settings: Settings) -> Engine:
        return RemoteEngine(self._home_of(folder), folder.absolute(), settings, self._threads)

    def host_of(self, folder: Path) -> Host:
        return self._homes[folder]

    def interrupt(self) -> None:
        self._connection.interrupted.set()

    def close(self) -> None:
        self._connection.close()

    def _home_of(self, folder: Path) -> Worker:
        """A sample's worker: the same as before, or else the least loaded for its threads."""
        with self._lock:
            present = self._connection.workers(afresh=True)
            if folder in self._homes and self._homes[folder].address in present:
                return self._homes[folder]
            if not present:
                raise WorkerLost("the cluster has no worker")
            load = Counter(worker.address for worker in self._homes.values())
            address = min(sorted(present), key=lambda at: (load[at] + 1) / present[at].threads)
            new = Worker(self._connection, address, present[address].memory_limit)
            self._homes[folder] = self._workers.setdefault(address, new)
            log.info("%s is assembled on %s.", folder.name, address)
            return self._homes[folder]

    def _on_each(
        self, addresses: list[str], task: Callable[..., Any], *arguments: Any
    ) -> dict[str, Any]:
        futures = {at: self._connection.submit(at, task, *arguments) for at in addresses}
        results = {}
        for address, future in futures.items():
            with suppress(WorkerLost):
                results[address] = self._connection.wait(address, future)
        return results
