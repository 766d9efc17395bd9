"""A Runner whose engines live on Dask workers. Each sample stays on its worker while that lasts."""

import threading
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from daemons import resources
from daemons.cluster import tasks
from daemons.cluster.connection import Connection, WorkerLost
from daemons.logs import log
from daemons.samples import hosted
from daemons.samples.engine import Engine, Host
from streamasm.settings import Settings

# One sample's reads travel while another's are assembled.
LANES_PER_WORKER = 2


class Worker:
    """A Dask worker as the `Host` and `Home` of engines."""

    def __init__(
        self, connection: Connection, address: str, memory_limit: int, threads: int | None
    ) -> None:
        self._connection, self.address, self._threads = connection, address, threads
        self.default_memory = memory_limit or resources.default_memory()
        self._memory = 0  # as of its last reply

    def memory_in_use(self) -> int:
        return self._memory

    def release_free_memory(self) -> None:
        self._memory = self._connection.call(self.address, hosted.release_memory)

    def open_engine(self, token: str, folder: Path, settings: Settings) -> hosted.Reply:
        return self._ask(tasks.open_engine, token, folder, settings, self._threads)

    def call_engine(self, token: str, method: str, *arguments: Any) -> hosted.Reply:
        return self._ask(tasks.call_engine, token, method, *arguments)

    def interrupt_engine(self, token: str) -> None:
        """Do nothing: the runner ends the wait, and closing, which follows, ends the work."""

    def close_engine(self, token: str) -> None:
        if self.address in self._connection.workers():
            closing = self._connection.submit(self.address, tasks.close_engine, token)
            self._connection.wait(self.address, closing, interruptible=False)

    def _ask(self, task: Callable[..., hosted.Reply], *arguments: Any) -> hosted.Reply:
        reply: hosted.Reply = self._connection.call(self.address, task, *arguments)
        self._memory = reply.process_memory
        return reply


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
        return hosted.HostedEngine(self._home_of(folder), folder, settings)

    def host_of(self, folder: Path) -> Host:
        return self._homes[folder]

    def interrupt(self) -> None:
        self._connection.interrupted.set()

    def at_work(self, folder: Path, threads: int) -> AbstractContextManager[None]:
        return nullcontext()

    def process_of(self, folder: Path) -> Worker | None:
        return self._homes.get(folder)

    def has_better_home(self, folder: Path, lanes: int) -> bool:
        return False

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
            new = Worker(self._connection, address, present[address].memory_limit, self._threads)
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
