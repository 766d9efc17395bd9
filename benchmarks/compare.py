"""Assemble the same reads with `streamasm watch` and with minimap2 + miniasm + Racon."""

import argparse
import gzip
import json
import shutil
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from measure import Cost, measure, table

STREAMASM = (sys.executable, "-m", "daemons")
PEER_TOOLS = ("minimap2", "miniasm", "racon")


@dataclass(frozen=True)
class Result:
    cost: Cost
    stage_seconds: dict[str, float]
    assembly: Path


def main() -> None:
    options = parse_options()
    absent = [tool for tool in PEER_TOOLS if not shutil.which(tool)]
    if absent and not options.no_peer:
        sys.exit(f"Install {' '.join(absent)} (Debian has them by these names), or use --no-peer.")
    with tempfile.TemporaryDirectory(prefix="streamasm-benchmark-") as scratch:
        work = options.keep or Path(scratch)
        work.mkdir(parents=True, exist_ok=True)
        read_set = options.set or simulate(work / "set", options.genome_size, options.depth)
        progress("Compiling the kernels on a small run, which is not timed")
        run_streamasm(simulate(work / "warm-up", "100k", 30), work / "warm-up-out", options.threads)
        progress("Running streamasm")
        results = {"streamasm": run_streamasm(read_set, work / "streamasm", options.threads)}
        if not options.no_peer:
            progress("Running minimap2, miniasm and Racon")
            results["miniasm + Racon"] = run_miniasm(read_set, work / "miniasm", options.threads)
        report(results, read_set / "truth1.fasta")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("set", nargs="?", type=Path, help="holds run/ and truth1.fasta; default: simulate one")
    add("--genome-size", default="1m", help="of the simulated set (default 1m)")
    add("--depth", type=float, default=50, help="of the simulated set (default 50)")
    add("--threads", type=int, default=2, help="for both (default 2)")
    add("--no-peer", action="store_true", help="run streamasm alone")
    add("--keep", type=Path, metavar="DIR", help="work in this new folder, and keep it")
    options = parser.parse_args()
    if options.set and not all((options.set / n).exists() for n in ("run", "truth1.fasta")):
        parser.error(f"{options.set} must hold run/ and truth1.fasta")
    if options.set and not any((options.set / "run").rglob("final_summary*.txt")):
        parser.error(f"{options.set}/run has no final_summary_*.txt, so watch would never end")
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists; streamasm would resume instead of starting over")
    return options


def progress(step: str) -> None:
    print(f"{step}...", file=sys.stderr, flush=True)


def simulate(folder: Path, genome_size: str, depth: float) -> Path:
    options = ["--genome-size", genome_size, "--depth", depth]
    measure([*STREAMASM, "simulate", "-o", folder, *options], folder.with_suffix(".txt"))
    return folder


def run_streamasm(read_set: Path, out: Path, threads: int) -> Result:
    watch = ["watch", read_set / "run", "-o", out, "--threads", threads, "--no-dashboard"]
    cost = measure([*STREAMASM, *watch], out.with_suffix(".txt"))
    samples = [path.parent for path in out.glob("*/status.json")]
    if len(samples) != 1:
        sys.exit(f"The benchmark takes a run of one sample; this one gave {len(samples)}.")
    status = json.loads((samples[0] / "status.json").read_text())
    return Result(cost, status["stage_seconds"], samples[0] / "assembly.fasta")


def run_miniasm(read_set: Path, out: Path, threads: int) -> Result:
    """Joining the reads into one file is left out of its time."""
    out.mkdir()
    reads, overlaps, graph = out / "reads.fastq", out / "overlaps.paf", out / "graph.gfa"
    draft, placed, assembly = out / "draft.fasta", out / "placed.paf", out / "assembly.fasta"
    join_reads(read_set / "run", reads)
    minimap2 = ["minimap2", "-t", threads, "-x"]
    costs = {"overlap": measure([*minimap2, "ava-ont", reads, reads], overlaps)}
    costs["layout"] = measure(["miniasm", "-f", reads, overlaps], graph)
    segments = [line.split() for line in graph.read_text().splitlines() if line.startswith("S")]
    draft.write_text("".join(f">{name}\n{letters}\n" for _, name, letters, *_ in segments))
    assembly.touch()
    if segments:
        costs["mapping"] = measure([*minimap2, "map-ont", draft, reads], placed)
        costs["consensus"] = measure(["racon", "-t", threads, reads, placed, draft], assembly)
        flag_circles(assembly)
    stage_seconds = {stage: cost.wall for stage, cost in costs.items()}
    return Result(sum(costs.values(), Cost()), stage_seconds, assembly)


def join_reads(run: Path, joined: Path) -> None:
    files = [path for path in run.rglob("[!.]*.fastq*") if "fastq_fail" not in path.parts]
    if not files:
        sys.exit(f"{run} has no FASTQ files, which the miniasm pipeline needs.")
    with joined.open("wb") as target:
        for path in sorted(files):
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as source:
                shutil.copyfileobj(source, target)


def flag_circles(assembly: Path) -> None:
    """miniasm ends the name of a circular unitig in c."""
    lines = assembly.read_text().splitlines()
    for number, line in enumerate(lines):
        if line.startswith(">") and line.split()[0].endswith("c"):
            lines[number] += " circular=true"
    assembly.write_text("".join(line + "\n" for line in lines))


def report(results: dict[str, Result], truth: Path) -> None:
    from simulators.scoring import score  # late, or its memory would count towards the children's

    columns = []
    for result in results.values():
        found = asdict(score(result.assembly if result.assembly.exists() else [], truth))
        columns.append(
            {
                "wall s": f"{result.cost.wall:.1f}",
                "CPU s": f"{result.cost.cpu:.1f}",
                "peak MB": f"{result.cost.peak_bytes / 1e6:.0f}",
                **{name.replace("_", " "): round(value, 4) for name, value in found.items()},
            }
        )
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print(table([["", *results], *rows]), end="\n\n")
    for name, result in results.items():
        stages = ", ".join(f"{stage} {s:.1f}" for stage, s in result.stage_seconds.items())
        print(f"{name}, seconds by stage: {stages}")
    if len(results) == 2:
        ours, theirs = (result.cost.wall for result in results.values())
        print(f"The pipeline took {theirs / ours:.1f} times streamasm's wall time.")


if __name__ == "__main__":
    main()
