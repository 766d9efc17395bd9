"""Where unitigs end in one repeat: join those that only one tour fits, and trim the others."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from streamasm.contigs.walks import Side
from streamasm.layout.draft import Draft
from streamasm.overlap.geometry import spans
from streamasm.repeats import thresholds as limit
from streamasm.repeats.joints import join
from streamasm.repeats.passages import exits_towards
from streamasm.repeats.threads import Threads, reads_across
from streamasm.sequence import Array, Records, Sequences, reverse_complement
from streamasm.structure.breaks import level_cuts


class Junctions:
    """How the unitig ends that lie in a repeat meet."""

    def __init__(self, threads: Threads, ends: list[Side]) -> None:
        self._threads, self._ends = threads, ends
        # The ends that an end runs into, with the overlap, and those that come the same way.
        self.links: dict[Side, dict[Side, int]] = defaultdict(dict)
        self._twins: dict[Side, set[Side]] = defaultdict(set)
        self._shared: dict[Side, int] = defaultdict(int)  # the bases that its twins have too
        self._leaders: dict[Side, tuple[Side, int]] = {}  # the twin that gets furthest, and by what
        self._in_array: set[Side] = set()
        self._looping: set[int] = set()  # unitigs whose ends overlap, whatever the markers say
        if ends:
            self._match_ends()
            self._forget_outreached_twins()

    def _tail(self, end: Side) -> Array:
        bases = self._threads.drafts[end[0]].bases
        return bases if end[1] else reverse_complement(bases)

    def _match_ends(self) -> None:
        tails = Sequences.of(map(self._tail, self._ends))
        matcher = self._threads.matcher_of(tails)
        self._note_loops(matcher.index.search(tails), tails)
        chains = matcher.chains(tails)
        for chain in chains[spans(chains) >= limit.MIN_END_MATCH]:
            one, other = self._ends[chain["query"]], self._ends[chain["target"]]
            length, span = len(tails[chain["query"]]), int(spans(chain))
            rest = length - int(chain["query_end"])
            other_rest = len(tails[chain["target"]]) - int(chain["target_end"])
            is_itself = one[0] == other[0] and span >= length - limit.END_WINDOW
            if rest > limit.END_WINDOW or is_itself:
                continue
            if not chain["reverse"] and chain["target_start"] <= limit.END_WINDOW:
                continue  # a link to the other unitig's far end, which has a chain of its own
            if not chain["reverse"] and one == other:
                self._in_array.add(one)
            elif not chain["reverse"]:
                if other_rest - rest > self._leaders.get(one, (other, limit.END_WINDOW))[1]:
                    self._leaders[one] = other, other_rest - rest
                for end, twin, beyond in (one, other, rest), (other, one, other_rest):
                    self._twins[end].add(twin)
                    self._shared[end] = max(self._shared[end], span + beyond)
            elif other_rest <= limit.END_WINDOW:
                overlap = span + rest + other_rest
                known = self.links[one].get(other, overlap)
                if abs(known - overlap) > limit.END_WINDOW:
                    self._in_array |= {one, other}
                self.links[one][other] = self.links[other][one] = max(known, overlap)

    def _forget_outreached_twins(self) -> None:
        """An end is at no junction if its one link overlaps it beyond what its twins share.

        Not if a twin has a way on of its own: among near copies, noise cuts shared stretches short.
        """
        for end in self._ends:
            overlaps = list(self.links[end].values())
            if len(overlaps) != 1 or any(self.links[t].keys() - {end} for t in self._twins[end]):
                continue
            if overlaps[0] > self._shared[end] + limit.END_WINDOW:
                twins = self._twins.pop(end, set())
                for twin in twins:
                    self._twins[twin].discard(end)
                for each in end, *twins:
                    if self._leaders.get(each, (None, 0))[0] not in self._twins[each]:
                        self._leaders.pop(each, None)
                    self._shared[each] *= bool(self._twins[each])

    def _note_loops(self, chains: Records, tails: Sequences) -> None:
        rests = (
            tails.lengths[chains[side]] - chains[f"{side}_end"] for side in ("query", "target")
        )
        meet = (np.maximum(*rests) <= limit.END_WINDOW) & (chains["reverse"] == 1)
        meet &= spans(chains) < tails.lengths[chains["query"]] - 2 * limit.END_WINDOW
        for query, target in chains[["query", "target"]][meet].tolist():
            if query != target and self._ends[query][0] == self._ends[target][0]:
                self._looping.add(self._ends[query][0])

    def with_sure_joins(self) -> list[Draft]:
        """The unitigs, joined through each repeat in which one way alone fits their depths."""
        links = [(one, other) for one in self._ends for other in self.links[one] if one < other]
        pairs = [pair for pair in links if self._is_only_fit(*pair)]
        uses = Counter(end for pair in pairs for end in pair)
        pairs = [(one, other) for one, other in pairs if uses[one] == uses[other] == 1]
        cut_off = {one: self.links[one][other] for one, other in pairs}
        pieces = [_trimmed(draft, i, cut_off) for i, draft in enumerate(self._threads.drafts)]
        return list(join(pieces, pairs))

    def with_twins_level(self) -> list[Draft]:
        """Each end goes on as its furthest twin does, up to where any reads leave that twin."""
        drafts = list(self._threads.drafts)
        for end, (twin, lead) in self._leaders.items():
            if self._is_entered(end) and not {end, twin} & self._in_array:
                tail, exits = self._tail(twin), exits_towards(self._threads, *twin)
                start = len(tail) - lead
                stop = min((at for at in exits if at > start - limit.END_WINDOW), default=len(tail))
                drafts[end[0]] = _extended(drafts[end[0]], end[1], tail[start:stop])
        return drafts

    def with_middles_handed_out(self) -> list[Draft]:
        """Each end that leads into the middle of a repeat takes a copy of it, which then goes."""
        drafts, gone, grown = list(self._threads.drafts), set[int](), set[Side]()
        for middle, side in self._ends:
            ways_in = self.links[middle, side]
            if middle in gone or not self._is_middle(middle) or (middle, side) in self._in_array:
                continue
            rivals = self._twins[middle, side] | {(middle, side)}
            if all(
                end not in grown and self._is_entered(end) and self.links[end].keys() <= rivals
                for end in ways_in
            ):
                for (unitig, at), overlap in ways_in.items():
                    more = self._tail((middle, 1 - side))[overlap:]
                    drafts[unitig] = _extended(drafts[unitig], at, more)
                gone.add(middle)
                grown |= ways_in.keys()
        return [draft for unitig, draft in enumerate(drafts) if unitig not in gone]

    def _is_middle(self, unitig: int) -> bool:
        """Whether it lies wholly in the repeat: several ways lead into it from either side."""
        return all(
            len(self.links[unitig, side]) > 1 and not self._is_entered((unitig, side))
            for side in (0, 1)
        )

    def _is_entered(self, end: Side) -> bool:
        """Whether it has sequence of its own before that which it shares with its twins."""
        return 0 < self._shared[end] < len(self._threads.drafts[end[0]].bases) - limit.END_WINDOW

    def _is_only_fit(self, one: Side, other: Side) -> bool:
        """Whether as many ways lead in as out, and depth speaks against every other pairing."""
        ins, outs = self._twins[one], self._twins[other]
        if len(ins) != len(outs) or (ins | outs | {one, other}) & self._in_array or other in ins:
            return False
        if self.links[one].keys() - outs != {other} or self.links[other].keys() - ins != {one}:
            return False
        # A unitig with the repeat at both its ends may be a circle, which fits any depths.
        if one[0] != other[0] and {one[0], other[0]} & self._looping:
            return False
        reads = {end: self._entering_reads(end) for end in ins | outs | {one, other}}

        def misfit(a: Side, b: Side) -> float:
            return (reads[a] - reads[b]) ** 2 / max(reads[a] + reads[b], 1)

        is_deep = min(reads[one], reads[other]) >= limit.MIN_JOINING_DEPTH
        return (is_deep and misfit(one, other) <= limit.MAX_DEPTH_MISFIT) and all(
            misfit(one, b) + misfit(a, other) - misfit(one, other) - misfit(a, b)
            >= limit.DECISIVE_MISFIT
            for a, b in product(ins, outs)
        )

    def _entering_reads(self, end: Side) -> int:
        """Those that come from its own sequence into what it shares, or into its overlap."""
        inside = self._shared[end] or max(self.links[end].values(), default=0)
        at = len(self._tail(end)) - inside if end[1] else inside
        return reads_across(self._threads.on(end[0]), at, at)

    def trimmed(self) -> tuple[list[Draft], set[Side]]:
        """The unitigs, cut so that they only just overlap, and the ends at a junction."""
        drafts, links = self._threads.drafts, self.links
        overlaps = {(a, b): links[a][b] for a in self._ends for b in links[a] if a < b}
        cut_off = level_cuts(overlaps, [len(draft.bases) for draft in drafts])
        # Two ends that meet only each other are at a thin place, and prove no break.
        forks = {end for end in self._ends if self._twins[end] or len(self.links[end]) > 1}
        meeting = {e for e in self._ends if self.links[e] and forks & {e, *self.links[e]}}
        return [_trimmed(draft, i, cut_off) for i, draft in enumerate(drafts)], meeting


def _extended(draft: Draft, side: int, outward: Array) -> Draft:
    parts = [draft.bases, outward] if side else [reverse_complement(outward), draft.bases]
    return replace(draft, bases=np.concatenate(parts)) if len(outward) else draft


def _trimmed(draft: Draft, number: int, cut_off: dict[Side, int]) -> Draft:
    start, end = (cut_off.get((number, side), 0) for side in (0, 1))
    if not start and not end:
        return draft
    return replace(draft, bases=draft.bases[start : max(len(draft.bases) - end, 0)])
