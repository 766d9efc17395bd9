"""Weigh the checks into a verdict that does not flicker."""

import numpy as np

from streamasm.arrays import Saved
from streamasm.audit.report import Report
from streamasm.settings import Settings
from streamasm.summary import Check, State, Verdict
from streamasm.verdict import thresholds as limit
from streamasm.verdict.audit_checks import NOT_AUDITED, audit_checks
from streamasm.verdict.checks import run_checks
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
        self._doubted_since = 0  # the bases at the first of the audits that have failed in a row

    def wants_audit(self, evidence: Evidence) -> bool:
        """Whether nothing else stands in the way of `enough`."""
        history = np.concatenate([self._history, row_of(evidence)])
        return all(c.outcome == "met" for c in run_checks(evidence, history, self._settings))

    def decide(
        self, evidence: Evidence, previous: Verdict, final: bool, audit: Report | None = None
    ) -> Verdict:
        """The last round of a run is judged as it is, whatever was said before.

        There is no `enough` without a clean audit, and one that fails takes it back at once.
        """
        history = self._history = np.concatenate([self._history, row_of(evidence)])
        checks = run_checks(evidence, history, self._settings)
        verdict = self._weigh(evidence, checks + self._audit_checks(evidence, audit))
        history["state"][-1] = verdict.state
        recent = history[-limit.DOUBTING_ROUNDS :]
        recent = recent[recent["length"] * limit.OUTGROWN >= recent["length"][-1]]
        backed = previous.state in recent["state"]
        holds = previous.state != "collecting" and verdict.state not in (previous.state, "enough")
        if previous.state == "enough" and audit and not audit.is_clean:
            history["state"][:-1] = ""
            return verdict
        return previous if holds and backed and not final else verdict

    def _audit_checks(self, evidence: Evidence, audit: Report | None) -> list[Check]:
        if audit is None:
            return [NOT_AUDITED]
        bases = evidence.totals.bases
        self._doubted_since = 0 if audit.is_clean else self._doubted_since or bases
        is_stuck = bases >= limit.PATIENCE * self._doubted_since
        is_stuck &= evidence.least_depth >= limit.STAGNANT_DEPTH
        return audit_checks(audit, bool(evidence.background), is_stuck)

    def _weigh(self, evidence: Evidence, checks: list[Check]) -> Verdict:
        # An audit that was never begun does not hold up a plateau.
        is_only_obstacle = all(c.outcome == "met" for c in checks if c != NOT_AUDITED)
        weighed = [check for check in checks if check != NOT_AUDITED or is_only_obstacle]
        details = tuple(check.sentence for check in weighed)
        waiting = [check.sentence for check in weighed if check.outcome == "waiting"]
        stuck = [check.sentence for check in checks if check.outcome == "stuck"]
        mixture = describe_mixture(evidence.organisms)
        state: State = "collecting" if waiting else "plateau" if stuck else "enough"
        reasons = (waiting or stuck)[:1] or details[:2]
        return Verdict(
            state=state,
            reason=" ".join([*mixture, *reasons]),
            details=(*details, *mixture),
            forecast=forecast(evidence, self._history, self._settings) if waiting else None,
            checks=tuple(checks),
        )

    def save(self) -> Saved:
        return {
            "history": self._history,
            "targets": self._targets,
            "size_hint": self._size_hint,
            "doubted_since": np.array(self._doubted_since),
        }

    def restore(self, saved: Saved) -> None:
        self._history = saved["history"]
        self._doubted_since = int(saved.get("doubted_since", 0))
        same_hint = saved.get("size_hint", self._size_hint) == self._size_hint
        if not (np.array_equal(saved["targets"], self._targets) and same_hint):
            self._history["state"] = ""  # what was said of other targets holds nothing up
