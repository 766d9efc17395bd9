"""Score homologous contigs on a simulated diploid whose divergence varies along the genome.

python benchmarks/homologs.py --seeds 1 2
"""

import argparse
import re
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from measure import table

from simulators import Sample, Spec, Variation, simulate
from simulators.phase_scoring import score_haplotypes
from simulators.presets import INDEL_SHARE, bacterial_repeats
from streamasm import Assembler, Settings
from streamasm.mapping.mappings import best_mappings
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import Array
from streamasm.workers import Workers

DIVERGENCES = np.linspace(0, 0.06, 7)
BATCHES = 12
TRUTH_BIN = 100
Pair = tuple[int, int]


@dataclass(frozen=True)
class Chains:
    """What homologs.dot says. Reads are rows of the sample's."""

    reads: dict[int, list[int]]
    groups: dict[int, tuple[str, str]]  # each phased arm's phase set and haplotype
    overlaps: set[Pair]
    pairs: set[Pair]
    perfect: set[Pair]
    decided_by: str

    @classmethod
    def read(cls, path: Path, sample: Sample) -> "Chains":
        text, rows = path.read_text(), {name: row for row, name in enumerate(sample.reads.names)}
        nodes = re.findall(r'u(\d+) \[.*haplotype=(\w+), phase_set=(\w+), reads="(.*)"', text)

        def edges(ending: str) -> set[Pair]:
            return {(int(a), int(b)) for a, b in re.findall(r"u(\d+) -- u(\d+)" + ending, text)}

        return cls(
            {int(u): [rows[name] for name in names.split()] for u, _, _, names in nodes},
            {int(u): (group, side) for u, side, group, _ in nodes if side != "none"},
            edges(";"),
            edges(r' \[style="dashed'),
            edges(r' \[style="dashed,bold'),
            text.partition("decided_by=")[2].partition(";")[0],
        )


