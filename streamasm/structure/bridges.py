"""Join two open ends by the reads that run from the unique flank of one to that of the other.

The layout cannot tell one unit of a tandem array from the next, and so leaves even a short array
open. A read that holds both flanks needs no such choice, and gives the number of units too.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from streamasm.contigs.plans import Kept, Part, Plan
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.contigs.walks import Side, walks
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.overlap.geometry import spans
from streamasm.overlap.identity import least_sharing, sharing_of
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.thresholds import HIDING_LIKENESS
from streamasm.sequence import BASE_MASK, Bases, Records, Sequences
from streamasm.structure import thresholds as limit
from streamasm.structure.ends import End, repeat_chains
from streamasm.structure.tandem_arrays import TandemArray, find_arrays
from streamasm.tally import tally


class _Flank(NamedTuple):
    """The last stretch before an end that the genome has only once."""

    end: End
    beyond: int  # the bases of the contig that follow it

    @property
    def bases(self) -> Bases:
        return self.end.tail(self.beyond + limit.BRIDGE_FLANK)[: limit.BRIDGE_FLANK]

    @property
    def stretch(self) -> tuple[int, int]:
        turned_start = len(self.end.contig.bases) - self.beyond - limit.BRIDGE_FLANK
        start = self.beyond if self.end.flipped else turned_start
        return start, start + limit.BRIDGE_FLANK


class _Bridge(NamedTuple):
    flanks: tuple[int, int]
    cut_off: tuple[int, int]  # of each one's contig
    bases: Bases  # from the first to the second


def plan_bridges(mapped: MappedContigs, ends: list[End]) -> list[Plan] | None:
    """Plan to join the ends that reads lead to each other, and nowhere else. None if none are."""
    ends = [e for e in ends if e.kind != "molecule" and e.contig.depth >= limit.MIN_JOINING_DEPTH]
    flanks = _flanks(mapped, ends) if len(ends) > 1 else []
    if len(flanks) < 2:
        return None
    by_position = MappingsByPosition(mapped.contigs, mapped.mappings)
    near = [by_position.on(flank.end.contig.number, *flank.stretch)["read"] for flank in flanks]
    reads = mapped.store.fetch(np.unique(np.concatenate(near)))
    targets = Sequences.of(flank.bases for flank in flanks)
    chains = SeedIndex.of(targets, mapped.backbone.seeding, mapped.workers).search(reads)
    alike = sharing_of(chains) >= least_sharing(mapped.backbone.poor_sharing, HIDING_LIKENESS)
    chains = chains.compress(alike & (spans(chains) >= limit.MIN_BRIDGE_MATCH))
    bridges = _bridges(chains, reads, flanks, partial(find_arrays, mapped=mapped))
    return _plans(mapped, flanks, bridges) if tally("ends bridged", len(bridges)) else None


def _flanks(mapped: MappedContigs, ends: list[End]) -> list[_Flank]:
    """Of the ends that have one: no contig has it again, and it is no deeper than one copy."""
    tails = Sequences.of(end.tail(limit.END_SEARCHED) for end in ends)
    chains, flanks = repeat_chains(mapped, tails), []
    chains = chains.compress(spans(chains) >= limit.MIN_END_REPEAT)
    for number, end in enumerate(ends):
        own, size = chains.compress(chains["query"] == number), len(tails[number])
        contig, length = end.contig.number, len(end.contig.bases)
        is_itself = (own["target"] == contig) & (own["reverse"] == end.flipped)
        origins = length - own["target_end"] if end.flipped else own["target_start"]
        is_itself &= abs(origins - own["query_start"] - (length - size)) <= limit.JUMP_SLACK
        depths = mapped.depths[slice(*mapped.contigs.bin_offsets[contig : contig + 2])]
        copies = own.compress(~is_itself)
        # Each flank keeps to its own half of the contig.
        furthest = min(size, length // 2) - limit.BRIDGE_FLANK
        overlap = max(end.overlaps.values(), default=0)  # too short to be among the copies
        for beyond in range(
            overlap * (overlap < limit.MIN_END_REPEAT), furthest + 1, limit.BRIDGE_FLANK // 4
        ):
            flank, last = _Flank(end, beyond), size - beyond
            shared = (copies["query_start"] < last) & (
                copies["query_end"] > last - limit.BRIDGE_FLANK
            )
            start, stop = flank.stretch
            depth = depths[start // DEPTH_BIN : stop // DEPTH_BIN + 1].mean() / np.median(depths)
            if not shared.any() and 1 / limit.FLANK_DEPTH_RATIO <= depth <= limit.FLANK_DEPTH_RATIO:
                flanks.append(flank)
                break
    return flanks


def _bridges(
    chains: Records,
    reads: Sequences,
    flanks: list[_Flank],
    arrays_at: Callable[[list[End]], list[TandemArray]],
) -> list[_Bridge]:
    """From the reads' chains with the flanks."""
    chains = chains.take(np.lexsort((chains["query_start"], chains["query"])))
    one, other = chains[:-1], chains[1:]
    spanning = (one["query"] == other["query"]) & (one["reverse"] == 0) & (other["reverse"] == 1)
    spanning &= (one["target"] != other["target"]) & (one["query_end"] <= other["query_start"])
    by_pair = defaultdict(list)
    for row in np.flatnonzero(spanning).tolist():
        by_pair[frozenset(chains["target"][row : row + 2].tolist())].append(row)
    # How far each read goes on from the end of its flank.
    rest = np.where(
        chains["reverse"],
        chains["query_start"],
        reads.lengths[chains["query"]] - chains["query_end"],
    )
    rest -= limit.BRIDGE_FLANK - chains["target_end"]
    bridges = []
    for pair, rows in by_pair.items():
        sizes = other["query_start"][rows] - one["query_end"][rows]
        sizes -= 2 * limit.BRIDGE_FLANK - one["target_end"][rows] - other["target_end"][rows]
        typical = int(np.argsort(sizes, kind="stable")[len(rows) // 2])
        size = int(sizes[typical])
        agreeing = np.count_nonzero(abs(sizes - size) <= MAX_UNMAPPED + limit.BRIDGE_DRIFT * size)
        could = np.isin(chains["target"], list(pair)) & (rest >= size + limit.BRIDGE_FLANK)
        others = len(np.union1d(chains["query"][could], one["query"][rows])) - agreeing
        rivals = [own for each, own in by_pair.items() if each != pair and each & pair]
        is_alone = all(len(own) < min(len(rows), limit.MIN_JUMP_READS) for own in rivals)
        if not is_alone or agreeing < limit.BRIDGE_MAJORITY * others:
            continue
        ends = [flanks[flank].end for flank in sorted(pair)]
        if agreeing >= limit.MIN_JUMP_READS or _is_length_of(size, arrays_at(ends)):
            bridges.append(_bridge(one[rows[typical]], other[rows[typical]], reads, flanks))
    return bridges


def _is_length_of(size: int, arrays: list[TandemArray]) -> bool:
    """Whether both ends lie in one array, which by its depth is about this long."""
    if len(arrays) != 1 or len(arrays[0].ends) != 2:
        return False
    return bool(abs(np.log(max(size, 1) / arrays[0].length)) <= np.log(limit.ARRAY_LENGTH_RATIO))


def _bridge(one: Records, other: Records, reads: Sequences, flanks: list[_Flank]) -> _Bridge:
    bases = reads[one["query"]][one["query_end"] : other["query_start"]] & np.uint8(BASE_MASK)
    first, second = (
        flanks[chain["target"]].beyond + limit.BRIDGE_FLANK - int(chain["target_end"])
        for chain in (one, other)
    )
    return _Bridge((int(one["target"]), int(other["target"])), (first, second), bases)


def _plans(mapped: MappedContigs, flanks: list[_Flank], bridges: list[_Bridge]) -> list[Plan]:
    contigs = mapped.contigs
    bounds = [[0, length] for length in contigs.lengths.tolist()]
    joints: list[tuple[Side, Side]] = []
    for number, bridge in enumerate(bridges, len(contigs)):
        for side, (flank, cut_off) in enumerate(zip(*bridge[:2], strict=True)):
            end = flanks[flank].end
            bounds[end.contig.number][not end.flipped] += cut_off if end.flipped else -cut_off
            joints.append(((end.contig.number, 1 - end.flipped), (number, side)))
    pieces: list[list[Part]] = [[Kept(c, start, end)] for c, (start, end) in enumerate(bounds)]
    pieces += [[bridge.bases] if len(bridge.bases) else [] for bridge in bridges]
    return [
        Plan.unchanged(contigs, walk.entered[0][0])
        if len(walk.entered) == 1
        else Plan(walk.parts(pieces), walk.circular)
        for walk in walks(len(pieces), joints)
    ]
