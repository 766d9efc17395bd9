"""When a sample gets a round: by its growth, by the clock when idle, and seldom when behind."""

import time

from daemons import wording
from daemons.background import Pacer
from daemons.intake.backlog import Backlog
from daemons.logs import log
from daemons.publishing.run import RunPublisher
from daemons.samples.sample import Sample

# With nothing to read, a sample that has new reads gets a round: soon in a young run, and less
# often as the run ages, so that three days of small batches do not make thousands of rounds.
MIN_ROUND_GAP = 5.0
MAX_ROUND_GAP = 600.0
ROUND_GAP_SHARE_OF_RUN = 0.02
IDLE_ROUND_SHARE_OF_TIME = 0.1
# We are behind when a barcode has unread batches that landed this far apart.
BEHIND_SECONDS = 120.0
CAUGHT_UP_SHARE = 0.25
# Rounds then cost about twice the last one in all, where near the stop they cost eight times.
GROWTH_WHEN_BEHIND = 2.0
LAG_CHECK_SECONDS = 0.2
LAG_CHECK_SHARE = 0.01


class Pace:
    def __init__(self, backlog: Backlog, publisher: RunPublisher, interim_rounds: bool) -> None:
        self._backlog, self._publisher, self._interim_rounds = backlog, publisher, interim_rounds
        self._started = time.monotonic()
        self._pacer = Pacer(LAG_CHECK_SECONDS, LAG_CHECK_SHARE)
        self._behind = False

    @property
    def _is_live(self) -> bool:
        """Whether the clock may call for a round: not once the run has ended, so replays agree."""
        return self._interim_rounds and not self._backlog.sequencing_over

    def check_lag(self) -> None:
        if not (self._behind or (self._is_live and self._pacer.due)):
            return
        with self._pacer.doing():
            lag = self._backlog.lag()
        if lag >= BEHIND_SECONDS and not self._behind:
            self._behind = True
            message = (
                f"streamasm is {wording.duration(lag)} behind the sequencer. Until it has caught "
                "up it assembles less often, so verdicts come later. No read is skipped."
            )
            self._publisher.problem("behind", message)
        elif lag < BEHIND_SECONDS * CAUGHT_UP_SHARE and self._behind:
            self._behind = False
            log.info("streamasm has caught up with the sequencer.")
            self._publisher.solved("behind")
        self._publisher.update(behind_seconds=float(round(lag)) if self._behind else 0.0)

    def is_due(self, sample: Sample) -> bool:
        """Whether a sample that has just had reads gets a round."""
        if not (self._interim_rounds and sample.may_round):
            return False
        thinned_out = sample.summary.bases < GROWTH_WHEN_BEHIND * sample.bases_at_round
        grown = sample.engine().round_due and not (self._behind and thinned_out)
        return grown or sample.retargeted

    def may_finish_early(self, sample: Sample) -> bool:
        """Whether a sample gets its final round while late batches are still waited for."""
        if not (self._backlog.sequencing_over and self._backlog.drained and sample.may_round):
            return False
        rested = time.monotonic() - sample.last_round >= sample.round_seconds
        return self._interim_rounds and sample.needs_final_round and rested

    def is_overdue(self, sample: Sample, samples: int) -> bool:
        """Whether a sample gets a round by the clock, while there is nothing to read."""
        if not (self._is_live and sample.may_round and sample.summary.reads):
            return False
        now = time.monotonic()
        gap = min(max((now - self._started) * ROUND_GAP_SHARE_OF_RUN, MIN_ROUND_GAP), MAX_ROUND_GAP)
        fair_gap = sample.round_seconds * samples / IDLE_ROUND_SHARE_OF_TIME
        waited = now - sample.last_round >= max(gap, fair_gap)
        return sample.retargeted or (sample.unassembled and waited)
