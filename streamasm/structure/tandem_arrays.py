"""Find the tandem arrays that contigs end in, such as rDNA, and count their units by depth."""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import covered_lengths
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import read_beyond
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.sequence import BASE_MASK, Bases, Integers, Records, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.structure.ends import End
from streamasm.structure.prophages import own_depths
from streamasm.structure.words import array_words


class TandemArray(NamedTuple):
    unit: int  # its length
    copies: float
    ends: list[End]

    @property
    def length(self) -> int:
        return int(self.unit * self.copies)


class _Unit(NamedTuple):
    length: int
    words: Integers


def find_arrays(ends: list[End], mapped: MappedContigs) -> list[TandemArray]:
    """The longest first. Ends that have the same unit are taken to lie in one array."""
    ends = [e for e in ends if e.kind != "molecule" and e.contig.depth >= limit.MIN_JOINING_DEPTH]
    if not ends:
        return []
    by_position = MappingsByPosition(mapped.contigs, mapped.mappings)
    units = mapped.workers.map(lambda end: _unit_at(end, mapped, by_position), ends)
    arrays, left = [], list(ends)
    for end, unit in zip(ends, units, strict=True):
        if unit and end in left:
            inside = {e: _bases_in_array(e.tail(limit.END_SEARCHED), unit) for e in left}
            own = [each for each in left if inside[each] or each is end]
            left = [each for each in left if each not in own]
            read_bases = _read_bases(mapped, unit, {each: inside[each] for each in own})
            depth = _flank_depth(mapped, {each: inside[each] for each in own})
            arrays.append(TandemArray(unit.length, max(read_bases / depth / unit.length, 2), own))
    return sorted(arrays, key=lambda array: -array.length)


def _flank_depth(mapped: MappedContigs, inside: dict[End, int]) -> float:
    """The median of the longest contig outside the array, with any reads over the cap."""
    contig = max(inside, key=lambda end: len(end.contig.bases)).contig
    depths = mapped.depths[slice(*mapped.contigs.bin_offsets[contig.number : contig.number + 2])]
    cuts = {end.flipped: n // DEPTH_BIN for end, n in inside.items() if end.contig is contig}
    flank = depths[cuts.get(True, 0) : len(depths) - cuts.get(False, 0)]
    depth = float(np.median(flank if len(flank) else depths))
    return max(own_depths(mapped)[contig.number] if depth >= mapped.depth_cap else depth, 1)


def _unit_at(end: End, mapped: MappedContigs, by_position: MappingsByPosition) -> _Unit | None:
    """From the end, taken on by the read that goes furthest: the contig may lack a second unit."""
    at = 0 if end.flipped else len(end.contig.bases)
    rows = by_position.on(end.contig.number, at - MAX_UNMAPPED, at + MAX_UNMAPPED)
    bases = end.tail(limit.END_SEARCHED)
    tip = len(bases)
    if len(rows):
        beyond = read_beyond(rows, mapped.store.lengths)[int(not end.flipped)]
        row = rows[beyond.argmax()]
        read = mapped.store.fetch(np.array([row["read"]])).data & np.uint8(BASE_MASK)
        read = reverse_complement(read) if row["reverse"] != end.flipped else read
        bases = np.concatenate([bases, read[len(read) - beyond.max() :]])
    return _unit_around(bases, tip)


def _unit_around(bases: Bases, place: int) -> _Unit | None:
    """The unit of an array that reaches this place, by how soon most words there recur."""
    keys, places = array_words(bases)
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    firsts, seconds = places[order[again]], places[order[again + 1]]
    near = (firsts <= place + limit.MIN_ARRAY) & (seconds >= place - limit.MIN_ARRAY)
    if not near.any():
        return None
    periods = seconds - firsts
    # Where units differ, many words recur only after two or three.
    period = int(np.quantile(periods[near], limit.PERIOD_QUANTILE, method="lower"))
    in_step = abs(periods - period) <= limit.BRIDGE_DRIFT * period + 2
    # Two scattered copies of a repeat recur too, but over only a part of what lies between them.
    in_step &= abs(firsts + period // 2 - place) <= max(period, limit.MIN_ARRAY) * 2
    covered = len(np.unique(firsts[in_step] // limit.ARRAY_BIN)) * limit.ARRAY_BIN
    if covered < max(limit.ARRAY_SHARE * period, limit.MIN_ARRAY):
        return None
    first, last = firsts[in_step].min(), seconds[in_step].max()
    return _Unit(period, np.unique(keys[(places >= first) & (places <= last)]))


def _bases_in_array(bases: Bases, unit: _Unit) -> int:
    """How many of the last bases are made of the unit's words."""
    keys, places = array_words(bases)
    balance = np.cumsum(np.isin(keys, unit.words)[::-1] - 0.5)
    inside = len(bases) - int(places[-1 - balance.argmax()]) if balance.max(initial=0) > 0 else 0
    return inside if inside >= min(limit.MIN_ARRAY, len(bases) // 2) else 0


def _read_bases(mapped: MappedContigs, unit: _Unit, inside: dict[End, int]) -> float:
    """Those that lie on the array: at these ends, and on circles that are turns of the unit."""
    contigs, rows, regions = mapped.contigs, mapped.mappings, mapped.regions
    heads, tails = np.zeros((2, len(contigs)), np.int64)
    for end, bases in inside.items():
        (heads if end.flipped else tails)[end.contig.number] = bases
    for circle in np.flatnonzero(contigs.circular & (contigs.lengths <= limit.END_SEARCHED)):
        heads[circle] = _bases_in_array(contigs[circle], unit)
    lasts = np.maximum(contigs.lengths - tails, heads)

    def on_array(table: Records) -> Integers:
        start, end, contig = table["start"], table["end"], table["contig"]
        before = (np.minimum(end, heads[contig]) - start).clip(0)
        return np.asarray(before + (end - np.maximum(start, lasts[contig])).clip(0))

    # A read with more units than the contig has is mapped in pieces, which overlap.
    pieces = np.bincount(rows["read"], rows["read_end"] - rows["read_start"])[rows["read"]]
    once = (
        covered_lengths(rows["read"], rows["read_start"], rows["read_end"])[rows["read"]] / pieces
    )
    stored = on_array(rows)
    # Only the deepest places reach the cap, so what a region has shed is the array's.
    shed = regions["shed"][on_array(regions) > 0].sum()
    return float(stored @ once * (1 + shed / max(stored.sum(), 1)))