def patchy_diploid(seed: int, size: int, stretch: int, depth: float, accuracy: float) -> Sample:
    """Stretches of one length, each with one of the divergences, in random order."""
    levels = np.random.default_rng(seed).permutation(np.resize(DIVERGENCES, size // stretch))
    variation = Variation(
        snp_rate=1 - INDEL_SHARE, indel_rate=INDEL_SHARE, profile=tuple(levels.tolist())
    )
    repeats = bacterial_repeats(size)
    return simulate(
        Spec(
            seed=seed,
            genome_size=size,
            repeats=repeats,
            variation=variation,
            depth=depth,
            accuracy=accuracy,
        )
    )


def true_cover(sample: Sample, reads: list[int]) -> Array:
    """By haplotype and bin of the chromosome: whether these reads come from there."""
    bins = len(sample.truth[0]) // TRUTH_BIN
    cover = np.zeros((2, bins), np.bool_)
    origins = [sample.origins[read] for read in reads]
    for origin in origins + [origin.second for origin in origins if origin.second]:
        if origin.haplotype:
            scale = bins / len(sample.haplotypes[origin.haplotype - 1][0])
            own = np.arange(origin.start * scale, (origin.start + origin.length) * scale)
            cover[origin.haplotype - 1, own.astype(int) % bins] = True
    return cover


def precision_and_recall(sample: Sample, chains: Chains) -> tuple[float, float]:
    """A pair is right if its reads are of the same place and mostly of opposite haplotypes.

    It is to be found if that holds for half of the shorter unitig, and they do not overlap. The
    file does not say which part of a chimera a unitig has, so chimeras make no pair one to find.
    """
    covers = {unitig: true_cover(sample, reads) for unitig, reads in chains.reads.items()}
    sure = {
        unitig: true_cover(sample, [read for read in reads if not sample.origins[read].second])
        for unitig, reads in chains.reads.items()
    }
    right, wanted = set(), set()
    for a, b in combinations(sorted(covers), 2):
        opposite, same = ((covers[a] & c).any(axis=0).sum() for c in (covers[b][::-1], covers[b]))
        if opposite > same:
            right.add((a, b))
            shared = (sure[a] & sure[b][::-1]).any(axis=0).sum()
            if 2 * shared >= min(covers[u].any(axis=0).sum() for u in (a, b)):
                wanted.add((a, b))
    wanted -= chains.overlaps
    return (
        len(chains.pairs & right) / len(chains.pairs),
        len(chains.pairs & wanted) / max(len(wanted), 1),
    )


def paper_measures(sample: Sample, chains: Chains) -> dict[str, str]:
    """Medians. Each read counts for the unitig that has the backbone read it matches best."""
    members = [(unitig, read) for unitig, reads in chains.reads.items() for read in reads]
    backbone = sample.reads.sequences.take(np.array([read for _, read in members]))
    index = SeedIndex.of(backbone, Seeding.for_accuracy(sample.spec.accuracy), Workers())
    bases, counts = Counter[int](), defaultdict[int, Array](lambda: np.zeros(2))
    for read, _, _, member, start, end, *_ in best_mappings(index, sample.reads.sequences).tolist():
        if sample.origins[read].kind == "normal":
            bases[members[member][0]] += end - start
            counts[members[member][0]][sample.origins[read].haplotype - 1] += 1
    groups = defaultdict[tuple[str, str], Array](lambda: np.zeros(2))
    for unitig, group in chains.groups.items():
        groups[group] += counts[unitig]
    shares = {group: own[0] / own.sum() for group, own in groups.items() if own.any()}
    apart = [
        abs(s - shares[g, "2"]) for (g, h), s in shares.items() if h == "1" and (g, "2") in shares
    ]
    arms = {unitig for pair in chains.pairs for unitig in pair}
    measures = {}
    for kind, unitigs in ("arms", arms & set(bases)), ("others", set(bases) - arms):
        sizes = [true_cover(sample, chains.reads[u]).any(axis=0).sum() * TRUTH_BIN for u in unitigs]
        depths = [bases[u] / size for u, size in zip(unitigs, sizes, strict=True) if size]
        measures[f"depth, {kind}"] = f"{np.median(depths):.1f}"
        purity = np.median([counts[u].max() / counts[u].sum() for u in unitigs])
        measures[f"contig homogeneity, {kind}"] = f"{purity:.2f}"
    purity = np.median([max(share, 1 - share) for share in shares.values()])
    return measures | {
        "phase group homogeneity": f"{purity:.2f}",
        "heterogeneity between groups": f"{np.median(apart):.2f}",
    }


def measure(sample: Sample, folder: Path) -> dict[str, object]:
    began, batches = time.process_time(), sample.batches(BATCHES)
    with Assembler(folder, Settings(threads=2)) as assembler:
        for batch in batches:
            assembler.add(batch)
            if assembler.round_due and batch is not batches[-1]:
                assembler.run_round()
        summary = assembler.run_round(final=True)
    seconds, size = time.process_time() - began, len(sample.truth[0])
    phase = score_haplotypes([folder / "hap1.fasta", folder / "hap2.fasta"], sample.haplotypes)
    found: dict[str, object] = {
        "seed": sample.spec.seed,
        "contigs": summary.contigs,
        "assembly over one copy": f"{summary.assembly_length / size:.4f}",
        "genome size over one copy": f"{(summary.genome_size or 0) / size:.4f}",
        "hapmer recall": f"{phase.hapmer_recall:.4f}",
        "CPU seconds a Mb": f"{seconds / summary.bases * 1e6:.2f}",
    }
    if not (folder / "homologs.dot").exists():
        return found
    chains = Chains.read(folder / "homologs.dot", sample)
    precision, recall = precision_and_recall(sample, chains)
    found["pairs (perfect bubbles)"] = f"{len(chains.pairs)} ({len(chains.perfect)})"
    found["decided by"] = chains.decided_by
    found |= {"precision": f"{precision:.3f}", "recall": f"{recall:.3f}"}
    return found | paper_measures(sample, chains)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--size", type=int, default=2_000_000)
    parser.add_argument("--stretch", type=int, default=70_000, help="bases of one divergence")
    parser.add_argument("--depth", type=float, default=40)
    parser.add_argument("--accuracy", type=float, default=0.985)
    options, columns = parser.parse_args(), []
    for seed in options.seeds:
        sample = patchy_diploid(
            seed, options.size, options.stretch, options.depth, options.accuracy
        )
        with tempfile.TemporaryDirectory() as folder:
            columns.append(measure(sample, Path(folder)))
    print(table([[row, *(c.get(row, "none") for c in columns)] for row in max(columns, key=len)]))


if __name__ == "__main__":
    main()
