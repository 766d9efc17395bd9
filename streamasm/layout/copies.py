"""Find the contigs that say nothing new: copies of others, and further turns of a circle."""

from collections.abc import Collection

import numpy as np

from streamasm.arrays import covered_length
from streamasm.layout import thresholds as limit
from streamasm.layout.control_strand import is_control_strand
from streamasm.layout.draft import Draft
from streamasm.overlap.geometry import Overhangs
from streamasm.overlap.identity import is_plausible, least_sharing, sharing_of
from streamasm.overlap.index import SeedIndex
from streamasm.sequence import Array, Integers, Records, Sequences


def small_ones(drafts: list[Draft]) -> list[int]:
    """The drafts that are small enough to be copies, shortest first."""
    lengths = [len(draft.bases) for draft in drafts]
    small = [i for i, length in enumerate(lengths) if length <= limit.MAX_REDUNDANT]
    return sorted(small, key=lambda i: (lengths[i], -i))


def worth_keeping(
    drafts: list[Draft], index: SeedIndex, poor_sharing: float, resolved: Collection[int] = ()
) -> list[tuple[int, int] | None]:
    """For each of the indexed drafts, the stretch to keep: all of it, one turn, or None."""
    lengths = np.array([len(draft.bases) for draft in drafts], np.int64)
    circular = np.array([draft.circular for draft in drafts], np.bool_)
    stretches: list[tuple[int, int] | None] = [(0, length) for length in lengths.tolist()]
    small = small_ones(drafts)
    chains = index.search(Sequences.of(drafts[i].bases for i in small))
    bounds = np.searchsorted(chains["query"], np.arange(len(small) + 1))
    is_control = np.array([is_control_strand(d.bases, d.circular) for d in drafts], np.bool_)
    kept = np.ones(len(drafts), np.bool_)
    for rank, i in enumerate(small):
        own = chains[bounds[rank] : bounds[rank + 1]]
        own["query"], others = i, own["target"]
        rivals = kept[others] & (others != i)
        if is_control[i]:
            rivals &= is_control[others]  # it keeps its reads off a prophage that resembles it
        if i in resolved:
            rivals &= sharing_of(own) >= limit.RESOLVED_SHARING
        elif drafts[i].may_diverge:
            rivals &= is_plausible(own, poor_sharing)
        else:
            rivals &= sharing_of(own) >= least_sharing(poor_sharing, limit.REDUNDANT_LIKENESS)
        if circular[i]:
            # Of circles that are turns of one molecule, the shortest is decided first, and stays.
            stretches[i] = _one_turn(own[others == i], lengths, i)
            rivals &= circular[others] & np.isin(others, small[:rank])
            rivals &= _whole_turns(lengths[i] / lengths[others])
        else:
            # A circle stands in for the linear scraps of its molecule, however long those are.
            rivals &= circular[others] | (lengths[others] >= lengths[i])
        links = _is_only_link(drafts[i], own[rivals & ~circular[others]], lengths)
        if _is_copy(drafts[i], own[rivals]) and not links:
            stretches[i], kept[i] = None, False
    return stretches


def _whole_turns(turns: Array) -> Array:
    return abs(turns - turns.round()) < 1 - limit.REDUNDANT_SHARE


def _is_copy(draft: Draft, chains: Records) -> bool:
    length = len(draft.bases)
    covered = covered_length(chains["query_start"], chains["query_end"])
    few = draft.few_reads and not draft.circular
    share = limit.FEW_READS_REDUNDANT_SHARE if few else limit.REDUNDANT_SHARE
    return covered >= min(share * length, max(length - limit.REDUNDANT_SLACK, length / 2))


def _is_only_link(draft: Draft, chains: Records, lengths: Integers) -> bool:
    """Whether it is all that joins two contigs, as the middle of a repeat that both enter is."""
    overhangs = Overhangs(chains, lengths, lengths)
    from_left = overhangs.end_to_end & (overhangs.query_left < overhangs.target_left)
    from_right = overhangs.end_to_end & (overhangs.query_right < overhangs.target_right)
    if draft.circular or not (from_left.any() and from_right.any()):
        return False
    sides = 2 * chains["target"] + chains["reverse"]
    if len(np.union1d(sides[from_left], sides[from_right] ^ 1)) == 1:
        return False  # it leaves one end and turns back into it, as round a hairpin
    shared = chains["query_end"][from_left].max() - chains["query_start"][from_right].min()
    return bool(shared < limit.MIN_EDGE_OVERLAP)


def _one_turn(with_itself: Array, lengths: Integers, draft: int) -> tuple[int, int]:
    periods = with_itself["query_start"] - with_itself["target_start"]
    repeats = Overhangs(with_itself, lengths, lengths).end_to_end & (with_itself["reverse"] == 0)
    repeats &= (periods >= limit.MIN_PIECE) & (periods <= limit.MAX_TURN_SHARE * lengths[draft])
    if not repeats.any():
        return 0, int(lengths[draft])
    shortest = with_itself[repeats][np.argmin(periods[repeats])]
    return int(shortest["target_start"]), int(shortest["query_start"])
