"""What a round reports about a sample. None means that a figure is not known yet."""

import json
from dataclasses import asdict, dataclass, field
from typing import Literal

State = Literal["collecting", "enough", "plateau"]
Outcome = Literal["met", "waiting", "stuck"]  # stuck: more of this library will not meet it
# A closed circle, a linear molecule with both its ends, or a piece of something longer.
ContigKind = Literal["circle", "linear", "open"]


@dataclass(frozen=True)
class Check:
    """One condition for stopping, and how it stands."""

    name: str
    outcome: Outcome
    sentence: str


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """How much more sequencing the sample needs: a best guess and a range."""

    bases: int
    bases_low: int
    bases_high: int
    # None when reads carry no start times, or when the decaying yield will never get there.
    seconds: float | None = None
    seconds_low: float | None = None
    seconds_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """May the run stop? `reason` is one plain sentence; `details` are the checks behind it."""

    state: State
    reason: str
    details: tuple[str, ...] = ()
    forecast: Forecast | None = None
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ContigSummary:
    name: str
    length: int
    depth: float
    circular: bool
    copy_number: float
    kind: ContigKind | None = None  # None in a round that an earlier release made


@dataclass(frozen=True, kw_only=True)
class PhasingSummary:
    heterozygosity: float
    sites: int
    share_phased: float
    haplotype_depths: tuple[float, float]
    block_n50: int


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A sample as of its last round, with read totals as of its last batch."""

    verdict: Verdict
    round: int = 0
    reads: int = 0
    bases: int = 0
    read_n50: int = 0
    read_accuracy: float | None = None  # 0 to 1, measured from overlaps
    run_seconds: float | None = None  # from the first read's start time to the last one's
    depth: float | None = None
    genome_size: int | None = None
    assembly_length: int = 0
    contigs: int = 0
    n50: int = 0
    estimated_qv: float | None = None
    ploidy: int = 1
    contig_list: tuple[ContigSummary, ...] = ()  # longest first
    phasing: PhasingSummary | None = None
    warnings: tuple[str, ...] = ()  # plain sentences, such as that the parents do not fit
    stage_seconds: dict[str, float] = field(default_factory=dict)  # wall time so far, by stage
    modified_motifs: tuple[str, ...] = ()  # that one strand misreads, in IUPAC letters
    short_read_corrections: int | None = None  # if given, the QV is measured against short reads


def summary_to_json(summary: Summary) -> str:
    return json.dumps(asdict(summary))


def summary_from_json(text: str) -> Summary:
    fields = json.loads(text)
    verdict, phasing = fields["verdict"], fields["phasing"]
    verdict["details"] = tuple(verdict["details"])
    verdict["checks"] = tuple(Check(**check) for check in verdict.get("checks", ()))
    verdict["forecast"] = verdict["forecast"] and Forecast(**verdict["forecast"])
    if phasing:
        phasing["haplotype_depths"] = tuple(phasing["haplotype_depths"])
        fields["phasing"] = PhasingSummary(**phasing)
    fields["warnings"] = tuple(fields["warnings"])
    fields["modified_motifs"] = tuple(fields.get("modified_motifs", ()))
    fields["contig_list"] = tuple(ContigSummary(**contig) for contig in fields["contig_list"])
    return Summary(**fields | {"verdict": Verdict(**verdict)})
