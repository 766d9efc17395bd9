"""Build planned contigs, and carry regions and mappings over from the stretches that they keep."""

import numpy as np

from streamasm.contigs import thresholds as limit
from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Plan, spell
from streamasm.contigs.regions import REGION, new_regions
from streamasm.sequence import Array, Mask, Records


class Carry:
    def __init__(self, old: Contigs, plans: list[Plan]) -> None:
        self._old = old
        self._kept: list[tuple[Kept, int, int]] = []  # each with its new contig and position
        self._raw: list[tuple[int, int, int]] = []
        self._unchanged = {i for i, plan in enumerate(plans) if plan.is_unchanged(old)}
        for contig, plan in enumerate(plans):
            self._note_parts(contig, plan)
        circular = np.array([plan.circular for plan in plans], np.bool_)
        self.contigs = Contigs(spell(plans, old), circular)
        self._doubled = self._kept_twice()

    def _note_parts(self, contig: int, plan: Plan) -> None:
        at = 0
        for part in plan.parts:
            if isinstance(part, Kept):
                self._kept.append((part, contig, at))
                at += part.end - part.start
            else:
                self._raw.append((contig, at, at + len(part)))
                at += len(part)

    @property
    def raw_bases(self) -> int:
        return sum(end - start for _, start, end in self._raw)

    @property
    def has_raw_contig(self) -> bool:
        return len({contig for _, contig, _ in self._kept}) < len(self.contigs)

    def distances_to_seams(self, rows: Array) -> Array:
        """For rows on the new contigs: how far the nearest end is of a stretch that has moved."""
        offsets = self.contigs.sequences.offsets
        seams = [
            offsets[contig] + at + along
            for kept, contig, at in self._kept
            if contig not in self._unchanged
            for along in (0, kept.end - kept.start)
        ]
        ordered = np.array([-np.inf, *sorted(seams), np.inf])
        starts, ends = self.contigs.overall(rows, "start"), self.contigs.overall(rows, "end")
        after = np.searchsorted(ordered, starts)
        return np.minimum(starts - ordered[after - 1], ordered[after] - ends).clip(0)

    def _kept_twice(self) -> list[Kept]:
        """Old stretches that now stand in two places: their reads must choose again."""
        doubled, reached = [], Kept(-1, 0, 0)
        for kept in sorted(kept for kept, _, _ in self._kept):
            if kept.contig == reached.contig and kept.start < reached.end:
                doubled.append(kept._replace(end=min(kept.end, reached.end)))
            if kept.contig != reached.contig or kept.end > reached.end:
                reached = kept
        return doubled

    def lift(self, rows: Array) -> tuple[Array, Array, Array]:
        """Rows with a contig, start and end: moved, whether they could be, whether they turned."""
        moved = rows.copy()
        carried, turned = np.zeros((2, len(rows)), np.bool_)
        starts = self._old.overall(rows, "start")
        order = np.argsort(starts, kind="stable")
        starts = starts[order]

        def starting_in(contig: int, start: int, end: int) -> Array:
            bounds = self._old.sequences.offsets[contig] + np.array([start, end])
            return order[slice(*np.searchsorted(starts, bounds))]

        for kept, contig, at in self._kept:
            inside = starting_in(kept.contig, kept.start, kept.end)
            inside = inside[rows["end"][inside] <= kept.end]
            start, end = rows["start"][inside] - kept.start, rows["end"][inside] - kept.start
            if kept.reverse:
                start, end = kept.end - kept.start - end, kept.end - kept.start - start
            moved["contig"][inside], carried[inside], turned[inside] = contig, True, kept.reverse
            moved["start"][inside], moved["end"][inside] = at + start, at + end
        for kept in self._doubled:
            before_end = starting_in(kept.contig, 0, kept.end)
            carried[before_end[rows["end"][before_end] > kept.start]] = False
        return moved, carried, turned

    def regions(self, old: Array) -> tuple[Array, Array]:
        """The new contigs' regions, and the old number of each, or -1."""
        moved, carried, turned = self.lift(old)
        # Scraps are cut anew with their surroundings, or a growing contig would collect them.
        sizeable = old["end"] - old["start"] >= limit.REGION_BASES // 3
        carried &= ~turned & (sizeable | np.isin(moved["contig"], list(self._unchanged)))
        carried[carried] = ~self._leave_a_stub(moved[carried])
        sources = np.flatnonzero(carried)
        regions = np.concatenate([moved[sources], *self._fill_between(moved[sources])])
        sources = np.concatenate([sources, np.full(len(regions) - len(sources), -1)])
        order = np.lexsort((regions["start"], regions["contig"]))
        regions, sources = regions[order], sources[order]
        starts, ends = self.contigs.overall(regions, "start"), self.contigs.overall(regions, "end")
        for contig, start, end in self._raw:
            origin = self.contigs.sequences.offsets[contig]
            first, last = (
                np.searchsorted(ends, origin + start, "right"),
                np.searchsorted(starts, origin + end),
            )
            regions["raw"][first:last] = True
        self._share_shed(old, regions, sources < 0)
        return regions, sources

    def _leave_a_stub(self, regions: Records) -> Mask:
        """Whether so little of a line lies beyond each that it could not be a region of its own."""
        after = self.contigs.lengths[regions["contig"]] - regions["end"]
        beyond = np.stack([regions["start"], after])
        is_stub = ((beyond > 0) & (beyond < limit.MIN_END_REGION)).any(axis=0)
        return is_stub & ~self.contigs.circular[regions["contig"]]

    def _fill_between(self, carried: Array) -> list[Array]:
        filled = [np.zeros(0, REGION)]
        carried = carried.take(np.lexsort((carried["start"], carried["contig"])))
        bounds = np.searchsorted(carried["contig"], np.arange(len(self.contigs) + 1))
        for contig, length in enumerate(self.contigs.lengths.tolist()):
            own = carried[bounds[contig] : bounds[contig + 1]]
            gaps = zip([0, *own["end"].tolist()], [*own["start"].tolist(), length], strict=True)
            filled += [new_regions(contig, start, end) for start, end in gaps if end > start]
        return filled

    def _share_shed(self, old: Array, regions: Records, new: Array) -> None:
        """Hand the bases counted on old regions to the new ones, so that copy numbers hold."""
        if not old["shed"].any():
            return
        edges = np.concatenate([[0], self._old.overall(old, "end")])
        totals = np.concatenate([[0], np.cumsum(old["shed"])])
        cut_anew = np.flatnonzero(new)
        starts, ends = (self.contigs.overall(regions[cut_anew], side) for side in ("start", "end"))
        for kept, contig, at in self._kept:
            origin = self.contigs.sequences.offsets[contig] + at
            first = np.searchsorted(ends, origin, "right")
            own = cut_anew[first : np.searchsorted(starts, origin + kept.end - kept.start)]
            along = np.stack([regions["start"][own], regions["end"][own]]) - at
            along = along.clip(0, kept.end - kept.start)
            along = kept.end - along if kept.reverse else kept.start + along
            counted = np.interp(self._old.sequences.offsets[kept.contig] + along, edges, totals)
            regions["shed"][own] += abs(counted[1] - counted[0]).astype(np.int64)
        # A stretch that now stands in two places has no more reads than it had.
        if (excess := regions["shed"].sum() - totals[-1]) > 0:
            shared = regions["shed"][new]
            regions["shed"][new] = shared * max(1 - excess / max(shared.sum(), 1), 0)
