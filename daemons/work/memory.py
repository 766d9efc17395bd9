"""Keep to --max-memory: work on fewer samples at once, put idle ones on disk, use less depth."""

from collections.abc import Callable, Iterable

from daemons.logs import log
from daemons.notices import Notices
from daemons.samples.engine import Host
from daemons.samples.sample import Sample

# The rest is for what a round needs while it runs.
RESTING_SHARE = 0.75
# Shedding slows growth but frees little at once, so it is repeated only if growth goes on.
GROWTH_BETWEEN_SHEDS = 1.15
# Each holds files and threads, of which a process has only so many.
MAX_OPEN_SAMPLES = 200
# What one more sample at work may take: a process, its reads in hand, and a round of the largest
# so far.
JOB_BYTES = 250_000_000
JOB_BYTES_PER_BYTE_HELD = 3


class MemoryKeeper:
    """Keeps under the limit: this computer's processes together, or each Dask worker."""

    def __init__(
        self, limit: int | None, is_local: bool, notices: Notices, spill: Callable[[Sample], None]
    ) -> None:
        self._is_local = is_local
        self._asked, self._notices, self._spill = limit, notices, spill
        self._shed_at: dict[str, int] = {}
        self._has_spilled = False
        self._most_held = 0
        self.room_for_jobs = 1  # at once, on this computer

    def make_room(self, working: Sample, samples: Iterable[Sample]) -> None:
        if not working.is_open:
            return
        host, everyone = working.host, list(samples)
        others = [s for s in everyone if s.is_open and not s.busy and s is not working]
        # Samples take turns, so the one that has just had its turn is needed last.
        idle = sorted((s for s in others if s.host is host), key=lambda s: (s.settled, s.last_used))
        while len(idle) >= MAX_OPEN_SAMPLES:
            self._spill(idle.pop())
        while idle and self._is_tight(host):
            if not self._has_spilled:
                self._has_spilled = True
                log.info("To stay under %s, idle samples now wait on disk.", self._in_words(host))
            self._spill(idle.pop())
            host.release_free_memory()
        is_shared = False
        if self._is_local:
            self._count_room(working, host)
            is_shared = any(sample.busy for sample in everyone)
        # Accuracy is not given up for memory that other samples are about to give back.
        if self._is_tight(host) and not is_shared:
            self._shed(working, host)

    def _count_room(self, working: Sample, host: Host) -> None:
        self._most_held = max(self._most_held, working.engine().memory_bytes)
        free = self._limit(host) - host.memory_in_use()
        room = free // (JOB_BYTES + JOB_BYTES_PER_BYTE_HELD * self._most_held)
        self.room_for_jobs = 1 if self._is_tight(host) else max(room, 1)

    def _shed(self, sample: Sample, host: Host) -> None:
        held = sample.engine().memory_bytes
        if held <= self._shed_at.get(sample.name, 0) * GROWTH_BETWEEN_SHEDS:
            return
        host.release_free_memory()
        if self._is_tight(host):
            self._shed_at[sample.name] = held
            sample.engine().shed_depth()
            message = (
                f"To stay under {self._in_words(host)}, {sample.name} now uses less depth, which "
                "can cost accuracy. Raise --max-memory if the computer has room."
            )
            self._notices.problem(f"memory of {sample.name}", message, sample.name)

    def _limit(self, host: Host) -> int:
        return self._asked or host.default_memory

    def _is_tight(self, host: Host) -> bool:
        return host.memory_in_use() > self._limit(host) * RESTING_SHARE

    def _in_words(self, host: Host) -> str:
        return f"{self._limit(host) / 1e9:.3g} GB of memory"
