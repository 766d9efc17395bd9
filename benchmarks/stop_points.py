"""Replay runs, score every round against the truth, and show how far the verdict can be trusted.

Fails if any run is called `enough` while its assembly is incomplete or short of the target.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import GrowingTable
from stop_truth import Standing, Truth

import streamasm
from simulators import Plasmid, Repeat, Spec
from simulators.libraries import KINDS
from simulators.presets import bacterial_repeats, typical_variation
from simulators.scoring import as_genome

# Taken in turn. Their counts share no factor, so that 35 seeds meet 35 different pairs.
ACCURACIES = (0.99, 0.95, 0.98, 0.995, 0.97, 0.93, 0.985)
READ_LENGTHS = (10_000, 5_000, 16_000, 7_000, 12_000)
# Simulated, and seldom all replayed. By then every run should have been told to stop.
DEPTH = 100
BATCH_DEPTH = 1
# Two seeds in three are a library that misleads, each kind in turn.
ARTEFACTS = [kind for kind in KINDS if kind != "plain"]
SET_BATCH_BASES = 1_000_000

QV_SHORTFALL = 1
# At Q50 a genome of 100 kb has one error on average, so one more than that is chance.
SPARE_ERRORS = 1
# With fewer errors than this a true QV is mostly chance.
QV_TOLERANCE, TELLING_ERRORS = 3, 3
SIZE_DEPTH, SIZE_TOLERANCE = 5, 0.15
FORECAST_DEPTH = 10
TABLE = GrowingTable(
    *("run".ljust(21), "genome kb", "accuracy", "verdict".ljust(10), "depth", "ready at"),
    *("complete", "QV", "true QV", "size at 5x", "forecasts", "flickers"),
)


class Run(NamedTuple):
    name: str
    truth: Truth
    batches: Iterable[streamasm.ReadBatch]
    is_clean: bool = True
    size_hint: int | None = None
    can_finish: bool = True


class Round(NamedTuple):
    summary: streamasm.Summary
    standing: Standing


@dataclass
class Replay:
    run: Run
    target_qv: float
    rounds: list[Round]

    def depth(self, at: Round) -> float:
        """Scaled from the last round's, since early estimates are among the things measured."""
        last = self.rounds[-1].summary
        return at.summary.bases / last.bases * (last.depth or 0)

    def is_right(self, at: Round) -> bool:
        return bool(at.standing.complete) and at.standing.qv >= least_qv(self.run, self.target_qv)

    @property
    def stop(self) -> Round | None:
        return next((r for r in self.rounds if r.summary.verdict.state == "enough"), None)

    @property
    def has_ended(self) -> bool:
        return self.rounds[-1].summary.verdict.state != "collecting"

    @property
    def ready(self) -> Round | None:
        """The first round from which the assembly stayed right."""
        return self._first_lasting(map(self.is_right, self.rounds))

    @property
    def on_target(self) -> Round | None:
        """The same, with no error left to chance. In a small genome, one is worth several QV."""
        wanted = self.target_qv - QV_SHORTFALL
        return self._first_lasting(
            self.is_right(r) and r.standing.qv >= wanted for r in self.rounds
        )

    def _first_lasting(self, passed: Iterable[bool]) -> Round | None:
        first = max((i + 1 for i, has_passed in enumerate(passed) if not has_passed), default=0)
        return self.rounds[first] if first < len(self.rounds) else None

    def lateness(self, since: Round | None) -> list[float]:
        """The reads at `enough` over those of that round; empty if either never came."""
        return [self.stop.summary.bases / since.summary.bases] if self.stop and since else []

    @property
    def qv_errors(self) -> list[float]:
        scored = [r for r in self.rounds if r.summary.estimated_qv and r.summary.contigs]
        scored = [r for r in scored if r.standing.errors >= TELLING_ERRORS]
        return [r.summary.estimated_qv - r.standing.qv for r in scored]

    @property
    def size_error(self) -> float:
        nearest = min(self.rounds, key=lambda r: abs(self.depth(r) - SIZE_DEPTH))
        return (nearest.summary.genome_size or 0) / self.run.truth.size - 1

    @property
    def forecasts(self) -> list[tuple[bool, float]]:
        """Whether each range held the stop point, and its upper end over its lower, in all."""
        stop = self.stop.summary.bases if self.stop else 0
        found = []
        for r in self.rounds:
            bases, ahead = r.summary.bases, r.summary.verdict.forecast
            if ahead and bases < stop and self.depth(r) >= FORECAST_DEPTH:
                low, high = bases + ahead.bases_low, bases + ahead.bases_high
                found.append((low <= stop <= high, high / low))
        return found

    @property
    def flickers(self) -> int:
        """How often a verdict to stop was taken back. From `plateau` to `enough` is no flicker."""
        states = [r.summary.verdict.state for r in self.rounds]
        return sum(a != "collecting" and b not in (a, "enough") for a, b in pairwise(states))


