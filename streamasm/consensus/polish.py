"""One polishing pass over one region: counts settle most columns, the error model the rest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamasm.arrays import ranges
from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import COLUMN, KIND, LENGTH, UNALIGNED
from streamasm.consensus.allele_kernels import LEVELS, LONGEST_ALLELE, pack_each
from streamasm.consensus.column_kernels import (
    count_columns,
    doubtful_sites,
    even_stretches,
    rough_stretches,
)
from streamasm.consensus.doubts import (
    FEW_READS,
    HOMOPOLYMER,
    MODIFIED_BASE,
    READS_DISAGREE,
    STRANDS_DISAGREE,
    TANDEM_REPEAT,
    Moves,
    doubts_at,
    in_order,
)
from streamasm.consensus.drift import drifting_stretches
from streamasm.consensus.edit_kernels import apply_edits, drop_crowded_edits
from streamasm.consensus.error_model import Counts, Lesson, Rates
from streamasm.consensus.model_kernels import count_events
from streamasm.consensus.motifs import Misread
from streamasm.consensus.pileup import Locus, Pileup, pile_up
from streamasm.consensus.poa import poa_consensus
from streamasm.consensus.run_kernels import LENGTHS, RUN, find_runs, measure_runs
from streamasm.consensus.run_lengths import RunRates, call_runs
from streamasm.consensus.site_kernels import (
    call_repeats,
    call_sites,
)
from streamasm.consensus.snps import SNP, Snps, observe
from streamasm.consensus.strands import count_levels, explain
from streamasm.consensus.trimming import true_ends
from streamasm.sequence import Array, Bases, Integers, Records
from streamasm.structure.thresholds import MIN_JUMP_READS
from streamasm.tally import tally

Redone = tuple[int, int, Array]  # start, end, new bases
Places = tuple[Array, Array, Array, Array | int]  # starts, ends, expected errors, reasons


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
    run_rates: RunRates
    read_error: float
    find_snps: bool
    collapsed: bool  # the reads are known to be of two haplotypes
    teaches: bool  # count its reads' errors for the model


@dataclass(frozen=True)
class Polished:
    bases: Bases
    errors: float  # expected, in the new bases
    doubts: Records  # where most of them lie
    disagreement: float
    settled: bool  # another pass over the same reads would change next to nothing
    changes: int
    edited_seams: tuple[bool, bool]
    trimmed: tuple[int, int]
    snps: Snps
    lesson: Lesson | None


class _Runs(NamedTuple):
    """Homopolymers that their own model has called."""

    starts: Integers
    ends: Integers
    changes: Array
    errors: Array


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
    calls = call_sites(
        template, pileup.for_kernels, asked.rates, sites, asked.careful, asked.collapsed
    )
    put_off = drop_crowded_edits(calls)
    tally("doubtful sites called", len(calls))
    tally("stretches changed by POA", len(redone))
    runs, measured = _call_runs(pileup, first, last, asked)
    repeats = call_repeats(
        template, pileup.for_kernels, asked.rates, first, first + (last - first) * asked.careful
    )
    edits = _edits(template, calls, runs, repeats, redone)
    bases, moves = _edit(template[:last], first, edits, redone)

    clear = calls.compress((calls["allele"] != 0) & calls["clear"])
    busy = len(clear) + put_off > limit.SETTLED_EDITS * (last - first)
    busy |= len(edits) > limit.SETTLED_CLOSE_EDITS * (last - first)
    edited = np.concatenate([clear["start"], [at for *span, _ in redone for at in span]])
    edges, depths, disagreement = even_stretches(counts[first:last])
    places = [_thin_stretches(first + edges, depths, asked.read_error)]
    if asked.careful:
        places += [_unsure_calls(calls), (runs.starts, runs.ends, runs.errors, HOMOPOLYMER)]
        places.append((repeats["start"], repeats["end"], repeats["error"], TANDEM_REPEAT))
    else:  # too many to keep, and all for want of reads
        starts, _, errors, _ = places[0]
        np.add.at(errors, np.searchsorted(starts, calls["start"], "right") - 1, calls["error"])
        errors *= max(asked.read_error / limit.COUNTABLE_READ_ERROR, 1) ** 0.5
    doubts = in_order([doubts_at(*each) for each in places if len(each[0])])
    doubts["start"] = moves.of(doubts["start"])
    doubts["end"] = np.maximum(moves.of(doubts["end"]), doubts["start"] + 1)
    settled = not (busy or redone or asked.raw)
    # Edits to a rough template rest on rough alignments, and miss about as often as a read does.
    missed = 0.0 if settled or not asked.careful else len(edits) * asked.read_error
    return Polished(
        bases,
        missed + float(sum(errors.sum() for _, _, errors, _ in places)),
        doubts,
        disagreement,
        settled,
        len(edits) + len(redone) + put_off,
        (bool((edited < first + limit.SEAM).any()), bool((edited >= last - limit.SEAM).any())),
        (first - asked.first, asked.last - last),
        _snps(pileup, calls, moves, asked.rates) if asked.find_snps else Snps(),
        _lesson(pileup, calls, measured, asked) if asked.teaches else None,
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


def _redo(pileup: Pileup, stretches: list[list[int]]) -> list[Redone]:
    """Respell stretches by POA, in order. Of those that overlap, the first listed is taken."""
    redone, taken = [], np.zeros(len(pileup.template), np.bool_)
    for start, end in stretches:
        if not taken[start:end].any() and (across := pileup.stretches(start, end)):
            taken[start:end], bases = True, poa_consensus(across)
            if not np.array_equal(bases, pileup.template[start:end]):
                redone.append((start, end, bases))
    return sorted(redone, key=lambda stretch: stretch[0])


def _call_runs(pileup: Pileup, first: int, last: int, asked: Pass) -> tuple[_Runs, Array]:
    """Call homopolymers' lengths; also give the measured runs, for the model to learn from."""
    template, rates = pileup.template, asked.run_rates
    if not asked.careful:
        none = np.zeros(0, np.int64)
        return _Runs(none, none, none, np.zeros(0)), np.zeros(0, RUN)
    sampled = rates.highest_keys if asked.teaches else np.full(LENGTHS, -1)
    starts, measured = find_runs(template, first, last, rates.shortest, sampled)
    measure_runs(template, pileup.for_kernels, starts, measured)
    is_long = measured["length"] >= rates.shortest[measured["base"]]
    starts, runs = starts[is_long], measured.compress(is_long)
    changes, errors = call_runs(runs, rates)
    # A run that goes on in the next region is shortened here only by what lies here.
    ends = np.minimum(starts + runs["length"], last)
    return _Runs(starts, ends, np.maximum(changes, starts - ends + 1), errors), measured


