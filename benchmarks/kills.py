"""Kill `streamasm watch` at random moments, resume it, and compare with an unbroken run.

python benchmarks/kills.py --kills 50 --seed 1
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from simulators import INSERTION_SEQUENCE, Plasmid, Sample, Spec, simulate, write_set
from simulators.scoring import Score, score

BATCHES = 60
# Rounds after a resumption may fall elsewhere, which can move a doubtful base.
ERRORS_ALLOWED = 2


@dataclass
class Trial:
    kills: int = 0
    runs: int = 0
    faults: list[str] = field(default_factory=list)


def run_trial(folder: Path, kills: int, seed: int, genome_size: int) -> Trial:
    """Whenever a run gets to its end between kills it is checked, and a new one begins."""
    spec = Spec(
        seed=seed,
        genome_size=genome_size,
        repeats=(INSERTION_SEQUENCE,),
        plasmids=(Plasmid(12_000),),
        depth=45,
    )
    sample = simulate(spec)
    run = write_set(folder / "set", sample, BATCHES)
    count = len(list(run.rglob("*.fastq.gz")))
    next(run.glob("final_summary*")).write_text(f"fastq_files_in_final_dest={count}\n")
    _watch(run, folder / "compiling", None)
    started = time.monotonic()
    _watch(run, folder / "unbroken", None)
    seconds = time.monotonic() - started
    unbroken = score(folder / "unbroken/sample/assembly.fasta", sample.truth)
    moments, trial = random.Random(seed), Trial()
    while trial.kills < kills:
        trial.runs += 1
        out = folder / f"broken{trial.runs}"
        while not _watch(run, out, moments.uniform(0, seconds) if trial.kills < kills else None):
            trial.kills += 1
            for status in out.glob("*/status.json"):
                json.loads(status.read_text())
        trial.faults += [f"{out.name}: {fault}" for fault in _faults(out, sample, unbroken)]
    return trial


def _watch(run: Path, out: Path, kill_after: float | None) -> bool:
    """Returns whether it got to the end."""
    command = [sys.executable, "-m", "daemons", "watch", str(run), "-o", str(out)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=kill_after)
    except subprocess.TimeoutExpired:  # by then it has been sent SIGKILL
        return False
    if done.returncode or "WARNING" in done.stderr:
        raise RuntimeError(done.stderr)
    return True


def _faults(out: Path, sample: Sample, unbroken: Score) -> list[str]:
    faults = []
    status = json.loads((out / "sample/status.json").read_text())
    if (status["reads"], status["bases"]) != (len(sample.reads), sample.reads.bases):
        faults.append(f"{status['reads']} reads were counted, of {len(sample.reads)}")
    lines = (out / "sample/history.jsonl").read_text().splitlines()
    rounds = [json.loads(line)["round"] for line in lines]
    if rounds != list(range(1, len(rounds) + 1)):
        faults.append(f"the history has rounds {rounds}")
    broken = score(out / "sample/assembly.fasta", sample.truth)
    structure = [(s.contigs, s.complete, s.misassemblies) for s in (broken, unbroken)]
    if structure[0] != structure[1] or broken.errors > unbroken.errors + ERRORS_ALLOWED:
        faults.append(f"{broken} is worse than {unbroken}")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--genome-size", type=int, default=1_000_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trial = run_trial(Path(folder), arguments.kills, arguments.seed, arguments.genome_size)
    print(f"{trial.kills} kills in {trial.runs} runs: {len(trial.faults)} faults")
    sys.exit("\n".join(trial.faults) or 0)


if __name__ == "__main__":
    main()
