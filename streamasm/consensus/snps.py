"""A region's SNP columns, and what each read says at them. Phasing builds on these."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from streamasm.arrays import CUTS, Saved, joined
from streamasm.consensus.allele_kernels import pack_each
from streamasm.consensus.error_model import Rates
from streamasm.consensus.pileup import Pileup
from streamasm.consensus.site_kernels import OBSERVATION, observe_sites
from streamasm.sequence import Array

# The consensus has one allele at start:end of the region; `second` is the other, of equal length.
SNP = np.dtype([("start", np.int64), ("end", np.int64), ("second", np.int64)])


@dataclass(frozen=True)
class Snps:
    columns: Array = field(default_factory=lambda: np.zeros(0, SNP))
    observations: Array = field(default_factory=lambda: np.zeros(0, OBSERVATION))

    def with_reads(self, pileup: Pileup, region_start: int, rates: Rates) -> "Snps":
        """Add what further reads say. The region begins at `region_start` of their template."""
        starts, ends = self.columns["start"] + region_start, self.columns["end"] + region_start
        alleles = pack_each(pileup.template, starts, ends)
        sites = np.stack([starts, ends, alleles, self.columns["second"]], axis=1)
        added = observe(pileup, sites, rates)
        return Snps(self.columns, joined([self.observations, added]))


def observe(pileup: Pileup, sites: Array, rates: Rates) -> Array:
    """Observations at rows of (start, end, allele, second allele), by stored read number."""
    observations = observe_sites(pileup.template, pileup.for_kernels, rates, sites)
    observations["read"] = pileup.reads[observations["read"]]
    return observations


def save_snps(regions: list[Snps]) -> Saved:
    both = [Snps(), *regions]
    ends = np.cumsum([(len(snps.columns), len(snps.observations)) for snps in both], axis=0)
    return {
        "snp_columns": joined([snps.columns for snps in both]),
        "snp_observations": joined([snps.observations for snps in both]),
        "snp_observations" + CUTS: ends[:, 1],
        "snp_ends": ends,
    }


def restore_snps(saved: Saved) -> list[Snps]:
    return [
        Snps(saved["snp_columns"][a[0] : b[0]], saved["snp_observations"][a[1] : b[1]])
        for a, b in pairwise(saved["snp_ends"])
    ]
