"""Carry out --on-enough: the user's command, run once, in the background."""

import os
import subprocess
from concurrent.futures import Future

from daemons.background import in_background
from daemons.logs import log
from daemons.notices import Notices
from daemons.options import Options
from protocols.broker_address import PASSWORD_VARIABLE
from protocols.messages import RunStatus
from protocols.out_folder import COMMAND_LOG_FILE


class OnEnough:
    def __init__(self, options: Options, notices: Notices, has_run: bool) -> None:
        self._options, self._notices = options, notices
        self.has_run = has_run  # to its end, without failing
        self.work: Future[None] | None = None

    def start_once(self, status: RunStatus) -> None:
        if self._options.on_enough and not (self.work or self.has_run):
            self.work = in_background(lambda: self._run_command(status))

    def _run_command(self, status: RunStatus) -> None:
        assert self._options.on_enough
        log.info("%s", message := "Running the --on-enough command.")
        self._notices.event("action", message)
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
            self._notices.problem("command", f"The --on-enough command could not start: {error}")
            return
        self.has_run = not code
        if code:
            message = f"The --on-enough command failed with exit code {code}; see {output}."
            self._notices.problem("command", message)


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
