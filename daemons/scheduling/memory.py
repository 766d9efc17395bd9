"""Keep to --max-memory: first put idle samples away on disk, then use less depth."""

from collections.abc import Callable, Iterable

from daemons import resources
from daemons.logs import log
from daemons.scheduling.bulletin import Bulletin
from daemons.scheduling.sample import Sample

# The rest is for what a round needs while it runs.
RESTING_SHARE = 0.75
# Shedding slows growth but frees little at once, so it is repeated only if growth goes on.
GROWTH_BETWEEN_SHEDS = 1.15


class MemoryKeeper:
    def __init__(self, limit: int, bulletin: Bulletin, spill: Callable[[Sample], None]) -> None:
        self._limit, self._bulletin, self._spill = limit, bulletin, spill
        self._shed_at: dict[str, int] = {}
        self._has_spilled = False

    def make_room(self, working: Sample, samples: Iterable[Sample]) -> None:
        if not self._is_tight():
            return
        idle = [sample for sample in samples if sample.is_open and sample is not working]
        # Samples take turns, so the one that has just had its turn is needed last.
        for sample in sorted(idle, key=lambda s: (not s.settled, -s.last_used)):
            if not self._has_spilled:
                self._has_spilled = True
                log.info("To stay under %s, idle samples now wait on disk.", self._limit_in_words)
            self._spill(sample)
            resources.release_free_memory()
            if not self._is_tight():
                return
        if working.is_open:
            self._shed(working)

    def _shed(self, sample: Sample) -> None:
        held = sample.engine().memory_bytes
        if held <= self._shed_at.get(sample.name, 0) * GROWTH_BETWEEN_SHEDS:
            return
        resources.release_free_memory()
        if self._is_tight():
            self._shed_at[sample.name] = held
            sample.engine().shed_depth()
            message = (
                f"To stay under {self._limit_in_words}, {sample.name} now uses less depth, which "
                "can cost accuracy. Raise --max-memory if the computer has room."
            )
            self._bulletin.problem(f"memory of {sample.name}", message, sample.name)

    def _is_tight(self) -> bool:
        return resources.memory_in_use() > self._limit * RESTING_SHARE

    @property
    def _limit_in_words(self) -> str:
        return f"{self._limit / 1e9:.3g} GB of memory"
