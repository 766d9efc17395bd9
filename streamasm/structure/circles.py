"""Keep a circle, or close one, on the word of its reads where the layout has left it open.

Uneven depth and chimeras can make the layout take plain sequence for a repeat. A real repeat shows
otherwise: it is found twice in the contigs, or the reads of its other copy leave at one place.
"""

import numpy as np

from streamasm.contigs.plans import Kept, Plan
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.layout.thresholds import MAX_REDUNDANT
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import read_beyond, run_across, vouching
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.overlap.geometry import spans
from streamasm.sequence import Array, Integers, Sequences
from streamasm.structure import thresholds as limit
from streamasm.structure.disputes import are_blends
from streamasm.structure.ends import End, repeat_chains
from streamasm.structure.prophages import chromosomal_mappings, copies_of, own_depths
from streamasm.structure.splice import length_of, main_source
from streamasm.structure.words import tile_words


def with_sound_circles(plans: list[Plan], mapped: MappedContigs) -> list[Plan]:
    """Put each circle that its reads vouch for in place of the drafts that are only parts of it.

    One that is past the depth cap needs no such test. The backbone gets only its misfit reads,
    which can spoil its layout.
    """
    contigs, regions = mapped.contigs, mapped.regions
    capped = np.bincount(regions["contig"], regions["shed"] == 0, len(contigs)) == 0
    small = contigs.circular & (contigs.lengths <= MAX_REDUNDANT)
    for circle in np.flatnonzero(capped & small).tolist():
        plans = _without_rearrangements(plans, mapped, circle)
    sources = [main_source(plan, contigs.circular) for plan in plans]
    closed = {
        circle
        for plan, circle in zip(plans, sources, strict=True)
        if circle is not None and plan.circular and 2 * length_of(plan) > len(contigs[circle])
    }
    opened = {
        c for plan, c in zip(plans, sources, strict=True) if c is not None and not plan.circular
    }
    if not opened:
        return plans
    rows, blends = chromosomal_mappings(mapped), are_blends(mapped)
    capped &= ~blends
    # Where the repeat stage has had its say, a circle always needs its reads' word.
    resolved = [c for plan, c in zip(plans, sources, strict=True) if plan.is_resolved]
    capped[[circle for circle in resolved if circle is not None]] = False
    parted = [circle for circle in sorted(opened - closed) if not blends[circle]]
    sound = [circle for circle in parted if capped[circle] or _is_sound(mapped, rows, circle)]
    others = [
        plan
        for plan, circle in zip(plans, sources, strict=True)
        if circle is None or not (circle in sound or (capped[circle] and not plan.circular))
    ]
    return others + [Plan.unchanged(contigs, circle) for circle in sound]


def _without_rearrangements(plans: list[Plan], mapped: MappedContigs, circle: int) -> list[Plan]:
    """Keep a deep circle in place of longer drafts that hold nothing but pieces of it.

    They are its chimeric reads, unless many reads leave it at one place.
    """
    contigs = mapped.contigs
    length, known = len(contigs[circle]), tile_words(np.tile(contigs[circle], 2))[0]

    def is_rearranged(plan: Plan) -> bool:
        has_piece = any(isinstance(part, Kept) and part.contig == circle for part in plan.parts)
        if plan.is_resolved or not (has_piece and length < length_of(plan) <= MAX_REDUNDANT):
            return False
        words, places, _ = tile_words(np.concatenate(plan.spelled(contigs)))
        gaps = np.diff(places[np.isin(words, known)], prepend=0, append=length_of(plan))
        return bool(gaps.max() <= limit.ALWAYS_HEALED)

    others = [plan for plan in plans if not is_rearranged(plan)]
    if len(others) == len(plans) or are_blends(mapped)[circle]:
        return plans
    if _leave_together(mapped, mapped.mappings, circle):
        return plans
    itself = Plan.unchanged(contigs, circle)
    is_there = any(p.is_unchanged(contigs) and p.parts == itself.parts for p in others)
    return others if is_there else [*others, itself]


