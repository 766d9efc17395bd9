"""Spell unitigs from their reads, and keep those that are worth polishing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.graph import AssemblyGraph, Unitig
from streamasm.layout.pieces import typical_depth
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.seed_kernels import is_junk
from streamasm.sequence import BASE_MASK, Array, offsets_of, reverse_complement
from streamasm.workers import row_ranges

_SPELLING_BASES = 8_000_000  # of reads, held at a time


@dataclass(frozen=True)
class Draft:
    """An unpolished contig."""

    bases: Array
    circular: bool
    few_reads: bool = False


def spell_drafts(graph: AssemblyGraph, pieces: Array, backbone: Backbone) -> list[Draft]:
    """The unitigs that are deep enough to be genome, longest first."""
    thin = limit.MIN_DEPTH_SHARE * typical_depth(pieces)
    drafts = []
    for unitig in graph.unitigs():
        own = pieces[np.array(unitig.nodes) >> 1]
        if typical_depth(own) >= max(limit.MIN_CONTIG_DEPTH, 0 if unitig.circular else thin):
            bases = _spell(unitig, _stretches(graph, unitig, own), own, backbone)
            if len(bases) >= limit.MIN_PIECE and not is_junk(bases):
                drafts.append(Draft(bases, unitig.circular, len(own) <= limit.FEW_READS))
    return sorted(drafts, key=lambda draft: -len(draft.bases))


def _stretches(graph: AssemblyGraph, unitig: Unitig, pieces: Array) -> list[tuple[int, int]]:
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
