"""The JSON messages that go over MQTT and into status.json and history.jsonl.

Within a version fields are only ever added, so readers ignore those they do not know.
Every string may hold anything a user can put in a file name: show it as text, never as markup.
"""

import dataclasses
import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

if TYPE_CHECKING:
    from streamasm.summary import Summary

# Retained messages stay small enough for any broker, however long or fragmented the run is.
MAX_CONTIGS = 200
MAX_HISTORY_POINTS = 120
MAX_PROBLEMS = 20

# Far above any real figure, and low enough that arithmetic on a hostile one cannot overflow.
Count = Annotated[int, Field(ge=0, le=10**18)]
Amount = Annotated[float, Field(ge=0, le=1e18)]
Timestamp = Annotated[float, Field(ge=0, le=1e11, description="Seconds since 1970, UTC")]

State = Literal["collecting", "enough", "plateau"]
Outcome = Literal["met", "waiting", "stuck"]
Role = Literal["sample", "control", "stray"]
Likeness = Literal["identical", "partial", "different", "unrelated"]
DaemonState = Literal["online", "finished", "stopped", "gone"]
Activity = Literal["starting", "compiling", "waiting", "reading", "assembling", "paused", "idle"]
EventKind = Literal[
    "started", "verdict", "flow_cell_verdict", "run_verdict", "problem", "action", "finished"
]


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Forecast(Model):
    """How much more sequencing is needed: a best guess and a range."""

    bases: Count
    bases_low: Count
    bases_high: Count
    seconds: Amount | None = None
    seconds_low: Amount | None = None
    seconds_high: Amount | None = None


class Check(Model):
    """One condition for stopping. `stuck` means that more of this library will not meet it."""

    name: str
    outcome: Outcome
    sentence: str


class Verdict(Model):
    """May sequencing stop? `reason` is one plain sentence; `details` are the checks behind it."""

    state: State
    reason: str
    details: tuple[str, ...] = ()
    forecast: Forecast | None = None
    checks: tuple[Check, ...] = Field(default=(), description="A sample's, with how each stands")


class Contig(Model):
    name: str
    length: Count
    depth: Amount
    circular: bool
    copy_number: Amount = 1.0
    kind: Literal["circle", "linear", "open"] | None = Field(
        default=None, description="A closed circle, a whole linear molecule, or an open piece"
    )


class Phasing(Model):
    heterozygosity: Amount
    sites: Count
    share_phased: Amount
    haplotype_depths: tuple[Amount, Amount]
    block_n50: Count


class Comparison(Model):
    """A round's contigs against the reference that the user gave."""

    reference: str
    round: Count
    likeness: Likeness = Field(description="partial: no difference as far as the contigs reach")
    sentence: str
    differences: Count | None = None
    doubtful: Count | None = Field(
        default=None, description="Of the differences, those where the assembly may be wrong"
    )
    missing_bases: Count = Field(default=0, description="Of the reference, in no contig")
    extra_bases: Count = Field(default=0, description="Of the contigs, with no place in it")
    better_reference: str | None = Field(
        default=None, description="Another sample's, which the contigs fit clearly better"
    )


class Provenance(Model):
    """What made a result."""

    release: str = Field(description="streamasm's version")
    command: str = Field(default="", description="That of the latest start")
    basecall_models: tuple[str, ...] = Field(default=(), description="As the reads name them")


class Envelope(Model):
    """What every message carries."""

    version: Literal[1] = 1
    run: str = Field(description="Names the daemon's output folder; also a level of the topic")
    time: Timestamp = Field(default_factory=time.time)


class SampleStatus(Envelope):
    """A sample as of its last round, with read totals as of its last batch."""

    type: Literal["status"] = "status"
    sample: str
    barcode: str | None = None
    library: str = Field(default="", description="Its MinKNOW sample folder, below the run folder")
    role: Role = Field(
        default="sample", description="Controls and strays do not hold up the run's verdict"
    )
    error: str | None = Field(
        default=None, description="Why this sample is no longer being assembled"
    )
    verdict: Verdict
    target_qv: Amount = 50.0
    target_depth: Amount | None = None
    round: Count = 0
    reads: Count = 0
    bases: Count = 0
    read_n50: Count = 0
    read_accuracy: Amount | None = Field(default=None, description="0 to 1, measured from overlaps")
    run_seconds: Amount | None = Field(
        default=None, description="From the first read's start to the last"
    )
    depth: Amount | None = None
    genome_size: Count | None = None
    assembly_length: Count = 0
    contigs: Count = 0
    n50: Count = 0
    estimated_qv: Amount | None = None
    ploidy: Count = 1
    contig_list: tuple[Contig, ...] = Field(default=(), description=f"The {MAX_CONTIGS} longest")
    phasing: Phasing | None = None
    warnings: tuple[str, ...] = Field(
        default=(), description="Doubts about the result, such as parents that do not fit"
    )
    stage_seconds: dict[str, float] = Field(default_factory=dict)
    circles: Count | None = Field(default=None, description="Contigs that are closed circles")
    modified_motifs: tuple[str, ...] = Field(
        default=(), description="Motifs that one strand misreads, as at a modified base"
    )
    short_read_corrections: Count | None = Field(
        default=None, description="Null unless short reads have polished it and measured its QV"
    )
    comparison: Comparison | None = None
    provenance: Provenance | None = None

    @classmethod
    def from_summary(cls, summary: "Summary", **identity: Any) -> "SampleStatus":
        """The status of a Summary. `identity` gives the fields that the engine does not know."""
        shortened = dataclasses.replace(summary, contig_list=summary.contig_list[:MAX_CONTIGS])
        return cls.model_validate(_plain(dataclasses.asdict(shortened)) | identity)


