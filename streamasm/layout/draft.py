"""Spell unitigs from their reads, and keep those that are worth polishing."""

from dataclasses import dataclass, replace

import numpy as np

from streamasm.arrays import covered_length
from streamasm.layout import thresholds as limit
from streamasm.layout.graph import AssemblyGraph, Unitig
from streamasm.layout.pieces import typical_depth
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import Hangs
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seed_kernels import is_junk
from streamasm.overlap.seeding import Seeding
from streamasm.sequence import BASE_MASK, Array, Sequences, offsets_of, reverse_complement
from streamasm.workers import Workers, row_ranges

_SPELLING_BASES = 8_000_000  # of reads, held at a time


@dataclass(frozen=True)
class Draft:
    """An unpolished contig."""

    bases: Array
    circular: bool
    reads: int = 0


def spell_drafts(graph: AssemblyGraph, pieces: Array, backbone: Backbone) -> list[Draft]:
    """The unitigs that are deep enough to be genome, longest first."""
    thin = limit.MIN_DEPTH_SHARE * typical_depth(pieces)
    drafts = []
    for unitig in graph.unitigs():
        own = pieces[np.array(unitig.nodes) >> 1]
        if typical_depth(own) >= max(limit.MIN_CONTIG_DEPTH, 0 if unitig.circular else thin):
            bases = _spell(unitig, _stretches(graph, unitig, own), own, backbone)
            if len(bases) >= limit.MIN_PIECE and not is_junk(bases):
                drafts.append(Draft(bases, unitig.circular, len(own)))
    return sorted(drafts, key=lambda draft: -len(draft.bases))


def _stretches(graph: AssemblyGraph, unitig: Unitig, pieces: Array) -> list[tuple[int, int]]:
    """What each node adds to the unitig, in its own oriented coordinates."""
    nodes = unitig.nodes + unitig.nodes[: unitig.circular]
    edges = [graph.out[source][sink] for source, sink in zip(nodes, nodes[1:], strict=False)]
    start = edges[-1].enter if unitig.circular else 0
    stretches = []
    for edge in edges:
        end = max(start, edge.leave)
        stretches.append((start, end))
        start = edge.enter + end - edge.leave
    if not unitig.circular:
        stretches.append((start, int(pieces["length"][-1]) + limit.UNTRIMMED_END))
        stretches[0] = (-limit.UNTRIMMED_END, stretches[0][1])
    return stretches


def _spell(
    unitig: Unitig, stretches: list[tuple[int, int]], pieces: Array, backbone: Backbone
) -> Array:
    parts = []
    for first, last in row_ranges(offsets_of(pieces["length"]), _SPELLING_BASES):
        members = backbone.sequences(pieces["member"][first:last])
        for i in range(first, last):
            bases, origin = members[i - first], pieces["start"][i]
            if unitig.nodes[i] & 1:
                bases, origin = reverse_complement(bases), len(bases) - origin - pieces["length"][i]
            start, end = stretches[i]
            parts.append(bases[max(origin + start, 0) : origin + end] & np.uint8(BASE_MASK))
    return np.concatenate(parts)


def without_copies(drafts: list[Draft], seeding: Seeding, workers: Workers) -> list[Draft]:
    """Drop drafts that others already hold, and cut circles that go round more than once."""
    small = [i for i, draft in enumerate(drafts) if len(draft.bases) <= limit.MAX_REDUNDANT]
    if not small:
        return drafts
    everything = Sequences.of(draft.bases for draft in drafts)
    index = SeedIndex.of(everything, seeding, workers)
    chains = index.search(everything.between(small[0], len(drafts)))
    chains["query"] += small[0]
    bounds = np.searchsorted(chains["query"], np.arange(len(drafts) + 1))
    circular = np.array([draft.circular for draft in drafts])
    kept = np.ones(len(drafts), np.bool_)
    drafts = list(drafts)
    for i in reversed(small):
        own = chains[bounds[i] : bounds[i + 1]]
        # A circle stands in for the linear scraps of its molecule, however long those are.
        rivals = (own["target"] < i) | (circular[own["target"]] & (own["target"] != i))
        if circular[i]:
            rivals = (own["target"] < i) & circular[own["target"]]
            rivals &= _whole_turns(everything.lengths[own["target"]], len(drafts[i].bases))
            drafts[i] = _one_turn(drafts[i], own[own["target"] == i], everything.lengths)
        kept[i] = not _is_copy(drafts[i], own[rivals & kept[own["target"]]])
    return [draft for draft, keep in zip(drafts, kept, strict=True) if keep]


def _whole_turns(lengths: Array, period: int) -> Array:
    turns = lengths / period
    return (abs(turns - turns.round()) < 1 - limit.REDUNDANT_SHARE) & (turns < limit.MAX_TURNS)


def _is_copy(draft: Draft, chains: Array) -> bool:
    length = len(draft.bases)
    covered = covered_length(chains["query_start"], chains["query_end"])
    few = draft.reads <= limit.FEW_READS and not draft.circular
    share = limit.FEW_READS_REDUNDANT_SHARE if few else limit.REDUNDANT_SHARE
    return covered >= min(share * length, max(length - limit.REDUNDANT_SLACK, length / 2))


def _one_turn(draft: Draft, own: Array, lengths: Array) -> Draft:
    periods = own["query_start"] - own["target_start"]
    repeats = Hangs(own, lengths, lengths).end_to_end & (own["reverse"] == 0)
    repeats &= (periods >= limit.MIN_PIECE) & (periods <= 0.6 * len(draft.bases))
    if not repeats.any():
        return draft
    shortest = own[repeats][np.argmin(periods[repeats])]
    return replace(draft, bases=draft.bases[shortest["target_start"] : shortest["query_start"]])
