"""Places at which most reads leave a contig or differ from it, so that it cannot be believed."""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import weighted_median
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import read_beyond, run_across
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.sequence import Array
from streamasm.structure import thresholds as limit
from streamasm.structure.assembly import Assembly
from streamasm.structure.prophages import chromosomal_mappings


class Dispute(NamedTuple):
    contig: str
    position: int | None  # None if the reads differ from it all over


def are_blends(mapped: MappedContigs) -> Array:
    """Which contigs differ from their reads far more than is usual in the run.

    Such a one stands for several related plasmids, whose reads all fall on it.
    """
    regions = mapped.regions[~mapped.regions["raw"]]
    sizes, count = regions["end"] - regions["start"], len(mapped.contigs)
    usual = weighted_median(regions["disagreement"], sizes)
    excess = regions["disagreement"] - usual - max(limit.BLEND_EXCESS * usual, limit.MIN_BLEND)
    return np.bincount(regions["contig"], excess * sizes, count) > 0


def find_disputes(assembly: Assembly, mapped: MappedContigs) -> list[Dispute]:
    rows = chromosomal_mappings(mapped)
    rows = rows[~rows["ambiguous"]]
    rows = rows.take(np.argsort(rows["contig"], kind="stable"))
    bounds = np.searchsorted(rows["contig"], np.arange(len(mapped.contigs) + 1))
    going_on = read_beyond(rows, mapped.store.lengths) > MAX_UNMAPPED
    disputes, ample = [], limit.UNDISPUTED_SHARE * mapped.usual_depth
    blends = are_blends(mapped)
    for contig in assembly.contigs:
        if blends[contig.number]:
            disputes.append(Dispute(contig.name, None))
        here = slice(*bounds[contig.number : contig.number + 2])
        own = rows[here]
        for side, parts in zip(("start", "end"), going_on, strict=True):
            places = np.sort(own[side][parts[here]])
            margin = 0 if contig.circular else limit.REPEAT_END
            margin = max(margin, MAX_UNMAPPED)
            places = places[(places > margin) & (places < len(contig.bases) - margin)]
            for near in np.split(places, np.flatnonzero(np.diff(places) > limit.JUMP_SLACK) + 1):
                if len(near) >= limit.MIN_DISPUTING_READS:
                    place = int(near[len(near) // 2])
                    leaving = np.count_nonzero(abs(near - place) <= limit.JUMP_SLACK)
                    if run_across(own, place, place).sum() < min(leaving, ample):
                        disputes.append(Dispute(contig.name, place))
    return disputes