def least_qv(run: Run, target_qv: float) -> float:
    rate = 10 ** ((QV_SHORTFALL - target_qv) / 10) + SPARE_ERRORS / run.truth.size
    return float(-10 * np.log10(rate))


def main() -> None:
    options = parse_options()
    settings = streamasm.Settings(threads=options.threads, target_qv=options.target_qv)
    TABLE.print_header()
    replays = []
    for run in runs(options):
        replays.append(replay(run, replace(settings, genome_size=run.size_hint)))
        print_replay(replays[-1])
    print_figures(replays)
    sys.exit(any(r.stop and not r.is_right(r.stop) for r in replays))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sets", nargs="*", type=Path, help="folders with run/, truth1.fasta and truth2.fasta")
    add("--seeds", type=int, default=200, help="how many runs to simulate (default 200)")
    add("--first-seed", type=int, default=1)
    add("--genome-size", type=int, help="in bases (default: from 50000 to 150000)")
    add("--target-qv", type=float, default=streamasm.Settings().target_qv)
    add("--threads", type=int, default=1)
    options = parser.parse_args()
    for folder in options.sets:
        if not (folder / "run").is_dir() or not (folder / "truth1.fasta").is_file():
            parser.error(f"{folder} needs both run/ and truth1.fasta")
    if options.seeds < 1 and not options.sets:
        parser.error("there is nothing to replay")
    return options


def runs(options: argparse.Namespace) -> Iterator[Run]:
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        yield simulated_run(seed, options.genome_size)
    yield from map(run_in, options.sets)


