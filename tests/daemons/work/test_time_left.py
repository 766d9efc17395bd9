import gzip
import logging
from contextlib import closing
from functools import partial

from daemons import out_lock
from daemons.intake.source import ExistingFiles
from daemons.intake.survey import Wanted
from daemons.options import Options
from daemons.publishing.run import RunPublisher
from daemons.saved_state.ledger import Ledger
from daemons.work.scheduler import Scheduler
from daemons.work.time_left import TimeLeft
from streamasm import read_batches
from tests.daemons.dashboard.examples import board_of, screen, status
from tests.daemons.plates import clone, reads_of
from tests.daemons.rig import Meddler, fastq_text


def test_the_time_left_follows_the_pace_of_this_start_and_reaches_log_and_screen(tmp_path, caplog):
    caplog.set_level(logging.INFO, "streamasm")
    now, run = 0.0, RunPublisher("run1", "reads", tmp_path, lambda _: None)
    time_left = TimeLeft(run, lambda: now)
    time_left.note("reading", 400, 1000)  # resumed
    now = 60.0
    time_left.note("reading", 500, 1000)
    time_left.tell()
    assert run.status.progress.seconds_left == 300
    assert "50%, about 5 min left" in screen(board_of(run.status, status(round=0)))
    time_left.note("finishing", 0, 1000)
    for now in 61.0, 180.0:  # noqa: B007
        time_left.tell()
    assert caplog.messages == [
        "Step 1 of 2, taking in the reads: 50%, about 5 min left.",
        "Step 2 of 2, polishing and checking: 2 min so far.",
    ]


def test_progress_is_known_within_one_compressed_file(tmp_path, out, monkeypatch):
    monkeypatch.setattr("streamasm.reads.compression.BLOCK_BYTES", 50_000)
    monkeypatch.setattr(
        "daemons.intake.reader.read_batches", partial(read_batches, max_bases=90_000)
    )
    monkeypatch.setattr("daemons.work.scheduler.BYTES_SHARE", float("inf"))
    text = b"".join(fastq_text(reads_of(clone(1).expected, seed), tmp_path) for seed in range(6))
    (path := tmp_path / "reads.fastq.gz").write_bytes(gzip.compress(text, 1))
    run, seen = RunPublisher("run", "reads", out, lambda _: None), []

    def look(_sample, method):
        if method in ("add", "run_round"):
            scheduler._time_left.tell()
            seen.append((run.status.progress.step, run.status.progress.share))

    with out_lock.claim(out), closing(Ledger(out)) as ledger:
        source, options = ExistingFiles([path], Wanted(False, False)), Options(out=out, threads=1)
        scheduler = Scheduler(source, options, [], ledger, run, Meddler(look))
        assert scheduler.run()
    *reading, last = seen
    assert last == ("finishing", 0) and run.status.progress is None
    assert reading == sorted(reading) and any(0.3 < share < 0.7 for _, share in reading)
