"""Join tiled amplicons by their overlaps, which no read spans and the layout finds too short."""

from itertools import pairwise

import numpy as np

from streamasm.arrays import ranges
from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Plan
from streamasm.contigs.walks import Crossing, Side, plan_lines
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MIN_STOPPING_READS
from streamasm.overlap.geometry import spans
from streamasm.overlap.identity import is_plausible
from streamasm.overlap.thresholds import KIT_REACH
from streamasm.sequence import Array, n50
from streamasm.structure import thresholds as limit
from streamasm.structure.words import diagonals, words_from
from streamasm.tally import tally

_NO_BASES = np.zeros(0, np.uint8)


def is_tiled(mapped: MappedContigs) -> bool:
    """Whether the contigs are joined tiles: most reads lie in stacks, each on a part of one."""
    contigs, rows = mapped.contigs, mapped.mappings
    if not len(rows) or n50(mapped.store.lengths) > limit.MAX_AMPLICON:
        return False
    stacked = np.ones(len(rows), np.bool_)
    for side in "start", "end":
        places = contigs.overall(rows, side) + rows["contig"] * np.int64(2 * limit.TILE_SLACK)
        ordered = np.sort(places)
        near = np.searchsorted(ordered, places + limit.TILE_SLACK)
        near -= np.searchsorted(ordered, places - limit.TILE_SLACK)
        there = mapped.depths[contigs.bin_of(rows, "start")]
        stacked &= near >= np.maximum(MIN_STOPPING_READS, limit.STACKED_SHARE * there)
    sizes = rows["end"] - rows["start"]
    stacked &= sizes <= limit.MAX_TILE_SHARE * contigs.lengths[rows["contig"]]
    piled, total = (np.bincount(rows["contig"], sizes * w, len(contigs)) for w in (stacked, 1))
    in_tiles = contigs.lengths[(2 * piled > total) & ~contigs.circular].sum()
    return bool(in_tiles >= limit.MIN_TILED_SHARE * contigs.bases)


def plan_without_versions(mapped: MappedContigs) -> list[Plan] | None:
    """Drop each tile that one longer or far deeper contig has, though as another strain's.

    What its two neighbours share with it does not count, however much that is.
    """
    contigs, lengths = mapped.contigs, mapped.contigs.lengths
    chains = mapped.index.search(contigs.sequences)
    chains = chains.compress(is_plausible(chains, mapped.backbone.poor_sharing))
    query, target = chains["query"], chains["target"]
    depths, shares = mapped.contig_depths(), spans(chains) / lengths[np.stack([query, target])]
    is_held, holds = shares >= limit.MAX_TILE_SHARE
    # A thin version has kept its barcodes or a piece of another tile; a short one lacks an overlap.
    is_thin = holds & (lengths[query] <= lengths[target] + 2 * KIT_REACH)
    is_thin &= depths[query] < limit.THIN_VERSION_SHARE * depths[target]
    is_thin &= lengths[target] >= limit.MAX_TILE_SHARE * np.median(lengths)
    ranks = np.argsort(np.lexsort((depths, lengths)))
    is_short = is_held & (ranks[target] > ranks[query]) & ~np.isin(target, query[is_thin])
    gone = set(query[is_thin | is_short].tolist())
    plans = [Plan.unchanged(contigs, c) for c in range(len(contigs)) if c not in gone]
    return plans if gone else None


def plan_splits(mapped: MappedContigs, lines: Array) -> list[Plan] | None:
    """Part these lines where next to no read joins two stacks: two tiles were read as one."""
    contigs, rows = mapped.contigs, mapped.mappings
    starts, ends = (np.sort(contigs.overall(rows, side)) for side in ("start", "end"))
    plans = []
    for contig, length in enumerate(contigs.lengths.tolist()):
        if not lines[contig]:
            plans.append(Plan.unchanged(contigs, contig))
            continue
        places = contigs.sequences.offsets[contig] + np.arange(length)
        depths = np.searchsorted(starts, places, "right") - np.searchsorted(ends, places, "right")
        reach = limit.TILE_RIFT_REACH
        beside = np.minimum(depths[: max(length - 2 * reach, 0)], depths[2 * reach :])
        inner = depths[reach : max(length - reach, 0)]
        is_rift = (inner <= limit.TILE_RIFT_SHARE * beside) & (beside >= MIN_STOPPING_READS)
        rifts = reach + np.flatnonzero(is_rift)
        apart = np.flatnonzero(np.diff(rifts) > reach) + 1
        cuts = [int(np.median(rift)) for rift in np.split(rifts, apart) if len(rift)]
        plans += [Plan([Kept(contig, *part)], False) for part in pairwise([0, *cuts, length])]
    return plans if len(plans) > len(contigs) else None


