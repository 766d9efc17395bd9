"""The sites at which anyone in the family varies, and the allele that each read has there.

A site with three alleles has two columns, each against the consensus. A structural bubble is a
column of no width, whose second allele is that of the reads that jump.
"""

from typing import NamedTuple

import numpy as np

from streamasm.consensus.align_kernels import EDITS
from streamasm.consensus.column_kernels import DEPTH, count_columns
from streamasm.consensus.pileup import Pileup, pile_up
from streamasm.consensus.polish import Pass
from streamasm.consensus.polisher import Polisher
from streamasm.consensus.site_kernels import OBSERVATION
from streamasm.consensus.snps import SNP, Snps, observe
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.phasing.trio import thresholds as limit
from streamasm.sequence import Integers, Mask
from streamasm.structure.jumps import jump_events, reads_through
from streamasm.structure.thresholds import MIN_JUMP_READS
from streamasm.workers import Workers

_ONE_BASE, _NO_BASE = 4, 1  # as packed alleles


class _Structural(NamedTuple):
    start: int  # in its region
    jumping: Integers
    through: Integers


def thread_reads(polisher: Polisher, workers: Workers) -> None:
    """Find the sites and each read's alleles in the regions that were just polished."""
    regions = [region for region, snps in enumerate(polisher.snps) if not len(snps.columns)]
    structural = _structural_bubbles(polisher.mapped)
    found = workers.spread(_substitutions, regions, polisher.passes(regions))
    for region, snps in zip(regions, found, strict=True):
        for bubble in structural.get(region, []):
            snps = _with_bubble(snps, bubble)
        polisher.set_snps(region, snps)


def _substitutions(asked: Pass) -> Snps:
    pileup, people = pile_up(asked.locus), asked.locus.reads.rows["person"]
    shown = np.zeros((asked.last - asked.first, 4), np.bool_)
    for person in np.unique(people):
        counts = _counts_of(pileup, people == person)[asked.first : asked.last]
        needed = np.maximum(limit.MIN_ALLELE_READS, limit.MIN_ALLELE_SHARE * counts[:, DEPTH])
        shown |= counts[:, :4] >= needed[:, None]
    starts, bases = np.nonzero(shown)
    columns = np.zeros(len(starts), SNP)
    columns["start"], columns["end"], columns["second"] = starts, starts + 1, _ONE_BASE + bases
    starts = starts + asked.first
    sites = np.stack(
        [starts, starts + 1, _ONE_BASE + pileup.template[starts], columns["second"]], 1
    )
    return Snps(columns, observe(pileup, sites, asked.rates))


def _counts_of(pileup: Pileup, chosen: Mask) -> Integers:
    edits = pileup.edits[np.repeat(chosen, np.diff(pileup.spans[:, EDITS]))]
    return count_columns(
        len(pileup.template), pileup.data, pileup.spans[np.append(chosen, True)], edits
    )


def _structural_bubbles(mapped: MappedContigs) -> dict[int, list[_Structural]]:
    """By region, the places at which some reads jump and others run through."""
    bubbles: dict[int, list[_Structural]] = {}
    mappings = MappingsByPosition(mapped.contigs, mapped.mappings)
    starts = mapped.contigs.overall(mapped.regions, "start")
    for typical, jumping in jump_events(mapped.contigs, mapped.mappings):
        through = np.setdiff1d(reads_through(mapped.contigs, mappings, typical), jumping)
        if len(through) >= MIN_JUMP_READS:
            at = mapped.contigs.overall(typical, "left")
            region = int(np.searchsorted(starts, at, "right")) - 1
            bubble = _Structural(int(at - starts[region]), jumping, through)
            bubbles.setdefault(region, []).append(bubble)
    return bubbles


def _with_bubble(snps: Snps, bubble: _Structural) -> Snps:
    at = np.searchsorted(snps.columns["start"], bubble.start)
    columns = np.insert(snps.columns, at, (bubble.start, bubble.start, _NO_BASE))
    seen = np.zeros(len(bubble.through) + len(bubble.jumping), OBSERVATION)
    seen["site"], seen["read"] = at, np.concatenate([bubble.through, bubble.jumping])
    seen["odds"] = (
        np.repeat([10, -10], [len(bubble.through), len(bubble.jumping)]) * limit.STRUCTURAL_ODDS
    )
    earlier = snps.observations.copy()
    earlier["site"] += earlier["site"] >= at
    return Snps(columns, np.insert(earlier, np.searchsorted(earlier["site"], at), seen))
