"""Everything that the broker has told us so far."""

from collections import deque
from dataclasses import dataclass, field

from daemons.wording import natural_order
from protocols.client import Connection
from protocols.messages import (
    MAX_PROBLEMS,
    DaemonState,
    Event,
    FlowCell,
    HistoryPoint,
    Message,
    Problem,
    RunStatus,
    SampleHistory,
    SampleStatus,
    thinned,
)

# Anyone may publish to a shared broker; these bound the memory that can cost us.
MAX_RUNS = 64
MAX_SAMPLES = 5000


@dataclass
class Run:
    name: str
    daemon: DaemonState | None = None
    status: RunStatus | None = None
    heard_at: float = 0.0
    statuses: dict[str, SampleStatus] = field(default_factory=dict)
    histories: dict[str, tuple[HistoryPoint, ...]] = field(default_factory=dict)
    events: deque[Event] = field(default_factory=lambda: deque(maxlen=MAX_PROBLEMS))

    @property
    def ended(self) -> bool:
        return self.daemon in ("finished", "stopped")

    @property
    def samples(self) -> list[SampleStatus]:
        """The statuses in order of name, without those that a broker retains of an earlier run."""
        names = set(self.statuses)
        if self.status and self.status.samples:
            names.intersection_update(self.status.samples)
        return [self.statuses[name] for name in sorted(names, key=natural_order)]

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self.status.problems if self.status else ()

    @property
    def flow_cells(self) -> tuple[FlowCell, ...]:
        return self.status.flow_cells if self.status else ()

    @property
    def notes(self) -> list[str]:
        """What the run's verdict adds to those of its samples, such as barcodes not waited for."""
        details = self.status.verdict.details if self.status else ()
        own = {detail for status in self.statuses.values() for detail in status.verdict.details}
        return [detail for detail in details if detail not in own]

    def take(self, message: Message) -> None:
        self.heard_at = max(self.heard_at, message.time)
        if isinstance(message, RunStatus):
            self.daemon = message.daemon
            if message.daemon != "gone":  # the last will was written when the daemon started
                self.status = message
        elif isinstance(message, Event):
            self.events.append(message)
        elif isinstance(message, SampleHistory):
            if message.sample in self.histories or len(self.histories) < MAX_SAMPLES:
                self.histories[message.sample] = thinned(message.points)
        elif message.sample in self.statuses or len(self.statuses) < MAX_SAMPLES:
            self.statuses[message.sample] = message


@dataclass
class Board:
    link: Connection | None = None
    runs: dict[str, Run] = field(default_factory=dict)

    @property
    def all_ended(self) -> bool:
        return bool(self.runs) and all(run.ended for run in self.runs.values())

    def take(self, message: Message | Connection) -> None:
        if isinstance(message, Connection):
            self.link = message
            return
        if message.run not in self.runs:
            if len(self.runs) == MAX_RUNS:
                del self.runs[min(self.runs.values(), key=liveliness).name]
            self.runs[message.run] = Run(message.run)
        self.runs[message.run].take(message)


def liveliness(run: Run) -> tuple[bool, float]:
    return run.daemon == "online", run.heard_at
