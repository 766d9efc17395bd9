"""What the banner says: the answer to "can I stop?" in a few words, and why."""

from dataclasses import dataclass

from daemons import wording
from daemons.dashboard.board import Board, Run
from protocols.messages import SampleStatus, Verdict

DAEMON_NOTES = {
    "finished": "streamasm has finished.",
    "stopped": "streamasm was stopped. Run the same command again to resume.",
    "gone": "Lost contact with streamasm. If it has ended, the same command resumes it.",
}

_WHILE_RUNNING = {
    "collecting": "KEEP SEQUENCING",
    "enough": "YOU CAN STOP",
    "plateau": "MORE WON'T HELP",
}
_AFTER_THE_END = _WHILE_RUNNING | {"collecting": "NOT ENOUGH YET", "enough": "ENOUGH DATA"}
# One barcode being done must never read as leave to stop the whole flow cell.
_ONE_OF_MANY = _WHILE_RUNNING | {
    "collecting": "NEEDS MORE",
    "enough": "SAMPLE DONE",
    "failed": "SAMPLE FAILED",
    "control": "CONTROL",
    "stray": "STRAY BARCODE",
}


@dataclass(frozen=True)
class Headline:
    words: str
    standing: str  # one of wording.STANDINGS, or "unknown"
    reason: str
    outlook: str = ""  # the forecast, or what to know before stopping


def waiting_headline(board: Board) -> Headline:
    if board.link is None:
        return Headline("CONNECTING", "unknown", "Connecting to the broker.")
    if not board.link.connected:
        return Headline("NO CONNECTION", "unknown", "Is `streamasm watch` running? Trying again.")
    return Headline("WAITING", "unknown", "Connected. No run has reported to this broker yet.")


def run_headline(run: Run) -> Headline:
    if run.daemon == "gone":
        last = f"Last verdict: {run.status.verdict.reason}" if run.status else ""
        return Headline("LOST CONTACT", "unknown", last)
    if run.status is None:
        return Headline("WAITING", "unknown", "Waiting for the run's verdict.")
    if run.status.progress and not run.ended:
        return Headline("ASSEMBLING", "unknown", run.status.progress.sentence)
    if not run.statuses and not run.ended:
        return Headline(
            "WAITING" if run.status.activity in ("waiting", "paused", "idle") else "GETTING READY",
            "unknown",
            run.status.activity_detail or run.status.verdict.reason,
        )
    return _of_verdict(run, run.status.verdict)


def sample_headline(run: Run, status: SampleStatus) -> Headline:
    standing, reason = wording.standing(status), wording.reason(status)
    if run.daemon == "gone":
        return Headline("LOST CONTACT", "unknown", f"Last verdict, {standing}: {reason}")
    if run.status and run.status.progress and not (run.ended or status.round or status.error):
        return run_headline(run)
    if standing != status.verdict.state:
        return Headline(_ONE_OF_MANY[standing], standing, reason)
    if _speaks_for_the_run(run, status):
        return _of_verdict(run, status.verdict)
    return Headline(_ONE_OF_MANY[standing], standing, reason, _forecast(status.verdict))


def alert(board: Board, run: Run | None) -> str:
    """Why the figures on the screen may be out of date, if they may."""
    if run and run.ended:
        return ""
    if run and run.daemon == "gone":
        return DAEMON_NOTES["gone"]
    if board.link and not board.link.connected:
        return ("Not live. " if run else "") + board.link.detail
    if run and run.status and run.status.activity == "paused":
        return run.status.activity_detail or "Paused."
    return ""


def _speaks_for_the_run(run: Run, status: SampleStatus) -> bool:
    if run.status is None:
        return False
    alone = len(run.status.samples or run.statuses) == 1
    held_back = status.verdict.state != "collecting" and run.status.verdict.state == "collecting"
    return alone and not held_back


def _of_verdict(run: Run, verdict: Verdict) -> Headline:
    words = (_AFTER_THE_END if run.ended else _WHILE_RUNNING)[verdict.state]
    notes = "" if verdict.state == "collecting" else " ".join(run.notes)
    return Headline(words, verdict.state, verdict.reason, _forecast(verdict) or notes)


def _forecast(verdict: Verdict) -> str:
    return wording.forecast(verdict.forecast) if verdict.forecast else ""
