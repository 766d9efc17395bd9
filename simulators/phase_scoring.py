"""How well two haplotypes were separated, judged by hapmers: k-mers that only one of them has."""

import csv
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulators.genomes import Genome, Replicon
from simulators.scoring import as_genome, phred
from streamasm.sequence import Integers, Mask, reverse_complement

K = 21
# A true variant gives about K hapmers in a row; an error that mimics one gives few.
MIN_HAPMERS_A_SITE = 8


@dataclass(frozen=True)
class PhaseScore:
    hapmer_recall: float
    switch_error: float  # share of neighbouring sites in a contig that differ in haplotype
    hamming_error: float  # share of sites that disagree with most of their contig
    parent_error: float  # share of sites in the other haplotype's file; matters in a trio
    kmer_qv: float


@dataclass(frozen=True)
class PartitionScore:
    phase_sets: int
    reads_assigned: float
    partition_accuracy: float  # each phase set may number its haplotypes either way


def score_haplotypes(
    assemblies: Sequence[Path | Genome], truths: Sequence[Path | Genome]
) -> PhaseScore:
    first, second = (np.unique(_joined([_kmers(r) for r in as_genome(t)])) for t in truths)
    found = []
    switches = neighbours = minority = misfiled = total = false_kmers = 0
    for number, assembly in enumerate(assemblies):
        for contig in as_genome(assembly):
            kmers = _kmers(contig)
            found.append(kmers)
            in_first, in_second = _among(kmers, first), _among(kmers, second)
            false_kmers += int(np.sum(~in_first & ~in_second))
            sites = _sites(in_first, in_second)
            total += len(sites)
            neighbours += max(len(sites) - 1, 0)
            switches += int(np.count_nonzero(np.diff(sites)))
            minority += int(min(sites.sum(), len(sites) - sites.sum()))
            misfiled += int(np.sum(sites != number))
    assembled = np.sort(_joined(found))
    hapmers = np.setxor1d(first, second, assume_unique=True)
    return PhaseScore(
        hapmer_recall=float(_among(hapmers, assembled).mean()) if len(hapmers) else 1.0,
        switch_error=switches / max(neighbours, 1),
        hamming_error=minority / max(total, 1),
        parent_error=misfiled / max(total, 1),
        kmer_qv=phred(false_kmers / K, len(assembled)),
    )


def score_partition(haplotypes_tsv: Path, origins: Path | Mapping[str, int]) -> PartitionScore:
    """Score haplotypes.tsv against origins.tsv's normal reads, or each read's true haplotype."""
    if isinstance(origins, Path):
        origins = {r["read"]: int(r["haplotype"]) for r in _rows(origins) if r["kind"] == "normal"}
    votes: defaultdict[str, Counter[bool]] = defaultdict(Counter)
    for row in _rows(haplotypes_tsv):
        if row["read"] in origins and row["haplotype"] != "none":
            votes[row["phase_set"]][int(row["haplotype"]) == origins[row["read"]]] += 1
    right = sum(max(vote[True], vote[False]) for vote in votes.values())
    assigned = sum(vote[True] + vote[False] for vote in votes.values())
    return PartitionScore(len(votes), assigned / max(len(origins), 1), right / max(assigned, 1))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def _joined(arrays: list[Integers]) -> Integers:
    return np.concatenate([np.zeros(0, np.int64), *arrays])


def _kmers(replicon: Replicon) -> Integers:
    """The lesser of each k-mer and its reverse complement, in order, across a circle's join too."""
    if len(replicon) < K:
        return np.zeros(0, np.int64)
    bases = replicon.stretch(0, len(replicon) + (K - 1 if replicon.circular else 0))
    places = 4 ** np.arange(K, dtype=np.int64)
    forward = np.convolve(bases, places, "valid")
    return np.minimum(forward, np.convolve(reverse_complement(bases), places, "valid")[::-1])


def _among(kmers: Integers, ordered: Integers) -> Mask:
    return np.searchsorted(ordered, kmers, "right") > np.searchsorted(ordered, kmers, "left")


def _sites(in_first: Mask, in_second: Mask) -> Integers:
    """The haplotype, 0 or 1, of each run of hapmers along a contig."""
    side = in_second.astype(np.int8) - in_first
    bounds = np.flatnonzero(np.diff(side, prepend=2, append=2))
    runs = side[bounds[:-1]][np.diff(bounds) >= MIN_HAPMERS_A_SITE]
    return (runs[runs != 0] > 0).astype(np.int64)
