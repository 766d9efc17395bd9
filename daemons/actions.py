"""What is done when the run has enough: the user's command, and stopping MinKNOW."""

import os
import subprocess
import threading
import time
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from daemons.background import in_background
from daemons.logs import log
from daemons.options import Options
from daemons.scheduling.bulletin import Bulletin
from daemons.scheduling.flow_cells import FlowCell, FlowCells
from protocols.broker_address import PASSWORD_VARIABLE
from protocols.messages import RunStatus
from protocols.minknow_stop import MinknowAddress, MinknowUnreachable, stop_runs
from protocols.out_folder import COMMAND_LOG_FILE

MINKNOW_RETRY_SECONDS = 30.0
# At the end of a run, how long a command or call that is still going is waited for.
PATIENCE_SECONDS = 600.0


class Actions:
    """Each is done once, in the background, so that assembly goes on."""

    def __init__(
        self, options: Options, bulletin: Bulletin, flow_cells: FlowCells, facts: dict[str, Any]
    ) -> None:
        self._options, self._bulletin, self._flow_cells = options, bulletin, flow_cells
        self._minknow = MinknowAddress.from_environment() if options.stop_minknow else None
        self._command_ran: bool = facts.get("command_ran", False)
        self._command: Future[None] | None = None
        self._stop_call: Future[None] | None = None
        self._stopped: set[FlowCell] = set()
        self._next_stop_call = 0.0

    def facts(self) -> dict[str, Any]:
        return {"command_ran": self._command_ran}

    @property
    def complete(self) -> bool:
        """While MinKNOW is still to be stopped, leaving would let it run on unwatched."""
        return not self._still_sequencing()

    def act(self, status: RunStatus) -> None:
        """Call again and again. A flow cell is stopped by its own verdict, or by the run's."""
        run_is_settled = status.verdict.state != "collecting"
        if run_is_settled and self._options.on_enough and not (self._command or self._command_ran):
            self._command = in_background(lambda: self._run_command(status))
        due = [c for c in self._still_sequencing() if run_is_settled or c.state != "collecting"]
        is_calling = self._stop_call is not None and not self._stop_call.done()
        if due and not is_calling and time.monotonic() >= self._next_stop_call:
            run_ids = {run_id for cell in due for run_id in cell.run_ids}
            folders = {folder.resolve() for cell in due for folder in cell.folders}
            self._stop_call = in_background(lambda: self._stop_minknow(due, run_ids, folders))

    def _still_sequencing(self) -> list[FlowCell]:
        cells = self._flow_cells if self._minknow else ()
        return [cell for cell in cells if not (cell.ended or cell in self._stopped)]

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

    def _stop_minknow(self, cells: list[FlowCell], run_ids: set[str], folders: set[Path]) -> None:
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
        self._stopped.update(cells)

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
