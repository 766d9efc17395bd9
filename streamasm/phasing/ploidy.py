"""One haplotype or two? Two, if sites that foretell each other lie all over the genome."""

import numpy as np

from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.phasing import thresholds as limit
from streamasm.phasing.refine import Phase
from streamasm.sequence import Array


def callable_bases(mapped: MappedContigs) -> int:
    """How much of the contigs is deep enough for heterozygous sites to show."""
    return int(np.count_nonzero(mapped.depths >= limit.PLOIDY_DEPTH)) * DEPTH_BIN


def are_spread(mapped: MappedContigs, sites: Array, leniency: float) -> bool:
    """Whether many sites lie in single-copy sequence, and in much of it."""
    deep = np.flatnonzero(mapped.depths >= limit.PLOIDY_DEPTH)
    usual = mapped.usual_depth
    single_copy = usual + max(limit.SINGLE_COPY_EXCESS * usual, np.sqrt(usual))
    sites = sites[mapped.depths[mapped.contigs.bin_of(sites, "start")] <= single_copy]
    least = max(limit.MIN_CONFIRMED_SITES, limit.MIN_HETEROZYGOSITY * len(deep) * DEPTH_BIN)
    if len(deep) <= limit.MIN_CALLABLE_SHARE * len(mapped.depths) or len(sites) < least * leniency:
        return False
    window = max(min(limit.PLOIDY_WINDOW // DEPTH_BIN, len(deep) // limit.MIN_PLOIDY_WINDOWS), 1)
    bins = np.searchsorted(deep, mapped.contigs.bin_of(sites, "start"))
    return len(np.unique(bins // window)) >= leniency * limit.MIN_WINDOW_SHARE * len(deep) / window


def is_diploid(mapped: MappedContigs, phase: Phase, leniency: float) -> bool:
    confirmed = phase.matrix.sites[phase.confirmed]
    candidates = len(phase.matrix.observed)
    convincing = len(confirmed) >= leniency * limit.MIN_CONFIRMED_SHARE * candidates
    return convincing and are_spread(mapped, confirmed, leniency)
