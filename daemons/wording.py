"""Figures and verdicts in words, the same on the dashboard, in the log and in the report."""

import re
from collections.abc import Iterable, Sequence

from protocols.messages import (
    Comparison,
    Contig,
    FlowCell,
    Forecast,
    HistoryPoint,
    Phasing,
    SampleStatus,
)
from protocols.minknow_layout import RunKey, library_path
from streamasm.summary import ContigSummary

UNKNOWN = "-"
# Longer than any sentence of ours; keeps a giant string from slowing every redraw.
MAX_TEXT = 1000
NAMES_SHOWN = 4
# Yield decays over a run, so the rate is taken over this last share of it.
RECENT_SHARE = 0.25

STANDINGS = ("enough", "plateau", "collecting", "failed", "control", "stray")

Figures = list[tuple[str, str]]


def printable(text: str) -> str:
    """`text` on one line, without anything that a terminal or a browser would act on."""
    text = text[:MAX_TEXT]
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def natural_order(name: str) -> list[str]:
    """A sort key that puts sample2 before sample10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def bases(count: float | None) -> str:
    """A length to three significant digits: 950 bp, 48.5 kb, 4.64 Mb."""
    if count is None:
        return UNKNOWN
    rounded = float(f"{count:.3g}")
    for unit, size in (("Tb", 1e12), ("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if rounded >= size:
            return f"{rounded / size:g} {unit}"
    return f"{rounded:.0f} bp"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return UNKNOWN
    if round(seconds) < 60:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes and hours < 10 else f"{seconds / 3600:.0f} h"


def depth(fold: float | None) -> str:
    if fold is None:
        return UNKNOWN
    return f"{fold:.1f}x" if round(fold, 1) < 10 else f"{fold:.0f}x"


def quality(qv: float | None, target: float = 0) -> str:
    """A QV as `Q42`, rounded as in the verdict but never up to a target that is not met."""
    if qv is None:
        return UNKNOWN
    return f"Q{int(qv) if qv < target <= round(qv) else round(qv)}"


def percent(share: float | None, decimals: int = 1) -> str:
    return UNKNOWN if share is None else f"{share:.{decimals}%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str]) -> str:
    rest = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + rest


def run_name(run: RunKey, library: str) -> str:
    """A run's name, from its library, position and flow cell, as far as they are known."""
    sample_id = library_path(library).rpartition("/")[2]
    where = " ".join(filter(None, (run.position, run.flow_cell)))
    if sample_id in ("", run.flow_cell):
        return printable(where or run.folder.name)
    return printable(f"{sample_id} on {where}" if where else sample_id)


def forecast(needed: Forecast) -> str:
    sentence = f"About {bases(needed.bases)} more"
    sentence += f" ({bases(needed.bases_low)} to {bases(needed.bases_high)})"
    if needed.seconds is None:
        return f"{sentence}."
    sentence += f", in {duration(needed.seconds)}"
    if needed.seconds_low is None:
        return f"{sentence}."
    if needed.seconds_high is None:
        return f"{sentence} (at least {duration(needed.seconds_low)})."
    return f"{sentence} ({duration(needed.seconds_low)} to {duration(needed.seconds_high)})."


def standing(status: SampleStatus) -> str:
    """One of STANDINGS: the verdict, unless the sample failed or does not count."""
    if status.error:
        return "failed"
    return status.verdict.state if status.role == "sample" else status.role


def shape(contig: Contig | ContigSummary) -> str:
    """A contig's shape in words. Older folders do not tell a whole line from an open piece."""
    if contig.circular:
        return "circle"
    return {"linear": "whole linear", "open": "open piece"}.get(contig.kind or "", "not circular")


def likeness(comparison: Comparison) -> str:
    """The outcome of a comparison in a word or two."""
    if comparison.likeness == "unrelated":
        return "something else"
    if comparison.better_reference:
        return "swapped?"
    if comparison.likeness == "different":
        return counted(comparison.differences or 0, "difference")
    return "identical" if comparison.likeness == "identical" else "partly matched"


def reason(status: SampleStatus) -> str:
    return printable(status.error or status.verdict.reason)


def further_checks(status: SampleStatus) -> list[str]:
    """The checks behind the verdict, without those that its reason already gives."""
    return [detail for detail in status.verdict.details if detail not in reason(status)]


