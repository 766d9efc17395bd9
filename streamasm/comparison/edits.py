"""The edits that turn a stretch of the reference into a stretch of a contig."""

from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from Bio.Align import PairwiseAligner
from Bio.Data.IUPACData import ambiguous_dna_values
from mappy import revcomp

from streamasm.comparison import thresholds as limit
from streamasm.comparison.anchors import (
    NO_ANCHORS,
    Window,
    chain,
    extent,
    gaps,
    matched,
    matches_of,
    new_aligner,
)
from streamasm.sequence import Integers


class Edit(NamedTuple):
    """The contig has `new` in place of the reference from `start` to `end`.

    An inversion has no `new`; edits within it read along the reference's strand.
    """

    start: int
    end: int
    contig_start: int
    contig_end: int
    new: str = ""
    is_inversion: bool = False

    @property
    def growth(self) -> int:
        return 0 if self.is_inversion else len(self.new) - (self.end - self.start)

    def moved(self, along: int, along_contig: int = 0) -> "Edit":
        steps = along, along, along_contig, along_contig
        start, end, first, last = (at + step for at, step in zip(self[:4], steps, strict=True))
        return Edit(start, end, first, last, self.new, self.is_inversion)


def edits_between(old: str, new: str, anchors: Integers) -> list[Edit]:
    """The edits that turn `old` into `new`, given a chain of their exact matches."""
    whole = Window(0, len(old), 0, len(new))
    return [edit for gap in gaps(anchors, whole) for edit in _edits_in(gap, old, new)]


def _edits_in(gap: Window, old: str, new: str) -> list[Edit]:
    old, new = old[gap.start : gap.end], new[gap.contig_start : gap.contig_end]
    if len(old) == len(new) and old.strip("ACGT"):
        old = "".join(
            b if b in ambiguous_dna_values[a] else a for a, b in zip(old, new, strict=True)
        )
    same = _same_start(old, new)
    same_at_end = _same_start(old[same:][::-1], new[same:][::-1])
    old, new = old[same : len(old) - same_at_end], new[same : len(new) - same_at_end]
    return [edit.moved(gap.start + same, gap.contig_start + same) for edit in _explained(old, new)]


def _same_start(old: str, new: str) -> int:
    differing = (at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b)
    return next(differing, min(len(old), len(new)))


def _explained(old: str, new: str) -> list[Edit]:
    """The simplest edits that fit: small ones, an inversion, or one stretch for another."""
    replaced = [Edit(0, len(old), 0, len(new), new)] if old or new else []
    if min(len(old), len(new)) <= 1:
        return replaced
    if len(old) == len(new) < limit.MIN_INVERSION:
        return _between_matches(old, new, [(at, at) for at in range(len(old))])
    if len(old) * len(new) <= limit.MAX_ALIGNED_CELLS:
        if old == revcomp(new):
            return [Edit(0, len(old), 0, len(new), is_inversion=True)]
        return _small_edits(old, new) or _inversion(old, new, _best_match(old, new)) or replaced
    forward, backward = _chains(old, new)
    if matched(backward) > matched(forward) and (edits := _inversion(old, new, backward)):
        return edits
    return edits_between(old, new, forward) if len(forward) else replaced


def _small_edits(old: str, new: str) -> list[Edit]:
    """The edits of a global alignment; none if the two are no more alike than by chance."""
    blocks = zip(*_aligner("global").align(old, new)[0].aligned.tolist(), strict=True)
    pairs = [pair for one, other in blocks for pair in zip(range(*one), range(*other), strict=True)]
    edits = _between_matches(old, new, pairs)
    runs = [(a.end, a.contig_end, b.start - a.end) for a, b in pairwise(edits)]
    # Next to a true match, chance ones must not pass for a heap of small edits.
    if anchors := [run for run in runs if run[2] >= limit.MIN_ANCHOR]:
        return edits_between(old, new, np.array(anchors))
    same = len(old) - sum(edit.end - edit.start for edit in edits)
    is_alike = same >= limit.MIN_MATCHED_IN_GAP * min(len(old), len(new))
    return edits if is_alike and same >= limit.MIN_MEAN_MATCH * (len(edits) - 2) else []


def _between_matches(old: str, new: str, pairs: list[tuple[int, int]]) -> list[Edit]:
    """The edits between the matching ones of `pairs`, the positions that are aligned."""
    same = [(at, there, 1) for at, there in pairs if new[there] in ambiguous_dna_values[old[at]]]
    between = gaps(np.array(same, np.int64).reshape(-1, 3), Window(0, len(old), 0, len(new)))
    return [Edit(*gap, new[gap.contig_start : gap.contig_end]) for gap in between]


def _best_match(old: str, new: str) -> Integers:
    """The ungapped blocks of the best local alignment with the other strand."""
    for alignment in _aligner("local").align(old, revcomp(new)):
        one, other = alignment.aligned
        blocks = np.column_stack([one[:, 0], other[:, 0], one[:, 1] - one[:, 0]])
        return blocks if alignment.score >= limit.MATCH * limit.MIN_INVERSION else NO_ANCHORS
    return NO_ANCHORS


def _chains(old: str, new: str) -> list[Integers]:
    """The chains of anchors between `old` and each strand of `new`."""
    matches = matches_of(new, new_aligner(len(old), seq=old))
    whole = Window(0, len(old), 0, len(new))
    return [chain((m.anchors for m in matches if m.strand == way), whole) for way in (1, -1)]


def _inversion(old: str, new: str, anchors: Integers) -> list[Edit]:
    """An inversion with the edits in and beside it, if `anchors` on the other strand show one."""
    if not len(anchors) or matched(anchors) < limit.MIN_INVERTED_SHARE * min(len(old), len(new)):
        return []
    turned = revcomp(new)
    start, end, turned_start, turned_end = extent(anchors)
    if len(old) == len(new) and (start, end) == (turned_start, turned_end):
        # An edit just inside one end, or just outside it, must not make the two ends lopsided.
        start = turned_start = min(start, len(old) - end)
        end = turned_end = len(old) - start
    first, last = len(new) - turned_end, len(new) - turned_start
    inside = Window(start, end, turned_start, turned_end)
    exact = [
        row for row in anchors.tolist() if old[row[0] :][: row[2]] == turned[row[1] :][: row[2]]
    ]
    within = [
        edit._replace(
            contig_start=len(new) - edit.contig_end, contig_end=len(new) - edit.contig_start
        )
        for gap in gaps(np.array(exact, np.int64).reshape(-1, 3), inside)
        for edit in _edits_in(gap, old, turned)
    ]
    return [
        *_edits_in(Window(0, start, 0, first), old, new),
        Edit(start, end, first, last, is_inversion=True),
        *within,
        *_edits_in(Window(end, len(old), last, len(new)), old, new),
    ]


@cache
def _aligner(mode: str) -> Any:
    return PairwiseAligner(  # type: ignore[no-untyped-call]
        mode=mode,
        match_score=limit.MATCH,
        mismatch_score=limit.MISMATCH,
        open_gap_score=limit.GAP_OPEN,
        extend_gap_score=limit.GAP_EXTEND,
    )
