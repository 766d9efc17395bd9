"""Choose the drafts to polish: no strays, and none of a background such as a host."""

import numpy as np

from streamasm.arrays import covered_lengths, weighted_median
from streamasm.layout import thresholds as limit
from streamasm.layout.draft import Draft
from streamasm.layout.organisms import UNKNOWN, find_organisms, wanted_organisms
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.index import SeedIndex
from streamasm.sequence import Sequences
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
    deep = depths >= limit.MIN_DEPTH_SHARE * min(usual, default=weighted_median(depths, lengths))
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
        for row in np.flatnonzero(kept & ((small & suspect) | scrap)).tolist():
            kept[row] = not _is_entered(drafts[row], background, backbone)
    tally("drafts left out as strays or background", len(drafts) - kept.sum())
    return [draft for draft, is_kept in zip(drafts, kept, strict=True) if is_kept]


def _is_entered(repeat: Draft, others: list[Draft], backbone: Backbone) -> bool:
    """Whether another draft runs into it from elsewhere: then it is a repeat of theirs."""
    index = SeedIndex.of(Sequences.of([repeat.bases]), backbone.seeding, backbone.workers)
    queries = Sequences.of(draft.bases for draft in others)
    chains = index.search(queries)
    matched = covered_lengths(chains["query"], chains["query_start"], chains["query_end"])
    elsewhere = queries.lengths[: len(matched)] - matched >= limit.MIN_ENTERING_FLANK
    return bool((elsewhere & (matched >= limit.ENTERED_SHARE * len(repeat.bases))).any())
