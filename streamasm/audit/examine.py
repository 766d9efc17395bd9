"""One audit: sample reads, map them, and test the contigs' joins, depth and completeness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.audit.coverage import Coverage
from streamasm.audit.depth import Copies, depth_steps
from streamasm.audit.joins import doubted_joins, suspect_piles
from streamasm.audit.mapping import SEGMENT, Mapper, Molecule
from streamasm.audit.report import Doubt, Report
from streamasm.audit.sampling import Candidates, Sample
from streamasm.audit.strays import longest_unexplained, missing_depth
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Integers, Records, offsets_of
from streamasm.workers import Workers, row_ranges

_JOB_BASES = 1_000_000  # of stored reads, held at a time by each thread


class Place(NamedTuple):
    """A stretch of a contig, which may reach beyond its ends."""

    contig: str
    start: int
    end: int


@dataclass(frozen=True)
class Claim:
    """An assembly, and what is known of its sample that a true one's reads would show."""

    contigs: Sequence[Molecule]
    reads: Candidates
    ploidy: int = 1  # of the reads
    minor_share: float = 1.0  # of the reads, that the thinner of two haplotypes has
    known: Sequence[Array] = ()  # what the contigs may lack, such as a haplotype's own insertions
    has_background: bool = False  # of other DNA, which the verdict deals with
    copies: Copies | None = None  # by all reads, also those that were over the depth cap
    reads_on: Callable[[list[Place]], Integers] | None = None  # by the assembler's own mappings


def examine(claim: Claim, workers: Workers) -> Report:
    """A quick look with reads that did not make the contigs, and if need be a closer one.

    A large genome always has some suspect place, so there only those places get the closer look.
    """
    mapped = _Mapped(Mapper(claim.contigs), claim.reads.store, workers)
    lengths = np.array([len(contig.bases) for contig in claim.contigs])
    first = claim.reads.held_out.sample(
        lengths, claim.ploidy * limit.FIRST_LOOK, claim.has_background
    )
    contigs, segments = _coverage(claim, first.numbers, mapped, claim.minor_share == 1)
    report = _report(claim, first, segments, _doubts(claim, contigs, limit.FALSE_SUSPICION))
    suspects = suspect_piles(contigs, limit.TRUE_SHARE * claim.minor_share)
    if report.is_clean and not suspects:
        return report
    second = claim.reads.sample(lengths, claim.ploidy * limit.SECOND_LOOK, claim.has_background)
    reach = int(limit.SUSPECT_REACH * claim.reads.store.lengths[first.numbers].mean())
    places = [Place(d.contig, d.start - reach, d.end + reach) for d in (*report.doubts, *suspects)]
    near = np.intersect1d(second.numbers, claim.reads_on(places) if claim.reads_on else [])
    if 0 < len(near) <= limit.MAX_LOCAL_SHARE * len(second.numbers) and not report.missing_depth:
        bases = [claim.reads.bases_by_contig(each, len(contigs)) for each in (first, second)]
        depths = [c.depth * bases[1][i] / max(bases[0][i], 1) for i, c in enumerate(contigs)]
        # A read that leaves a place may be one that the assembler could not map.
        near = np.union1d(near, np.intersect1d(second.numbers, claim.reads.homeless))
        contigs, _ = _coverage(claim, near, mapped, True, depths)
        # Further out, too few of the reads were taken to tell anything.
        doubts = [d for d in _doubts(claim, contigs, limit.FALSE_ALARM) if _is_in(d, places, reach)]
        return replace(report, reads=len(np.union1d(first.numbers, near)), doubts=tuple(doubts))
    contigs, segments = _coverage(claim, second.numbers, mapped, True)
    return _report(claim, second, segments, _doubts(claim, contigs, limit.FALSE_ALARM))


def _is_in(doubt: Doubt, places: list[Place], reach: int) -> bool:
    """Whether it touches the inner part of one."""
    return any(
        name == doubt.contig and doubt.start < end - reach // 2 and doubt.end > start + reach // 2
        for name, start, end in places
    )


