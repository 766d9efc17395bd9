"""Each person's evidence, in the form that the pedigree's programme takes."""

from dataclasses import dataclass

import numpy as np

from streamasm.consensus.polisher import Polisher
from streamasm.consensus.snps import Snps
from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.phasing.conflicts import ConflictGraph
from streamasm.phasing.fragments import SnpMatrix, allele_windows, certainty
from streamasm.phasing.refine import Phase, refine
from streamasm.phasing.removal import colour_fragments
from streamasm.phasing.thresholds import MIN_READ_ODDS
from streamasm.phasing.trio import thresholds as limit
from streamasm.sequence import Array, Bases, Integers, Mask, Sequences


@dataclass(frozen=True)
class Person:
    """One person's evidence by column. Costs are the second allele's, against 0 for the first."""

    phase: Phase  # from the person's own reads alone
    fragments: Integers  # by column and slot: the number of the fragment in the slot, or -1
    weights: Array  # by column, slot and haplotype
    copies: Array  # by column: the cost of 0, 1 or 2 copies to the evidence that is in no slot
    lacks: Mask  # by column and allele: the person's short reads have only the other one

    @property
    def is_homozygous(self) -> Mask:
        by_haplotype = self.weights[:, 0]
        one_copy = self.copies[:, 1] + by_haplotype.min(axis=1)
        same = np.minimum(self.copies[:, 0], self.copies[:, 2] + by_haplotype.sum(axis=1))
        return one_copy - same >= limit.INFORMATIVE_ODDS


def person_of(polisher: Polisher, person: int, kmers: KmerCounts) -> Person:
    phase = _phase_alone(polisher, polisher.mapped.store.people == person)
    matrix, columns = phase.matrix, len(phase.signs)
    fragments = np.full((columns, limit.COVERAGE_CAP), -1)
    fragments[:, 0] = np.maximum.accumulate(phase.blocks)
    # An entry belongs to its block's fragment if its read has a haplotag within that block.
    block = fragments[matrix.site, 0]
    part = np.cumsum((np.diff(matrix.fragment, prepend=-1) | np.diff(block, prepend=-2)) != 0) - 1
    odds = np.bincount(part, matrix.odds * phase.signs[matrix.site])[part]
    slot = np.where(abs(odds) >= MIN_READ_ODDS, 0, -1)
    haplotag = (odds < 0).astype(np.int64)
    for fragment, entries in enumerate(_reads_between_blocks(phase)):
        fragments[matrix.site[entries.start] : matrix.site[entries.stop - 1] + 1, 1] = fragment
        slot[entries], haplotag[entries] = 1, 0

    weights = np.zeros((columns, limit.COVERAGE_CAP, 2))
    slotted = slot >= 0
    np.add.at(
        weights, (matrix.site[slotted], slot[slotted], haplotag[slotted]), matrix.odds[slotted]
    )
    alleles = certainty(matrix.odds) * ~slotted
    copies = np.stack([-matrix.by_site(np.log1p(alleles * share)) for share in (1, 0, -1)], axis=1)
    lacks, has = _short_read_alleles(polisher, matrix, kmers)
    carries = np.array([[True, True, False], [False, True, True]])  # by allele and copies
    short = lacks @ (limit.ABSENT_COST * carries) + has @ (limit.PRESENT_COST * ~carries)
    return Person(phase, fragments, weights, copies + short, lacks)


def _phase_alone(polisher: Polisher, own: Mask) -> Phase:
    regions = [Snps(s.columns, s.observations[own[s.observations["read"]]]) for s in polisher.snps]
    conflicts = ConflictGraph()
    conflicts.update([_heterozygous(snps) for snps in regions], polisher.mapped.workers)
    matrix = SnpMatrix.of(polisher, regions)
    return refine(matrix, colour_fragments(matrix, conflicts.edges()))


def _heterozygous(snps: Snps) -> Snps:
    """Leave out the sites at which only others vary: both haplotypes would agree there."""
    seen = snps.observations
    alleles = certainty(seen["odds"] / 10)
    alone = [np.bincount(seen["site"], np.log1p(sign * alleles)) for sign in (1, -1)]
    return Snps(snps.columns, seen[np.maximum(*alone)[seen["site"]] <= -limit.HETEROZYGOUS_ODDS])


def _reads_between_blocks(phase: Phase) -> list[slice]:
    """The entries of the reads that best link two blocks, such that no two share a site."""
    matrix = phase.matrix
    used = np.flatnonzero(phase.signs[matrix.site])
    fragment, block = matrix.fragment[used], phase.blocks[matrix.site[used]]
    crossing = np.flatnonzero((np.diff(fragment) == 0) & (np.diff(block) != 0))
    strength = np.minimum(abs(matrix.odds[used[crossing]]), abs(matrix.odds[used[crossing + 1]]))
    taken, chosen = np.zeros(len(phase.signs), np.bool_), []
    for number in fragment[crossing[np.argsort(-strength, kind="stable")]].tolist():
        first, last = np.searchsorted(matrix.fragment, [number, number + 1]).tolist()
        sites = slice(matrix.site[first], matrix.site[last - 1] + 1)
        if not taken[sites].any():
            taken[sites] = True
            chosen.append(slice(first, last))
    return chosen


def _short_read_alleles(
    polisher: Polisher, matrix: SnpMatrix, kmers: KmerCounts
) -> tuple[Mask, Mask]:
    """By column and allele: whether the person's k-mers lack it, and whether they have it."""
    counts = np.full((len(matrix.sites), 2), -1)
    if len(counts) and len(kmers.table()[0]):
        windows = allele_windows(polisher, matrix, kmers.seeding.k)
        counts = np.stack([_highest_counts(allele, kmers) for allele in windows], axis=1)
        columns = np.concatenate([snps.columns for snps in polisher.snps])
        counts[columns["end"] == columns["start"]] = -1  # a structural bubble
    return (counts == 0) & (counts[:, ::-1] != 0), counts >= limit.PRESENT_COUNT


def _highest_counts(windows: Bases, kmers: KmerCounts) -> Integers:
    """The highest count among each window's k-mers, or -1 if none of them is sampled."""
    offsets = np.arange(len(windows) + 1) * windows.shape[1]
    seeds = kmers.seeds(Sequences(windows.ravel(), offsets))
    highest = np.full(len(windows), -1)
    np.maximum.at(highest, seeds[:, 1], kmers.of(seeds[:, 0]))
    return highest
