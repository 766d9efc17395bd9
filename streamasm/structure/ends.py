"""Why each linear contig stops where it does, and which ends overlap."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary, WeakSet

import numpy as np

from streamasm.mapping.ends import at_ends, reads_at_ends
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import (
    END_WINDOW,
    MAX_UNMAPPED,
    MIN_STOPPING_READS,
    MOLECULE_END_RATIO,
)
from streamasm.overlap.geometry import Overhangs, spans
from streamasm.sequence import Array, Sequences, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.structure.assembly import Assembly, Contig
from streamasm.structure.telomeres import ends_in_telomere


@dataclass(eq=False)
class End:
    """The end of a contig as written, or, if `flipped`, of its reverse complement."""

    contig: Contig
    flipped: bool
    kind: Literal["molecule", "repeat", "gap"] = "gap"
    is_ragged: bool = False  # a gap at which reads stop, of which too few reach the last base yet
    reach: int = 0  # the bases at this end that are found somewhere else too
    # The ends that this one runs into, and those that enter the repeat from this side. They are
    # held weakly: a cycle would keep each round's copy of the genome until garbage is collected.
    overlaps: WeakKeyDictionary["End", int] = field(default_factory=WeakKeyDictionary, repr=False)
    twins: WeakSet["End"] = field(default_factory=WeakSet, repr=False)

    @cached_property
    def is_telomere(self) -> bool:
        return ends_in_telomere(self.tail(limit.TELOMERE_WINDOW))

    def tail(self, length: int) -> Array:
        bases = self.contig.bases
        return reverse_complement(bases[:length]) if self.flipped else bases[-length:]

    @property
    def repeat_length(self) -> int:
        """The least length of this end's repeat. Ends that overlap enter it from both sides."""
        both = (self.reach + other.reach - overlap for other, overlap in self.overlaps.items())
        return max(self.reach, max(both, default=0))


class Link(NamedTuple):
    """The end of one oriented contig overlaps the start of another."""

    source: str
    source_reversed: bool
    sink: str
    sink_reversed: bool
    overlap: int


def examine_ends(assembly: Assembly, mapped: MappedContigs, is_tiled: bool) -> list[End]:
    """Both ends of each linear contig, and why it stops there.

    `is_tiled` says that some contigs are joined amplicons.
    """
    read_lengths = mapped.store.lengths
    ends = [End(c, flip) for c in assembly.contigs if not c.circular for flip in (True, False)]
    if not ends:
        return []
    _match_elsewhere(ends, assembly, mapped)
    stopping, running_on = reads_at_ends(mapped.contigs, mapped.mappings, read_lengths)
    reaching = _reads_reaching(mapped)
    # Some reads stop in any window, the more so the shorter they are.
    by_chance = END_WINDOW / read_lengths.mean()
    share = min(limit.END_DEPTH_SHARE + 2 * by_chance, limit.SURE_END_SHARE)
    for end in ends:
        side = end.contig.number, 1 - end.flipped
        in_repeat = end.reach >= limit.MIN_END_REPEAT
        depth = min(end.contig.depth, mapped.depth_cap)
        needed = max(limit.MIN_END_READS, depth * (limit.SURE_END_SHARE if in_repeat else share))
        if is_tiled and not in_repeat:  # the last tile may be far thinner than the others
            needed = MIN_STOPPING_READS
        sharp = np.clip(limit.SHARP_END_SHARE * stopping[side], *limit.SHARP_END_READS)
        is_known = reaching[side] >= sharp or stopping[side] >= limit.RAGGED_END_READS
        if end.is_telomere:  # it differs in length from cell to cell, so few reads reach its tip
            is_known, needed = True, limit.MIN_END_READS
        reads_stop = stopping[side] >= max(needed, MOLECULE_END_RATIO * running_on[side])
        if is_known and reads_stop:
            end.kind = "molecule"
        elif in_repeat:
            end.kind = "repeat"
        else:
            end.is_ragged = bool(reads_stop)
    if _are_tiles_with_gaps(assembly, is_tiled):
        for end in ends:
            end.kind = "gap"
    return ends


def _reads_reaching(mapped: MappedContigs) -> Array:
    """By contig and side: those that get to the very end. While few do, it may lie further out."""
    contig, lengths = mapped.mappings["contig"], mapped.contigs.lengths
    found = at_ends(mapped.contigs, mapped.mappings, mapped.store.lengths)
    slack = np.maximum(limit.SHARP_END_SLACK, limit.RAGGED_SHARE * lengths)[contig]
    reach = found.turns | found.stops & (found.overhangs >= -slack)
    return np.stack([np.bincount(contig, side, len(lengths)) for side in reach], axis=1)


def _are_tiles_with_gaps(assembly: Assembly, is_tiled: bool) -> bool:
    """An amplicon's reads all stop at its ends, though the genome goes on."""
    lines = np.array([len(contig.bases) for contig in assembly.contigs if not contig.circular])
    many = len(lines) > limit.MAX_SEGMENTS and lines.max() <= limit.MAX_AMPLICON
    return bool(many or (is_tiled and len(lines) > 1))


def links_of(ends: list[End]) -> list[Link]:
    rank = {end: i for i, end in enumerate(ends)}
    return [
        Link(end.contig.name, end.flipped, other.contig.name, not other.flipped, overlap)
        for end in ends
        for other, overlap in end.overlaps.items()
        if rank[end] <= rank[other]
    ]


def repeat_chains(mapped: MappedContigs, queries: Sequences) -> Array:
    """Their chains with the contigs, of those that are alike enough to confuse reads."""
    chains = mapped.index.search(queries)
    return chains.compress(chains["anchors"] >= limit.MIN_REPEAT_SEEDS * chains["seeds"])


def _match_elsewhere(ends: list[End], assembly: Assembly, mapped: MappedContigs) -> None:
    tails = Sequences.of(end.tail(limit.END_SEARCHED) for end in ends)
    shown = {contig.number for contig in assembly.contigs}
    by_side = {(end.contig.number, end.flipped): end for end in ends}
    chains = repeat_chains(mapped, tails)
    overhangs = Overhangs(chains, tails.lengths, mapped.contigs.lengths)
    for i in np.flatnonzero(overhangs.query_right <= MAX_UNMAPPED):
        end, target, reverse = ends[chains["query"][i]], chains["target"][i], chains["reverse"][i]
        matched = int(spans(chains[i]) + overhangs.query_right[i])
        further = int(overhangs.target_right[i] - overhangs.query_right[i])
        twin, facing = by_side.get((target, reverse)), by_side.get((target, not reverse))
        if target not in shown or (twin is end and further == 0):
            continue
        end.reach = max(end.reach, matched)
        if twin and further <= max(matched, limit.TWIN_SLACK):
            end.twins.add(twin)
            twin.twins.add(end)
            twin.reach = max(twin.reach, matched + further)
        if facing and further > 0 and overhangs.target_left[i] <= MAX_UNMAPPED:
            overlap = min(matched + int(overhangs.target_left[i]), len(end.contig.bases))
            end.overlaps[facing] = facing.overlaps[end] = max(overlap, end.overlaps.get(facing, 0))
