"""Choose the drafts to polish: no strays, and none of a background such as a host."""

import numpy as np

from streamasm.arrays import covered_lengths, weighted_median
from streamasm.layout import thresholds as limit
from streamasm.layout.draft import Draft
from streamasm.layout.organisms import UNKNOWN, find_organisms, wanted_organisms
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import spans
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.thresholds import PILE_BIN
from streamasm.sequence import Array, Sequences, reverse_complement
from streamasm.tally import tally


def wanted_drafts(drafts: list[Draft], backbone: Backbone, genome_size: int | None) -> list[Draft]:
    """The size, if the user gave one, picks among organisms."""
    depths = np.array([draft.depth for draft in drafts])
    lengths = np.array([len(draft.bases) for draft in drafts], np.int64)
    circular = np.array([draft.circular for draft in drafts], np.bool_)
    sequences = [draft.bases for draft in drafts]
    organisms, owners, distances = find_organisms(sequences, depths, genome_size)
    wanted = wanted_organisms(organisms, genome_size)
    usual = [each.depth for each, is_wanted in zip(organisms, wanted, strict=True) if is_wanted]
    least = limit.MIN_DEPTH_SHARE * min(usual, default=weighted_median(depths, lengths))
    deep = depths >= least
    kept = np.where(owners == UNKNOWN, deep | circular, np.append(wanted, False)[owners])
    if not wanted.all():
        # A plasmid's words are often foreign to its genome, so they alone condemn no circle.
        small = circular & (lengths < limit.MIN_ORGANISM)
        nearer = distances[:, wanted].min(axis=1) - distances[:, ~wanted].min(axis=1)
        suspect = nearer >= limit.PLAINLY_NEARER
        thin = depths * limit.ORGANISM_DEPTH_RATIO < min(usual)
        kept |= small & deep & ~(suspect & thin)
        background = [draft for draft, is_kept in zip(drafts, kept, strict=True) if not is_kept]
        scrap = ~circular & (lengths < limit.MIN_SIGNATURE)  # too short for its words to tell
        rows = np.flatnonzero(kept & ((small & suspect) | scrap))
        kept[rows] = ~_are_entered([drafts[row] for row in rows], background, backbone)
    # Nor does what it shares with a background condemn a linear plasmid.
    others = [
        each.depth for each, is_wanted in zip(organisms, wanted, strict=True) if not is_wanted
    ]
    beside = np.full(len(drafts), min(others, default=1.0))
    for number in np.flatnonzero(~wanted).tolist():
        beside[owners == number] = organisms[number].depth
    piles = np.array([draft.end_depth for draft in drafts])
    doubted = ~kept & ~circular & (lengths < limit.MIN_ORGANISM)
    doubted &= piles >= np.maximum(least, limit.ORGANISM_DEPTH_RATIO * beside)
    rows = np.flatnonzero(doubted & (piles >= limit.ASSEMBLABLE_DEPTH))
    if len(rows):
        left_out = [drafts[row] for row in np.flatnonzero(~kept)]
        kept[rows] = _have_own_ends([drafts[row] for row in rows], beside[rows], left_out, backbone)
    tally("drafts left out as strays or background", len(drafts) - kept.sum())
    return [draft for draft, is_kept in zip(drafts, kept, strict=True) if is_kept]


def _are_entered(repeats: list[Draft], others: list[Draft], backbone: Backbone) -> Array:
    """Whether another draft runs into each from elsewhere: then it is a repeat of theirs."""
    entered = np.zeros(len(repeats), np.bool_)
    if not repeats:
        return entered
    targets, queries = (Sequences.of(draft.bases for draft in each) for each in (repeats, others))
    chains = SeedIndex.of(targets, backbone.seeding, backbone.workers).search(queries)
    pairs = chains["query"].astype(np.int64) * len(repeats) + chains["target"]
    pairs, groups = np.unique(pairs, return_inverse=True)
    query, target = np.divmod(pairs, len(repeats))
    matched = covered_lengths(groups, chains["query_start"], chains["query_end"])
    elsewhere = queries.lengths[query] - matched >= limit.MIN_ENTERING_FLANK
    entered[target[elsewhere & (matched >= limit.ENTERED_SHARE * targets.lengths[target])]] = True
    return entered


def _have_own_ends(
    lines: list[Draft], beside: Array, others: list[Draft], backbone: Backbone
) -> Array:
    """Whether an end of each is far deeper than what it lies `beside`, and in no other draft."""
    strands = [each for line in lines for each in (line.bases, reverse_complement(line.bases))]
    tips = Sequences.of(strand[-limit.TIP :] for strand in strands)
    chains = backbone.search(tips)
    chains = chains.compress(tips.lengths[chains["query"]] - chains["query_end"] <= limit.TIP // 2)
    inward = np.minimum(limit.PILE_EDGE, spans(chains) // 2)
    last = np.where(
        chains["reverse"], chains["target_start"] + inward, chains["target_end"] - inward
    )
    piles = np.zeros(len(tips))
    heights = backbone.piles[backbone.members["pile"][chains["target"]] + last // PILE_BIN]
    np.maximum.at(piles, chains["query"], heights)
    own = piles >= limit.OWN_END_RATIO * np.repeat(beside, 2)
    if own.any():  # this way round, since the backbone's index passes over a repeat's seeds
        index = SeedIndex.of(tips, backbone.seeding, backbone.workers)
        chains = index.search(Sequences.of(draft.bases for draft in others))
        own &= np.bincount(chains["target"], minlength=len(tips)) <= limit.MAX_TIP_COPIES
    return np.asarray(own.reshape(-1, 2).any(axis=1))
