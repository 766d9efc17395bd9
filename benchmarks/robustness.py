"""Assemble many unlike simulated runs, and fail if any has a misassembly."""

import argparse
import sys
import tempfile
import time
import traceback
from pathlib import Path

import numpy as np
from measure import GrowingTable

import streamasm
from simulators import Plasmid, Repeat, Sample, Spec, simulate, write_set
from simulators.scoring import Score, score

# Taken in turn. Their counts share no factor, so that 20 seeds meet 20 different pairs.
ACCURACIES = (0.995, 0.88, 0.97, 0.91, 0.99, 0.94, 0.98)
READ_LENGTHS = (10_000, 3_000, 20_000, 5_000, 8_000)
BATCHES = 10
TABLE = GrowingTable(
    *("seed", "accuracy", "length", "depth", "contigs", "complete", "clean", "topology"),
    *("misassemblies", "errors", "fraction", "duplication", "seconds"),
)


def main() -> None:
    options = parse_options()
    TABLE.print_header()
    scores, crashes = [], 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        try:
            scores.append(trial(spec_for(seed, options.genome_size), options.threads, options.keep))
        except Exception:  # the other seeds still have something to tell
            crashes += 1
            print(f"Seed {seed} crashed:\n{traceback.format_exc()}", file=sys.stderr)
    misassemblies = sum(s.misassemblies for s in scores)
    print(
        f"\n{options.seeds} runs: {misassemblies} misassemblies, {crashes} crashes, "
        f"{sum(s.complete for s in scores)} of {sum(s.replicons for s in scores)} complete"
    )
    sys.exit(1 if misassemblies or crashes else 0)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--seeds", type=int, default=20, help="how many runs (default 20)")
    add("--first-seed", type=int, default=1)
    add("--genome-size", type=int, default=400_000, help="in bases (default 400000)")
    add("--threads", type=int, default=2)
    add("--keep", type=Path, metavar="DIR", help="keep each seed's reads, truth and assembly here")
    options = parser.parse_args()
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists; name a new folder")
    return options


def spec_for(seed: int, genome_size: int) -> Spec:
    """Repeats take up to a third of the chromosome, and some are longer than most reads."""
    random = np.random.default_rng(seed)

    def between(low: int, high: int) -> int:
        return int(random.integers(low, high + 1))

    def repeat(longest: int, most_copies: int, tandem: bool = False) -> Repeat:
        copies = between(2, most_copies)
        length = min(between(longest // 4, longest), genome_size // (12 * copies))
        return Repeat(length, copies, float(random.choice([0, 0, 0.002, 0.01, 0.03])), tandem)

    repeats = (repeat(2_000, 12), repeat(6_000, 5), repeat(14_000, 2), repeat(800, 8, tandem=True))
    small = Plasmid(between(1_000, 8_000), copies=between(2, 60))
    large = Plasmid(
        between(genome_size // 20, genome_size // 6),
        copies=float(random.uniform(0.5, 3)),
        shared=min(between(0, 3_000), genome_size // 80),
    )
    return Spec(
        seed=seed,
        genome_size=genome_size,
        circular=seed % 4 != 0,
        gc=float(random.uniform(0.3, 0.68)),
        repeats=repeats,
        plasmids=(small, large)[: seed % 3],
        depth=between(30, 60),
        read_length=READ_LENGTHS[seed % len(READ_LENGTHS)],
        accuracy=ACCURACIES[seed % len(ACCURACIES)],
    )


def trial(spec: Spec, threads: int, keep: Path | None) -> Score:
    sample = simulate(spec)
    with tempfile.TemporaryDirectory(prefix="streamasm-benchmark-") as scratch:
        folder = keep / f"seed{spec.seed}" if keep else Path(scratch)
        if keep:
            write_set(folder, sample)
        began = time.perf_counter()
        assembly = assemble(sample, folder / "out", threads)
        seconds = time.perf_counter() - began
        s = score(assembly, sample.truth)
    TABLE.print_row(
        *(spec.seed, f"{spec.accuracy:.1%}", spec.read_length, spec.depth, s.contigs),
        *(f"{s.complete}/{s.replicons}", s.clean_ends, s.right_topology, s.misassemblies),
        *(s.errors, f"{s.genome_fraction:.4f}", f"{s.duplication:.4f}", f"{seconds:.1f}"),
    )
    return s


def assemble(sample: Sample, folder: Path, threads: int) -> Path:
    """With interim rounds, as `watch` does."""
    *earlier, last = sample.batches(BATCHES)
    with streamasm.Assembler(folder, streamasm.Settings(threads=threads)) as assembler:
        for batch in earlier:
            assembler.add(batch)
            if assembler.round_due:
                assembler.run_round()
        assembler.add(last)
        assembler.run_round(final=True)
    return folder / "assembly.fasta"


if __name__ == "__main__":
    main()
