"""Turn each method off in turn, and print what is lost on small simulated samples.

python benchmarks/ablation.py
python benchmarks/ablation.py --samples thin-repeats --methods force-directed --seeds 20

Figures are sums over the seeds, as `with the method -> without`, and only those that change.
`acted` is the method's count under `--verbose`. Where it is 0, the sample is not run again.
"""

import argparse
import logging
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from measure import table

from simulators import (
    INSERTION_SEQUENCE,
    LONG_TRANSPOSON,
    RRNA_OPERON,
    SHORT_TRANSPOSON,
    TANDEM_ARRAY,
    Artefacts,
    Repeat,
    Sample,
    Spec,
    Variation,
    simulate,
)
from simulators.phase_scoring import score_haplotypes
from simulators.scoring import score
from streamasm import Assembler
from streamasm.consensus.site_kernels import call_sites

BATCHES = 2


class Method(NamedTuple):
    count: str  # as the log has it
    function: str  # in streamasm, where its caller looks it up
    stand_in: Callable[..., Any]


def _does_nothing(*_: object) -> int:
    return 0


METHODS = {
    "paralogues": Method(
        "overlaps dropped between paralogues",
        "layout.of_one_locus",
        lambda _piles, _pieces, chains, _likeness: np.ones(len(chains), np.bool_),
    ),
    "repeat-overlaps": Method(
        "overlaps dropped inside repeats",
        "layout.repeats.RepeatAnnotation.covers",
        lambda _self, pieces, *_: np.zeros(pieces.shape, np.bool_),
    ),
    "variant-joins": Method(
        "overlaps joined across variants",
        "layout.edges.join_across_variants",
        lambda chains, *_: chains,
    ),
    "tips": Method("tips removed", "layout.simplify.remove_tips", _does_nothing),
    "bubbles": Method("bubbles popped", "layout.simplify.pop_bubbles", _does_nothing),
    "weak-edges": Method("weak edges removed", "layout.remove_weak_edges", _does_nothing),
    "lone-links": Method("lone links removed", "layout.remove_lone_links", _does_nothing),
    "force-directed": Method("force-directed cuts", "layout.remove_long_edges", _does_nothing),
    "repairs": Method("structural repairs", "structure.follow.plan_repairs", _does_nothing),
    "error-model": Method(
        "doubtful sites called",
        "consensus.polish.call_sites",
        lambda *arguments: call_sites(*arguments[:-2], False, False),
    ),
    "poa": Method("stretches changed by POA", "consensus.polish._redo", lambda *_: []),
    "fragment-removal": Method(
        "fragments removed",
        "phasing.removal.fragments_to_remove",
        lambda _edges, count: np.zeros(count, np.bool_),
    ),
    "switches": Method(
        "phase switches undone", "phasing.refine._without_switches", lambda _matrix, signs: signs
    ),
}

_SMALL = Spec(genome_size=200_000, read_length=6_000, accuracy=0.985)
SAMPLES = {
    "bacterium": replace(_SMALL, repeats=(INSERTION_SEQUENCE, RRNA_OPERON, TANDEM_ARRAY)),
    "noisy": replace(_SMALL, accuracy=0.93, simple_repeats=0.02),
    "transposons": replace(_SMALL, families=(SHORT_TRANSPOSON, LONG_TRANSPOSON), depth=20),
    # Repeats of two copies, nearly as long as the reads, at a depth where piles hardly show them.
    "thin-repeats": replace(
        _SMALL, genome_size=300_000, repeats=(Repeat(5_000, 2),) * 8, depth=12, length_spread=0.2
    ),
    "diploid": replace(
        _SMALL, variation=Variation(deletions=2, inversions=1, duplications=1), depth=40
    ),
    # So small that many chimeras join the two haplotypes of one locus.
    "chimeric-diploid": replace(
        _SMALL,
        genome_size=30_000,
        variation=Variation(snp_rate=0.004),
        accuracy=0.96,
        depth=24,
        artefacts=Artefacts(chimeras=0.4),
    ),
}


class _Counts(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.by_pass: Counter[str] = Counter()

    def emit(self, record: logging.LogRecord) -> None:
        _, what, number = record.getMessage().split(": ")
        self.by_pass[what] += int(number)


def assemble(sample: Sample) -> tuple[Counter[str], Counter[str]]:
    """The assembly's figures against the truth, and what each pass counted."""
    counts, log = _Counts(), logging.getLogger("streamasm.passes")
    log.setLevel(logging.DEBUG)
    log.handlers = [counts]
    with tempfile.TemporaryDirectory() as folder, Assembler(folder) as assembler:
        for number, batch in enumerate(sample.batches(BATCHES), 1):
            assembler.add(batch)
            assembler.run_round(final=number == BATCHES)
        return figures_of(Path(folder), sample), counts.by_pass


def figures_of(folder: Path, sample: Sample) -> Counter[str]:
    """Each is a count of faults, or of pieces, so that less is better."""
    found = score(folder / "assembly.fasta", sample.truth)
    figures = Counter(contigs=found.contigs)
    if not sample.spec.variation:
        size = sum(map(len, sample.truth))
        figures["kb missing"] = round((1 - found.genome_fraction) * size / 1000)
        figures.update(misassemblies=found.misassemblies, errors=found.errors)
    elif (folder / "hap1.fasta").exists():
        haplotypes = [folder / "hap1.fasta", folder / "hap2.fasta"]
        phasing = score_haplotypes(haplotypes, sample.haplotypes)
        figures["hapmers missing per 10,000"] = round((1 - phasing.hapmer_recall) * 10_000)
        figures["switches per 10,000 sites"] = round(phasing.switch_error * 10_000)
        figures["errors per Mb"] = round(1e6 / 10 ** (phasing.kmer_qv / 10))
    else:
        figures["not phased"] = 1
    return figures


def rows_for(kind: str, methods: list[str], seeds: range) -> list[list[object]]:
    whole: Counter[str] = Counter()
    acted: Counter[str] = Counter()
    without: dict[str, Counter[str]] = {name: Counter() for name in methods}
    for seed in seeds:
        sample = simulate(replace(SAMPLES[kind], seed=seed))
        figures, counts = assemble(sample)
        whole.update(figures)
        for name in methods:
            count, function, stand_in = METHODS[name]
            acted[name] += counts[count]
            with patch(f"streamasm.{function}", stand_in):
                without[name].update(assemble(sample)[0] if counts[count] else figures)
    return [[kind, name, acted[name], changes(whole, without[name])] for name in methods]


def changes(before: Counter[str], after: Counter[str]) -> str:
    changed = [name for name in dict.fromkeys([*before, *after]) if before[name] != after[name]]
    if "not phased" in changed:  # then the haplotypes' figures are sums over other seeds
        changed = ["not phased"]
    return "; ".join(f"{name} {before[name]} -> {after[name]}" for name in changed) or "nothing"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--samples", nargs="+", choices=SAMPLES, default=list(SAMPLES))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=2)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.seeds)
    rows = [row for kind in asked.samples for row in rows_for(kind, asked.methods, seeds)]
    idle = [name for name in asked.methods if not any(r[2] for r in rows if r[1] == name)]
    print(table([["sample", "method off", "acted", "what changes"], *(r for r in rows if r[2])]))
    if idle:
        print(f"\nThese never acted: {', '.join(idle)}.")


if __name__ == "__main__":
    main()