def _edits(
    template: Bases, calls: Records, runs: _Runs, repeats: Array, redone: list[Redone]
) -> Array:
    """Rows of (start, end, allele), in order. A repeat waits if something else is called in it."""
    made = calls["allele"] != 0
    edits = [np.stack([calls[field][made] for field in ("start", "end", "allele")], axis=1)]
    if not (runs.changes.any() or repeats["allele"].any()):
        return edits[0]
    taken, called = np.zeros(len(template) + 1, np.bool_), made | (calls["second"] != 0)
    taken[ranges(calls["start"][called], (calls["end"] - calls["start"])[called])] = True
    for start, end, _ in redone:
        taken[start:end] = True
    for start, end, change in np.stack(runs[:3], axis=1)[runs.changes != 0].tolist():
        if not taken[start - 1 : end + 1].any():
            taken[start:end], allele = True, 1
            for _ in range(1 + max(change, 0)):
                allele = allele << 2 | int(template[start])
            edits.append(np.array([[start, start + 1 - min(change, 0), allele]]))
    for call in repeats.compress(repeats["allele"] != 0):
        start, end = int(call["start"]), int(call["end"])
        if not taken[start:end].any():
            taken[start:end] = True
            edits.append(np.array([[start, start + int(call["unit"]), call["allele"]]]))
    rows = np.concatenate(edits)
    return rows[np.argsort(rows[:, 0])]


