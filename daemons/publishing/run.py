"""What the daemon says about the run as a whole: to the broker, the log and OUT/run.json."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from daemons.logs import log
from daemons.wording import printable
from protocols.messages import (
    MAX_PROBLEMS,
    Activity,
    Event,
    EventKind,
    Message,
    Problem,
    RunStatus,
    State,
    Verdict,
)
from protocols.out_folder import RUN_FILE
from streamasm.errors import StreamasmError
from streamasm.output import atomic

# The run's message is repeated this often, so that its `time` shows that the daemon is alive.
HEARTBEAT_SECONDS = 30.0
# Reading and assembling alternate all day; only these are worth a line in the log.
_LOGGED_ACTIVITIES = ("compiling", "waiting")


class RunPublisher:
    """Holds the run's status and sends each change. Any thread may call; `send` must not block."""

    def __init__(self, run: str, run_dir: str, out: Path, send: Callable[[Message], None]) -> None:
        self.run = run
        self.send = send
        self._out = out
        self._lock = threading.RLock()
        self._problems: dict[str, Problem] = {}
        self._last_logged = ""
        self._written: RunStatus | None = None
        self.status = RunStatus(
            run=run,
            daemon="online",
            verdict=Verdict(state="collecting", reason="No reads yet."),
            activity="starting",
            activity_detail="Starting.",
            run_dir=printable(run_dir),
            out_dir=printable(str(out.absolute())),
        )

    def update(self, **fields: Any) -> None:
        with self._lock:
            changed = any(getattr(self.status, name) != value for name, value in fields.items())
            if changed or not fields or time.time() - self.status.time >= HEARTBEAT_SECONDS:
                self.status = self.status.model_copy(update=fields | {"time": time.time()})
                self.send(self.status)

    def doing(self, activity: Activity, detail: str) -> None:
        if activity in _LOGGED_ACTIVITIES and detail != self._last_logged:
            self._last_logged = detail
            log.info("%s", detail)
        self.update(activity=activity, activity_detail=printable(detail))

    def event(
        self,
        kind: EventKind,
        message: str,
        sample: str | None = None,
        state: State | None = None,
        flow_cell: str | None = None,
    ) -> None:
        message = printable(message)
        self.send(
            Event(
                run=self.run,
                kind=kind,
                message=message,
                sample=sample,
                flow_cell=flow_cell,
                state=state,
            )
        )

    def problem(
        self, key: str, message: str, sample: str | None = None, file: Path | None = None
    ) -> None:
        """Report a problem. `key` names it, so that it is told once and can be `solved`."""
        name = printable(str(file)) if file else None
        problem = Problem(message=printable(message), sample=sample, file=name)
        with self._lock:
            if key in self._problems and self._problems[key].message == problem.message:
                return
            self._problems.pop(key, None)
            self._problems[key] = problem
            self._tell_problems()
        log.warning("%s", message)
        self.event("problem", message, sample)

    def solved(self, key: str) -> None:
        with self._lock:
            if self._problems.pop(key, None):
                self._tell_problems()

    def last_will(self) -> RunStatus:
        unknown = Verdict(state="collecting", reason="Contact with streamasm was lost.")
        fields = {"daemon": "gone", "verdict": unknown, "activity": "idle", "activity_detail": ""}
        return self.status.model_copy(update=fields)

    def sign_off(self, finished: bool, failure: BaseException | None) -> None:
        if failure:
            detail = printable(
                str(failure) if isinstance(failure, StreamasmError) else repr(failure)
            )
            self._problems["failure"] = Problem(message=detail)
            self._tell_problems()
        elif finished:
            detail = printable(f"Finished. The results are in {self._out}.")
        else:
            detail = "Stopped. The same command resumes from here."
        self.update(
            daemon="finished" if finished else "stopped", activity="idle", activity_detail=detail
        )
        self.write()
        self.event("finished", detail, state=self.status.verdict.state)

    def write(self) -> None:
        # A full disk is reported by the pause that it causes.
        with self._lock, suppress(OSError):
            status = self.status
            if status is not self._written:
                atomic.write_text(self._out / RUN_FILE, f"{status.model_dump_json(indent=2)}\n")
                self._written = status

    def _tell_problems(self) -> None:
        self.update(problems=tuple(self._problems.values())[-MAX_PROBLEMS:])
