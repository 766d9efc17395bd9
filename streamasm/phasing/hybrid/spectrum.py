"""The k-mer spectrum: k-mers of one strain peak at its depth, and those of both at the sum."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.overlap.seed_kernels import HASH_RANGE
from streamasm.overlap.seeding import Seeding
from streamasm.phasing.hybrid import thresholds as limit
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, Mask, Sequences


@dataclass(frozen=True)
class Peaks:
    k: int
    double: float  # the mean count of k-mers that both strains have
    minor_share: float
    shape: float
    marker_share: float  # of one strain's k-mers
    survival: float  # the share of the reads' k-mers that are free of errors

    @property
    def divergence(self) -> float:
        return float(1 - (1 - self.marker_share) ** (1 / self.k))

    def suggest_hybrid(self) -> bool:
        clear = self.double * self.minor_share >= limit.MIN_PEAK
        return clear and self.divergence >= limit.MIN_DIVERGENCE

    def marker_odds(self, counts: Array) -> Array:
        """How much likelier these counts are for a marker than for a k-mer of both strains.

        One row is for the deeper strain's markers, and one for the thinner one's.
        """
        known = np.arange(counts.max(initial=0) + 1)
        share = self.minor_share if self.minor_share < limit.UNEVEN_SHARE else 0.5
        *singles, double = _peak_curves(known, self.double, share, self.shape)
        return ((np.array(singles) + 1e-12) / (double + 1e-9))[:, counts]


class Spectra:
    """A small sample of the reads' k-mers, counted as the reads arrive.

    Most samples are plainly no hybrid, which the shortest k shows, so the others wait.
    """

    def __init__(self, store: ReadStore) -> None:
        self._store = store
        cutoff = int(limit.SPECTRUM_SAMPLING * HASH_RANGE)
        self._counts = {
            k: KmerCounts(Seeding(k, cutoff), limit.SPECTRUM_KMERS) for k in limit.KMER_SIZES
        }
        self._are_all_counted = False

    def add(self, reads: Sequences) -> None:
        for k in limit.KMER_SIZES[: None if self._are_all_counted else 1]:
            self._counts[k].add(reads)

    def peaks(self, k: int) -> Peaks | None:
        """Those of two strains, or if that shows none, of two species."""
        counts = self._counts[k].table()[1]
        peaks = fit_peaks(counts, k)
        if not peaks or peaks.suggest_hybrid() or not self._has_spread_doubles(k, peaks.double):
            return peaks
        return fit_peaks(counts, k, distant=True) or peaks

    def _has_spread_doubles(self, k: int, single: float) -> bool:
        """Whether k-mers of twice the usual count lie all over, as those of both species would."""

        def have_copies(counts: Array, copies: int) -> Mask:
            return np.asarray(abs(counts / single - copies) <= limit.COPY_SLACK)

        table = self._counts[k]
        doubles, triples = (have_copies(table.table()[1], copies).sum() for copies in (2, 3))
        if triples >= limit.MAX_TRIPLE_SHARE * doubles:
            return False
        sampled = np.searchsorted(np.cumsum(self._store.lengths), limit.SPREAD_SAMPLE_BASES)
        seeds = table.seeds(self._store.fetch(np.arange(sampled)))
        counts = table.of(seeds[:, 0])
        ones, twos = (np.bincount(seeds[:, 1], have_copies(counts, copies)) for copies in (1, 2))
        return bool(twos @ (twos - 1) < limit.CLUSTERED_SHARE * (twos @ (ones + twos - 1)))

    def _catch_up(self) -> None:
        for _, reads in self._store.in_slices(np.arange(len(self._store))):
            for k in limit.KMER_SIZES[1:]:
                self._counts[k].add(reads)
        self._are_all_counted = True

    def hybrid_peaks(self, sizes: Iterable[int] = limit.KMER_SIZES) -> Peaks | None:
        """The peaks at the k that gives a read the most markers, if any k shows a hybrid."""
        if not self._are_all_counted:
            hint = self.peaks(limit.KMER_SIZES[0])
            if not (hint and hint.suggest_hybrid()):
                return None
            self._catch_up()
        tried = [self.peaks(k) for k in sizes]
        fitted = [peaks for peaks in tried if peaks and peaks.suggest_hybrid()]
        if len(fitted) < len(tried):  # a large genome has as many short k-mers twice by chance
            fitted = [p for p in fitted if 1 - p.marker_share >= limit.MIN_COMMON_SHARE]
        return max(fitted, key=lambda peaks: peaks.marker_share * peaks.survival, default=None)

    @property
    def memory_bytes(self) -> int:
        return sum(counts.memory_bytes for counts in self._counts.values())

    def save(self) -> Saved:
        counts = nest(**{f"k{k}": counts.save() for k, counts in self._counts.items()})
        return counts | {"are_all_counted": np.array(self._are_all_counted)}

    def restore(self, saved: Saved) -> None:
        self._are_all_counted = bool(saved.get("are_all_counted", True))
        for k, counts in self._counts.items():
            counts.restore(part_of(saved, f"k{k}"))


def fit_peaks(counts: Array, k: int, distant: bool = False) -> Peaks | None:
    """The mixture of errors, two single peaks of equal area and a double one that fits best.

    If the two are `distant`, the typical k-mer is of one alone, and None says that none fits.
    """
    solid = counts[counts >= limit.MIN_COUNT].astype(np.int64)
    if len(solid) < limit.MIN_SPECTRUM_KMERS:
        return None
    # Errors and plasmids aside, the typical k-mer lies between the single and the double peak.
    typical = float(np.quantile(solid[solid >= np.median(solid)], 0.5))
    if typical < limit.MIN_PEAK:
        return None
    at = np.arange(limit.MIN_COUNT, int(3 * typical) + 1)
    seen = np.bincount(solid.clip(max=at[-1] + 1), minlength=at[-1] + 2)[at]
    doubles = typical * (np.geomspace(1.4, 2.2, 15) if distant else np.geomspace(0.7, 2.2, 36))
    shares = [share for share in limit.MINOR_SHARES if share >= distant * limit.UNEVEN_SHARE]
    grid = np.array(list(product(doubles, shares, limit.PEAK_SHAPES)))
    major, minor, double = _peak_curves(at, *grid.T[:, :, None])
    tails = [decay ** (at - at[0]) * (1 - decay) for decay in limit.ERROR_DECAYS]
    others = [np.broadcast_to(curve, double.shape) for curve in (*tails, np.ones(len(at)))]
    curves = np.stack([major + minor, double, *others], axis=1)
    for steps in limit.FITTING_STEPS:
        areas, fits = _mix(curves, seen, steps)
        # Two peaks can also be read as uneven strains with next to nothing in common.
        related = distant | (areas[:, 1] >= limit.MIN_COMMON_SHARE * areas[:, :2].sum(axis=1))
        best = np.argsort(np.where(related, -fits, np.inf), kind="stable")[: limit.FITTED_SHORTLIST]
        grid, curves = grid[best], curves[best]
    markers, common = areas[best[0], :2]
    if distant and common < limit.MIN_DISTANT_SHARE * (markers + common):
        return None
    peak, minor_share, shape = grid[0].tolist()
    survival = min((markers + common) * peak / counts.sum(dtype=np.int64), 1.0)
    return Peaks(k, peak, minor_share, shape, markers / (markers + common + 1e-9), survival)


def _peak_curves(
    counts: Array, double: Array | float, minor_share: Array | float, shape: Array | float
) -> tuple[Array, Array, Array]:
    """The deeper strain's peak, the thinner one's, and the double one, each a negative binomial."""
    upto = np.arange(counts.max(initial=0) + 1)
    factors = np.log(np.where(upto, (upto + shape - 1) / upto.clip(1), 1))
    ways = np.cumsum(factors, axis=-1)[..., counts]

    def curve(mean: Array | float) -> Array:
        return np.exp(ways - shape * np.log1p(mean / shape) - counts * np.log1p(shape / mean))

    return curve(double * (1 - minor_share)), curve(double * minor_share), curve(double)


def _mix(curves: Array, seen: Array, steps: int) -> tuple[Array, Array]:
    """For each set of curves, their areas by expectation maximisation, and the log likelihood."""
    totals = curves.sum(axis=2)
    areas = seen.sum() / curves.shape[1] / totals
    for _ in range(steps):
        expected = (areas[:, None, :] @ curves)[:, 0]
        areas *= (curves @ (seen / expected.clip(1e-12))[:, :, None])[:, :, 0] / totals
    expected = (areas[:, None, :] @ curves)[:, 0]
    return areas, np.log(expected.clip(1e-12)) @ seen
