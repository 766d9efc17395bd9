"""What a round has found out about a sample, in the terms that the verdict weighs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from streamasm.audit.strays import is_monotonous
from streamasm.consensus.confidence import Consensus
from streamasm.consensus.doubts import homopolymer_excess
from streamasm.consensus.polisher import Polisher
from streamasm.layout.organisms import Organism
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.thresholds import PILE_BIN
from streamasm.reads.totals import ReadTotals
from streamasm.sequence import Integers
from streamasm.structure.assembly import Assembly
from streamasm.structure.disputes import Dispute
from streamasm.structure.ends import End
from streamasm.structure.long_arrays import LongArray
from streamasm.structure.tandem_arrays import TandemArray
from streamasm.verdict import thresholds as limit
from streamasm.verdict.company import Background


@dataclass(frozen=True, kw_only=True)
class Evidence:
    totals: ReadTotals
    genome_size: int | None
    depth: float | None
    qv: float | None  # in a diploid, the worse haplotype's
    lengths: Integers  # of the contigs, longest first
    circular: int
    ends: list[End]
    emerging: bool
    mapped_share: float = 1.0  # by bases, of the reads that touch a contig
    read_accuracy: float | None = None
    disputes: Sequence[Dispute] = ()
    arrays: Sequence[TandemArray] = ()  # that open ends lie in, longest first
    unvouched: Sequence[tuple[str, LongArray]] = ()  # inside contigs; sought once no end is open
    ploidy: int = 1
    block_n50: int = 0
    haplotype_share: float = 1.0  # the length of the shorter one, over that of the contigs
    organisms: Sequence[Organism] = ()  # deepest first
    background: Background | None = None
    may_hide_a_genome: bool = False  # among the reads that fit no contig
    mixed_sites: int = 0  # in repeats at contig ends; `qv` leaves them out, as depth mends none
    shared_qv: float | None = None  # by the errors alone at which deep reads leave doubt
    homopolymer_excess: float = 0.0  # their expected errors, over those that are safe
    qv_is_measured: bool = False  # against short reads
    qv_outside_repeats: float | None = None  # without the regions that those repeats lie in

    @property
    def least_depth(self) -> float:
        """The depth of the thinnest organism in a mixture."""
        return self.organisms[-1].depth if len(self.organisms) > 1 else self.depth or 0

    @property
    def needed_depth(self) -> float:
        """The depth at which a plasmid of half the chromosome's depth has shown."""
        among = self.background.genome.depth if self.background and self.background.genome else 0
        needed = limit.MIN_DEPTH + limit.BACKGROUND_DEPTH_FACTOR * among
        return min(needed, limit.MAX_DEPTH_AMONG_BACKGROUND)

    def needed_qv(self, target: float) -> float:
        """The estimate at which the true QV is safely at the target."""
        needed = target + limit.QV_MARGIN
        if self.qv is None or self.homopolymer_excess <= 1:
            return needed
        return max(needed, self.qv + 10 * float(np.log10(self.homopolymer_excess)))

    def fits(self, genome_size: int | None) -> bool:
        """Whether the contigs are what the user has said to expect."""
        return bool(genome_size and Organism(int(self.lengths.sum()), 0).fits(genome_size))

    @property
    def overall_qv(self) -> float | None:
        if self.qv is None or not self.mixed_sites:
            return self.qv
        mixed = limit.ERRORS_PER_MIXED_SITE * self.mixed_sites / self.lengths.sum()
        return float(-10 * np.log10(10 ** (-self.qv / 10) + mixed))


def estimate_qv(assemblies: Iterable[Assembly]) -> float | None:
    """The estimated QV of the worst of these assemblies."""
    rates = [assembly.errors / assembly.length for assembly in assemblies if assembly.length]
    return _as_qv(max(rates)) if rates else None


def claimable_qv(qv: float | None, length: int, target: float) -> float | None:
    """The QV that a genome of this length can be said to have.

    A small genome without a doubt shows no more than that it has under half an error.

    It can do no better than that, so it still meets any target.
    """
    most = max(10 * np.log10(2 * max(length, 1)), target + limit.QV_MARGIN)
    return qv if qv is None else float(min(qv, most))


def estimate_shared_qv(consensuses: list[Consensus], polishers: list[Polisher]) -> float | None:
    """The QV that errors which the reads share leave to the worst consensus."""
    rates = [
        each.shared_errors(polisher, limit.SHARED_ERROR_DEPTH) / each.assembly.length
        for each, polisher in zip(consensuses, polishers, strict=True)
        if each.assembly.length
    ]
    return _as_qv(max(rates)) if rates else None


