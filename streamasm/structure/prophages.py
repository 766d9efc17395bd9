"""Put an induced prophage back into its chromosome.

The excised phage is a deep circle, and the layout takes it for a repeat that no read spans. But the
chromosome enters that circle only once, and leaves it at the same place, the attachment site.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamasm.arrays import covered_lengths
from streamasm.contigs.plans import Kept, Part, Plan, cut_at_origin
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.overlap.geometry import spans
from streamasm.overlap.identity import sharing_of
from streamasm.sequence import Array, Integers, Records, Sequences
from streamasm.structure import thresholds as limit
from streamasm.structure.ends import End, repeat_chains


class Prophage(NamedTuple):
    contig: int
    start: int
    end: int  # before the start, if a circle's origin lies between
    copies: float  # for each chromosome
    reads: Array  # that go round it


class _Entry(NamedTuple):
    """An end's last `inside` bases follow a circle from `place` on, or back from it."""

    end: End
    inside: int
    place: int
    reverse: bool


def own_depths(mapped: MappedContigs) -> Array:
    """Each contig's median depth, which no deep stretch raises."""
    offsets, regions = mapped.contigs.bin_offsets, mapped.regions
    firsts = np.searchsorted(regions["contig"], np.arange(len(mapped.contigs) + 1))
    return np.array(
        [
            sum(_stored_and_shed(mapped, mapped.depths[slice(*bins)], regions[slice(*rows)]))
            for bins, rows in zip(pairwise(offsets), pairwise(firsts), strict=True)
        ]
    )


def _stored_and_shed(mapped: MappedContigs, depths: Array, regions: Records) -> tuple[float, float]:
    """A contig's median depth in the reads that were kept, and in those over the cap."""
    stored = float(np.median(depths))
    shed = float(np.median(regions["shed"] / (regions["end"] - regions["start"])))
    return stored, shed * (stored >= mapped.depth_cap)


def _phage_sized(mapped: MappedContigs, least: int) -> Array:
    lengths, most = mapped.contigs.lengths, limit.PHAGE_LENGTHS[1]
    return np.flatnonzero(mapped.contigs.circular & (lengths >= least) & (lengths <= most))


