"""Sort all stored reads into two bins, or find that they are not a hybrid's."""

import numpy as np
from scipy.sparse import csr_array

from streamasm.phasing.hybrid import thresholds as limit
from streamasm.phasing.hybrid.bins import HAPLOTAGS, Bins
from streamasm.phasing.hybrid.clustering import cluster_components
from streamasm.phasing.hybrid.components import scaffold_components
from streamasm.phasing.hybrid.links import link_reads
from streamasm.phasing.hybrid.markers import Markers
from streamasm.phasing.hybrid.read_kmers import ReadKmers
from streamasm.phasing.hybrid.spectrum import Peaks
from streamasm.phasing.hybrid.votes import vote
from streamasm.sequence import Array, Integers


def bin_reads(
    kmers: ReadKmers, lengths: Integers, peaks: Peaks, earlier: Integers
) -> tuple[Markers, Bins] | None:
    """Sort the reads into two strains, and learn their markers; None if they do not part.

    `earlier` are the haplotags of the first reads, which phase sets keep if they can.
    """
    minor_depth = peaks.double * peaks.minor_share / peaks.survival
    scaffold = _longest(lengths, min(limit.SCAFFOLD_DEPTH / minor_depth, limit.SCAFFOLD_SHARE))
    # Junk and foreign reads have no true k-mers, and are not held against the bins.
    own = scaffold[kmers.survival[scaffold] > np.median(kmers.survival[scaffold]) / 4]
    if _alike_share(kmers, lengths, own) > limit.MAX_ALIKE_SHARE:
        return None
    links = link_reads(kmers, scaffold, peaks.double)
    if not (placed := bin_linked_reads(links)):
        return None
    bins = Bins.unknown(len(lengths))
    bins.haplotags[scaffold], bins.phase_sets[scaffold] = placed.haplotags, placed.phase_sets
    bins = _oriented(bins, lengths, earlier)
    for _ in range(limit.ENRICHMENTS):
        markers = Markers.learnt(kmers, bins)
        bins = markers.bin_stored(kmers)
    return (markers, bins) if _are_two_genomes(bins, lengths, own) else None


def bin_linked_reads(links: csr_array) -> Bins | None:
    """Bin by large components, or by small ones if that goes against far fewer links.

    A large one holds a strain's own sequence to its flanks, against the pull of repeats. But it
    grows a read at a time, and may have crossed into the other strain where the two are alike.
    """
    large, small = (_by_components(links, scaffold_components(links, s)) for s in (False, True))
    if not (large and small):
        return large
    is_crossed = _broken(links, large) > limit.CROSSED_RATIO * _broken(links, small)
    return small if is_crossed else large


def _by_components(links: csr_array, components: Integers) -> Bins | None:
    if components.max() < 1:
        return None
    haplotags, phase_sets = cluster_components(links, components)
    joined = components >= 0
    bins = Bins(haplotags[components] * joined, np.where(joined, phase_sets[components], -1))
    for _ in range(limit.LINKED_ENRICHMENTS):
        bins = vote(links, bins.haplotags.astype(np.float32), bins.phase_sets, limit.STRONG_LINK)
    return bins


def _broken(links: csr_array, bins: Bins) -> float:
    """The strength of the links that these bins go against."""
    pairs = links.tocoo()
    agreement = pairs.data * bins.haplotags[pairs.row] * bins.haplotags[pairs.col]
    in_one_set = bins.phase_sets[pairs.row] == bins.phase_sets[pairs.col]
    return float(-agreement[in_one_set & (agreement < 0)].sum())


def _longest(lengths: Integers, share: float) -> Integers:
    """The longest reads, which hold this share of the bases."""
    order = np.argsort(-lengths, kind="stable")
    totals = np.cumsum(lengths[order], dtype=np.int64)
    return np.sort(order[: np.searchsorted(totals, share * totals[-1]) + 1])


def _alike_share(kmers: ReadKmers, lengths: Integers, long_reads: Integers) -> float:
    """The share of the long reads' bases that lie where the haplotypes are alike.

    It goes by the spectrum alone, since bins learn false markers there.
    """
    markers = ((kmers.held @ kmers.chances) / np.diff(kmers.held.indptr).clip(1))[long_reads]
    alike = markers < limit.ALIKE_MARKERS * np.median(markers)
    return float(np.average(alike, weights=lengths[long_reads]))


def _bases_by_haplotag(bins: Bins, lengths: Integers) -> tuple[Array, Array]:
    """The bases that each strain has in each phase set."""
    count = int(bins.phase_sets.max()) + 1
    ones, twos = (
        np.bincount(
            bins.phase_sets[bins.haplotags == haplotag], lengths[bins.haplotags == haplotag], count
        )
        for haplotag in HAPLOTAGS
    )
    return ones, twos


def _oriented(bins: Bins, lengths: Integers, earlier: Integers) -> Bins:
    """Turn each phase set so the deeper strain is first, or in an even mix as it was before."""
    ones, twos = _bases_by_haplotag(bins, lengths)
    turned = twos > ones
    if np.minimum(ones, twos).sum() >= limit.UNEVEN_SHARE * (ones + twos).sum():
        known = np.flatnonzero(bins.haplotags[: len(earlier)])
        kept = np.bincount(
            bins.phase_sets[known], bins.haplotags[known] * earlier[known], len(ones)
        )
        turned = np.where(kept == 0, turned, kept < 0)
    return Bins(np.where(turned[bins.phase_sets], -bins.haplotags, bins.haplotags), bins.phase_sets)


def _are_two_genomes(bins: Bins, lengths: Integers, long_reads: Integers) -> bool:
    """Whether nearly all long reads are binned, in phase sets that hold both strains."""
    binned = np.average(bins.haplotags[long_reads] != 0, weights=lengths[long_reads])
    ones, twos = _bases_by_haplotag(bins, lengths)
    both = ones + twos
    two_sided = both[np.minimum(ones, twos) >= limit.MIN_HAPLOTAG_SHARE * both].sum()
    return bool(
        binned >= limit.MIN_BINNED_SHARE and two_sided >= limit.MIN_TWO_SIDED_SHARE * both.sum()
    )
