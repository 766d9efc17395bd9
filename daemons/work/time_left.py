"""How far `assemble` is and how long is left, told even while one job holds the scheduler."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from daemons import wording
from daemons.background import in_background
from daemons.logs import log
from daemons.publishing.run import RunPublisher
from protocols.messages import Progress

Step = Literal["reading", "finishing"]

TICK_SECONDS = 1.0
# The log gets a line soon, so that the user knows what to expect, and then ever less often.
FIRST_LINE_SECONDS = 10.0
MAX_LINE_GAP = 300.0
LINE_GAP_SHARE_OF_TIME = 0.25
# The pace of less than this share of a step says little about the rest.
MIN_SHARE_TIMED = 0.02


class TimeLeft:
    """Publishes the progress of two steps: reading, in bytes, and the last rounds, in bases."""

    def __init__(
        self, publisher: RunPublisher, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._publisher, self._clock = publisher, clock
        self._lock = threading.Lock()
        self._step: Step | None = None
        self._done = self._total = self._done_at_start = 0
        self._began = self._step_began = self._advanced = clock()
        self._next_line = self._began + FIRST_LINE_SECONDS

    def note(self, step: Step, done: int, total: int) -> None:
        with self._lock:
            if step != self._step:  # what an earlier start has done does not count for the pace
                self._step, self._done_at_start, self._step_began = step, done, self._clock()
            if done != self._done:
                self._advanced = self._clock()
            self._done, self._total = done, total

    @contextmanager
    def telling(self) -> Iterator[None]:
        over = threading.Event()

        def keep_telling() -> None:
            while not over.wait(TICK_SECONDS):
                self.tell()

        ticking = in_background(keep_telling)
        try:
            yield
        finally:
            over.set()
            ticking.result()
            self._publisher.update(progress=None)

    def tell(self) -> None:
        if progress := self._progress():
            self._publisher.update(progress=progress)
            if (now := self._clock()) >= self._next_line:
                gap = (now - self._began) * LINE_GAP_SHARE_OF_TIME
                self._next_line = now + min(max(gap, FIRST_LINE_SECONDS), MAX_LINE_GAP)
                log.info("%s", progress.sentence)
                self._publisher.write()

    def _progress(self) -> Progress | None:
        with self._lock:
            if self._step is None or not self._total:
                return None
            step, share, now = self._step, min(self._done / self._total, 1.0), self._clock()
            timed, left = self._done - self._done_at_start, None
            if timed >= MIN_SHARE_TIMED * self._total and share < 1:
                pace = (self._advanced - self._step_began) / timed
                left = pace * (self._total - self._done)
            spent = wording.duration(now - self._step_began)
        time_text = f"{spent} so far" if left is None else f"about {wording.duration(left)} left"
        if step == "reading":
            sentence = f"Step 1 of 2, taking in the reads: {int(100 * share)}%, {time_text}."
        else:
            done = f"{int(100 * share)}%, " if share else ""
            sentence = f"Step 2 of 2, polishing and checking: {done}{time_text}."
        return Progress(step=step, share=share, seconds_left=left, sentence=sentence)
