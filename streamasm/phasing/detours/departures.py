"""Find where a haplotype's reads leave a contig together, and the sequence that they go on with."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamasm.arrays import joined
from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import read_beyond
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.overlap.identity import is_plausible
from streamasm.overlap.index import SeedIndex
from streamasm.phasing.detours import thresholds as limit
from streamasm.sequence import (
    BASE_MASK,
    Bases,
    Integers,
    Records,
    Sequences,
    n50,
    reverse_complement,
)


@dataclass(frozen=True, eq=False)
class Departure:
    contig: int
    at: int
    side: int  # 1 if the reads run rightwards, else 0
    arm: Bases  # what follows, running away from the contig, as far as two reads agree
    is_tip: bool  # whether the molecule ends with the arm

    def behind(self, start: int, end: int) -> Kept:
        """The stretch of the contig between these distances before it, running towards it."""
        if self.side:
            return Kept(self.contig, self.at - end, self.at - start)
        return Kept(self.contig, self.at + start, self.at + end, reverse=True)


class _Leavers(NamedTuple):
    """The mappings of the reads that leave at one place."""

    witnesses: Records
    others: Records


def find_departures(mapped: MappedContigs) -> list[Departure]:
    """The departures in both directions, at the ends of contigs too."""
    anchor = max(limit.ANCHOR_SHARE * n50(mapped.store.lengths[mapped.reads]), limit.MIN_ANCHOR)
    groups = [
        (leavers, side)
        for side in (0, 1)
        for leavers in _leaving_together(mapped, _facing(mapped, side), anchor)
    ]
    found = mapped.workers.map(lambda group: _departure(mapped, *group), groups)
    return [departure for departure in found if departure]


def _facing(mapped: MappedContigs, side: int) -> Records:
    """The mappings on the contigs' strand on which that side is the right-hand one."""
    rows = mapped.mappings
    turned, lengths = joined([rows]), mapped.contigs.lengths[rows["contig"]]
    if not side:
        turned["start"], turned["end"] = lengths - rows["end"], lengths - rows["start"]
        turned["reverse"] = ~rows["reverse"]
    return _round_origins(turned, mapped.contigs) if mapped.contigs.circular.any() else turned


def _round_origins(rows: Records, contigs: Contigs) -> Records:
    """Make one mapping of the two pieces of a read that crosses a circle's origin.

    It then runs past the circle's end, and a copy of it begins before the circle's start.
    """
    rows = rows.take(np.lexsort((rows["read_start"], rows["read"])))
    reverse, firsts = rows["reverse"][:-1], np.arange(len(rows) - 1)
    left, right = firsts + reverse, firsts + ~reverse
    lengths = contigs.lengths[rows["contig"][left]]
    skipped = lengths - rows["end"][left] + rows["start"][right]
    crosses = contigs.circular[rows["contig"][left]] & (abs(skipped) <= MAX_UNMAPPED)
    crosses &= abs(rows["read_start"][1:] - rows["read_end"][:-1]) <= MAX_UNMAPPED
    for key in "read", "contig", "reverse":
        crosses &= rows[key][1:] == rows[key][:-1]
    left, right, firsts, lengths = left[crosses], right[crosses], firsts[crosses], lengths[crosses]
    before = rows.copy()
    for each in left, right:
        rows["read_start"][each] = before["read_start"][firsts]
        rows["read_end"][each] = before["read_end"][firsts + 1]
    rows["end"][left] = before["end"][right] + lengths
    rows["start"][right] = before["start"][left] - lengths
    return rows


def _leaving_together(mapped: MappedContigs, rows: Records, anchor: float) -> list[_Leavers]:
    """The reads at each place at which most witnesses leave, or all stop, going rightwards."""
    contigs, lengths = mapped.contigs, mapped.store.lengths
    at_end = contigs.lengths[rows["contig"]] - rows["end"] <= MAX_UNMAPPED
    goes_on, places = read_beyond(rows, lengths)[1] > MAX_UNMAPPED, contigs.overall(rows, "end")
    is_long = (rows["end"] - rows["start"] >= anchor) & ~rows["ambiguous"]
    is_long &= rows["end"] <= contigs.lengths[rows["contig"]]
    parting = places[is_long & goes_on]
    candidates = np.union1d(
        _piles(parting, limit.MIN_LEAVING, limit.LEAVING_WINDOW),
        _piles(places[is_long & ~at_end], limit.MIN_STOPPING, limit.STOPPING_WINDOW),
    )
    by_position, groups, done = MappingsByPosition(contigs, rows), [], -1
    for place in candidates.tolist():
        contig = int(np.searchsorted(contigs.sequences.offsets, place)) - 1
        at = place - int(contigs.sequences.offsets[contig])
        if place <= done:
            continue
        # On a small circle the witnesses are the reads of one whole turn, and all stop together.
        may_stop = not contigs.circular[contig]
        if leavers := _leavers(by_position.on(contig, at, at), at, anchor, lengths, may_stop):
            groups.append(leavers)
            done = place + limit.LEAVING_WINDOW
    return groups