class HistoryPoint(Model):
    """The figures of one round that curves are drawn from."""

    time: Timestamp = 0.0
    round: Count = 0
    state: State = "collecting"
    reads: Count = 0
    bases: Count = 0
    run_seconds: Amount | None = None
    depth: Amount | None = None
    genome_size: Count | None = None
    assembly_length: Count = 0
    contigs: Count = 0
    n50: Count = 0
    estimated_qv: Amount | None = None

    @classmethod
    def of(cls, status: SampleStatus) -> "HistoryPoint":
        shared = {name: getattr(status, name) for name in cls.model_fields if name != "state"}
        return cls(state=status.verdict.state, **shared)


class SampleHistory(Envelope):
    """A sample's rounds, oldest first. Long histories are thinned."""

    type: Literal["history"] = "history"
    sample: str
    points: tuple[HistoryPoint, ...] = ()


class Problem(Model):
    """Something that went wrong without ending the run, such as a corrupt batch."""

    time: Timestamp = Field(default_factory=time.time)
    message: str
    sample: str | None = None
    file: str | None = None


class FlowCell(Model):
    """One flow cell, with the verdict over the samples that it feeds."""

    name: str
    position: str = ""
    library: str = ""
    ended: bool = Field(default=False, description="Has its run written a final summary?")
    verdict: Verdict


class Progress(Model):
    """How far `assemble` is with its present step."""

    step: Literal["reading", "finishing"]
    share: Amount
    seconds_left: Amount | None = None
    sentence: str


class RunStatus(Envelope):
    """The daemon, and the verdict over all samples."""

    type: Literal["run"] = "run"
    daemon: DaemonState = Field(
        description="finished: read everything or had enough; stopped: told to end early; "
        "gone: lost without a goodbye (the last will, whose other fields are stale)"
    )
    verdict: Verdict
    activity: Activity = "idle"
    activity_detail: str = Field(default="", description="The activity as a sentence for the user")
    run_dir: str = ""
    out_dir: str = ""
    samples: tuple[str, ...] = ()
    reads: Count = 0
    bases: Count = 0
    files_read: Count = 0
    files_waiting: Count = 0
    behind_seconds: Amount = Field(
        default=0.0, description="How far reading lags the sequencer; 0 while it keeps up"
    )
    flow_cells: tuple[FlowCell, ...] = ()
    problems: tuple[Problem, ...] = Field(default=(), description=f"The latest {MAX_PROBLEMS}")
    without_reads: tuple[str, ...] = Field(
        default=(), description="Samples that a sheet lists, but that have no reads"
    )
    progress: Progress | None = None


class Event(Envelope):
    """Something that just happened. Not retained."""

    type: Literal["event"] = "event"
    kind: EventKind
    message: str
    sample: str | None = None
    flow_cell: str | None = None
    state: State | None = Field(default=None, description="The verdict, where the kind has one")


Message = SampleStatus | SampleHistory | RunStatus | Event

_ANY_MESSAGE: TypeAdapter[Message] = TypeAdapter(
    Annotated[Message, Field(discriminator="type")], config=ConfigDict(defer_build=True)
)


def parse(payload: bytes | str) -> Message | None:
    """The message in `payload`, or None if it is malformed or of another version."""
    try:
        return _ANY_MESSAGE.validate_json(payload)
    except ValueError:
        return None


def json_schema() -> dict[str, Any]:
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "streamasm v1"}
    return header | _ANY_MESSAGE.json_schema()


def thinned(points: Sequence[HistoryPoint]) -> tuple[HistoryPoint, ...]:
    """At most MAX_HISTORY_POINTS of the points, evenly spread, with the first and the last."""
    if len(points) <= MAX_HISTORY_POINTS:
        return tuple(points)
    step = (len(points) - 1) / (MAX_HISTORY_POINTS - 1)
    return tuple(points[round(place * step)] for place in range(MAX_HISTORY_POINTS))


def _plain(value: Any) -> Any:
    """The value as JSON can hold it: numpy scalars as Python's, infinity and NaN as None."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
