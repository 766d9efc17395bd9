"""Resolve a repeat that no read spans by the SNPs between its copies.

Reads that come from a unique flank carry their own copy's alleles into the repeat. Two flanks
belong together if their reads agree where they meet, and each is in conflict with all other flanks.
"""

from functools import cache

import numpy as np

from streamasm.consensus.column_kernels import DEPTH, count_columns, doubtful_sites
from streamasm.consensus.pileup import Locus, Pileup, pile_up
from streamasm.consensus.polisher import Polisher
from streamasm.consensus.site_kernels import call_sites
from streamasm.mapping.mappings import best_mappings
from streamasm.overlap.index import SeedIndex
from streamasm.phasing import thresholds as limit
from streamasm.sequence import Array, Sequences, reverse_complement
from streamasm.structure.ends import End
from streamasm.workers import Workers


def bridge_repeats(ends: list[End], polisher: Polisher) -> list[Array]:
    """For each pair of ends that must belong together, the sequence from flank to flank."""

    @cache
    def conflicts(pair: frozenset[End]) -> int:
        one, other = sorted(pair, key=ends.index)
        return _conflicting_sites(one, other, polisher)

    def partner(end: End) -> End | None:
        # With a copy's other flank out of sight, the right partner may not be among the choices.
        if end.kind != "repeat" or end in end.overlaps or not end.twins:
            return None
        if not len(end.twins) < len(end.overlaps) <= limit.MAX_REPEAT_COPIES:
            return None
        counts = {other: conflicts(frozenset([end, other])) for other in end.overlaps}
        possible = [other for other in counts if counts[other] < limit.MIN_COPY_DIFFERENCES]
        return possible[0] if len(possible) == 1 and not counts[possible[0]] else None

    partners = {end: partner(end) for end in ends}
    return [
        _bridge(end, other)
        for end, other in partners.items()
        if other and partners[other] is end and ends.index(end) < ends.index(other)
    ]


def _bridge(end: End, other: End) -> Array:
    onward = reverse_complement(other.tail(other.reach + limit.BRIDGE_FLANK))
    return np.concatenate([end.tail(end.reach + limit.BRIDGE_FLANK), onward[end.overlaps[other] :]])


def _conflicting_sites(one: End, other: End, polisher: Polisher) -> int:
    """Substitutions in the overlap at which each flank's reads are sure of a different allele."""
    template = one.tail(one.overlaps[other]).copy()
    pileups = [_anchored_reads(template, end, polisher) for end in (one, other)]
    counts = [count_columns(len(template), p.data, p.spans, p.edits) for p in pileups]
    sites = np.unique(np.concatenate([doubtful_sites(c, 0, len(template)) for c in counts]), axis=0)
    sites = sites[sites[:, 1] - sites[:, 0] == 1]
    alleles, sure = [], np.ones(len(sites), np.bool_)
    for pileup, columns in zip(pileups, counts, strict=True):
        calls = call_sites(template, pileup.for_kernels, polisher.model.rates, sites, True)
        alleles.append(np.where(calls["allele"], calls["allele"], template[sites[:, 0]] + 4))
        sure &= (calls["error"] <= limit.MAX_COPY_SITE_ERROR) & (alleles[-1] >> 2 == 1)
        sure &= columns[sites[:, 0], DEPTH] >= limit.MIN_COPY_READS
    return int(np.count_nonzero(sure & (alleles[0] != alleles[1])))


def _anchored_reads(template: Array, end: End, polisher: Polisher) -> Pileup:
    """The reads that come into the repeat from this end's unique flank, aligned to the template."""
    rows = polisher.mapped.mappings[polisher.mapped.mappings["contig"] == end.contig.number]
    length = len(end.contig.bases)
    near, far = (
        (rows["start"], rows["end"])
        if end.flipped
        else (length - rows["end"], length - rows["start"])
    )
    reads = np.unique(rows["read"][(near < end.reach) & (far > end.reach + limit.COPY_ANCHOR)])
    seeding = polisher.mapped.index.seeding
    index = SeedIndex.of(Sequences.of([template]), seeding, Workers())
    mappings = best_mappings(index, polisher.mapped.store.fetch(reads))
    mappings["read"] = reads[mappings["read"]]
    return pile_up(
        Locus(template, 0, mappings, polisher.mapped.store.locate(mappings["read"]), seeding)
    )