def _is_sound(mapped: MappedContigs, rows: Array, circle: int) -> bool:
    """Whether reads span each of its repeats, and leave it nowhere together."""
    if _leave_together(mapped, rows, circle):
        return False
    chains = repeat_chains(mapped, Sequences.of([mapped.contigs[circle]]))
    itself = (chains["target"] == circle) & (chains["query_start"] == chains["target_start"])
    itself &= (chains["query_end"] == chains["target_end"]) & (chains["reverse"] == 0)
    chains = chains[~itself & (spans(chains) >= limit.MIN_END_REPEAT)]
    rows = vouching(rows.compress(rows["contig"] == circle))
    return all(
        run_across(rows, start, end).sum() >= limit.MIN_JUMP_READS
        for start, end in _merged(chains["query_start"], chains["query_end"])
    )


def _merged(starts: Integers, ends: Integers) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(zip(starts.tolist(), ends.tolist(), strict=True)):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _leave_together(mapped: MappedContigs, rows: Array, contig: int) -> bool:
    """Whether a good share of the reads somewhere leave it, and more than chimeras would."""
    from scipy.special import pdtrc

    rows = rows.compress(rows["contig"] == contig)
    length = len(mapped.contigs[contig])
    depths = mapped.depths[slice(*mapped.contigs.bin_offsets[contig : contig + 2])]
    going_on = read_beyond(rows, mapped.store.lengths) > MAX_UNMAPPED
    for side, leaves in zip(("start", "end"), going_on, strict=True):
        # Both arms of a read that folds back may leave at one place.
        once = np.unique(rows["read"][leaves], return_index=True)[1]
        places = np.sort(rows[side][leaves][once])
        places = places[(places > MAX_UNMAPPED) & (places < length - MAX_UNMAPPED)]
        counts = np.searchsorted(places, places + limit.LEAVING_WINDOW) - np.arange(len(places))
        there = np.maximum(depths[(places // DEPTH_BIN).clip(max=len(depths) - 1)], counts)
        rate = (len(places) - counts) / max(depths.sum() * DEPTH_BIN, 1)
        chance = pdtrc(counts - 1, rate * there * limit.LEAVING_WINDOW)
        is_pile = counts >= np.maximum(limit.MIN_LEAVING_READS, limit.LEAVING_SHARE * there)
        if (is_pile & (chance * length < limit.LEAVING_CHANCE * limit.LEAVING_WINDOW)).any():
            return True
    return False


def plan_closings(mapped: MappedContigs, ends: list[End]) -> list[Plan] | None:
    """Close each contig whose ends overlap each other and nothing else. None if there is none.

    A much thinner contig does not count: it is the chromosome that this phage has come out of.
    """
    contigs = mapped.contigs
    if not any(end.contig is other.contig for end in ends for other in end.overlaps):
        return None
    depths, blends, rows = own_depths(mapped), are_blends(mapped), chromosomal_mappings(mapped)
    plans = [Plan.unchanged(contigs, contig) for contig in range(len(contigs))]
    for first, last in zip(ends[::2], ends[1::2], strict=True):
        contig, overlap = last.contig.number, last.overlaps.get(first, 0)
        length = len(contigs[contig])
        if "molecule" in (first.kind, last.kind) or not limit.MIN_END_REPEAT <= overlap < length:
            continue
        depth = last.contig.depth * length / (length - overlap)
        chains = repeat_chains(mapped, Sequences.of([last.tail(overlap)]))
        chains = chains[spans(chains) >= limit.MIN_END_REPEAT]
        own = chains[chains["target"] == contig]
        rivals = depths[chains["target"][chains["target"] != contig]]
        shifts = own["target_start"] - own["query_start"]
        at_start = own[(abs(shifts) < limit.JUMP_SLACK + overlap // 50) & (own["reverse"] == 0)]
        is_alone = len(own) == 2 and len(at_start) == 1
        is_alone &= bool((limit.EXCISED_RATIO * rivals <= depth).all())
        is_alone &= depth >= limit.MIN_JOINING_DEPTH and not blends[contig]
        # The reads of an excised phage leave at both ends of it. Once closed, it is known by them.
        copies = sum(copies_of(mapped, contig, at, at + overlap) for at in (0, length - overlap))
        is_phage = copies >= limit.INDUCED_COPIES and overlap >= limit.MIN_UNSPANNED_PROPHAGE
        if is_alone and (is_phage or not _leave_together(mapped, rows, contig)):
            end = length - overlap + int(at_start["query_start"][0])
            plans[contig] = Plan([Kept(contig, int(at_start["target_start"][0]), end)], True)
    return None if all(plan.is_unchanged(contigs) for plan in plans) else plans
