"""What to simulate. Every default is small enough for a test."""

from dataclasses import dataclass, field

from streamasm.errors import StreamasmError


class SimulationError(StreamasmError):
    """What was asked for cannot be simulated or replayed."""


def require(condition: bool, message: str) -> None:
    if not condition:
        raise SimulationError(message)


@dataclass(frozen=True)
class Repeat:
    """Copies of one stretch of the chromosomes: scattered on both strands, or back to back."""

    length: int
    copies: int
    divergence: float = 0.0  # share of bases in which two copies differ
    tandem: bool = False


INSERTION_SEQUENCE = Repeat(1_300, 6)
RRNA_OPERON = Repeat(5_000, 3, divergence=0.002)
TANDEM_ARRAY = Repeat(180, 8, divergence=0.02, tandem=True)


@dataclass(frozen=True)
class Family:
    """A transposon, with subfamilies of many ages. Ages are the divergence of two copies."""

    length: int
    share: float  # of the genome
    youngest: float
    oldest: float
    truncated: float = 0.0  # the share of copies that lack some of their start

    def __post_init__(self) -> None:
        require(self.length > 0 and 0 <= self.share <= 1, "a family needs a length and a share")
        require(0 < self.youngest <= self.oldest <= 1, "a family's ages must rise from above 0")


SHORT_TRANSPOSON = Family(300, 0.12, youngest=0.02, oldest=0.25)
LONG_TRANSPOSON = Family(6_000, 0.25, youngest=0.01, oldest=0.3, truncated=0.8)


@dataclass(frozen=True)
class Plasmid:
    length: int
    copies: float = 1.0  # depth relative to the chromosomes
    circular: bool = True
    shared: int = 0  # bases copied from an earlier replicon
    shared_with: str = "chromosome1"  # or "plasmid1", and so on
    divergence: float = 0.0  # share of the copied bases that are changed

    def __post_init__(self) -> None:
        require(self.length > 0 and self.copies > 0, "a plasmid needs a length and a copy number")
        require(0 <= self.shared <= self.length, "a plasmid cannot share more than its length")


@dataclass(frozen=True, kw_only=True)
class Variation:
    """How the second haplotype, or strain, differs from the first."""

    snp_rate: float = 0.005
    indel_rate: float = 0.0005
    # Structural variants: how many of each in the whole genome, and their mean length.
    deletions: int = 0
    inversions: int = 0
    duplications: int = 0  # tandem copy-number variants
    translocations: int = 0
    structural_length: int = 2_000
    # Both rates are multiplied by these, over equal parts of each replicon; 0 is homozygous.
    profile: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        require(
            bool(self.profile)
            and min(self.snp_rate, self.indel_rate, *self.profile) >= 0
            and (self.snp_rate + self.indel_rate) * max(self.profile) <= 0.25,
            "haplotypes can differ in 0 to 25% of their bases",
        )


@dataclass(frozen=True, kw_only=True)
class Artefacts:
    """The share of reads with each defect."""

    adapters: float = 0.9
    chimeras: float = 0.01
    foldbacks: float = 0.003
    dimers: float = 0.02  # of the reads that cover a whole circle
    junk: float = 0.005
    foreign: float = 0.005
    junk_tails: float = 0.0  # kilobases of simple repeats after a molecule, from a blocked pore


NO_ARTEFACTS = Artefacts(adapters=0, chimeras=0, foldbacks=0, dimers=0, junk=0, foreign=0)


@dataclass(frozen=True)
class Modification:
    """A modified base that the basecaller misreads, on the strand that has the motif."""

    motif: str  # A, C, G, T, W or N
    place: int  # of the misread base, from 0
    share: float = 0.6  # of the reads, on average: the bases around a copy make it more or fewer

    def __post_init__(self) -> None:
        require(set(self.motif) <= set("ACGTWN"), "a motif has the letters A, C, G, T, W and N")
        require(0 <= self.place < len(self.motif), "a modified base must lie in its motif")


@dataclass(frozen=True, kw_only=True)
class Spec:
    """One sample. The same spec always gives the same genome and reads."""

    seed: int = 1

    genome_size: int = 100_000  # all chromosomes together; 0 for plasmids alone
    chromosomes: int = 1
    circular: bool = True
    terminal_repeat: int = 0  # bases that each chromosome has at both its ends
    gc: float = 0.5
    repeats: tuple[Repeat, ...] = ()
    families: tuple[Family, ...] = ()
    simple_repeats: float = 0.0  # the share of the chromosomes in homopolymers and microsatellites
    plasmids: tuple[Plasmid, ...] = ()

    variation: Variation | None = None  # None is haploid
    first_share: float = 0.5  # of the depth, from haplotype or strain 1
    trio: bool = False  # haplotype 1 comes from a mother and 2 from a father, both sequenced
    crossovers: int = 1  # per parent and chromosome

    depth: float = 30.0  # of both haplotypes together
    read_length: int = 8_000  # the mean
    length_spread: float = 0.8  # standard deviation over mean
    accuracy: float = 0.98  # of the median read; 1 gives reads without errors
    slippage: float = 0.0  # how fast homopolymers lose more as they grow; R9 is like 0.06
    modifications: tuple[Modification, ...] = ()
    artefacts: Artefacts = field(default_factory=Artefacts)
    barcode: int | None = None
    short_read_depth: float = 0.0
    insert_length: int = 450  # the mean, of short-read pairs

    hours: float = 6.0
    half_life_hours: float = 18.0  # of the flow cell's yield

    def __post_init__(self) -> None:
        require(self.seed >= 0, "the seed cannot be negative")
        require(self.chromosomes > 0, "there must be at least one chromosome")
        require(
            self.genome_size >= 100 * self.chromosomes
            or (self.genome_size == 0 and bool(self.plasmids)),
            "a chromosome needs at least 100 bases",
        )
        require(0.7 <= self.accuracy <= 1, "accuracy must be between 0.7 and 1, such as 0.98")
        require(self.depth > 0 <= self.short_read_depth, "depth must be above 0")
        require(self.read_length >= 100, "the mean read length must be at least 100")
        require(0 < self.first_share < 1, "the first strain's share must be between 0 and 1")
        require(self.hours > 0 < self.half_life_hours, "the run must last more than 0 hours")
        require(not self.trio or self.variation is not None, "a trio needs variation")

    @property
    def shares(self) -> list[float]:
        """Each haplotype's share of the depth."""
        return [self.first_share, 1 - self.first_share] if self.variation else [1.0]
