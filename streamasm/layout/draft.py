"""Spell unitigs from their reads, and keep those that are worth polishing."""

from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from streamasm.arrays import weighted_median
from streamasm.layout import thresholds as limit
from streamasm.layout.graph import AssemblyGraph, Unitig
from streamasm.layout.pieces import typical_depth
from streamasm.layout.pile_kernels import low_piles
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.seed_kernels import is_junk
from streamasm.sequence import (
    BASE_MASK,
    Array,
    Bases,
    Integers,
    Records,
    offsets_of,
    reverse_complement,
)
from streamasm.tally import tally
from streamasm.workers import row_ranges

_SPELLING_BASES = 500_000  # of reads, that a thread holds at a time
_CUT = np.dtype(
    [("member", np.int32), ("start", np.int32), ("end", np.int32), ("reverse", np.bool_)]
)


@dataclass(frozen=True)
class Draft:
    """An unpolished contig."""

    bases: Bases
    circular: bool
    few_reads: bool = False
    depth: float = 0.0  # of its reads' piles, or of the genome around it if it is a repeat
    may_diverge: bool = False  # from another draft of its locus, being a poor read or a haplotype
    end_depth: float = 0.0  # the pile of its first or its last read, whichever is deeper
    resolved: tuple[tuple[int, int], ...] = ()  # stretches polished as one copy of a repeat
    is_new: bool = False  # whether those were resolved in this round, and so overrule the contigs


def spell_drafts(graph: AssemblyGraph, pieces: Records, backbone: Backbone) -> list[Draft]:
    """The unitigs that more than a read or two support, longest first."""
    unitigs, cuts = [], [np.zeros(0, _CUT)]
    for unitig in graph.unitigs():
        own = pieces.take(np.array(unitig.nodes) >> 1)
        if typical_depth(own) >= limit.MIN_CONTIG_DEPTH:
            unitigs.append((unitig, own))
            cuts.append(_cuts(unitig, _stretches(graph, unitig, own), own, backbone))
    parts = iter(_spell(np.concatenate(cuts), backbone))

    def draft_of(job: tuple[Unitig, Array, list[Array]]) -> Draft | None:
        (nodes, circular), own, bases = job[0], job[1], np.concatenate(job[2])
        if len(bases) < limit.MIN_PIECE or is_junk(bases):
            return None
        depth = typical_depth(own)
        in_repeat = depth >= limit.PARALOGUE_RIDGE * np.median(own["usual_depth"])
        may_diverge = len(nodes) == 1 or not in_repeat
        if not circular:
            depth = min(depth, weighted_median(own["neighbour_depth"], own["length"]))
        end_depth = float(own["depth"][[0, -1]].max())
        few_reads = len(nodes) <= limit.FEW_READS and not _is_deep_throughout(own, backbone.piles)
        return Draft(bases, circular, few_reads, depth, may_diverge, end_depth)

    tally("unitigs spelled", len(unitigs))
    jobs = [(unitig, own, list(islice(parts, len(unitig.nodes)))) for unitig, own in unitigs]
    drafts = filter(None, backbone.workers.map(draft_of, jobs))
    return sorted(drafts, key=lambda draft: -len(draft.bases))


def _is_deep_throughout(pieces: Records, piles: Integers) -> bool:
    """Whether the piles stay high all along these pieces.

    So is a short molecule, however few reads spell it. A stray or a haplotype's arm is not.
    """
    whole = np.zeros(len(pieces), CHAIN)
    whole["query"], whole["query_end"] = np.arange(len(pieces)), pieces["length"]
    lows = low_piles(piles, pieces, whole)
    return bool((lows >= limit.FULL_DEPTH_SHARE * pieces["usual_depth"]).all())


def _stretches(graph: AssemblyGraph, unitig: Unitig, pieces: Records) -> list[tuple[int, int]]:
    """What each node adds to the unitig, in its own oriented coordinates."""
    nodes = unitig.nodes + unitig.nodes[: unitig.circular]
    edges = [graph.out[source][sink] for source, sink in pairwise(nodes)]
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


def _cuts(
    unitig: Unitig, stretches: list[tuple[int, int]], pieces: Records, backbone: Backbone
) -> Array:
    """The stretches on their members' own strands."""
    cuts = np.zeros(len(pieces), _CUT)
    cuts["member"], cuts["reverse"] = pieces["member"], np.array(unitig.nodes) & 1
    first, last = np.array(stretches).T
    piece_end = pieces["start"] + pieces["length"]
    spans = np.where(
        cuts["reverse"], piece_end - [last, first], pieces["start"] + np.stack([first, last])
    )
    cuts["start"], cuts["end"] = spans.clip(0, backbone.members["length"][pieces["member"]])
    return cuts


def _spell(cuts: Array, backbone: Backbone) -> list[Array]:
    def spell_share(rows: tuple[int, int]) -> list[Array]:
        own = cuts[slice(*rows)]
        members, parts = backbone.sequences(own["member"]), []
        for i, (_, start, end, reverse) in enumerate(own.tolist()):
            bases = members[i][start:end] & np.uint8(BASE_MASK)
            parts.append(reverse_complement(bases) if reverse else bases)
        return parts

    offsets = offsets_of(backbone.members["length"][cuts["member"]])
    shares = backbone.workers.map(spell_share, row_ranges(offsets, _SPELLING_BASES))
    return [part for share in shares for part in share]
