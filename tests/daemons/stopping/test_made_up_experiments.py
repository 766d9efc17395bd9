"""Seeded experiments, played through the real watcher, scheduler and gRPC calls.

No flow cell may be stopped before all the DNA that was loaded on it has enough reads, no sample
may hold two kinds of DNA, and every flow cell must be stopped in the end.

STREAMASM_EXPERIMENTS=200 plays more of them.
"""

import os
import random
import time
from collections import Counter
from contextlib import ExitStack

import pytest

from tests.daemons.rig import watching
from tests.daemons.sequencer import ENOUGH, Counting, Sequencing
from tests.protocols.fake_minknow import Minknow, Position

pytestmark = pytest.mark.usefixtures("impatient")
SEEDS = range(int(os.environ.get("STREAMASM_EXPERIMENTS", "6")))
SET_SIZE = 200  # reads
LAST_OUTAGE = 12  # in ticks, of which each is one batch interval
MAX_TICKS = 500
TICK_SECONDS = 0.03  # so that the files of two ticks differ in their times


class Loading(Sequencing):
    """A run, with what was loaded for it and how its batches come."""

    def plan(self, dice, barcodes, crashes):
        self._dice, self.barcodes, self._tick = dice, barcodes, -dice.randrange(3)
        self._crashes_at = dice.randrange(1, 4) if crashes else None
        self._by_size = dice.random() < 0.4
        self._listed = list(barcodes) if barcodes != [""] and dice.random() < 0.7 else []
        # Only a sheet can tell of a barcode that comes late, or never.
        self._late = barcodes[-1] if len(self._listed) > 1 else None
        if self._listed and not self._by_size and dice.random() < 0.5:
            self._listed.append("barcode90")
        return self

    @property
    def has_crashed(self):
        return self._tick == self._crashes_at

    def begin(self):
        """Returns its sheet, if it has one."""
        listed = self._listed and self.write_sheet({barcode: barcode for barcode in self._listed})
        self.start()
        return listed

    def tick(self, written):
        if self._tick >= 0:
            # The wait for barcodes that land seconds apart is by the clock, and tested elsewhere.
            for barcode in sorted(self.barcodes, key=lambda each: written[self.origin(each)]):
                if reads := self._reads_of(barcode):
                    self.batch(reads, barcode)
            if self.barcodes != [""] and not self._by_size and self._tick == 1:
                self.batch(1, "barcode77")
        self._tick += 1

    def _reads_of(self, barcode):
        if self._by_size:
            return SET_SIZE * (barcode != self._late or self._tick % 5 == 4)
        if barcode == self._late:
            return self._tick and self._dice.randrange(60, 200)
        return self._dice.randrange(120, 500 if self._listed else 300)


def make_up(dice, folder):
    """The runs of each position, in order."""
    pooled, plans = dice.random() < 0.5, []
    for number in range(1, dice.randint(2, 4) + 1):
        sample_id = dice.choice([f"own{number}", "shared", "no_sample_id"])
        is_barcoded = sample_id == "shared" or dice.random() < 0.5
        barcodes = [f"barcode0{n}" for n in sorted(dice.sample(range(1, 5), dice.randint(2, 3)))]
        first = (sample_id, barcodes if is_barcoded else [""])
        sequel = dice.choice(["none", "restart", "wash", "wash"])
        washed = (sample_id if is_barcoded else f"next{number}", ["barcode05", "barcode06"])
        loads = {"none": [first], "restart": [first, first], "wash": [first, washed]}[sequel]
        plans.append(
            [
                Loading(folder, name, number, 9 + turn, pooled).plan(
                    dice, loaded, crashes=sequel == "restart" and not turn
                )
                for turn, (name, loaded) in enumerate(loads)
            ]
        )
    return plans


class Bench(Position):
    """A position that goes through its runs, and judges each stop as it comes."""

    def __init__(self, runs, written):
        super().__init__(runs[0].position)
        self.runs, self._written, self.wrong_stops = list(runs), written, []
        self._by_id = {each.protocol_id: each for each in runs}

    def stop_protocol(self, request, context):
        run, written = self._by_id[request.protocol_run_id], self._written()
        self.wrong_stops += [o for o in map(run.origin, run.barcodes) if written[o] < ENOUGH]
        return super().stop_protocol(request, context)

    def begin(self):
        self.load(**self.runs[0].info)
        return self.runs[0].begin()

    def tick(self):
        """Returns the sheet of a run that has just begun."""
        run = self.runs[0]
        is_stopped = run.protocol_id in [stop.protocol_run_id for stop in self.stops]
        if not (is_stopped or run.has_crashed):
            return run.tick(self._written())
        self.runs.pop(0)
        listed = self.begin() if self.runs else self.load()
        if is_stopped:
            run.end()
        return listed


@pytest.mark.parametrize("seed", SEEDS)
def test_each_flow_cell_is_stopped_and_only_on_its_own_samples(
    tmp_path, run, out, monkeypatch, seed
):
    monkeypatch.setattr("protocols.minknow_connection.TIMEOUT_SECONDS", 1)
    # No barcode here is under a fifth of another, so an empty one can be given up sooner.
    monkeypatch.setattr("daemons.stopping.late_barcodes.MIN_BATCHES_OF_SET_SIZE", 8)
    dice, engine = random.Random(seed), Counting()
    plans = make_up(dice, run)
    everything = [each for runs in plans for each in runs]

    def written():
        return sum((Counter(dict(each.written)) for each in everything), Counter())

    benches = [Bench(runs, written) for runs in plans]
    outage = range(*sorted(dice.sample(range(LAST_OUTAGE), 2)))
    victim, resume_at = dice.choice([None, *benches]), dice.randrange(1, LAST_OUTAGE)
    with Minknow(tmp_path / "minknow", monkeypatch, *benches) as minknow, ExitStack() as stack:
        minknow.start()
        sheets = [bench.begin() for bench in benches]
        for tick in range(MAX_TICKS):
            if tick in (0, resume_at):
                stack.close()
                daemon = stack.enter_context(watching(run, out, engine, stop_minknow=True))
            catch_up(daemon, sheets, written().total())
            minknow.down = tick in outage and not victim
            for bench in benches:
                bench.hung = tick in outage and bench is victim
            sheets += [bench.tick() for bench in benches if bench.runs]
            assert not any(bench.wrong_stops for bench in benches)
            if not any(bench.runs for bench in benches):
                break
        assert not any(bench.runs for bench in benches), daemon.status.flow_cells
        daemon.finish()
    samples = list(engine.origins().values())
    assert all(len(origins) == 1 for origins in samples)
    assert (len(samples), sum(samples, Counter())) == (len(written()), written())


def catch_up(daemon, sheets, reads):
    """Batches are minutes apart, which is time enough to read the one before."""
    known = set(filter(None, sheets))
    time.sleep(TICK_SECONDS)
    daemon.until(lambda: daemon.status.reads == reads and known <= set(daemon.source.sheets))
