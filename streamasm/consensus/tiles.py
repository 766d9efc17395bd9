"""Contigs are polished in tiles, so that a round can leave alone those that have nothing new."""

import numpy as np

from streamasm.arrays import ranges
from streamasm.consensus import thresholds as limit
from streamasm.consensus.contigs import Contigs
from streamasm.consensus.depth import binned_depth
from streamasm.sequence import Array

TILE = np.dtype(
    [
        ("contig", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("raw", np.bool_),  # never polished
        ("careful", np.bool_),  # last polished with the error model
        ("settled", np.bool_),
        ("fresh", np.int64),  # bases placed on it, or taken off, since it was polished
        ("shed", np.int64),  # bases counted here but not kept, for being over the depth cap
        ("errors", np.float64),  # expected
        ("disagreement", np.float32),  # the share of its reads' bases that differ from it
    ]
)


def new_tiles(contig: int, start: int, end: int) -> Array:
    edges = np.linspace(start, end, -(-(end - start) // limit.TILE) + 1).astype(np.int64)
    tiles = np.zeros(len(edges) - 1, TILE)
    tiles["contig"], tiles["start"], tiles["end"] = contig, edges[:-1], edges[1:]
    return tiles


def touching(contigs: Contigs, tiles: Array, placements: Array) -> tuple[Array, Array, Array]:
    """Each (tile, placement) that meet, by tile, and the bases that they share."""
    edges = contigs.overall(tiles, "end")
    starts, ends = contigs.overall(placements, "start"), contigs.overall(placements, "end")
    firsts = np.searchsorted(edges, starts, "right")
    counts = (np.searchsorted(edges, ends) - firsts + 1).clip(0)
    tile, row = ranges(firsts, counts), np.repeat(np.arange(len(placements)), counts)
    order = np.argsort(tile, kind="stable")
    tile, row = tile[order], row[order]
    shared = np.minimum(ends[row], edges[tile])
    return tile, row, shared - np.maximum(starts[row], contigs.overall(tiles, "start")[tile])


def bases_on(
    contigs: Contigs, tiles: Array, placements: Array, weights: Array | None = None
) -> Array:
    tile, row, shared = touching(contigs, tiles, placements)
    shared = shared if weights is None else shared * weights[row]
    return np.bincount(tile, shared, len(tiles)).astype(np.int64)


def placements_by_tile(contigs: Contigs, tiles: Array, placements: Array) -> list[Array]:
    """Row numbers."""
    tile, row, _ = touching(contigs, tiles, placements)
    return np.split(row, np.searchsorted(tile, np.arange(1, len(tiles))))


def is_stale(tiles: Array, placed: Array, final: bool, lazily: bool) -> Array:
    """Whether enough of each tile's evidence is new for polishing to be worth it."""
    lengths = tiles["end"] - tiles["start"]
    if lazily:
        was_thin = placed - tiles["fresh"] < limit.LAZY_DEPTH * lengths
        shares = np.where(was_thin, *limit.LAZY_REPOLISH_SHARES)
    else:
        usual = limit.FINAL_REPOLISH_SHARE if final else limit.REPOLISH_SHARE
        is_clean = tiles["errors"] <= limit.CLEAN_ERRORS * lengths
        shares = np.where(is_clean, limit.CLEAN_REPOLISH_SHARE, usual)
    return tiles["fresh"] > shares * placed


def have_upset_locus(contigs: Contigs, tiles: Array, before: Array, after: Array) -> Array:
    """Whether, between these placements, many reads come to or leave some place on each tile."""
    was, now = binned_depth(contigs, before), binned_depth(contigs, after)
    upset = abs(now - was) >= np.maximum(
        limit.UPSET_SHARE * np.maximum(was, now), limit.UPSET_READS
    )
    return np.logical_or.reduceat(upset, contigs.bin_of(tiles, "start"))


def neighbours(contigs: Contigs, tiles: Array, tile: int) -> tuple[int | None, int | None]:
    """The tiles before and after, round a circle's origin; None at a linear end."""
    contig = tiles["contig"][tile]
    first, last = np.searchsorted(tiles["contig"], [contig, contig + 1]).tolist()
    closed = contigs.circular[contig]
    before = tile - 1 if tile > first else last - 1 if closed else None
    return before, tile + 1 if tile + 1 < last else first if closed else None
