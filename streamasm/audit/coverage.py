"""The sampled reads along one contig, and the places at which more of them end than by chance."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.audit.chances import at_most
from streamasm.audit.mapping import Molecule
from streamasm.sequence import Array, Integers, Records


class Pile(NamedTuple):
    """Reads that end at one place, going rightwards."""

    place: int
    ending: Array  # the rows of their segments
    crossing: Array  # and of those that run on


@dataclass(frozen=True)
class Coverage:
    """A circle's segments are there once for each turn, so that no place needs special care."""

    contig: Molecule
    own: Array  # each segment once
    rows: Array
    known_depth: float | None = None  # if the reads are of some stretches only

    @classmethod
    def of(cls, contig: Molecule, segments: Records, depth: float | None = None) -> "Coverage":
        if not contig.circular:
            return cls(contig, segments, segments, depth)
        length, turns = len(contig.bases), []
        for turn in range(-int(segments["end"].max(initial=0)) // length - 1, 2):
            rows = segments[segments["end"] + turn * length > -length]
            rows["start"] += turn * length
            rows["end"] += turn * length
            turns.append(rows)
        return cls(contig, segments, np.concatenate(turns), depth)

    @property
    def length(self) -> int:
        return len(self.contig.bases)

    @cached_property
    def mirrored(self) -> "Coverage":
        """The same on the contig's other strand, so that leftwards becomes rightwards."""
        rows = self.rows.copy()
        rows["start"], rows["end"] = self.length - rows["end"], self.length - rows["start"]
        for one, other in ("left_at_start", "left_at_end"), ("left_at_end", "left_at_start"):
            rows[one] = self.rows[other]
        return Coverage(self.contig, self.own, rows, self.known_depth)

    @cached_property
    def spans(self) -> Integers:
        return self.own["end"] - self.own["start"]

    @cached_property
    def depth(self) -> float:
        """The median, which a deep stretch does not move."""
        if self.known_depth is not None:
            return self.known_depth
        places = np.arange(0, self.length, limit.CLIP_PILE_WIDTH)
        return float(np.median(self.across(places)))

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        rows = self.rows[self.rows["end"] - self.rows["start"] > 2 * limit.JOIN_FLANK]
        return np.sort(rows["start"]) + limit.JOIN_FLANK, np.sort(rows["end"]) - limit.JOIN_FLANK

    def across(self, places: Integers) -> Array:
        """How many reads cross each place."""
        starts, ends = self._bounds
        return np.searchsorted(starts, places, "right") - np.searchsorted(ends, places)

    def running_on(self, distance: int) -> float:
        """The share of the reads at a place that should run on for this far, by their lengths."""
        return float((self.spans - distance).clip(0).sum() / max(self.spans.sum(), 1))

    def reads_on(self, start: int, end: int) -> Array:
        return np.unique(self.rows["read"][(self.rows["start"] < end) & (self.rows["end"] > start)])

    @cached_property
    def clip_piles(self) -> list[Pile]:
        """Where reads leave for elsewhere. At a linear contig's end, that is no fault of a join."""
        rows = self.rows
        inside = self.contig.circular | (rows["end"] < self.length - limit.MIN_JUMP)
        return self._piles(rows["left_at_end"] & inside, limit.CLIP_PILE_WIDTH)

    @cached_property
    def stop_piles(self) -> list[Pile]:
        """Where reads simply end."""
        return self._piles(~self.rows["left_at_end"], limit.STOP_PILE_WIDTH)

    @cached_property
    def is_tiled(self) -> bool:
        piled = sum(len(pile.ending) for pile in self.stop_piles)
        return len(self.stop_piles) >= limit.MIN_TILES and 2 * piled > len(self.own)

    def _piles(self, chosen: Array, width: int) -> list[Pile]:
        """The largest first. Each is held against how often the reads end anywhere else."""
        starts, ends = self.rows["start"], self.rows["end"]
        rows = np.flatnonzero(chosen)
        rows = rows[np.argsort(ends[rows], kind="stable")]
        places = ends[rows]
        counts = np.searchsorted(places, places + width) - np.arange(len(rows))
        own = (places > 0) & (places <= self.length)
        rate = ((own.sum() - counts) / max(self.spans.sum(), 1)).clip(limit.MIN_CLIP_RATE)
        there = np.maximum(self.across(places - 2 * limit.JOIN_FLANK), counts)
        firsts = np.flatnonzero(own & (counts >= limit.MIN_PILE))
        chance = at_most((there - counts)[firsts], there[firsts], np.exp(-rate[firsts] * width))
        firsts = firsts[chance * self.length < limit.FALSE_ALARM * width]
        piles: list[Pile] = []
        for first in firsts[np.argsort(-counts[firsts], kind="stable")].tolist():
            place = int(places[first + counts[first] // 2])
            if all(self.distance(place, pile.place) > width for pile in piles):
                crossing = (starts < place) & (ends >= place + limit.MIN_JUMP)
                piles.append(Pile(place, rows[first:][: counts[first]], np.flatnonzero(crossing)))
        return piles

    def distance(self, one: int, other: int) -> int:
        apart = abs(one - other)
        return min(apart % self.length, -apart % self.length) if self.contig.circular else apart