def check_outcomes(status: SampleStatus) -> list[tuple[str, str]]:
    """The names of the checks that are stuck, waiting and met, as far as there are any."""
    names = {
        outcome: ", ".join(c.name for c in status.verdict.checks if c.outcome == outcome)
        for outcome in ("stuck", "waiting", "met")
    }
    return [(outcome, printable(listed)) for outcome, listed in names.items() if listed]


def flow_cell_name(cell: FlowCell) -> str:
    """A flow cell's name, led by its position, which is how the operator finds it."""
    library = cell.library.rpartition("/")[2]
    name = " ".join(filter(None, (cell.position, cell.name)))
    return f"{name} ({library})" if library not in ("", cell.name) else name


def flow_cell_line(cell: FlowCell) -> str:
    name = flow_cell_name(cell) + (", ended" if cell.ended else "")
    return printable(f"Flow cell {name}: {cell.verdict.state.upper()}. {cell.verdict.reason}")


def tally(statuses: Iterable[SampleStatus]) -> dict[str, int]:
    """How many samples have each standing, leaving out those that none has."""
    standings = [standing(status) for status in statuses]
    return {name: standings.count(name) for name in STANDINGS if name in standings}


def provenance_lines(statuses: Iterable[SampleStatus]) -> list[str]:
    known = [status.provenance for status in statuses if status.provenance]
    lines = dict.fromkeys(f"Version {each.release}, run as: {each.command}" for each in known)
    models = sorted({model for each in known for model in each.basecall_models})
    return [*lines, f"Basecalled with {', '.join(models)}."] if models else list(lines)


def hourly_yield(status: SampleStatus, history: Sequence[HistoryPoint]) -> float | None:
    """Bases an hour of late, by the reads' own start times."""
    if not status.run_seconds:
        return None
    since, had = 0.0, 0
    for point in history:
        if point.run_seconds and point.run_seconds < status.run_seconds * (1 - RECENT_SHARE):
            since, had = point.run_seconds, point.bases
    return max(status.bases - had, 0) * 3600 / max(status.run_seconds - since, 1)


def brief_figures(status: SampleStatus) -> list[str]:
    """Depth, contigs, N50 and QV for a line of the log, as far as they are known."""
    figures = [] if status.depth is None else [depth(status.depth)]
    if status.contigs:
        figures += [counted(status.contigs, "contig"), f"N50 {bases(status.n50)}"]
    if status.estimated_qv is not None:
        figures.append(quality(status.estimated_qv, status.target_qv))
    return figures


def figures_line(status: SampleStatus) -> str:
    reads = f"{bases(status.bases)} in {counted(status.reads, 'read')}"
    return ", ".join([reads, *brief_figures(status)])


def damage_sentence(cause: str) -> str:
    """What to tell of a truncated or corrupt read file."""
    return f"{cause.rstrip('.')}. Any good reads before that point are used."


def read_figures(status: SampleStatus, history: Sequence[HistoryPoint]) -> Figures:
    rate = hourly_yield(status, history)
    return [
        ("Yield", bases(status.bases)),
        ("Rate", UNKNOWN if rate is None else f"{bases(rate)}/h"),
        ("Read N50", bases(status.read_n50 or None)),
        ("Accuracy", percent(status.read_accuracy)),
        ("Reads", f"{status.reads:,}"),
        ("Run time", duration(status.run_seconds)),
    ]


def assembly_figures(status: SampleStatus) -> Figures:
    wanted_depth = f" (target {status.target_depth:g})" if status.target_depth else ""
    qv = quality(status.estimated_qv, status.target_qv)
    return [
        ("Depth", depth(status.depth) + wanted_depth),
        ("Estimated QV", f"{qv} (target {status.target_qv:g})"),
        ("Genome size", bases(status.genome_size)),
        ("Assembled", bases(status.assembly_length or None)),
        ("Contig N50", bases(status.n50 or None)),
        ("Ploidy", {1: "haploid", 2: "diploid"}.get(status.ploidy, str(status.ploidy))),
    ]


def phasing_figures(phasing: Phasing) -> Figures:
    return [
        ("Het. sites", f"{phasing.sites:,} ({percent(phasing.heterozygosity, 2)})"),
        ("Reads phased", percent(phasing.share_phased, 0)),
        ("Haplotypes", " + ".join(depth(fold) for fold in phasing.haplotype_depths)),
        ("Block N50", bases(phasing.block_n50 or None)),
    ]
