"""One polishing pass over one region: counts settle most columns, the error model the rest."""

from dataclasses import dataclass

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import COLUMN, KIND, LENGTH, UNALIGNED
from streamasm.consensus.allele_kernels import pack_each
from streamasm.consensus.column_kernels import (
    DEPTH,
    WRONG,
    count_columns,
    doubtful_sites,
    rough_stretches,
)
from streamasm.consensus.drift import drifting_stretches
from streamasm.consensus.error_model import Counts, Rates
from streamasm.consensus.model_kernels import count_events
from streamasm.consensus.pileup import Locus, Pileup, pile_up
from streamasm.consensus.poa import poa_consensus
from streamasm.consensus.site_kernels import apply_calls, call_sites, drop_crowded_edits
from streamasm.consensus.snps import SNP, Snps, observe
from streamasm.consensus.trimming import true_ends
from streamasm.sequence import Array
from streamasm.structure.thresholds import MIN_JUMP_READS
from streamasm.tally import tally


@dataclass(frozen=True)
class Pass:
    """All that a pass needs, so that it can run anywhere. The region is template[first:last]."""

    locus: Locus
    first: int
    last: int
    raw: bool  # the template is still a single read
    careful: bool  # use the error model and POA, not just counts
    open_ends: tuple[bool, bool]  # whether the region begins, and ends, a linear contig
    rates: Rates
    read_error: float
    find_snps: bool
    teaches: bool  # count its reads' errors for the model


@dataclass(frozen=True)
class Polished:
    bases: Array
    errors: float  # expected, in the new bases
    disagreement: float
    settled: bool  # another pass over the same reads would change next to nothing
    edited_seams: tuple[bool, bool]
    trimmed: tuple[int, int]
    snps: Snps
    lesson: Counts | None


def polish(asked: Pass) -> Polished:
    pileup = pile_up(asked.locus)
    template = pileup.template
    first, last = asked.first, asked.last
    if any(asked.open_ends) and not asked.raw:
        first, last = true_ends(pileup, first, last, asked.open_ends)
    counts = count_columns(len(template), pileup.data, pileup.spans, pileup.edits)
    redone = []
    if asked.careful:
        rough = [*_unaligned(pileup, first, last), *rough_stretches(counts, first, last).tolist()]
        redone = _redo(pileup, rough + drifting_stretches(pileup, counts, first, last))
    sites = doubtful_sites(counts, first, last)
    for start, end, _ in redone:
        sites = sites[(sites[:, 1] <= start) | (sites[:, 0] >= end)]
    calls = call_sites(template, pileup.for_kernels, asked.rates, sites, asked.careful)
    put_off = drop_crowded_edits(calls)
    tally("doubtful sites called", len(calls))
    tally("stretches changed by POA", len(redone))
    bases, moved = _edit(template[:last], first, calls, redone)

    clear = calls[(calls["allele"] != 0) & calls["clear"]]
    busy = len(clear) + put_off > limit.SETTLED_EDITS * (last - first)
    edited = np.concatenate([clear["start"], [at for *span, _ in redone for at in span]])
    lesson = None
    if asked.teaches:
        lesson = Counts(*count_events(template, *pileup.for_kernels, pileup.edits))
    return Polished(
        bases,
        float(calls["error"].sum()) + _unchecked_errors(counts[first:last, DEPTH], asked),
        counts[first:last, WRONG].sum() / max(counts[first:last, DEPTH].sum(), 1),
        not (busy or redone or asked.raw),
        (bool((edited < first + limit.SEAM).any()), bool((edited >= last - limit.SEAM).any())),
        (first - asked.first, asked.last - last),
        _snps(pileup, calls, moved, asked.rates) if asked.find_snps else Snps(),
        lesson,
    )


def _unaligned(pileup: Pileup, first: int, last: int) -> list[list[int]]:
    """Stretches that most reads running across find nothing like, as in an inversion.

    Column counts miss these when reads are short: those that lie inside fit, on the other strand.
    """
    gaps = pileup.edits[pileup.edits[:, KIND] == UNALIGNED]
    starts, ends = gaps[:, COLUMN], gaps[:, COLUMN] + (gaps[:, LENGTH] >> 16)
    found = []
    for start, end in sorted(set(zip(starts.tolist(), ends.tolist(), strict=True)), key=np.ptp):
        reads = np.count_nonzero((starts <= (start + end) // 2) & (ends > (start + end) // 2))
        if reads >= max(MIN_JUMP_READS, 2 / 3 * len(pileup.stretches(start, end))):
            found.append([start, end])
    return [
        [max(start, first), min(end, last)] for start, end in found if start < last and end > first
    ]


def _redo(pileup: Pileup, stretches: list[list[int]]) -> list[tuple[int, int, Array]]:
    """(start, end, new bases), in order. Of stretches that overlap, the first listed is taken."""
    redone, taken = [], np.zeros(len(pileup.template), np.bool_)
    for start, end in stretches:
        if not taken[start:end].any() and (across := pileup.stretches(start, end)):
            taken[start:end], bases = True, poa_consensus(across)
            if not np.array_equal(bases, pileup.template[start:end]):
                redone.append((start, end, bases))
    return sorted(redone, key=lambda stretch: stretch[0])


def _edit(
    template: Array, first: int, calls: Array, redone: list[tuple[int, int, Array]]
) -> tuple[Array, Array]:
    """template[first:] with all changes, and where in it each call now ends."""
    parts, ends, done = [], [], 0
    for start, end, bases in [*redone, (len(template), len(template), template[:0])]:
        own = calls[slice(*np.searchsorted(calls["start"], [first, start]))].copy()
        own["start"] -= first
        own["end"] -= first
        edited, moved = apply_calls(template[first:start], own)
        ends.append(done + own["end"] + moved)
        parts += [edited, bases]
        first, done = end, done + len(edited) + len(bases)
    return np.concatenate(parts), np.concatenate(ends)


def _unchecked_errors(depths: Array, asked: Pass) -> float:
    """Errors in columns that no read disputes, because too few cover them or all err alike."""
    columns = np.bincount(depths, minlength=limit.OBVIOUS_DEPTH)[: limit.OBVIOUS_DEPTH]
    further_reads = (np.arange(limit.OBVIOUS_DEPTH) - 1).clip(0)
    return float(columns @ (asked.read_error * limit.SAME_ERROR_AGAIN**further_reads))


def _snps(pileup: Pileup, calls: Array, ends: Array, rates: Rates) -> Snps:
    mixed = calls["second"] != 0
    calls, ends = calls[mixed], ends[mixed]
    if not len(calls):
        return Snps()
    sites = np.stack([calls[key] for key in ("start", "end", "allele", "second")], axis=1)
    standing = pack_each(pileup.template, calls["start"].copy(), calls["end"].copy())
    sites[:, 2] = np.where(sites[:, 2], sites[:, 2], standing)
    columns = np.zeros(len(calls), SNP)
    lengths = np.log2(calls["second"]).astype(np.int64) // 2
    columns["start"], columns["end"], columns["second"] = ends - lengths, ends, calls["second"]
    return Snps(columns, observe(pileup, sites, rates))