def _as_qv(rate: float) -> float:
    return float(-10 * np.log10(rate + 10 ** (-limit.MAX_QV / 10)))


def worst_homopolymer_excess(consensuses: list[Consensus], target: float) -> float:
    allowed = 10 ** (-target / 10)
    each = (homopolymer_excess(c.doubts, allowed * c.assembly.length) for c in consensuses)
    return max(each, default=0.0)


def estimate_qv_outside_repeats(
    ends: list[End], consensuses: list[Consensus], polishers: list[Polisher]
) -> float | None:
    """The worst haplotype's QV, without the regions where its contigs end in a repeat."""
    repeats = [end for end in ends if end.kind == "repeat"]
    if not repeats:
        return None
    reach, rates = max(end.repeat_length for end in repeats), []
    for consensus, polisher in zip(consensuses, polishers, strict=True):
        contigs, regions = polisher.mapped.contigs, polisher.mapped.regions
        to_end = np.minimum(regions["start"], contigs.lengths[regions["contig"]] - regions["end"])
        shown = np.isin(regions["contig"], [c.number for c in consensus.assembly.contigs])
        regions = regions[shown & (contigs.circular[regions["contig"]] | (to_end >= reach))]
        if not len(regions):
            return None
        rates.append(regions["errors"].sum() / (regions["end"] - regions["start"]).sum())
    return _as_qv(max(rates))


def mixed_sites_in_repeats(ends: list[End], polisher: Polisher) -> int:
    """Sites with two alleles in the repeats that contigs end in, where other copies' reads fall."""
    regions, snps, sites = polisher.mapped.regions, polisher.snps, set[tuple[int, int]]()
    for end in (end for end in ends if end.kind == "repeat"):
        contig, length = end.contig.number, len(end.contig.bases)
        for region in np.flatnonzero(regions["contig"] == contig).tolist():
            at = snps[region].columns["start"] + regions["start"][region]
            inside = (at if end.flipped else length - at) <= end.repeat_length
            sites.update((contig, position) for position in at[inside].tolist())
    return len(sites)


def estimate_accuracy(assembly: Assembly, polisher: Polisher, backbone: Backbone) -> float | None:
    """The reads': from overlaps, until contigs are accurate enough to count errors against."""
    overlaps, error_rate = backbone.census.accuracy(), polisher.model.error_rate
    if error_rate is None or (overlaps and assembly.depth < limit.ASSEMBLED_DEPTH):
        return overlaps
    return 1 - error_rate


def estimate_size_and_depth(
    assembly: Assembly, recaptured: int | None, bases: int, hint: int | None
) -> tuple[int | None, float | None]:
    """The genome's size, and the reads' depth on it.

    From the contigs once they hold the genome; before that from how often reads meet.
    """
    mapped = assembly.read_bases
    mostly_mapped = mapped > bases / 2 or recaptured is None or recaptured < 2 * assembly.length
    if assembly.depth >= limit.ASSEMBLED_DEPTH and mostly_mapped:
        # Reads cover all but e^-depth of a genome, and a contig needs about three of them.
        depth = assembly.depth
        thin = np.exp(-depth) * (1 + depth + depth**2 / 2)
        return int(assembly.length / (1 - thin)), depth
    size = max(recaptured, assembly.length) if recaptured else hint
    return (size, bases / size) if size else (None, None)


def replicon_is_emerging(assembly: Assembly, polisher: Polisher, backbone: Backbone) -> bool:
    """Whether reads that fit no contig overlap one another too well to be strays."""
    rows = polisher.mapped.mappings
    rows = rows[np.isin(rows["contig"], assembly.numbers)]
    members = backbone.members
    spans = rows["read_end"] - rows["read_start"]
    mapped = np.bincount(rows["read"], spans, members["read"].max(initial=0) + 1)[members["read"]]
    needed = max(
        limit.EMERGING_READS, limit.EMERGING_SHARE * min(assembly.depth, polisher.mapped.depth_cap)
    )
    is_read = np.isin(members["read"], polisher.mapped.reads)  # and not a bridge across a repeat
    for number in np.flatnonzero(backbone.alive & is_read & (2 * mapped < members["length"])):
        member = members[number]
        pile = backbone.piles[member["pile"] :][: member["length"] // PILE_BIN]
        supported = np.repeat(pile >= needed, PILE_BIN)
        if supported.sum() - mapped[number] >= limit.EMERGING_LENGTH:
            read = backbone.sequences(np.array([number]))[0]
            if not is_monotonous(read[: len(supported)][supported] & 3):
                return True
    return False
