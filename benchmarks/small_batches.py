"""Land thousands of small batches on a live `streamasm watch`, and see what grows.

python benchmarks/small_batches.py --batches 4000
"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from protocols.out_folder import read_run
from simulators import Spec, simulate
from simulators.fastq import write_fastq

GENOME_SIZE = 50_000
BATCH_BASES = 10_000


@dataclass(frozen=True)
class Reading:
    files_read: int
    megabytes: float
    open_files: int
    threads: int
    cpu_ms_per_batch: float


def measure(folder: Path, batches: int, steps: int) -> list[Reading]:
    depth = batches * BATCH_BASES / GENOME_SIZE
    parts = simulate(Spec(genome_size=GENOME_SIZE, read_length=3000, depth=depth)).batches(batches)
    reads_folder, out = folder / "run/fastq_pass", folder / "out"
    reads_folder.mkdir(parents=True)
    command = [sys.executable, "-m", "daemons", "watch", str(folder / "run"), "-o", str(out)]
    readings, step = [], batches // steps
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as daemon:
        try:
            _wait_until_read(daemon, out, 0)
            for start in range(0, step * steps, step):
                cpu_before = sum(daemon.cpu_times()[:2])
                for number in range(start, start + step):
                    write_fastq(hidden := reads_folder / ".landing", parts[number])
                    hidden.rename(reads_folder / f"SIM_pass_{number}.fastq.gz")
                _wait_until_read(daemon, out, start + step)
                readings.append(
                    Reading(
                        files_read=start + step,
                        megabytes=daemon.memory_info().rss / 1e6,
                        open_files=daemon.num_fds(),
                        threads=daemon.num_threads(),
                        cpu_ms_per_batch=(sum(daemon.cpu_times()[:2]) - cpu_before) / step * 1000,
                    )
                )
        finally:
            daemon.kill()
    return readings


def _wait_until_read(daemon: psutil.Popen, out: Path, files: int) -> None:
    while not ((run := read_run(out)) and run.activity == "waiting" and run.files_read == files):
        if daemon.poll() is not None:
            raise RuntimeError(f"streamasm ended early; see {out}/streamasm.log")
        time.sleep(0.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=4000)
    with tempfile.TemporaryDirectory() as folder:
        readings = measure(Path(folder), parser.parse_args().batches, steps=8)
    print("batches  MB  open files  threads  CPU ms a batch")
    for at in readings:
        print(
            f"{at.files_read:7} {at.megabytes:4.0f} {at.open_files:10} {at.threads:8} "
            f"{at.cpu_ms_per_batch:15.1f}"
        )


if __name__ == "__main__":
    main()
