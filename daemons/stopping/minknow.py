"""Carry out --stop-minknow: stop each run that the decision names, and keep trying until it is."""

import time
from collections.abc import Mapping
from concurrent.futures import Future

from daemons.background import in_background
from daemons.logs import log
from daemons.notices import Notices
from daemons.stopping.decision import Decision
from daemons.wording import counted, some_of
from protocols.minknow_connection import MinknowAddress
from protocols.minknow_stop import Outcome, Target, ask_positions, stop_runs

RETRY_SECONDS = 30.0


class MinknowStopper:
    """Calls MinKNOW in the background. What comes of the calls is taken in by `act`."""

    def __init__(self, address: MinknowAddress, notices: Notices) -> None:
        self._address, self._notices = address, notices
        self._decision = Decision()
        self._outcomes: dict[Target, Outcome] = {}
        self._retry_at: dict[Target, float] = {}
        self.call: Future[dict[Target, Outcome]] | None = None
        self._trial = in_background(self._try_connection)
        self._next_trial = time.monotonic() + RETRY_SECONDS

    @property
    def is_done(self) -> bool:
        """Whether no run is left to stop, so that leaving lets none go on unwatched."""
        results = {self._result(target) for target in self._decision.to_stop}
        return not self._decision.is_held and results <= {"stopped", "absent"}

    def act(self, decision: Decision) -> None:
        """Take in the last call's outcome and start the stops that are due, at every step."""
        self._decision, now = decision, time.monotonic()
        if self.call and self.call.done():
            self._take_in(self.call.result())
            self.call = None
        due = [
            target
            for target in decision.to_stop
            if self._result(target) != "stopped" and now >= self._retry_at.get(target, 0.0)
        ]
        if due and not self.call:
            self.call = in_background(lambda: stop_runs(self._address, due, self._is_wanted))
        if self._trial.done() and not self._trial.result() and now >= self._next_trial:
            self._trial, self._next_trial = in_background(self._try_connection), now + RETRY_SECONDS
        self._tell_of_trouble()

    def _result(self, target: Target) -> str:
        return self._outcomes[target].result if target in self._outcomes else "untried"

    def _is_wanted(self, target: Target) -> bool:
        return target in self._decision.to_stop

    def _try_connection(self) -> bool:
        answers = ask_positions(self._address)
        if answers.failures:
            causes = "; ".join(answers.failures)
            message = f"--stop-minknow cannot reach MinKNOW, and keeps trying: {causes}"
            self._notices.problem("minknow", message)
        else:
            self._notices.solved("minknow")
            log.info("MinKNOW answers, with %s.", counted(len(answers.runs), "position"))
        return not answers.failures

    def _take_in(self, outcomes: Mapping[Target, Outcome]) -> None:
        self._outcomes |= outcomes
        for target, outcome in outcomes.items():
            if outcome.result == "stopped":
                self._notices.solved("minknow")
                message = f"MinKNOW is stopping {outcome.detail}; basecalling will catch up."
                log.info("%s", message)
                self._notices.event("action", message)
            elif outcome.result != "withdrawn":
                self._retry_at[target] = time.monotonic() + RETRY_SECONDS

    def _tell_of_trouble(self) -> None:
        decision, troubles = self._decision, []
        for target, name in decision.to_stop.items():
            if self._result(target) == "failed":
                cause = self._outcomes[target].detail
                troubles.append(f"MinKNOW could not be told to stop {name}: {cause}.")
            elif self._result(target) == "absent":
                troubles.append(f"MinKNOW has no run in progress that wrote the reads of {name}.")
        if troubles:
            self._notices.problem("stopping", " ".join([*troubles, "It will be tried again."]))
        else:
            self._notices.solved("stopping")
        if decision.is_settled and decision.left_running:
            names = some_of(decision.left_running)
            message = f"{names} has fed no sample that counts, so no verdict stops it."
            self._notices.problem("left running", message)
        else:
            self._notices.solved("left running")