def _edit(template: Array, first: int, edits: Array, redone: list[Redone]) -> tuple[Array, Moves]:
    """template[first:] with all changes, and how its positions have moved."""
    parts, done = [], first
    for start, end, bases in [*redone, (len(template), len(template), template[:0])]:
        own = edits[slice(*np.searchsorted(edits[:, 0], [done, start]))] - [done, done, 0]
        parts += [apply_edits(template[done:start], own), bases]
        done = end
    others = [[0, first, 0], *([start, end, len(bases)] for start, end, bases in redone)]
    changes = np.concatenate([others, np.column_stack([edits[:, :2], _lengths(edits[:, 2])])])
    return np.concatenate(parts), Moves(changes[np.argsort(changes[:, 0], kind="stable")])


def _lengths(alleles: Array) -> Array:
    return np.searchsorted(4 ** np.arange(1, LONGEST_ALLELE + 1), alleles, "right")


def _unsure_calls(calls: Records) -> Places:
    for_call = calls["levels"][:, :, : LEVELS // 2].sum(axis=2) > 0.5
    reasons = np.where(for_call[:, 0] != for_call[:, 1], STRANDS_DISAGREE, READS_DISAGREE)
    reasons[calls["modified"]] = MODIFIED_BASE
    return calls["start"], calls["end"], calls["error"], reasons


def _thin_stretches(edges: Integers, depths: Integers, read_error: float) -> Places:
    """Errors in columns that no read disputes, because too few cover them or all err alike."""
    rates = read_error * limit.SAME_ERROR_AGAIN ** (depths - 1).clip(0)
    errors = np.diff(edges) * rates * (depths < limit.OBVIOUS_DEPTH)
    return edges[:-1], edges[1:], errors, FEW_READS


def _lesson(pileup: Pileup, calls: Records, runs: Array, asked: Pass) -> Lesson:
    rates, region = asked.rates, pileup.template[asked.first : asked.last]
    mixed = calls["second"] != 0
    is_pure = mixed.sum() <= limit.HETEROZYGOUS_SHARE * np.count_nonzero(calls["scored"] | mixed)
    calls = calls.compress(calls["scored"] & ~mixed)
    explained = explain(calls, rates.misleading, rates.hard)
    usual = ~calls["modified"] & is_pure
    counts = Counts(
        *count_events(pileup.template, *pileup.for_kernels, pileup.edits),
        count_levels(calls.compress(usual), explained[usual]),
        np.array(float(len(region) * (asked.careful and is_pure))),
    )
    # One strand is misled, and the other is not.
    alone = explained[..., 1:].sum(axis=3) - explained[:, :, ::-1, 1:].sum(axis=3)
    site, allele, strand = np.nonzero(alone >= limit.MISLED_CHANCE)
    windows = calls["windows"]
    misread = Misread(windows[site, allele, strand], windows[site, 1 - allele, 1 - strand])
    return Lesson(counts, runs, region, misread if asked.careful else None)


def _snps(pileup: Pileup, calls: Records, moves: Moves, rates: Rates) -> Snps:
    calls = calls.compress(calls["second"] != 0)
    if not len(calls):
        return Snps()
    ends = moves.of(calls["end"])
    sites = np.stack([calls[key] for key in ("start", "end", "allele", "second")], axis=1)
    standing = pack_each(pileup.template, calls["start"].copy(), calls["end"].copy())
    sites[:, 2] = np.where(sites[:, 2], sites[:, 2], standing)
    columns = np.zeros(len(calls), SNP)
    lengths = _lengths(calls["second"])
    columns["start"], columns["end"], columns["second"] = ends - lengths, ends, calls["second"]
    return Snps(columns, observe(pileup, sites, rates))
