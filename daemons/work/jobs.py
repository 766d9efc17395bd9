"""Jobs on samples: done on the spot, or side by side where there are several lanes."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any, TypeVar

from daemons.background import in_background
from daemons.samples.engine import Runner
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.saved_state.checkpoints import Checkpoints
from daemons.work.lanes import Lanes
from daemons.work.memory import MemoryKeeper

Result = TypeVar("Result")


class Jobs:
    """Starts and winds up jobs.

    A job's `work` touches only its sample. Its `then` runs on the scheduler's thread.
    """

    def __init__(
        self,
        runner: Runner,
        lanes: Lanes,
        samples: SampleSet,
        checkpoints: Checkpoints,
        memory: MemoryKeeper,
    ) -> None:
        self._runner, self._lanes, self._samples = runner, lanes, samples
        self._checkpoints, self._memory = checkpoints, memory
        self._jobs: dict[Future[Any], tuple[Sample, Callable[[Any], None]]] = {}

    @property
    def is_idle(self) -> bool:
        return not self._jobs

    def can_start(self, sample: Sample) -> bool:
        return not sample.busy and len(self._jobs) < self._lanes.count

    def beside(self, sample: Sample) -> int:
        """How many jobs are at work in this sample's process."""
        return sum(other.process == sample.process for other, _ in self._jobs.values())

    def start(
        self, sample: Sample, work: Callable[[], Result], then: Callable[[Result], None]
    ) -> None:
        sample.busy = True
        if self._runner.is_remote or self._lanes.count > 1:
            self._jobs[in_background(partial(self._beside_others, sample, work))] = sample, then
        else:
            self._end(sample, work, then)

    def _beside_others(self, sample: Sample, work: Callable[[], Result]) -> Result:
        with self._runner.at_work(sample.folder, self._lanes.threads):
            return work()

    def collect(self, timeout: float, others: Iterable[Future[Any]] = ()) -> None:
        """Wind up the jobs that are done, after waiting this long at most for one, or another."""
        done = wait([*self._jobs, *others], timeout, FIRST_COMPLETED).done
        for job in [job for job in self._jobs if job in done]:
            sample, then = self._jobs.pop(job)
            self._end(sample, job.result, then)

    def _end(
        self, sample: Sample, result: Callable[[], Result], then: Callable[[Result], None]
    ) -> None:
        with self._checkpoints.guarding(sample):
            try:
                outcome = result()
            finally:
                sample.busy = False
            then(outcome)
            self._memory.make_room(sample, self._samples)
        self._checkpoints.catch_up(sample)
        if sample.is_open and self._runner.has_better_home(sample.folder, self._lanes.count):
            self._checkpoints.spill(sample)
