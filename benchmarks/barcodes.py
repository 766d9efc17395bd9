"""Watch a simulated barcoded run, and check every barcode's verdict against its true genome.

python benchmarks/barcodes.py              96 small genomes, with yields 30-fold apart
python benchmarks/barcodes.py --bacteria   12 genomes of 4 Mb, for speed and memory
"""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from measure import measure, table

BATCHES = 12
QV_TOLERANCE = 1
# `collecting` is late from this many times the depth above which every assembly is truly done.
LATE = 2.0


@dataclass(frozen=True)
class Plan:
    barcodes: int
    genome_size: int
    read_length: int
    depths: tuple[float, float]  # the least and the most
    target_qv: float


# A genome of 50 kb is too small to show Q50, which is one error in 100 kb.
PLATE = Plan(96, 50_000, 5_000, (4, 120), 40)
BACTERIA = Plan(12, 4_000_000, 8_000, (30, 60), 50)


@dataclass(frozen=True)
class Outcome:
    name: str
    depth: float
    verdict: str
    qv: float
    done: bool  # by the truth: complete, and at the target


def depth_of(barcode: int, plan: Plan) -> float:
    least, most = plan.depths
    return least * (most / least) ** ((barcode - 1) / max(plan.barcodes - 1, 1))


def write_barcode(folder: Path, barcode: int, plan: Plan, seed: int) -> None:
    from simulators import INSERTION_SEQUENCE, RRNA_OPERON, Spec, simulate
    from simulators.folders import write_run
    from simulators.genomes import write_fasta

    spec = Spec(
        seed=1000 * seed + barcode,
        barcode=barcode,
        genome_size=plan.genome_size,
        repeats=(INSERTION_SEQUENCE, RRNA_OPERON) if plan.genome_size >= 300_000 else (),
        read_length=plan.read_length,
        depth=depth_of(barcode, plan),
        accuracy=0.987,
    )
    sample = simulate(spec)
    write_run(folder / "run", [sample], BATCHES)
    write_fasta(folder / f"barcode{barcode:02}.fasta", sample.truth)


def write_plate(folder: Path, plan: Plan, seed: int) -> None:
    """In another process, since the measured one starts with the peak memory of this one."""
    with ProcessPoolExecutor(1) as pool:
        for barcode in range(1, plan.barcodes + 1):
            pool.submit(write_barcode, folder, barcode, plan, seed).result()
    run = folder / "run"
    for path in [*run.glob("sample_sheet*"), *run.glob("final_summary*")]:
        path.unlink()
    count = len(list(run.rglob("*.fastq.gz")))
    (run / "final_summary_SIM00001.txt").write_text(f"fastq_files_in_final_dest={count}\n")


def outcome_of(folder: Path, barcode: int, plan: Plan) -> Outcome:
    from simulators.scoring import score

    name = f"barcode{barcode:02}"
    status = json.loads((folder / "out" / name / "status.json").read_text())
    verdict = status["verdict"]["state"] if status["role"] == "sample" else status["role"]
    qv, done = 0.0, False
    if status["contigs"]:
        truth = score(folder / "out" / name / "assembly.fasta", folder / f"{name}.fasta")
        is_whole = truth.complete == truth.replicons == truth.contigs
        qv, done = truth.qv, is_whole and truth.qv >= plan.target_qv - QV_TOLERANCE
    return Outcome(name, depth_of(barcode, plan), verdict, qv, done)


def is_right(outcome: Outcome, needed_depth: float) -> bool:
    return {
        "enough": outcome.done,
        "plateau": not outcome.done,
        "collecting": not outcome.done or outcome.depth < LATE * needed_depth,
    }.get(outcome.verdict, False)


def summary_rows(outcomes: list[Outcome], wrong: list[Outcome]) -> list[list[object]]:
    rows: list[list[object]] = [["verdict", "barcodes", "depths", "truly done", "wrong"]]
    for verdict in sorted({outcome.verdict for outcome in outcomes}):
        own = [outcome for outcome in outcomes if outcome.verdict == verdict]
        depths = f"{own[0].depth:.0f}x to {own[-1].depth:.0f}x"
        counts = sum(each.done for each in own), sum(each in wrong for each in own)
        rows.append([verdict, len(own), depths, *counts])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--bacteria", action="store_true")
    parser.add_argument("--barcodes", type=int)
    parser.add_argument("--genome-size", type=int)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="work in this new folder, and leave it there")
    arguments = parser.parse_args()
    plan = BACTERIA if arguments.bacteria else PLATE
    plan = replace(
        plan,
        barcodes=arguments.barcodes or plan.barcodes,
        genome_size=arguments.genome_size or plan.genome_size,
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        write_plate(folder, plan, arguments.seed)
        watch = [sys.executable, "-m", "daemons", "watch", folder / "run", "-o", folder / "out"]
        options = ["--threads", arguments.threads, "--target-qv", plan.target_qv, "--nice", 0]
        cost = measure([*watch, *options], folder / "watch")
        bases = json.loads((folder / "out/run.json").read_text())["bases"]
        outcomes = [outcome_of(folder, barcode, plan) for barcode in range(1, plan.barcodes + 1)]
    needed_depth = max((each.depth for each in outcomes if not each.done), default=plan.depths[0])
    wrong = [outcome for outcome in outcomes if not is_right(outcome, needed_depth)]
    print(table(summary_rows(outcomes, wrong)))
    print(
        f"\nEvery assembly above {needed_depth:.0f}x is complete and within {QV_TOLERANCE} of "
        f"Q{plan.target_qv:g}.\n{bases / 1e6:.0f} Mb in {cost.wall:.0f} s "
        f"({cost.cpu:.0f} s of CPU): {bases / 1e6 / cost.wall:.2f} Mb/s, "
        f"peak memory {cost.peak_bytes / 1e9:.2f} GB."
    )
    sys.exit("\n".join(f"Wrong: {outcome}" for outcome in wrong) or 0)


if __name__ == "__main__":
    main()