def _leavers(
    rows: Records, at: int, anchor: float, lengths: Integers, may_stop: bool
) -> _Leavers | None:
    """Those that leave soon after a place, if most of its witnesses do, or if all stop."""
    rows = rows.take(np.argsort(rows["start"], kind="stable"))
    is_witness = (rows["start"] <= at - anchor) & ~rows["ambiguous"]
    is_witness &= np.cumsum(is_witness) <= limit.WITNESSES
    along = rows["end"] - at
    leaves = (along <= limit.LEAVING_WINDOW) & (read_beyond(rows, lengths)[1] > MAX_UNMAPPED)
    last = int(along[leaves & is_witness].max(initial=0))
    staying = np.count_nonzero(is_witness & (along > last + MAX_UNMAPPED))
    if (leaves & is_witness).sum() < max(limit.MIN_LEAVING, limit.LEAVING_MAJORITY * staying):
        leaves = along <= limit.STOPPING_WINDOW
        if not may_stop or is_witness.sum() < limit.MIN_STOPPING or not leaves[is_witness].all():
            return None
    others = rows.compress(leaves & ~is_witness)[: limit.MAX_OTHER_LEAVERS]
    return _Leavers(rows.compress(leaves & is_witness), others)


def _piles(places: Integers, count: int, window: int) -> Integers:
    """The places from which so many lie within the window."""
    ordered = np.sort(places)
    return ordered[np.searchsorted(ordered, ordered + window) - np.arange(len(ordered)) >= count]


def _departure(mapped: MappedContigs, leavers: _Leavers, side: int) -> Departure | None:
    """With the arm that two reads agree on for longest; None if the witnesses go different ways.

    Other reads take the arm further, if they go the witnesses' way.
    """
    rows = joined([leavers.witnesses, leavers.others])
    beyond = read_beyond(rows, mapped.store.lengths)[1]
    flanks = np.minimum(rows["read_end"] - rows["read_start"], limit.SHARED_FLANK)
    reads, tails = mapped.store.locate(rows["read"]).fetch(), []
    for row, reverse in enumerate(rows["reverse"].tolist()):
        read = reverse_complement(reads[row]) if reverse else reads[row]
        tails.append(read[-(beyond[row] + flanks[row]) :] & np.uint8(BASE_MASK))
    # From here on, places are on the contig, and go on along the arm.
    origins, tips = rows["end"] - flanks, rows["end"] + beyond
    agreed = _agreed_up_to(mapped, Sequences.of(tails), origins)
    count = len(leavers.witnesses)
    chosen = int(agreed[:count, :count].max(axis=1).argmax())
    at = int(rows["end"][chosen])
    could = np.minimum(tips, agreed[chosen, :count].max()) - at
    differ = (could >= limit.TELLING_ARM) & (2 * (agreed[chosen] - at) < could)
    differ[chosen] = False
    if differ[:count].sum() > limit.MAX_RIVALS:
        return None
    if could[chosen] <= MAX_UNMAPPED < np.median(beyond[:count]):
        return None
    alike = np.flatnonzero(~differ)
    reaches = agreed[np.ix_(alike, alike)].max(axis=1)
    chosen, tip = int(alike[reaches.argmax()]), int(reaches.max())
    last = _molecule_end(tips[alike])
    is_tip = last is not None and last <= tip + MAX_UNMAPPED
    tip = min(tip, last or tip)
    contig, at = int(rows["contig"][chosen]), int(rows["end"][chosen])
    arm = tails[chosen][flanks[chosen] :][: max(tip - at, 0)]
    if at > (length := len(mapped.contigs[contig])):
        return None  # just past an origin, where it is found once more
    at = at if side else length - at
    return Departure(contig, at, side, arm, is_tip)


def _molecule_end(tips: Integers) -> int | None:
    """Where several reads stop, and few go on: those are chimeras, or fold back."""
    ordered = np.sort(tips)
    lasts = np.searchsorted(ordered, ordered + limit.STOPPING_WINDOW)
    stopping, going_on = lasts - np.arange(len(ordered)), len(ordered) - lasts
    ends = np.flatnonzero(stopping >= np.maximum(limit.MIN_TIP_READS, limit.TIP_RATIO * going_on))
    return int(ordered[lasts[ends[0]] - 1]) if len(ends) else None


def _agreed_up_to(mapped: MappedContigs, tails: Sequences, origins: Integers) -> Integers:
    """For each two tails that begin at these places: the last at which they are the same."""
    backbone = mapped.backbone
    chains = SeedIndex.of(tails, backbone.seeding, mapped.workers).search(tails)
    one, other = chains["query"], chains["target"]
    bend = (chains["query_start"] + origins[one]) - (chains["target_start"] + origins[other])
    in_step = (one != other) & (chains["reverse"] == 0) & (abs(bend) <= MAX_UNMAPPED)
    in_step &= is_plausible(chains, backbone.poor_sharing)
    agreed = np.zeros((len(tails), len(tails)), np.int64)
    ends = chains["query_end"] + origins[one]
    np.maximum.at(agreed, (one[in_step], other[in_step]), ends[in_step])
    return agreed
