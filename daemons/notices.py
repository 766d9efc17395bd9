"""How any part of the daemon tells the user something, without knowing who listens."""

from pathlib import Path
from typing import Protocol

from protocols.messages import Activity, EventKind


class Notices(Protocol):
    """Takes problems, activities and events, from any thread."""

    run: str  # names this daemon in every message

    def problem(
        self, key: str, message: str, sample: str | None = None, file: Path | None = None
    ) -> None:
        """Report a problem. `key` names it, so that it is told once and can be `solved`."""

    def solved(self, key: str) -> None: ...

    def doing(self, activity: Activity, detail: str) -> None: ...

    def event(self, kind: EventKind, message: str) -> None: ...