def spec_for(seed: int, genome_size: int | None = None) -> Spec:
    """Of the clean runs, a quarter are diploid, a third linear, and two in three have plasmids."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    size = genome_size or int(between(50_000, 150_000))
    read_length = READ_LENGTHS[seed % len(READ_LENGTHS)]
    accuracy = ACCURACIES[seed % len(ACCURACIES)]
    spec = Spec(
        seed=seed,
        genome_size=size,
        gc=float(random.uniform(0.3, 0.68)),
        depth=DEPTH,
        read_length=read_length,
        accuracy=accuracy,
    )
    if seed % 3:
        return spec
    diploid = seed % 4 == 0
    small = Plasmid(int(between(2_000, 8_000)), copies=between(2, 20))
    large = Plasmid(int(size * between(0.1, 0.2)), between(0.5, 3), shared=size // 100)
    long_repeat = Repeat(min(int(read_length * between(0.3, 1.2)), size // 20), 2)
    return replace(
        spec,
        chromosomes=2 if seed % 27 == 0 else 1,
        circular=seed % 9 != 0,
        repeats=(*bacterial_repeats(size), long_repeat),
        plasmids=(small, large)[: random.integers(3)],
        variation=typical_variation(size, between(0.002, 0.01)) if diploid else None,
        accuracy=max(accuracy, 0.97) if diploid else accuracy,
    )


def simulated_run(seed: int, genome_size: int | None) -> Run:
    spec = spec_for(seed, genome_size)
    kind = ARTEFACTS[(seed - seed // 3) % len(ARTEFACTS)] if seed % 3 else "plain"
    library = KINDS[kind](spec)
    sample = library.sample
    return Run(
        f"{'diploid' if spec.variation else kind} {seed}",
        Truth(sample.haplotypes),
        sample.batches(min(DEPTH // BATCH_DEPTH, len(sample.reads))),
        kind == "plain",
        library.genome_size,
        library.can_finish,
    )


def run_in(folder: Path) -> Run:
    def run_order(path: Path) -> list[str]:
        return [part.zfill(12) for part in re.split(r"(\d+)", path.name)]

    truth = Truth([as_genome(path) for path in sorted(folder.glob("truth[12].fasta"))])
    files = sorted((folder / "run").rglob("*_pass_*.fastq*"), key=run_order)
    size = min(SET_BATCH_BASES, int(truth.size * BATCH_DEPTH))
    return Run(
        folder.name, truth, (b for file in files for b in streamasm.read_batches(file, size))
    )


def replay(run: Run, settings: streamasm.Settings) -> Replay:
    """Goes on for one round after `enough`, to see whether the verdict and the assembly hold."""
    rounds: list[Round] = []
    with (
        tempfile.TemporaryDirectory(prefix="streamasm-benchmark-") as scratch,
        streamasm.Assembler(scratch, settings) as assembler,
    ):

        def run_round(final: bool) -> None:
            summary = assembler.run_round(final)
            wanted = least_qv(run, settings.target_qv)
            rounds.append(Round(summary, run.truth.standing(Path(scratch), wanted)))

        for batch in run.batches:
            if assembler.round_due:
                run_round(final=False)
                if len(rounds) > 1 and rounds[-2].summary.verdict.state == "enough":
                    break
            assembler.add(batch)
        else:
            run_round(final=True)
    return Replay(run._replace(batches=()), settings.target_qv, rounds)


def print_replay(r: Replay) -> None:
    shown = r.stop or r.rounds[-1]
    summary, held = shown.summary, [held for held, _ in r.forecasts]
    TABLE.print_row(
        *(r.run.name, r.run.truth.size // 1000, f"{summary.read_accuracy or 0:.1%}"),
        *(summary.verdict.state, f"{r.depth(shown):.1f}"),
        f"{r.depth(r.ready):.1f}" if r.ready else "never",
        {True: "yes", False: "no", None: "-"}[shown.standing.complete],
        *(f"{summary.estimated_qv or 0:.1f}", f"{shown.standing.qv:.1f}"),
        *(f"{r.size_error:+.1%}", f"{sum(held)}/{len(held)}", r.flickers),
    )


def print_figures(replays: list[Replay]) -> None:
    stopped = [r for r in replays if r.stop]
    right = [r for r in stopped if r.is_right(r.stop)]
    by_chance = [r for r in right if r.stop.standing.qv < r.target_qv - QV_SHORTFALL]
    clean = [r for r in replays if r.run.is_clean]
    late = [factor for r in clean for factor in r.lateness(r.ready)]
    late_on_target = [factor for r in clean for factor in r.lateness(r.on_target)]
    qv = np.array([error for r in replays for error in r.qv_errors])
    sizes = np.abs([r.size_error for r in clean])
    held, widths = np.reshape([f for r in clean for f in r.forecasts], (-1, 2)).T
    ended = np.array([r.has_ended for r in replays if r.run.can_finish])
    missed = [r for r in replays if r.ready and not r.stop]
    print(
        f"\nRight at `enough`: {len(right)} of {len(stopped)} (goal: all); "
        f"{len(replays) - len(stopped)} runs never got there, {len(missed)} of them though right"
        f"\nOf those, right only by the error that is left to chance: {len(by_chance)}"
        f"\nRuns with all their genome that end in `enough` or `plateau`: {share(ended)}"
        f"\nVerdicts taken back: {sum(r.flickers for r in replays)}"
        f"\nRounds with {TELLING_ERRORS} errors or more whose estimated QV is more than "
        f"{QV_TOLERANCE} too high: {share(qv > QV_TOLERANCE)} (goal: none); "
        f"at most {qv.max(initial=-np.inf):+.1f}, median error {median(qv):+.1f}"
        f"\n\nOf the {len(clean)} clean runs:"
        f"\nDepth at `enough` over the first that stayed right: median {median(late):.2f} "
        "(goal: at most 1.25)"
        f"\nThe same, with no error left to chance: median {median(late_on_target):.2f}, "
        f"of {len(late_on_target)} runs"
        f"\nGenome size within {SIZE_TOLERANCE:.0%} at {SIZE_DEPTH}x: "
        f"{share(sizes <= SIZE_TOLERANCE)} runs (goal: all); median error {median(sizes):.1%}"
        f"\nForecasts from {FORECAST_DEPTH}x on that held the stop point: {share(held > 0)} "
        f"(goal: 80%); the median range spans a factor of {median(widths):.2f}"
    )


def median(values: Iterable[float]) -> float:
    values = list(values)
    return float(np.median(values)) if values else np.nan


def share(hits: np.ndarray) -> str:
    return f"{hits.sum()} of {len(hits)} ({hits.sum() / max(len(hits), 1):.0%})"


if __name__ == "__main__":
    main()
