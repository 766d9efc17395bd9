"""Bring each end of a linear molecule to its last base.

A draft ends where one read does, and that read may only seem the longest for its adapter. So the
end is extended along the reads that stop there. A hairpin end is cut where the strand turns.
"""

import numpy as np

from streamasm.contigs.plans import Kept, Part, Plan, cut_at_origin
from streamasm.mapping.ends import AtEnds, at_ends
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.reads.adapters import adapter_length
from streamasm.sequence import Array, Bases, Sequences, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.structure.hairpins import is_sure_turn, last_turn, turn_near
from streamasm.structure.word_kernels import walk

_NOTHING = np.zeros(0, np.uint8)


def plan_last_bases(mapped: MappedContigs) -> list[Plan] | None:
    """Plan to extend or cut each end. None if every end is as it should be."""
    contigs, rows = mapped.contigs, mapped.mappings
    found = at_ends(contigs, rows, mapped.store.lengths)
    near = np.flatnonzero((found.stops | found.turns | found.runs_on).any(axis=0))
    near = near[np.argsort(rows["contig"][near], kind="stable")]
    bounds = np.searchsorted(rows["contig"][near], np.arange(len(contigs) + 1))

    def plan(contig: int) -> Plan:
        if contigs.circular[contig]:
            return _without_second_strand(mapped, contig)
        own, bases = near[bounds[contig] : bounds[contig + 1]], contigs[contig]
        reads = [AtEnds(*(table[side, own] for table in found)) for side in range(2)]
        end, after = _last_base(mapped, bases, rows[own], reads[1], side=1)
        head = reverse_complement(bases[: min(end, limit.MAX_HAIRPIN_ARMS)])
        kept, before = _last_base(mapped, head, rows[own], reads[0], side=0)
        parts: list[Part] = [reverse_complement(before), Kept(contig, len(head) - kept, end), after]
        return Plan([cut for part in parts for cut in cut_at_origin(part, contigs)], False)

    plans = mapped.workers.map(plan, range(len(contigs)))
    return None if all(plan.is_unchanged(contigs) for plan in plans) else plans


def _without_second_strand(mapped: MappedContigs, circle: int) -> Plan:
    """Open a circle that is a line and its mirror image.

    A line with two hairpin ends is one strand that goes there and back, and so may close.
    """
    bases = mapped.contigs[circle]
    if turn := last_turn(bases):
        twice = np.tile(bases, 2)
        if other := turn_near(twice, turn + len(bases) // 2):
            return Plan(cut_at_origin(Kept(circle, turn, other), mapped.contigs), False)
    return Plan.unchanged(mapped.contigs, circle)


def _last_base(
    mapped: MappedContigs, bases: Bases, rows: Array, reads: AtEnds, side: int
) -> tuple[int, Array]:
    """How many of the bases, which run towards this side, to keep, and what follows them."""
    turn = last_turn(bases)
    if turn and is_sure_turn(turn, bases):
        return turn, _NOTHING
    ending = reads.stops | reads.turns
    if ending.sum() < max(limit.MIN_END_READS, reads.runs_on.sum()):
        return len(bases), _NOTHING
    is_hairpin = reads.turns.sum() >= limit.HAIRPIN_SHARE * ending.sum()
    chosen = np.flatnonzero(reads.turns if is_hairpin else reads.stops)
    chosen = chosen[np.argsort(-reads.overhangs[chosen], kind="stable")]
    outward = rows["reverse"][chosen] != side
    start = max((turn if turn and is_hairpin else len(bases)) - limit.TIP_RESPELLED, 0)
    chosen = np.append(chosen[outward][: limit.TIP_READS], chosen[~outward][: limit.TIP_READS])
    left_over = reads.overhangs[chosen] + len(bases) - start
    inside = bases[:start][-limit.HAIRPIN_REACH :]
    onward, sure = _walk(mapped, inside[-limit.MAX_HAIRPIN_LOOP :], rows[chosen], left_over, side)
    if is_hairpin:
        turn = last_turn(np.concatenate([inside, onward]))
        end = start + turn - len(inside) if turn else 0
    elif adapter := adapter_length(reverse_complement(onward)):
        end = min(max(start + sure, len(bases)), start + max(len(onward) - adapter, 0))
    else:
        end = start + sure if start + sure >= len(bases) + limit.MIN_EXTENSION else 0
    if not end:
        return len(bases), _NOTHING
    tip = onward[: max(end - start, 0)]
    return (end, _NOTHING) if np.array_equal(tip, bases[start:end]) else (start, tip)


def _walk(
    mapped: MappedContigs, inside: Bases, rows: Array, left_over: Array, side: int
) -> tuple[Array, int]:
    """Go on from `inside` along the reads, of which each has `left_over` bases beyond it.

    Also how far a read that ends there goes along, since the others lead into their adapter.
    """
    reads, ends_here = mapped.store.locate(rows["read"]).fetch(), rows["reverse"] != side
    places = reads.lengths - left_over
    firsts = (places - 2 * limit.FIRST_TIP_SLACK).clip(0)
    outward = (
        reads[row] if ends_here[row] else reverse_complement(reads[row]) for row in range(len(rows))
    )
    tips = Sequences.of(
        read[first:][: 2 * limit.MAX_WALK] & 3 for read, first in zip(outward, firsts, strict=True)
    )
    return walk(inside, tips.data, tips.offsets, (places - firsts).astype(np.int64), ends_here)
