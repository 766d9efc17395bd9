"""Ways to run the real daemon on tiny runs: as a process, or its scheduler on a thread."""

import gzip
import json
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache

from daemons import out_lock
from daemons.background import in_background
from daemons.intake.survey import Wanted
from daemons.intake.watcher import FolderWatcher
from daemons.local.runner import LocalRunner
from daemons.options import Options
from daemons.publishing.run import RunPublisher
from daemons.saved_state.ledger import Ledger
from daemons.work.scheduler import Scheduler
from protocols.messages import Event
from protocols.sample_sheet import read_sample_sheet
from simulators import Spec, simulate
from simulators.fastq import write_fastq
from tests.protocols.brokers import until

STREAMASM = [sys.executable, "-m", "daemons"]
# Deep enough for `enough` at this target well before its last batch.
TINY = Spec(genome_size=20_000, read_length=4_000, depth=60, accuracy=0.99)
EASY_QV = 30


@cache
def tiny(seed=1, **changes):
    return simulate(replace(TINY, seed=seed, **changes))


@cache
def batches(count=6, **changes):
    return tiny(**changes).batches(count)


def land(run, number, reads, folder="fastq_pass"):
    """As MinKNOW does: written elsewhere, then moved into place."""
    path = run / folder / f"FAY00001_pass_aa_bb_{number}.fastq.gz"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_fastq(hidden := path.with_name(".landing"), reads)
    return hidden.rename(path)


def land_all(run, folder="fastq_pass", count=6, **changes):
    return [land(run, n, reads, folder) for n, reads in enumerate(batches(count, **changes))]


def fastq_text(reads, scratch):
    write_fastq(scratch / "text.gz", reads)
    return gzip.decompress((scratch / "text.gz").read_bytes())


def end_run(run, files=None):
    files = len(list(run.rglob("[!.]*.fastq*"))) if files is None else files
    run.mkdir(parents=True, exist_ok=True)
    (run / "final_summary_FAY00001_aa_bb.txt").write_text(f"fastq_files_in_final_dest={files}\n")


def status_of(out, sample="sample"):
    return json.loads((out / sample / "status.json").read_text())


def history_of(out, sample="sample"):
    return list(map(json.loads, (out / sample / "history.jsonl").read_text().splitlines()))


def totals(*read_batches):
    return sum(map(len, read_batches)), sum(batch.bases for batch in read_batches)


def totals_in(out, sample="sample"):
    if not (out / sample / "status.json").exists():
        return 0, 0
    status = status_of(out, sample)
    return status["reads"], status["bases"]


class Watching:
    def __init__(self, run, options, ledger, runner):
        self.messages = []
        self.publisher = RunPublisher("run", str(run), options.out, self.messages.append)
        source = self.source = FolderWatcher(run, Wanted.by(options))
        sheet = read_sample_sheet(options.sample_sheet) if options.sample_sheet else []
        self.scheduler = Scheduler(source, options, sheet, ledger, self.publisher, runner)
        self.work = in_background(self.scheduler.run)

    @property
    def status(self):
        return self.publisher.status

    @property
    def problems(self):
        return " ".join(problem.message for problem in self.status.problems)

    def events(self, kind):
        return [m for m in list(self.messages) if isinstance(m, Event) and m.kind == kind]

    def until(self, condition):
        def happened():
            ended = self.work.done()
            if not (result := condition()) and ended:
                raise AssertionError("the scheduler ended first") from self.work.exception()
            return result

        return until(happened)

    def until_read(self, *read_batches):
        self.until(lambda: (self.status.reads, self.status.bases) == totals(*read_batches))

    def finish(self):
        assert self.work.result(timeout=600)
        return self


@contextmanager
def watching(run, out, runner=None, **options):
    options = Options(out=out, **{"threads": 1} | options)
    with out_lock.claim(out), closing(Ledger(out)) as ledger:
        daemon = Watching(run, options, ledger, runner or LocalRunner())
        try:
            yield daemon
        finally:
            daemon.scheduler.stop()
            daemon.work.exception(timeout=600)


def watch(run, out, runner=None, **options):
    with watching(run, out, runner, **options) as daemon:
        return daemon.finish()


class Meddler(LocalRunner):
    """The real engine, with `before(sample, method)` called ahead of each of its calls."""

    def __init__(self, before):
        super().__init__()
        self._before = before

    def open(self, folder, settings):
        self._before(folder.name, "open")
        engine, before = super().open(folder, settings), self._before

        class Meddled:
            def __getattr__(self, name):
                if callable(found := getattr(engine, name)):
                    before(folder.name, name)
                return found

        return Meddled()


def command(*arguments, **settings):
    words = [*STREAMASM, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **settings)


@contextmanager
def process(*arguments, **settings):
    words = [*STREAMASM, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, **pipes, **settings) as started:
        try:
            yield started
        finally:
            started.kill()


def position(run, library, number, hour=9):
    """A run folder as MinKNOW names it, for flow cell PAW0000<number> at position <number>A."""
    return run / library / f"20260101_{hour:02}00_{number}A_PAW0000{number}_0a1b2c3d"


def folders_in(out):
    return sorted(path.parent.name for path in out.glob("*/status.json"))


def sheet(folder, *lines):
    (folder / "sheet.csv").write_text("\n".join(lines))
    return folder / "sheet.csv"
