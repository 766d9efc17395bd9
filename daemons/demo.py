"""A simulated sequencer and the real daemon, side by side."""

import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from daemons import wording
from daemons.background import in_background
from daemons.daemon import Daemon
from daemons.intake.survey import Wanted
from daemons.intake.watcher import FolderWatcher
from daemons.local.runner import LocalRunner
from daemons.options import Options
from daemons.samples.sample_set import UNBARCODED
from protocols.out_folder import REPORT_FILE, read_run
from simulators import INSERTION_SEQUENCE, RRNA_OPERON, Plasmid, Spec, simulate, write_set
from simulators.genomes import Genome
from simulators.replay import replay
from simulators.scoring import score

BACTERIUM = Spec(
    genome_size=400_000,
    repeats=(INSERTION_SEQUENCE, RRNA_OPERON),
    plasmids=(Plasmid(25_000, copies=2),),
    depth=45,
    accuracy=0.987,
)
BATCHES = 40
# Slow enough to follow by eye; the verdict comes well before the end.
REPLAY_SECONDS = 30.0


class _Sequencer(LocalRunner):
    """Starts the run once compiling is over, and ends it at the verdict as an operator would."""

    def __init__(self, finished_run: Path, run: Path, out: Path) -> None:
        super().__init__()
        self._finished_run, self._run, self._out = finished_run, run, out
        self._stop = threading.Event()
        self._replay: Future[int] | None = None

    def prepare(self, tell_of_compiling: Callable[[], None]) -> None:
        super().prepare(tell_of_compiling)
        speed = BACTERIUM.hours * 3600 / REPLAY_SECONDS
        self._replay = in_background(
            lambda: replay(
                self._finished_run, self._run, speed, stop=self._stop, on_batch=self._check_verdict
            )
        )

    def _check_verdict(self, *_: object) -> None:
        if (status := read_run(self._out)) and status.verdict.state != "collecting":
            self._stop.set()

    def switch_off(self) -> None:
        self._stop.set()
        if self._replay:
            self._replay.result()


def run_demo(out: Path | None, no_dashboard: bool) -> int:
    out = out or Path(tempfile.mkdtemp(prefix="streamasm-demo-"))
    print("Simulating a small bacterium with a plasmid. The first time, this includes compiling.")
    sys.stdout.flush()
    sample = simulate(BACTERIUM)
    # On a screen, the wait for the run's last batches leaves time to read the verdict.
    is_watched = sys.stdout.isatty() and not no_dashboard
    options = Options(
        out=out, no_dashboard=no_dashboard, until_enough=not is_watched, command="streamasm demo"
    )
    with tempfile.TemporaryDirectory(prefix="streamasm-sequencer-") as scratch:
        run = Path(scratch, "run")
        run.mkdir()
        sequencer = _Sequencer(write_set(Path(scratch, "set"), sample, BATCHES), run, out)
        try:
            stopped_by = Daemon(FolderWatcher(run, Wanted()), options, sequencer).run()
        finally:
            sequencer.switch_off()
    if stopped_by:
        return 128 + stopped_by
    _compare_with_truth(out, sample.truth)
    return 0


def _compare_with_truth(out: Path, truth: Genome) -> None:
    result = score(out / UNBARCODED / "assembly.fasta", truth)
    print(
        f"Against the simulated truth: {result.complete} of {result.replicons} replicons complete, "
        f"with {wording.counted(result.errors, 'error')} in {wording.bases(result.length)}.\n"
        f"Open {out / REPORT_FILE} in a browser to see how it went."
    )
