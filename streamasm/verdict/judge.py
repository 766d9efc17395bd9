"""Weigh the checks into a verdict that does not flicker."""

import numpy as np

from streamasm.arrays import Saved
from streamasm.settings import Settings
from streamasm.summary import State, Verdict
from streamasm.verdict import thresholds as limit
from streamasm.verdict.checks import Check, run_checks
from streamasm.verdict.company import describe_mixture
from streamasm.verdict.evidence import Evidence
from streamasm.verdict.forecast import forecast
from streamasm.verdict.history import ROUND, row_of

NOTHING_YET = Verdict(state="collecting", reason="Waiting for the first reads.")


class Judge:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._history = np.zeros(0, ROUND)
        self._targets = np.array([settings.target_qv, settings.target_depth or 0], np.float64)
        self._size_hint = np.array(settings.genome_size or 0)

    def decide(self, evidence: Evidence, previous: Verdict, final: bool) -> Verdict:
        """The last round of a run is judged as it is, whatever was said before."""
        history = self._history = np.concatenate([self._history, row_of(evidence)])
        verdict = self._weigh(evidence, run_checks(evidence, history, self._settings))
        history["state"][-1] = verdict.state
        recent = history[-limit.DOUBTING_ROUNDS :]
        recent = recent[recent["length"] * limit.OUTGROWN >= recent["length"][-1]]
        backed = previous.state in recent["state"]
        holds = previous.state != "collecting" and verdict.state not in (previous.state, "enough")
        return previous if holds and backed and not final else verdict

    def _weigh(self, evidence: Evidence, checks: list[Check]) -> Verdict:
        details = tuple(check.sentence for check in checks)
        waiting = [check.sentence for check in checks if check.outcome == "waiting"]
        stuck = [check.sentence for check in checks if check.outcome == "stuck"]
        mixture = describe_mixture(evidence.organisms)
        state: State = "collecting" if waiting else "plateau" if stuck else "enough"
        reasons = (waiting or stuck)[:1] or details[:2]
        return Verdict(
            state=state,
            reason=" ".join([*mixture, *reasons]),
            details=(*details, *mixture),
            forecast=forecast(evidence, self._history, self._settings) if waiting else None,
        )

    def save(self) -> Saved:
        return {"history": self._history, "targets": self._targets, "size_hint": self._size_hint}

    def restore(self, saved: Saved) -> None:
        self._history = saved["history"]
        same_hint = saved.get("size_hint", self._size_hint) == self._size_hint
        if not (np.array_equal(saved["targets"], self._targets) and same_hint):
            self._history["state"] = ""  # what was said of other targets holds nothing up
