"""Plan new contigs as stretches of the polished ones, with raw draft only where there is none."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan, cut_at_origin, spell, turned
from streamasm.layout.copies import worth_keeping
from streamasm.layout.draft import Draft
from streamasm.layout.thresholds import MAX_REDUNDANT, RESOLVED_SHARING
from streamasm.mapping.mappings import best_chains
from streamasm.overlap.geometry import spans
from streamasm.overlap.identity import least_sharing, sharing_of
from streamasm.overlap.index import SeedIndex
from streamasm.sequence import Array, Bases, Sequences
from streamasm.structure import thresholds as limit

# A chain that overlaps a better one is dropped whole, so what it left open is searched again.
_SEARCHES = 3
_MATCHES_BETWEEN = 3


Search = Callable[[Sequences], Array]  # gives chains with the contigs
Believed = Callable[[int, tuple[int, int], int], bool]


def plan_drafts(
    drafts: list[Draft], contigs: Contigs, search: Search, believed: Believed, poor_sharing: float
) -> list[Plan]:
    plans = []
    for draft, matches in zip(drafts, _matches(drafts, search, poor_sharing), strict=True):
        parts = _interleave(draft.bases, matches)
        heals = _is_slight if draft.is_new else believed
        parts = _healed(_facing_forward(parts), contigs, heals)
        if draft.circular:
            parts = _closed(parts, contigs, heals)
        elif not draft.is_new:
            parts = _with_old_ends(parts, contigs)
        parts = [cut for part in parts for cut in cut_at_origin(part, contigs)]
        is_resolved = bool(draft.resolved)
        plans.append(Plan(parts, draft.circular, draft.few_reads, draft.may_diverge, is_resolved))
    return plans


def _is_slight(_contig: int, ends: tuple[int, int], raw: int) -> bool:
    """The reads of all copies run across a blend of them, so they cannot vouch for it."""
    return max(abs(ends[1] - ends[0]), raw) <= limit.ALWAYS_HEALED


def main_source(plan: Plan, among: Array) -> int | None:
    """The one of the marked contigs that gives a plan nearly all of its bases, if any does."""
    kept: Counter[int] = Counter()
    for part in plan.parts:
        if isinstance(part, Kept) and among[part.contig]:
            kept[part.contig] += _length(part)
    most = limit.SCRAP_SHARE * length_of(plan)
    return next((contig for contig, bases in kept.items() if bases >= most), None)


def length_of(plan: Plan) -> int:
    return sum(_length(part) for part in plan.parts)


def without_copies(
    plans: list[Plan],
    contigs: Contigs,
    index_of: Callable[[Sequences], SeedIndex],
    poor_sharing: float,
) -> list[Plan]:
    """Drop the plans that are copies of others, and cut a circle to one turn.

    Judged on the polished sequence, in which copies show that noisy drafts would hide.
    """
    if all(length_of(plan) > MAX_REDUNDANT for plan in plans):
        return plans
    planned = spell(plans, contigs)
    drafts = [
        Draft(planned[i], plan.circular, plan.few_reads, may_diverge=plan.may_diverge)
        for i, plan in enumerate(plans)
    ]
    index = index_of(planned)
    resolved = {i for i, plan in enumerate(plans) if plan.is_resolved}
    stretches = worth_keeping(drafts, index, poor_sharing, resolved)
    return [
        plan
        if stretch == (0, len(draft.bases))
        else Plan([draft.bases[slice(*stretch)].copy()], True)
        for plan, draft, stretch in zip(plans, drafts, stretches, strict=True)
        if stretch
    ]


def _matches(
    drafts: list[Draft], search: Search, poor_sharing: float
) -> list[list[tuple[int, int, Kept]]]:
    """For each draft, (start, end, polished stretch) of matches that do not overlap, in order."""
    matches: list[list[tuple[int, int, Kept]]] = [[] for _ in drafts]
    gaps = [(i, *part) for i, d in enumerate(drafts) for part in _parts(d, 0, len(d.bases))]
    for _ in range(_SEARCHES):
        queries = Sequences.of(drafts[i].bases[start:end] for i, start, end in gaps)
        chains = search(queries)
        shortest = np.minimum(limit.MIN_KEPT, queries.lengths // 4)[chains["query"]]
        same_copy = sharing_of(chains) >= least_sharing(poor_sharing**0.5, limit.KEPT_LIKENESS)
        is_resolved = [any(a <= at < b for a, b in drafts[i].resolved) for i, at, _ in gaps]
        needed = [limit.EXACT_SHARING if drafts[i].is_new else RESOLVED_SHARING for i, *_ in gaps]
        is_exact = sharing_of(chains) >= np.array(needed)[chains["query"]]
        same_copy &= is_exact | ~np.array(is_resolved, np.bool_)[chains["query"]]
        chains, _ = best_chains(chains.compress(same_copy & (spans(chains) >= shortest)), 0)
        for query, contig, reverse, start, end, old_start, old_end, *_ in chains.tolist():
            draft, origin, _ = gaps[query]
            kept = Kept(contig, old_start, old_end, bool(reverse))
            matches[draft].append((origin + start, origin + end, kept))
        searched_again = sorted({gaps[query][0] for query in chains["query"].tolist()})
        gaps = []
        for draft in searched_again:
            matches[draft].sort()
            edges = [0, *(at for match in matches[draft] for at in match[:2])]
            edges.append(len(drafts[draft].bases))
            unmatched = zip(edges[::2], edges[1::2], strict=True)
            left_open = [part for gap in unmatched for part in _parts(drafts[draft], *gap)]
            gaps += [(draft, a, b) for a, b in left_open if b - a >= limit.MIN_KEPT]
    return matches


def _parts(draft: Draft, start: int, end: int) -> list[tuple[int, int]]:
    """A stretch of a draft, cut where a resolved copy begins or ends."""
    cuts = {at for stretch in draft.resolved for at in stretch if start < at < end}
    return list(pairwise([start, *sorted(cuts), end]))


def _interleave(bases: Bases, matches: list[tuple[int, int, Kept]]) -> list[Part]:
    """Raw and kept parts by turns, beginning and ending with a raw one that may be empty."""
    parts: list[Part] = []
    done = 0
    for start, end, kept in matches:
        parts += [bases[done:start], kept]
        done = end
    return [*parts, bases[done:]]


def _facing_forward(parts: list[Part]) -> list[Part]:
    kept = [part for part in parts if isinstance(part, Kept)]
    if sum((part.end - part.start) * (1 - 2 * part.reverse) for part in kept) >= 0:
        return parts
    return turned(parts)


def _healed(parts: list[Part], contigs: Contigs, believed: Believed) -> list[Part]:
    """Join stretches of one polished contig that follow each other. On a circle they may pass its
    end. What lies between may have matched elsewhere, as the other haplotype's inversion does.
    """
    healed: list[Part] = []
    for after in parts:
        healed.append(after)
        for first in range(1, len(healed) - 2, 2)[-1 - _MATCHES_BETWEEN :]:
            before = healed[first]
            if isinstance(before, Kept) and isinstance(after, Kept):
                between = sum(_length(part) for part in healed[first + 1 : -1])
                if joined := _joined(before, after, between, contigs, believed):
                    healed[first:] = [joined]
                    break
    return healed


def _length(part: Part) -> int:
    return part.end - part.start if isinstance(part, Kept) else len(part)


def _joined(
    before: Kept, after: Kept, between: int, contigs: Contigs, believed: Believed
) -> Kept | None:
    if (before.contig, before.reverse) != (after.contig, after.reverse):
        return None
    left, right = (after, before) if before.reverse else (before, after)
    gap = right.start - left.end
    if contigs.circular[left.contig]:
        length = len(contigs[left.contig])
        gap += length * round((between - gap) / length)
    end = left.end + gap + right.end - right.start
    advances = end > left.end and left.end + gap > left.start
    if advances and believed(left.contig, (left.end, left.end + gap), between):
        return left._replace(end=end)
    return None


def _closed(parts: list[Part], contigs: Contigs, believed: Believed) -> list[Part]:
    """The old circle if the draft is that circle; else the parts, begun at an old origin."""
    if len(parts) == 3 and isinstance(kept := parts[1], Kept) and contigs.circular[kept.contig]:
        length = len(contigs[kept.contig])
        if believed(kept.contig, (kept.end, kept.start + length), len(parts[0]) + len(parts[2])):
            return [Kept(kept.contig, 0, length)]
    parts = [cut for part in parts for cut in cut_at_origin(part, contigs)]
    for i, part in enumerate(parts):
        if isinstance(part, Kept) and contigs.circular[part.contig] and part.start == 0:
            return parts[i:] + parts[:i]
    return parts


def _with_old_ends(parts: list[Part], contigs: Contigs) -> list[Part]:
    """Keep a polished end that the draft does not clearly pass, or clearly fall short of."""
    parts = list(parts)
    for raw, beside in ((0, 1), (-1, -2)) if len(parts) > 1 else ():
        kept = parts[beside]
        if not isinstance(kept, Kept) or contigs.circular[kept.contig]:
            continue
        length, at_start = len(contigs[kept.contig]), (raw == 0) != kept.reverse
        rest = kept.start if at_start else length - kept.end
        if len(parts[raw]) <= rest + limit.END_SLACK and rest <= limit.MAX_SHORTFALL:
            parts[beside] = kept._replace(start=0) if at_start else kept._replace(end=length)
            parts[raw] = np.zeros(0, np.uint8)
    return parts
