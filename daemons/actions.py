"""What is done when the run has enough: the user's command, and stopping MinKNOW."""

import os
import subprocess
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from daemons.background import in_background
from daemons.logs import log
from daemons.options import Options
from daemons.scheduling.bulletin import Bulletin
from protocols.broker_address import PASSWORD_VARIABLE
from protocols.messages import RunStatus
from protocols.minknow_stop import MinknowAddress, MinknowUnreachable, stop_runs
from protocols.out_folder import COMMAND_LOG_FILE

MINKNOW_RETRY_SECONDS = 30.0
# At the end of a run, how long a command or call that is still going is waited for.
PATIENCE_SECONDS = 600.0
# A flow cell has a handful; more come only from headers that misuse the field.
MAX_RUN_IDS = 1000


class Actions:
    """Each is done once for an output folder, in the background, so that assembly goes on."""

    def __init__(self, options: Options, bulletin: Bulletin, facts: dict[str, Any]) -> None:
        self._options, self._bulletin = options, bulletin
        self._minknow = MinknowAddress.from_environment() if options.stop_minknow else None
        self._run_ids: set[str] = set(facts.get("run_ids", ()))
        self._run_folders: set[str] = set(facts.get("run_folders", ()))
        self._command_ran: bool = facts.get("command_ran", False)
        self._command: Future[None] | None = None
        self._stop_call: Future[None] | None = None
        self._stopped = self._minknow is None
        self._next_stop_call = 0.0

    def facts(self) -> dict[str, Any]:
        return {
            "run_ids": sorted(self._run_ids),
            "run_folders": sorted(self._run_folders),
            "command_ran": self._command_ran,
        }

    @property
    def complete(self) -> bool:
        """While MinKNOW is still to be stopped, leaving would let it run on unwatched."""
        return self._stopped

    def note_origin(self, run_folder: Path, run_ids: Iterable[str | None]) -> None:
        self._run_folders.add(os.path.realpath(run_folder))
        if len(self._run_ids) < MAX_RUN_IDS:
            self._run_ids.update(filter(None, run_ids))

    def act(self, status: RunStatus, sequencing_over: bool) -> None:
        """Call again and again for as long as the run's verdict is `enough` or `plateau`."""
        if self._options.on_enough and not (self._command or self._command_ran):
            self._command = in_background(lambda: self._run_command(status))
        if sequencing_over:
            self._stopped = True
        is_calling = self._stop_call is not None and not self._stop_call.done()
        if not (self._stopped or is_calling) and time.monotonic() >= self._next_stop_call:
            run_ids, folders = set(self._run_ids), set(map(Path, self._run_folders))
            self._stop_call = in_background(lambda: self._stop_minknow(run_ids, folders))

    def wait(self, stopping: threading.Event) -> None:
        going = [work for work in (self._command, self._stop_call) if work]
        deadline = time.monotonic() + PATIENCE_SECONDS
        while wait(going, 0.1).not_done and not stopping.is_set() and time.monotonic() < deadline:
            self._bulletin.doing("waiting", "Waiting for the --on-enough command or for MinKNOW.")

    def _run_command(self, status: RunStatus) -> None:
        assert self._options.on_enough
        self._tell("Running the --on-enough command.")
        output = self._options.out / COMMAND_LOG_FILE
        try:
            # To a file, since the terminal may be showing the dashboard.
            with open(output, "ab") as file:
                code = subprocess.call(
                    self._options.on_enough,
                    shell=True,
                    env=_environment(status),
                    stdin=subprocess.DEVNULL,
                    stdout=file,
                    stderr=subprocess.STDOUT,
                )
        except (OSError, ValueError) as error:
            self._bulletin.problem("command", f"The --on-enough command could not start: {error}")
            return
        self._command_ran = not code
        if code:
            message = f"The --on-enough command failed with exit code {code}; see {output}."
            self._bulletin.problem("command", message)

    def _stop_minknow(self, run_ids: set[str], folders: set[Path]) -> None:
        assert self._minknow
        try:
            positions = stop_runs(self._minknow, run_ids, folders)
        except (MinknowUnreachable, ImportError) as error:
            self._next_stop_call = time.monotonic() + MINKNOW_RETRY_SECONDS
            message = f"MinKNOW could not be told to stop, and will be tried again: {error}"
            self._bulletin.problem("minknow", message)
            return
        if positions:
            self._bulletin.solved("minknow")
            self._tell(f"MinKNOW is stopping {', '.join(positions)}; basecalling will catch up.")
        else:
            message = "MinKNOW has no run in progress that wrote these reads, so none was stopped."
            self._bulletin.problem("minknow", message)
        self._stopped = True

    def _tell(self, message: str) -> None:
        log.info("%s", message)
        self._bulletin.event("action", message)


def _environment(status: RunStatus) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if name != PASSWORD_VARIABLE}
    return inherited | {
        "STREAMASM_STATE": status.verdict.state,
        "STREAMASM_REASON": status.verdict.reason,
        "STREAMASM_OUT": status.out_dir,
        "STREAMASM_RUN_DIR": status.run_dir,
        "STREAMASM_SAMPLES": "\n".join(status.samples),
        "STREAMASM_READS": str(status.reads),
        "STREAMASM_BASES": str(status.bases),
    }