def plan_joins(contigs: Contigs, whole: Array, depths: Array) -> list[Plan] | None:
    """Chain the `whole` lines whose ends overlap one other and no more. None if none do.

    They meet in the middle of the overlap, which leaves out both primers.
    """
    joints = _joints(contigs, np.flatnonzero(whole).tolist(), depths)
    return plan_lines(contigs, joints) if tally("amplicon ends joined", 2 * len(joints)) else None


def _joints(contigs: Contigs, lines: list[int], depths: Array) -> dict[tuple[Side, Side], Crossing]:
    """Where pairs of ends meet. Until they are returned, end 2c + 1 is the last of contig c."""
    overlaps = {
        pair: middle
        for pair, matches in _shared_words(contigs, lines).items()
        if (middle := _middle_of_overlap(matches))
    }
    partners: dict[int, list[tuple[float, int, int]]] = {}  # each one's depth, end and overlap
    for pair, middle in overlaps.items():
        if sum(middle) + limit.MAX_PRIMER >= min(len(contigs[end // 2]) for end in pair):
            continue  # one is a version of the other
        for end, other in pair, pair[::-1]:
            partners.setdefault(end, []).append((depths[other // 2], other, sum(middle)))
    # Several that begin at one primer are versions of a tile, as in a mix of strains.
    chosen = {
        end: max(found)[1]
        for end, found in partners.items()
        if np.ptp([overlap for *_, overlap in found]) <= limit.TILE_SLACK
    }
    return {
        (divmod(end, 2), divmod(other, 2)): Crossing((at, there + limit.TILE_WORD), _NO_BASES)
        for (end, other), (at, there) in overlaps.items()
        if chosen.get(end) == other and chosen.get(other) == end
    }


def _shared_words(contigs: Contigs, lines: list[int]) -> dict[tuple[int, int], Array]:
    """For each pair of ends that may face each other, their words' distances from both."""
    tables = [np.zeros((3, 0), np.int64)]
    for end in (2 * line + last for line in lines for last in (0, 1)):
        keys, distances, strands = words_from(divmod(end, 2), contigs)
        stranded = keys.astype(np.int64) << 1 | strands
        tables.append(np.stack([stranded, np.full(len(keys), end), distances]))
    table = np.concatenate(tables, axis=1)
    words, ends, distances = table[:, np.argsort(table[0], kind="stable")]
    firsts = np.searchsorted(words, words ^ 1)
    facing = np.searchsorted(words, words ^ 1, "right") - firsts
    copies = np.searchsorted(words, words, "right") - np.searchsorted(words, words)
    facing[np.maximum(facing, copies) > limit.MAX_TILE_WORD_COPIES] = 0
    one, other = np.repeat(np.arange(len(words)), facing), ranges(firsts, facing)
    matches = np.stack([ends[one], ends[other], distances[one], distances[other]], axis=1)
    matches = matches[matches[:, 0] // 2 < matches[:, 1] // 2]
    matches = matches[np.lexsort((matches[:, 1], matches[:, 0]))]
    groups = np.split(matches, np.flatnonzero(np.diff(matches[:, :2], axis=0).any(axis=1)) + 1)
    return {
        (int(group[0, 0]), int(group[0, 1])): group[:, 2:]
        for group in groups
        if len(group) >= limit.MIN_TILE_WORDS
    }


def _middle_of_overlap(matches: Array) -> tuple[int, int] | None:
    """Of words' distances from two facing ends, the middle one's, if they show an overlap.

    In a tandem repeat, words also match whole units off. The true diagonal is then the one that
    comes nearest to both ends. If none stands out, no tile shows how many units there are.
    """
    overlaps = []
    for own in (matches[rows] for rows in diagonals(matches.sum(axis=1))):
        overhangs = own.min(axis=0)
        if len(own) >= limit.MIN_TILE_WORDS and overhangs.max() <= limit.MAX_PRIMER:
            at, there = own[np.argsort(own[:, 0])[len(own) // 2]].tolist()
            overlaps.append((int(overhangs.sum()), at, there))
    overlaps.sort()
    if len(overlaps) > 1 and overlaps[1][0] - overlaps[0][0] < limit.TILE_WORD:
        return None
    return overlaps[0][1:] if overlaps else None
