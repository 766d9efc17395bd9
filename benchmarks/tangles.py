"""Assemble plasmids that share more than a read's length, and fail if any is misassembled."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import GrowingTable
from robustness import assemble

from simulators import Plasmid, Repeat, Spec, simulate
from simulators.scoring import score

# Taken in turn: the share of bases in which the copies differ.
DIVERGENCES = (0.05, 0.01, 0.002, 0.0, 0.0005)
TABLE = GrowingTable(
    *("seed", "divergence", "shared", "copy numbers  ", "accuracy", "contigs", "complete"),
    *("misassemblies", "errors", "fraction", "duplication"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30, help="how many runs (default 30)")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    TABLE.print_header()
    scores = []
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        spec = spec_for(seed)
        sample, last = simulate(spec), spec.plasmids[-1]
        with tempfile.TemporaryDirectory(prefix="streamasm-benchmark-") as folder:
            s = score(assemble(sample, Path(folder), options.threads), sample.truth)
        scores.append(s)
        copies = " ".join(f"{plasmid.copies:g}" for plasmid in spec.plasmids)
        TABLE.print_row(
            *(seed, f"{last.divergence:.2%}", last.shared, copies, f"{spec.accuracy:.1%}"),
            *(s.contigs, f"{s.complete}/{s.replicons}", s.misassemblies, s.errors),
            *(f"{s.genome_fraction:.4f}", f"{s.duplication:.4f}"),
        )
    misassemblies = sum(s.misassemblies for s in scores)
    print(
        f"\n{options.seeds} runs: {misassemblies} misassemblies, "
        f"{sum(s.complete for s in scores)} of {sum(s.replicons for s in scores)} complete"
    )
    sys.exit(1 if misassemblies else 0)


def spec_for(seed: int) -> Spec:
    """The first ten are two circles at one depth that share 30 kb; the reads' N50 is 12 kb.

    Later ones have up to four, at unlike depths and with noisier reads. In some of those a third
    plasmid has an exact copy of the middle, and the chromosome has a long repeat of its own.
    """
    random, divergence = np.random.default_rng(seed), DIVERGENCES[(seed - 1) % len(DIVERGENCES)]
    is_plain = seed <= 2 * len(DIVERGENCES)
    shared = 30_000 if is_plain else int(random.integers(15_000, 60_000))

    def plasmid(shared: int = 0, divergence: float = 0) -> Plasmid:
        copies = 1.0 if is_plain else float(random.choice([0.6, 1, 1, 2, 4]))
        return Plasmid(
            int(random.integers(65_000, 90_000)), copies, True, shared, "plasmid1", divergence
        )

    others = 0 if is_plain else int(random.integers(3))
    between = [plasmid(shared // 2), plasmid(shared, 0.005)][:others]
    return Spec(
        seed=seed,
        genome_size=300_000 if is_plain else 700_000,
        repeats=() if is_plain or seed % 2 else (Repeat(25_000, 2, divergence),),
        plasmids=(plasmid(), *between, plasmid(shared, divergence)),
        depth=40,
        read_length=8_300,
        accuracy=0.987 if is_plain else float(random.choice([0.99, 0.98, 0.94])),
    )


if __name__ == "__main__":
    main()