class _Mapped:
    """The segments of the reads that have been mapped so far, by read."""

    def __init__(self, mapper: Mapper, store: ReadStore, workers: Workers) -> None:
        self._mapper, self._store, self._workers = mapper, store, workers
        self._segments = np.zeros(0, SEGMENT)
        self._done = {whole: np.zeros(0, np.int64) for whole in (False, True)}

    def of(self, numbers: Integers) -> Array:
        self.add(numbers, whole=False)
        return self._segments[np.isin(self._segments["read"], numbers)]

    def add(self, numbers: Integers, whole: bool) -> None:
        new = np.setdiff1d(numbers, self._done[whole])
        self._done[whole] = np.append(self._done[whole], new)

        def map_share(rows: tuple[int, int]) -> Array:
            share = new[slice(*rows)]
            reads = self._store.locate(share).fetch()
            return self._mapper.segments(share, (reads[i] for i in range(len(reads))), whole)

        shares = row_ranges(offsets_of(self._store.lengths[new]), _JOB_BASES)
        kept = self._segments[~np.isin(self._segments["read"], new)]
        rows = np.concatenate([kept, *self._workers.map(map_share, shares)])
        self._segments = rows[np.argsort(rows["read"], kind="stable")]


def _coverage(
    claim: Claim,
    numbers: Integers,
    mapped: _Mapped,
    is_decisive: bool,
    depths: Sequence[float] = (),
) -> tuple[list[Coverage], Records]:
    """These reads along each contig, and their segments.

    Probes can step over a short inversion, or follow the wrong copy of a repeat. So the reads at
    a pile are aligned whole, but in a diploid, with its many piles, only at the second look.
    """

    def by_contig(segments: Records) -> list[Coverage]:
        return [
            Coverage.of(contig, segments[segments["contig"] == i], depths[i] if depths else None)
            for i, contig in enumerate(claim.contigs)
        ]

    contigs = by_contig(segments := mapped.of(numbers))
    if is_decisive and len(witnesses := _reads_at_piles(contigs)):
        mapped.add(witnesses, whole=True)
        contigs = by_contig(segments := mapped.of(numbers))
    return contigs, segments


def _report(claim: Claim, sample: Sample, segments: Records, doubts: list[Doubt]) -> Report:
    lengths = claim.reads.store.lengths[sample.numbers]
    rows = np.searchsorted(sample.numbers, segments["read"])
    explained = np.bincount(rows, segments["read_end"] - segments["read_start"], len(lengths))
    explained, missing = np.minimum(explained, lengths), 0.0
    if not claim.has_background:
        # A haplotype's own insertion is the lesser part of most reads that have it.
        least = lengths // 2 * (claim.minor_share < 1)
        partial = sample.numbers[lengths - explained >= np.maximum(limit.STRAY_PROBE, least)]
        strays = _strays(claim.reads.store, partial, segments)
        missing = missing_depth(strays, sample.depth, claim.known) / max(sample.depth, 1)
    return Report(
        reads=len(lengths),
        explained=float(explained @ sample.weights / max(float(lengths @ sample.weights), 1)),
        missing_depth=missing,
        doubts=tuple(doubts),
    )


def _doubts(claim: Claim, contigs: list[Coverage], alarm: float) -> list[Doubt]:
    steps = depth_steps(contigs, claim.minor_share < 1, alarm, claim.copies)
    excised = [step for step in steps if step.kind == "excised"]

    def is_excision(doubt: Doubt) -> bool:
        ends = [end for e in excised if e.contig == doubt.contig for end in (e.start, e.end)]
        return doubt.kind == "clips" and any(abs(doubt.start - e) < limit.MIN_JUMP for e in ends)

    joins = doubted_joins(contigs, limit.TRUE_SHARE * claim.minor_share, alarm)
    # A background's reads pile up on the genes that it shares with the contigs.
    steps = excised if claim.has_background else steps
    return sorted([doubt for doubt in joins if not is_excision(doubt)] + steps)


def _reads_at_piles(contigs: list[Coverage]) -> Array:
    sides = [side for contig in contigs for side in (contig, contig.mirrored)]
    reads = [
        side.rows["read"][np.append(pile.ending, pile.crossing)]
        for side in sides
        for pile in side.clip_piles
    ]
    return np.concatenate([np.zeros(0, np.int64), *reads])


def _strays(store: ReadStore, numbers: Integers, segments: Records) -> list[Array]:
    """Of each of these reads, the longest stretch that lies on no contig."""
    reads, strays = store.fetch(numbers), []
    firsts, lasts = (np.searchsorted(segments["read"], numbers + step) for step in (0, 1))
    for row, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        start, end = longest_unexplained(segments[first:last], len(reads[row]))
        if end - start >= limit.STRAY_PROBE:
            strays.append(reads[row][start:end])
    return strays
