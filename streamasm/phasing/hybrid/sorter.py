"""Whether a sample is a hybrid, and if so which strain each of its reads belongs to."""

from typing import TYPE_CHECKING

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.phasing.hybrid.bins import Bins
from streamasm.phasing.hybrid.spectrum import Spectra
from streamasm.reads.store import ReadStore
from streamasm.tally import tally
from streamasm.workers import Workers

# What needs scipy's sparse matrices is imported late, since most samples are no hybrids.
if TYPE_CHECKING:
    from streamasm.phasing.hybrid.markers import Markers


class Sorter:
    def __init__(self, store: ReadStore, short_reads: KmerCounts, workers: Workers) -> None:
        self._store, self._short_reads, self.workers = store, short_reads, workers
        self.spectra = Spectra(store)
        self.markers: Markers | None = None  # None unless the sample is a hybrid
        self.bins = Bins.unknown(0)  # of a hybrid's stored reads
        self._evidence_at_binning = np.zeros(2, np.int64)

    def rebin(self, growth: float) -> bool:
        """Whether all reads were binned anew. It is tried if they have grown by this factor."""
        evidence = np.array([self._store.lengths.sum(), len(self._short_reads.table()[0])])
        if not (evidence > growth * self._evidence_at_binning).any():
            return False
        peaks = self.spectra.hybrid_peaks()
        if peaks is None:
            return False
        from streamasm.phasing.hybrid.binning import bin_reads
        from streamasm.phasing.hybrid.read_kmers import ReadKmers, short_read_peaks

        self._evidence_at_binning = evidence
        if short_peaks := short_read_peaks(self._short_reads):
            peaks = self.spectra.hybrid_peaks([short_peaks.k]) or peaks
        kmers = ReadKmers.of(self._store, peaks, self._short_reads, self.workers)
        binned = bin_reads(kmers, self._store.lengths, peaks, self.bins.haplotags)
        if binned:
            self.markers, self.bins = binned
            tally("reads binned by strain", np.count_nonzero(self.bins.haplotags))
        return binned is not None

    def forget(self, retry_growth: int) -> None:
        self.markers, self.bins = None, Bins.unknown(0)
        self._evidence_at_binning = self._evidence_at_binning * retry_growth

    def moved_share(self, earlier: Bins) -> float:
        """The share of the bases that went from one bin to the other."""
        if len(earlier.haplotags) != len(self.bins.haplotags):
            return 1.0
        return float(
            np.average(earlier.haplotags * self.bins.haplotags < 0, weights=self._store.lengths)
        )

    def save(self) -> Saved:
        markers = self.markers.save() if self.markers else {}
        parts = nest(spectra=self.spectra.save(), markers=markers, bins=self.bins.save())
        return parts | {"evidence": self._evidence_at_binning}

    def restore(self, saved: Saved) -> None:
        self.spectra.restore(part_of(saved, "spectra"))
        self.markers = None
        if markers := part_of(saved, "markers"):
            from streamasm.phasing.hybrid.markers import Markers

            self.markers = Markers.restored(markers)
        self.bins, self._evidence_at_binning = (
            Bins.restored(part_of(saved, "bins")),
            saved["evidence"],
        )
