"""The SNP matrix: what each fragment says at each site, over the whole assembly."""

from dataclasses import dataclass

import numpy as np

from streamasm.arrays import joined, stable_order
from streamasm.consensus.polisher import Polisher
from streamasm.consensus.snps import Snps
from streamasm.phasing import thresholds as limit
from streamasm.sequence import Array, offsets_of

SITE = np.dtype([("contig", np.int32), ("start", np.int64)])


@dataclass(frozen=True)
class SnpMatrix:
    """Sparse, by fragment and then by site. A fragment is a read, or one part of a chimera."""

    sites: Array
    reads: Array  # of each fragment
    fragment: Array
    site: Array
    odds: Array  # for the consensus allele

    @classmethod
    def of(cls, polisher: Polisher, by_region: list[Snps]) -> "SnpMatrix":
        regions, snps = polisher.mapped.regions, [Snps(), *by_region]
        counts = np.array([len(region.columns) for region in by_region], np.int64)
        sites = np.zeros(counts.sum(), SITE)
        sites["contig"] = np.repeat(regions["contig"], counts)
        sites["start"] = np.concatenate([region.columns["start"] for region in snps])
        sites["start"] += np.repeat(regions["start"], counts)
        seen = joined([region.observations for region in snps])
        per_region = [len(region.observations) for region in by_region]
        seen["site"] += np.repeat(offsets_of(counts)[:-1], per_region).astype(np.int32)
        seen = seen.compress(~_collapsed(polisher, sites)[seen["site"]])
        seen = seen.take(stable_order(seen["read"]))  # each read's sites are in order already

        read, site = seen["read"], seen["site"].copy()
        apart = np.diff(sites["start"].take(site)) > polisher.mapped.store.lengths[read[1:]]
        apart |= (np.diff(read) != 0) | (np.diff(sites["contig"][site]) != 0)
        begins = np.concatenate([np.ones(min(len(read), 1), np.bool_), apart])
        fragments = np.cumsum(begins, dtype=np.int32) - 1
        return cls(sites, read[begins], fragments, site, seen["odds"] / 10)

    @property
    def observed(self) -> Array:
        """The sites that some fragment covers."""
        return np.flatnonzero(np.bincount(self.site))

    def by_site(self, values: Array) -> Array:
        return np.bincount(self.site, values, len(self.sites))


def certainty(odds: Array) -> Array:
    """From -1 to 1: the expected haplotag, given log odds."""
    return np.tanh(odds / 2, dtype=np.float32) * limit.MAX_CERTAINTY


def allele_windows(polisher: Polisher, matrix: SnpMatrix, k: int) -> tuple[Array, Array]:
    """With either allele, the 2k - 1 bases around the first base in which the two differ."""
    columns = np.concatenate([snps.columns for snps in polisher.snps])
    widths, bases = columns["end"] - columns["start"], polisher.mapped.contigs.sequences.data
    along = np.arange(1 - k, k + widths.max())
    first = bases.take(
        polisher.mapped.contigs.overall(matrix.sites, "start")[:, None] + along, mode="clip"
    )
    from_end = widths[:, None] - 1 - along
    packed = columns["second"][:, None] >> 2 * from_end.clip(0, widths.max()) & 3
    second = np.where((along >= 0) & (from_end >= 0), packed, first).astype(np.uint8)
    around = np.argmax(first != second, axis=1)[:, None].clip(k - 1) + np.arange(1 - k, k)
    return np.take_along_axis(first, around, 1), np.take_along_axis(second, around, 1)


def _collapsed(polisher: Polisher, sites: Array) -> Array:
    """Which sites are too deep for one copy. A circle may have a copy number of its own."""
    contigs, depths = polisher.mapped.contigs, polisher.mapped.depths
    usual = np.full(len(contigs), polisher.mapped.usual_depth)
    for circle in np.flatnonzero(contigs.circular).tolist():
        own = depths[slice(*contigs.bin_offsets[circle : circle + 2])]
        usual[circle] = max(usual[circle], np.median(own))
    there = depths[contigs.bin_of(sites, "start")]
    return np.asarray(there > limit.COLLAPSED_DEPTH_RATIO * usual[sites["contig"]])
