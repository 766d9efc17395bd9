"""Drop the short lines that broken or chimeric reads of a very deep plasmid spell."""

import numpy as np

from streamasm.contigs.plans import Plan
from streamasm.layout.thresholds import MAX_REDUNDANT, RIFT_RATIO
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.sequence import Array
from streamasm.structure import thresholds as limit
from streamasm.structure.words import tile_words
from streamasm.tally import tally


def plan_without_scraps(mapped: MappedContigs) -> list[Plan] | None:
    """None if there are none. Hiding them would not do: they draw the plasmid's reads."""
    contigs, depths = mapped.contigs, mapped.contig_depths()
    is_scrap = np.zeros(len(contigs), np.bool_)
    lines = np.flatnonzero(~contigs.circular & (contigs.lengths <= limit.MAX_CHIMERIC_SCRAP))
    circles = np.flatnonzero(contigs.circular & (contigs.lengths <= MAX_REDUNDANT))
    circles = circles[depths[circles] >= RIFT_RATIO]
    if not len(lines) or not len(circles):
        return None
    thinnest = depths[lines] * _thinnest_shares(mapped, lines)
    for circle in circles.tolist():
        known = tile_words(np.tile(contigs[circle], 2))[0]
        has_rift = RIFT_RATIO * thinnest <= depths[circle]
        is_suspect = has_rift | (contigs.lengths[lines] < contigs.lengths[circle])
        shares = np.where(has_rift, limit.SCRAP_WORD_SHARE, limit.PIECE_WORD_SHARE)
        for line, share in zip(lines[is_suspect].tolist(), shares[is_suspect], strict=True):
            words = tile_words(contigs[line])[0]
            is_scrap[line] |= np.isin(words, known).sum() > share * len(words)
    if not tally("scraps of deep plasmids dropped", is_scrap.sum()):
        return None
    return [Plan.unchanged(contigs, contig) for contig in np.flatnonzero(~is_scrap).tolist()]


def _thinnest_shares(mapped: MappedContigs, lines: Array) -> Array:
    """The share of its mean depth that runs well across each line's weakest place."""
    shares, reach = np.zeros(len(lines)), limit.TILE_RIFT_REACH
    rows = mapped.mappings.compress(np.isin(mapped.mappings["contig"], lines))
    for i, line in enumerate(lines.tolist()):
        own, length = rows.compress(rows["contig"] == line), len(mapped.contigs[line])
        places = np.arange(2 * reach, length - 2 * reach) if length > 4 * reach else [length // 2]
        own = own.compress(own["end"] - own["start"] >= reach)
        across = np.searchsorted(np.sort(own["start"]) + reach // 2, places, "right")
        across -= np.searchsorted(np.sort(own["end"]) - reach // 2, places)
        shares[i] = across.min() * length / max((own["end"] - own["start"]).sum(), 1)
    return shares.clip(max=1)
