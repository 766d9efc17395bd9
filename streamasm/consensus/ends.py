"""Why each linear contig stops where it does, and which ends overlap."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.assembly import Assembly, Contig
from streamasm.consensus.molecules import reads_at_ends
from streamasm.consensus.polisher import Polisher
from streamasm.overlap.geometry import Hangs, spans
from streamasm.sequence import Array, Sequences, reverse_complement


@dataclass(eq=False)
class End:
    """The end of a contig as written, or, if `flipped`, of its reverse complement."""

    contig: Contig
    flipped: bool
    kind: Literal["molecule", "repeat", "gap"] = "gap"
    reach: int = 0  # the bases at this end that are found somewhere else too
    # The ends that this one runs into, and those that enter the repeat from this side.
    overlaps: dict["End", int] = field(default_factory=dict, repr=False)
    twins: set["End"] = field(default_factory=set, repr=False)

    def tail(self, length: int) -> Array:
        bases = self.contig.bases
        return reverse_complement(bases[:length]) if self.flipped else bases[-length:]

    @property
    def repeat_length(self) -> int:
        """At least. Two ends that overlap have entered the repeat from opposite sides."""
        both = (self.reach + other.reach - overlap for other, overlap in self.overlaps.items())
        return max(self.reach, max(both, default=0))


class Link(NamedTuple):
    """The end of one oriented contig overlaps the start of another."""

    source: str
    source_reversed: bool
    sink: str
    sink_reversed: bool
    overlap: int


def examine_ends(assembly: Assembly, polisher: Polisher, read_lengths: Array) -> list[End]:
    ends = [End(c, flip) for c in assembly.contigs if not c.circular for flip in (True, False)]
    if not ends:
        return []
    _match_elsewhere(ends, assembly, polisher)
    stopping, running_on = reads_at_ends(polisher.contigs, polisher.placements, read_lengths)
    # Some reads stop in any window, the more so the shorter they are.
    by_chance = limit.END_WINDOW / read_lengths.mean()
    share = min(limit.END_DEPTH_SHARE + 2 * by_chance, limit.SURE_END_SHARE)
    for end in ends:
        side = end.contig.number, 1 - end.flipped
        in_repeat = end.reach >= limit.MIN_END_REPEAT
        depth = min(end.contig.depth, polisher.depth_cap)
        needed = max(limit.MIN_END_READS, depth * (limit.SURE_END_SHARE if in_repeat else share))
        if stopping[side] >= max(needed, limit.MOLECULE_END_RATIO * running_on[side]):
            end.kind = "molecule"
        elif in_repeat:
            end.kind = "repeat"
    if _are_tiles_with_gaps(assembly, polisher):
        for end in ends:
            end.kind = "gap"
    return ends


def _are_tiles_with_gaps(assembly: Assembly, polisher: Polisher) -> bool:
    """An amplicon's reads all stop at its ends, though the genome goes on."""
    lines = np.array([len(contig.bases) for contig in assembly.contigs if not contig.circular])
    many = len(lines) > limit.MAX_SEGMENTS and lines.max() <= limit.MAX_AMPLICON
    return bool(many or (polisher.is_tiled and len(lines) > 1))


def mixed_sites_in_repeats(ends: list[End], polisher: Polisher) -> int:
    """Sites with two alleles in the repeats that contigs end in, where other copies' reads fall."""
    tiles, sites = polisher.tiles, set[tuple[int, int]]()
    for end in (end for end in ends if end.kind == "repeat"):
        contig, length = end.contig.number, len(end.contig.bases)
        for tile in np.flatnonzero(tiles["contig"] == contig).tolist():
            at = polisher.snps[tile].columns["start"] + tiles["start"][tile]
            inside = (at if end.flipped else length - at) <= end.repeat_length
            sites.update((contig, position) for position in at[inside].tolist())
    return len(sites)


def links_of(ends: list[End]) -> list[Link]:
    rank = {end: i for i, end in enumerate(ends)}
    return [
        Link(end.contig.name, end.flipped, other.contig.name, not other.flipped, overlap)
        for end in ends
        for other, overlap in end.overlaps.items()
        if rank[end] <= rank[other]
    ]


def _match_elsewhere(ends: list[End], assembly: Assembly, polisher: Polisher) -> None:
    tails = Sequences.of(end.tail(limit.END_SEARCHED) for end in ends)
    shown = {contig.number for contig in assembly.contigs}
    by_side = {(end.contig.number, end.flipped): end for end in ends}
    chains = polisher.index.search(tails)
    chains = chains[chains["anchors"] >= limit.MIN_REPEAT_SEEDS * chains["seeds"]]
    hangs = Hangs(chains, tails.lengths, polisher.contigs.lengths)
    for i in np.flatnonzero(hangs.query_right <= limit.MAX_UNPLACED):
        end, target, reverse = ends[chains["query"][i]], chains["target"][i], chains["reverse"][i]
        matched = int(spans(chains[i]) + hangs.query_right[i])
        further = int(hangs.target_right[i] - hangs.query_right[i])
        twin, facing = by_side.get((target, reverse)), by_side.get((target, not reverse))
        if target not in shown or (twin is end and further == 0):
            continue
        end.reach = max(end.reach, matched)
        if twin and further <= max(matched, limit.TWIN_SLACK):
            end.twins.add(twin)
            twin.twins.add(end)
            twin.reach = max(twin.reach, matched + further)
        if facing and further > 0 and hangs.target_left[i] <= limit.MAX_UNPLACED:
            overlap = min(matched + int(hangs.target_left[i]), len(end.contig.bases))
            end.overlaps[facing] = facing.overlaps[end] = max(overlap, end.overlaps.get(facing, 0))
