"""A hybrid's two strains, each assembled from its own bin of reads."""

from collections.abc import Callable
from functools import partial

import numpy as np

from streamasm.arrays import Saved, covered_lengths, nest, part_of
from streamasm.clock import StageClock
from streamasm.layout.thresholds import MAX_REDUNDANT, REDUNDANT_SHARE
from streamasm.mapping.by_region import touching
from streamasm.overlap.identity import sharing_of
from streamasm.phasing.haplotypes import BLOCK, Haplotypes
from streamasm.phasing.hybrid import thresholds as limit
from streamasm.phasing.hybrid.bins import HAPLOTAGS
from streamasm.phasing.hybrid.sorter import Sorter
from streamasm.phasing.variants import VariantFinder
from streamasm.pipeline.track import Track
from streamasm.reads.batch import ReadBatch
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, n50
from streamasm.structure.assembly import Assembly
from streamasm.summary import PhasingSummary


class Strains:
    def __init__(
        self, store: ReadStore, sorter: Sorter, new: Callable[[], Track], timed: StageClock
    ) -> None:
        self._store, self._sorter, self._new, self._timed = store, sorter, new, timed
        self._variants = VariantFinder()
        self.tracks: list[Track] = []  # one a strain; none unless the sample is a hybrid

    def count(self, batch: ReadBatch) -> None:
        """Add reads that are being stored to the spectrum."""
        self._sorter.spectra.add(batch.sequences)

    def add(self, batch: ReadBatch) -> None:
        """Bin a hybrid's new reads, and store and assemble those that a strain has a use for."""
        assert self._sorter.markers
        with self._timed("phasing"):
            bins = self._sorter.markers.bin(batch.sequences)
        screened = []
        for haplotag, track in zip(HAPLOTAGS, self.tracks, strict=True):
            own = bins.reads_for(haplotag)
            rows, mappings = track.screen(batch.sequences.take(own))
            screened.append((own[rows], mappings))
        rows = np.union1d(*(own for own, _ in screened))
        with self._timed("reads"):
            kept = batch.take(rows)
            numbers = self._store.append(kept.names, kept.sequences)
        self._sorter.bins = self._sorter.bins.followed_by(bins.take(rows))
        additions = [
            partial(
                track.add, numbers[np.searchsorted(rows, own)], batch.sequences.take(own), found
            )
            for track, (own, found) in zip(self.tracks, screened, strict=True)
        ]
        self._sorter.workers.together(*additions, partial(self.count, kept))

    def rebin(self, final: bool) -> None:
        """If it is time to, bin all reads anew; the first success makes the sample a hybrid."""
        circles = [track.mapped.contigs.circular for track in self.tracks]
        closed = bool(circles) and all(len(each) and each.all() for each in circles)
        growth = limit.CLOSED_REBIN_GROWTH if closed else 1.0 if final else limit.REBIN_GROWTH
        earlier = self._sorter.bins
        with self._timed("phasing"):
            if not self._sorter.rebin(growth):
                return
        amend = closed and self._sorter.moved_share(earlier) <= limit.MAX_AMENDED_SHARE
        self.tracks = self.tracks or [self._new(), self._new()]
        for haplotag, track in zip(HAPLOTAGS, self.tracks, strict=True):
            reads = self._sorter.bins.reads_for(haplotag)
            track.use_reads(reads, earlier.reads_for(haplotag) if amend else None)

    def are_refuted_by(self, haplotypes: Haplotypes | None) -> bool:
        """Plasmids can give one genome a hybrid's spectrum, and then both bins assemble alike."""
        if not (self.tracks and haplotypes):
            return False
        return haplotypes.summary.heterozygosity < limit.MIN_ASSEMBLED_DIVERGENCE

    def give_up(self, refuted: bool) -> None:
        self.tracks = []
        self._sorter.forget(limit.RETRY_GROWTH if refuted else 0)

    def foreign_contigs(self, strain: int) -> tuple[int, ...]:
        """The short contigs that few of a strain's own reads lie on, and that the other strain has.

        They are made of the other's repeats, which have no markers, or of misbinned reads. The unit
        of its tandem array even closes into a circle.
        """
        own, other = self.tracks[strain].mapped, self.tracks[1 - strain].mapped
        rows, lengths = own.mappings, own.contigs.lengths
        binned = (self._sorter.bins.haplotags[rows["read"]] != 0) * (rows["end"] - rows["start"])
        depths = np.bincount(rows["contig"], binned, len(lengths)) / lengths
        is_thin = depths < limit.FOREIGN_DEPTH_SHARE * own.usual_depth
        short = np.flatnonzero(is_thin & (lengths <= MAX_REDUNDANT))
        if not (len(short) and len(other.contigs)):
            return ()
        chains = other.index.search(own.contigs.sequences.take(short))
        # A plasmid that both strains have is about as long in both.
        least = (lengths * (1 + own.contigs.circular))[short[chains["query"]]]
        is_longer = other.contigs.lengths[chains["target"]] > least
        chains = chains.compress(is_longer & (sharing_of(chains) >= limit.FOREIGN_SHARING))
        held = covered_lengths(chains["query"], chains["query_start"], chains["query_end"])
        short = short[: len(held)]
        return tuple(short[held >= REDUNDANT_SHARE * lengths[short]].tolist())

    def haplotypes(self, one: Assembly, two: Assembly) -> Haplotypes:
        """The first strain stands in for the collapsed contigs."""
        bins, (first, second) = self._sorter.bins, (track.mapped for track in self.tracks)
        variants = self._variants.find(second, two, first)
        blocks = self._blocks()
        summary = PhasingSummary(
            heterozygosity=len(variants) / max(one.length, 1),
            sites=len(variants),
            share_phased=float(np.mean(bins.haplotags != 0)),
            haplotype_depths=(one.depth, two.depth),
            block_n50=n50(blocks["end"] - blocks["start"]),
        )
        return Haplotypes(
            (one, two), (set(), variants), bins.haplotags, bins.phase_sets, blocks, summary
        )

    def _blocks(self) -> Array:
        """Runs of the first strain's regions in which most reads are of the same phase set."""
        polisher = self.tracks[0].polisher
        regions, rows = polisher.mapped.regions, polisher.mapped.mappings
        rows = rows[self._sorter.bins.phase_sets[rows["read"]] >= 0]
        region, row, shared = touching(polisher.mapped.contigs, regions, rows)
        phase_set = self._sorter.bins.phase_sets[rows["read"][row]]
        choices, choice = np.unique(np.stack([region, phase_set]), axis=1, return_inverse=True)
        commonest_last = np.argsort(np.bincount(choice.ravel(), shared))
        phase_sets = np.full(len(regions), -1)
        phase_sets[choices[0, commonest_last]] = choices[1, commonest_last]
        runs = np.cumsum(
            np.diff(regions["contig"], prepend=-1) | np.diff(phase_sets, prepend=-1) != 0
        )
        firsts, lasts = (np.flatnonzero(np.diff(runs, **{end: 0})) for end in ("prepend", "append"))
        blocks = np.zeros(len(firsts), BLOCK)
        blocks["contig"], blocks["phase_set"] = regions["contig"][firsts], phase_sets[firsts]
        blocks["start"], blocks["end"] = regions["start"][firsts], regions["end"][lasts]
        return blocks[blocks["phase_set"] >= 0]

    @property
    def memory_bytes(self) -> int:
        return self._sorter.spectra.memory_bytes + sum(t.memory_bytes for t in self.tracks)

    def save(self) -> Saved:
        tracks = {f"strain{i}": track.save() for i, track in enumerate(self.tracks, 1)}
        return nest(sorter=self._sorter.save(), **tracks)

    def restore(self, saved: Saved) -> None:
        self._sorter.restore(part_of(saved, "sorter"))
        self.tracks = [self._new(), self._new()] if self._sorter.markers else []
        for i, track in enumerate(self.tracks, 1):
            track.restore(part_of(saved, f"strain{i}"))
