"""Waiting out what no sample can work without: room on the disk, and a worker."""

import threading
from pathlib import Path

from daemons import resources
from daemons.logs import log
from daemons.publishing.run import RunPublisher
from daemons.samples.engine import Runner

MAX_DISK_RETRY_SECONDS = 30.0
WORKER_RETRY_SECONDS = 0.5


class Pauses:
    def __init__(
        self, out: Path, runner: Runner, publisher: RunPublisher, stopping: threading.Event
    ) -> None:
        self._out, self._runner, self._publisher, self._stopping = out, runner, publisher, stopping
        self._disk_retry_seconds = 1.0

    def if_needed(self) -> bool:
        """Wait while the disk is full or there is no worker. Returns whether it waited."""
        if resources.disk_is_low(self._out):
            self.for_disk()
        elif not self._runner.lanes():
            self._for_worker()
        else:
            return False
        return True

    def note_progress(self) -> None:
        self._disk_retry_seconds = 1.0

    def for_disk(self) -> None:
        full = f"The disk that holds {self._out} is full."
        self._tell("disk", f"{full} Assembly goes on when there is room.")
        while not self._stopping.wait(self._disk_retry_seconds):
            if resources.disk_has_room(self._out):
                # If that turns out too little, the work should not be lost again every second.
                self._disk_retry_seconds = min(2 * self._disk_retry_seconds, MAX_DISK_RETRY_SECONDS)
                log.info("There is room on the disk again.")
                self._publisher.solved("disk")
                return

    def _for_worker(self) -> None:
        self._tell("workers", "The cluster has no worker. Assembly goes on when one joins.")
        while not self._stopping.wait(WORKER_RETRY_SECONDS):
            if self._runner.lanes():
                log.info("A worker has joined.")
                self._publisher.solved("workers")
                return

    def _tell(self, key: str, message: str) -> None:
        self._publisher.problem(key, message)
        self._publisher.doing("paused", message)
        self._publisher.write()
