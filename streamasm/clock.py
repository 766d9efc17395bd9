"""Wall time by stage, and the counts of the passes that run in the stages."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from streamasm.tally import Tally


class StageClock:
    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.tally = Tally()

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        with self.tally.counting():
            yield
        self.seconds[stage] += time.perf_counter() - started