def copies_of(mapped: MappedContigs, contig: int, start: int, end: int) -> float:
    """A stretch's depth over its contig's, with the reads that were over the cap."""
    depths = mapped.depths_of(0)[slice(*mapped.contigs.bin_offsets[contig : contig + 2])]
    regions = mapped.regions[mapped.regions["contig"] == contig]
    sizes = regions["end"] - regions["start"]
    shed, there = regions["shed"] / sizes, (regions["start"] < end) & (regions["end"] > start)
    median, usual = _stored_and_shed(mapped, depths, regions)
    extra = ((shed - usual) * sizes)[there].sum() / (end - start)
    stored = depths[min(start // DEPTH_BIN, len(depths) - 1) : end // DEPTH_BIN + 1].mean()
    return float((stored + usual + extra) / max(median + usual, 1))


def find_prophages(mapped: MappedContigs) -> list[Prophage]:
    """The deep stretches that reads go round, but not those that come from the flanks.

    In a tandem repeat they would.
    """
    one, other = _adjoining(mapped.mappings)
    left, right = np.where(one["reverse"], [other, one], [one, other])
    lengths = mapped.contigs.lengths[one["contig"]]
    sizes = left["end"] - right["start"]
    sizes += lengths * (mapped.contigs.circular[one["contig"]] & (sizes < 0))
    loops = (sizes >= limit.PHAGE_LENGTHS[0]) & (sizes <= limit.PHAGE_LENGTHS[1])
    loops &= 2 * sizes < lengths
    if loops.sum() < limit.MIN_LEAVING_READS:
        return []
    left, right, prophages = left[loops], right[loops], []
    places = mapped.contigs.overall(left, "end")
    order = np.argsort(places, kind="stable")
    for near in np.split(order, np.flatnonzero(np.diff(places[order]) > limit.JUMP_SLACK) + 1):
        if len(near) < limit.MIN_LEAVING_READS:
            continue
        start, end = int(np.median(right["start"][near])), int(np.median(left["end"][near]))
        contig = int(left["contig"][near[0]])
        near = near[abs(right["start"][near] - start) <= limit.JUMP_SLACK]
        length = len(mapped.contigs[contig])
        longer = np.maximum(*(side["end"][near] - side["start"][near] for side in (left, right)))
        anchored = np.count_nonzero(longer > (end - start) % length + MAX_UNMAPPED)
        if len(near) >= limit.MIN_LEAVING_READS and anchored < limit.MIN_JUMP_READS:
            parts = [(start, end)] if start < end else [(start, length), (0, end)]
            copies = copies_of(mapped, contig, *max(parts, key=lambda part: part[1] - part[0]))
            if copies >= limit.INDUCED_COPIES:
                prophages.append(Prophage(contig, start, end, copies, left["read"][near]))
    return prophages


def _adjoining(rows: Records) -> tuple[Records, Records]:
    """The pairs of mappings that follow each other in a read, on one strand of one contig."""
    order = np.flatnonzero(np.bincount(rows["read"])[rows["read"]] > 1)
    order = order[np.lexsort((rows["read_start"][order], rows["read"][order]))]
    one, other = order[:-1], order[1:]
    adjoin = abs(rows["read_start"][other] - rows["read_end"][one]) <= limit.MAX_ATTACHMENT_SITE
    for key in "read", "contig", "reverse":
        adjoin &= rows[key][one] == rows[key][other]
    return rows.take(one[adjoin]), rows.take(other[adjoin])


def chromosomal_mappings(mapped: MappedContigs) -> Array:
    """The mappings, less the reads that go round an excised phage."""
    rows = mapped.mappings
    for prophage in find_prophages(mapped):
        rows = rows[~np.isin(rows["read"], prophage.reads)]
    return rows


def plan_without_excised(mapped: MappedContigs) -> list[Plan] | None:
    """Drop each deep circle that a longer contig already has, as when reads span a prophage."""
    contigs, circles = mapped.contigs, _phage_sized(mapped, limit.PHAGE_LENGTHS[0])
    circles = circles[contigs.lengths[circles] < contigs.lengths.max(initial=0) / 2]
    if not len(circles):
        return None
    depths = own_depths(mapped)
    gone = [circle for circle in circles.tolist() if _is_excised(mapped, circle, depths)]
    plans = [Plan.unchanged(contigs, c) for c in range(len(contigs)) if c not in gone]
    return plans if gone else None


def _is_excised(mapped: MappedContigs, circle: int, depths: Array) -> bool:
    """Whether a longer contig has all of this circle, and its sequence is far deeper than that.

    Its reads lie on either, and those over the cap were counted on whichever stood at the time.
    """
    contigs, length = mapped.contigs, len(mapped.contigs[circle])
    chains = repeat_chains(mapped, Sequences.of([contigs[circle]]))
    is_host = contigs.lengths > 2 * length
    chains = chains[is_host[chains["target"]] & (sharing_of(chains) >= limit.EXCISED_SHARING)]
    if length < limit.MIN_UNSPANNED_PROPHAGE:  # at an end, it is an array's unit
        rests = contigs.lengths[chains["target"]] - chains["target_end"]
        is_inside = np.minimum(chains["target_start"], rests) > MAX_UNMAPPED
        chains = chains[is_inside | contigs.circular[chains["target"]]]
    for host in np.unique(chains["target"]).tolist():
        own = chains[chains["target"] == host]
        shared = covered_lengths(own["target"], own["query_start"], own["query_end"])
        longest = own[spans(own).argmax()]
        there = copies_of(mapped, host, int(longest["target_start"]), int(longest["target_end"]))
        excised_depth = depths[circle] + max(there - 1, 0) * depths[host]
        is_whole = shared.max() >= length - MAX_UNMAPPED
        if is_whole and excised_depth >= limit.EXCISED_RATIO * depths[host]:
            return True
    return False


def plan_insertions(mapped: MappedContigs, ends: list[End]) -> list[Plan] | None:
    """Join the two ends that enter a deep circle, through one turn of it. None if none do.

    The circle itself goes, so that all its reads polish the chromosome's copy.
    """
    contigs, circles = mapped.contigs, _phage_sized(mapped, limit.MIN_UNSPANNED_PROPHAGE)
    ends = [end for end in ends if end.kind == "repeat"]
    if not (len(circles) and ends):
        return None
    tails = Sequences.of(end.tail(limit.PHAGE_LENGTHS[1]) for end in ends)
    chains, depths = repeat_chains(mapped, tails), own_depths(mapped)
    plans = {contig: Plan.unchanged(contigs, contig) for contig in range(len(contigs))}
    used = set[int]()
    for circle in circles.tolist():
        entries = _entries(ends, tails.lengths, chains[chains["target"] == circle])
        if sorted(entry.reverse for entry in entries) != [False, True]:
            continue
        into, out = sorted(entries, key=lambda entry: entry.reverse)
        one, other, turn = into.end.contig.number, out.end.contig.number, len(contigs[circle])
        core = (out.place - into.place + turn // 2) % turn - turn // 2
        flanks = depths[[one, other]]
        # The ends have drawn some of the phage's reads.
        drawn = sum(_bases_inside(mapped, entry) for entry in entries)
        copies = (depths[circle] + drawn / turn) / flanks.max()
        is_induced = copies >= limit.INDUCED_COPIES and flanks.min() >= limit.MIN_JOINING_DEPTH
        if is_induced and abs(core) <= limit.MAX_ATTACHMENT_SITE and not used & {one, other}:
            phage = cut_at_origin(Kept(circle, into.place, into.place + turn + core), contigs)
            del plans[other], plans[circle]
            plans[one] = _joined(into, phage, out)
            used |= {one, other}
    return list(plans.values()) if used else None


def _entries(ends: list[End], lengths: Integers, chains: Records) -> list[_Entry]:
    """Of the ends that run into a circle from sequence of their own, given their tails' chains."""
    entries = []
    for number in np.unique(chains["query"]).tolist():
        own, length = chains[chains["query"] == number], int(lengths[number])
        reached, first = length, None
        for chain in own[np.argsort(-own["query_end"], kind="stable")]:
            if chain["query_end"] >= reached - MAX_UNMAPPED and chain["query_start"] < reached:
                reached, first = int(chain["query_start"]), chain
        if first is not None and reached > MAX_UNMAPPED:
            place = int(first["target_end"] if first["reverse"] else first["target_start"])
            entries.append(_Entry(ends[number], length - reached, place, bool(first["reverse"])))
    return entries


def _bases_inside(mapped: MappedContigs, entry: _Entry) -> int:
    contig = entry.end.contig.number
    depths = mapped.depths[slice(*mapped.contigs.bin_offsets[contig : contig + 2])]
    from_the_end = depths if entry.end.flipped else depths[::-1]
    return int(from_the_end[: entry.inside // DEPTH_BIN].sum()) * DEPTH_BIN


def _flank(entry: _Entry) -> Kept:
    """The end's contig up to the circle, running towards it."""
    contig, flipped = entry.end.contig, entry.end.flipped
    start = entry.inside * flipped
    return Kept(contig.number, start, start + len(contig.bases) - entry.inside, flipped)


def _joined(into: _Entry, phage: list[Part], out: _Entry) -> Plan:
    before, after = _flank(into), _flank(out)
    if before.contig != after.contig:
        return Plan([before, *phage, after._replace(reverse=not after.reverse)], False)
    between = before._replace(start=max(before.start, after.start), end=min(before.end, after.end))
    middle = (between.start + between.end) // 2  # the origin is best kept away from the phage
    halves = between._replace(start=middle), between._replace(end=middle)
    first, last = halves[::-1] if between.reverse else halves
    return Plan([first, *phage, last], True)
