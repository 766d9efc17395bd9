"""What the user asked to be done when there is enough."""

import threading
import time
from concurrent.futures import Future, wait
from typing import Any

from daemons.notices import Notices
from daemons.options import Options
from daemons.stopping.decision import Decision
from daemons.stopping.minknow import MinknowStopper
from daemons.stopping.on_enough import OnEnough
from protocols.messages import RunStatus
from protocols.minknow_connection import MinknowAddress

# At the end of a run, how long a command or call that is still going is waited for.
PATIENCE_SECONDS = 600.0


class Actions:
    """Carries out the three options, in the background, so that assembly goes on."""

    def __init__(self, options: Options, notices: Notices, facts: dict[str, Any]) -> None:
        self._until_enough, self._notices = options.until_enough, notices
        self._command = OnEnough(options, notices, has_run=facts.get("command_ran", False))
        self._decision = Decision()
        self._minknow = None
        if options.stop_minknow:
            self._minknow = MinknowStopper(MinknowAddress.from_environment(), notices)

    def facts(self) -> dict[str, Any]:
        return {"command_ran": self._command.has_run}

    @property
    def may_exit(self) -> bool:
        is_done = self._minknow is None or self._minknow.is_done
        return self._until_enough and self._decision.is_settled and is_done

    def act(self, decision: Decision, status: RunStatus) -> None:
        """Start whatever the latest decision calls for. It is called at every step."""
        self._decision = decision
        if decision.is_settled:
            self._command.start_once(status)
        if self._minknow:
            self._minknow.act(decision)

    def wait(self, stopping: threading.Event) -> None:
        started = (self._command.work, self._minknow.call if self._minknow else None)
        going: list[Future[Any]] = [work for work in started if work]
        deadline = time.monotonic() + PATIENCE_SECONDS
        while wait(going, 0.1).not_done and not stopping.is_set() and time.monotonic() < deadline:
            self._notices.doing("waiting", "Waiting for the --on-enough command or for MinKNOW.")
