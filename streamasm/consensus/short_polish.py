"""Correct a consensus with short reads, and measure its accuracy against them.

A stretch is changed only if the reads lack what it has, and agree on something else. A read speaks
for every place that it fits, so a repeat copy or a haplotype keeps whatever its own reads show.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple, TypeVar

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.confidence import Consensus, unplaced_errors
from streamasm.consensus.doubts import FEW_READS, SHORT_READS_DISAGREE, Moves, doubts_at, in_order
from streamasm.consensus.short_kernels import (
    EMPTY,
    LEFT,
    SPELLING_WORDS,
    WORD_BASES,
    count_words,
    put_words,
    sampled_words,
    spell_between,
)
from streamasm.consensus.short_windows import Lacking, choose_windows, lacking_stretches
from streamasm.reads.short_store import ShortReadStore
from streamasm.sequence import Array, Integers, Records, Sequences
from streamasm.structure.assembly import Contig
from streamasm.workers import Workers

Result = TypeVar("Result")


@dataclass(frozen=True)
class ShortPolish:
    finished: list[Consensus]  # as it came, if there is a warning
    corrections: int = 0
    warning: str | None = None


class _Window(NamedTuple):
    start: int
    end: int
    reads: Counter[bytes]  # by what they spell
    copies: Counter[bytes]  # the same of the assembly: the window itself, repeats, haplotypes


class _Checked(NamedTuple):
    contig: Contig
    doubts: Records
    corrections: int
    surprises: int  # corrections of a kind, and at a place, that long reads do not get wrong


def polish_with_short_reads(
    haplotypes: list[Consensus], store: ShortReadStore, workers: Workers
) -> ShortPolish:
    """One consensus, or one for each haplotype. The reads are gone through twice."""
    contigs = [contig for each in haplotypes for contig in each.assembly.contigs]
    doubts = [own for each in haplotypes for own in each.doubts]
    length, read_length = sum(len(contig.bases) for contig in contigs), store.read_length
    if store.bases < limit.MIN_SHORT_DEPTH * length or read_length < limit.MIN_SHORT_LENGTH:
        return ShortPolish(haplotypes, warning=_too_few(store, length / len(haplotypes)))
    reads = _Reads(store, store.first_chunks(limit.MAX_SHORT_DEPTH * length), workers)
    starts, counts = _count_kmers(contigs, reads)
    depth = float(np.median(np.concatenate([*counts, [0]]))) / len(haplotypes)
    if depth < limit.MIN_SHORT_DEPTH / 4:
        return ShortPolish(haplotypes, warning=_another_sample("hardly cover the contigs"))
    lacking = [
        lacking_stretches(at, seen, limit.LACKING_SHARE * depth, len(contig.bases))
        for contig, at, seen in zip(contigs, starts, counts, strict=True)
    ]
    windows = _spell_windows(contigs, doubts, lacking, reads)

    def reads_across(span: int) -> float:
        return depth * (read_length - span - 2 * limit.ANCHOR) / (read_length - limit.CHECKED_K)

    checked = [
        _correct(*each, reads_across)
        for each in zip(contigs, doubts, lacking, windows, strict=True)
    ]
    surprises, expected = sum(each.surprises for each in checked), sum(c.errors for c in contigs)
    if surprises > limit.MAX_SURPRISES + expected:
        found = f"differ from the contigs at {surprises:,} places where the nanopore reads agree"
        return ShortPolish(haplotypes, warning=_another_sample(found))
    finished, rest = [], iter(checked)
    for each in haplotypes:
        own = [next(rest) for _ in each.doubts]
        assembly = replace(each.assembly, contigs=[one.contig for one in own])
        finished.append(Consensus(assembly, [one.doubts for one in own]))
    return ShortPolish(finished, sum(each.corrections for each in checked))


def _too_few(store: ShortReadStore, length: float) -> str:
    return (
        f"The short reads ({store.bases / length:.1f}x, of {store.read_length:.0f} bases) are too "
        f"few or too short to polish with: that takes {limit.MIN_SHORT_DEPTH:g}x for each "
        f"haplotype, of {limit.MIN_SHORT_LENGTH} bases."
    )


def _another_sample(finding: str) -> str:
    return f"The short reads {finding}. They seem to be of another sample, so nothing was polished."


class _Reads(NamedTuple):
    store: ShortReadStore
    chunks: range
    workers: Workers

    def each(self, function: Callable[[Sequences], Result]) -> Iterator[Result]:
        """A few chunks at a time, so that memory does not grow with the reads."""
        for first in self.chunks[:: self.workers.threads]:
            chunks = self.chunks[first : first + self.workers.threads]
            yield from self.workers.map(lambda chunk: function(self.store.fetch(chunk)), chunks)


def _table_of(words: Array, room: float) -> Array:
    table = np.full(1 << int(room * len(words) + 1).bit_length(), EMPTY)
    put_words(table, words)
    return table


def _count_kmers(contigs: list[Contig], reads: _Reads) -> tuple[list[Array], list[Array]]:
    """By contig: where its sampled k-mers begin, and how many reads have each."""
    sampled = [sampled_words(c.bases, np.array([0, len(c.bases)])) for c in contigs]
    table = _table_of(np.concatenate([words for words, _ in sampled]), room=1.5)
    counts = np.zeros(len(table), np.uint16)
    for words in reads.each(lambda chunk: sampled_words(chunk.data, chunk.offsets)[0]):
        count_words(table, counts, words, counts[:0])
    found = [np.zeros(len(words), np.uint16) for words, _ in sampled]
    for (words, _), own in zip(sampled, found, strict=True):
        count_words(table, counts, words, own)
    return [starts for _, starts in sampled], found


def _spell_windows(
    contigs: list[Contig], doubts: list[Array], lacking: list[list[Lacking]], reads: _Reads
) -> list[list[_Window]]:
    room = int(limit.WINDOW_SHARE * reads.store.read_length) - 2 * limit.ANCHOR
    longest = min(room, SPELLING_WORDS * WORD_BASES - limit.MAX_SHORT_INDEL)
    windows, anchors, powers = [], [], 4 ** np.arange(limit.ANCHOR)[::-1]
    for contig, own, stretches in zip(contigs, doubts, lacking, strict=True):
        chosen = choose_windows(contig.bases.tobytes(), stretches, own, longest)
        windows.append([_Window(start, end, Counter(), Counter()) for start, end in chosen])
        for start, end in chosen:
            left, right = contig.bases[start - limit.ANCHOR : start], contig.bases[end:]
            anchors.append((left @ powers, right[: limit.ANCHOR] @ powers, end - start))
    if not anchors:
        return windows
    order = np.argsort(np.array(anchors)[:, LEFT], kind="stable")
    rows, every = np.array(anchors)[order], [window for own in windows for window in own]
    table = _table_of(rows[:, LEFT].copy(), room=16)  # nearly every look-up is a miss

    def spell(sequences: Sequences) -> Array:
        return spell_between(table, rows, sequences.data, sequences.offsets)

    for row, spelling, count in _tallied(np.concatenate(list(reads.each(spell)))):
        every[order[row]].reads[spelling] = count
    for row, spelling, count in _tallied(spell(Sequences.of(c.bases for c in contigs))):
        every[order[row]].copies[spelling] = count
    return windows


def _tallied(spellings: Array) -> Iterator[tuple[int, bytes, int]]:
    """Each window's distinct spellings, with their counts."""
    whole = spellings.view(f"V{spellings.shape[1] * spellings.itemsize}").ravel()
    _, firsts, counts = np.unique(whole, return_index=True, return_counts=True)
    for (row, length, *words), count in zip(
        spellings[firsts].tolist(), counts.tolist(), strict=True
    ):
        sizes = (min(length - at, WORD_BASES) for at in range(0, length, WORD_BASES))
        parts = zip(words, sizes, strict=False)
        yield row, bytes(w >> 2 * i & 3 for w, size in parts for i in range(size)[::-1]), count


def _correct(
    contig: Contig,
    doubts: Records,
    lacking: list[Lacking],
    windows: list[_Window],
    reads_across: Callable[[int], float],
) -> _Checked:
    """The contig as the short reads leave it, with the doubts that they could not settle."""
    text, pieces, changes, settled, disputed = contig.bases.tobytes(), [], [], [], []
    done = surprises = 0
    for window in windows:
        start, end, own = window.start, window.end, text[window.start : window.end]
        choice = _choose(own, window, reads_across(end - start))
        if choice is not None:
            settled.append((start, end))
        elif max(window.reads.values(), default=0) >= _outvoting(window.reads[own]):
            disputed.append((start, end))
        if choice not in (None, own):
            pieces += [text[done:start], choice]
            changes.append((start, end, len(choice)))
            done = end
            first, last = np.searchsorted(doubts["start"], [start - limit.ANCHOR, end])
            surprises += len(choice) == len(own) and first == last
    unsure = np.array(lacking, np.int64).reshape(-1, 3)
    unsure = unsure[~_lie_in(unsure[:, 0], unsure[:, 1], settled)]
    sudden = unsure[(unsure[:, 2] > 0) & ~_lie_in(unsure[:, 0], unsure[:, 1], disputed), :2]
    places = np.concatenate([np.array(disputed, np.int64).reshape(-1, 2), sudden])
    found = doubts_at(places[:, 0], places[:, 1], np.ones(len(places)), SHORT_READS_DISAGREE)
    # Where long reads are few, the short ones vouch for all that they do not lack.
    ended = np.searchsorted(unsure[:, 1], doubts["start"])
    is_unsure = np.append(unsure[:, 0], len(text))[ended] < doubts["end"]
    is_open = ~_lie_in(doubts["start"], doubts["end"], sorted(settled + disputed))
    left = in_order([found, doubts[np.where(doubts["reason"] == FEW_READS, is_unsure, is_open)]])
    moves = Moves(np.array(changes, np.int64))
    bases = np.frombuffer(b"".join([*pieces, text[done:]]), np.uint8).copy()
    left["start"] = moves.of(left["start"]).clip(max=len(bases) - 1)
    left["end"] = np.maximum(moves.of(left["end"]), left["start"] + 1)
    unchecked = (unsure[:, 1] - unsure[:, 0]).sum() / len(text)
    errors = float(left["errors"].sum() + unchecked * unplaced_errors(contig, doubts))
    return _Checked(replace(contig, bases=bases, errors=errors), left, len(changes), surprises)


def _lie_in(starts: Integers, ends: Integers, spans: list[tuple[int, int]]) -> Array:
    """Which stretches lie inside one of these spans, which are in order."""
    bounds = np.array([(-1, -1), *spans])
    return ends <= bounds[np.searchsorted(bounds[:, 0], starts, "right") - 1, 1]


def _outvoting(reads: int) -> int:
    return max(limit.MIN_SHORT_READS, limit.SHORT_MAJORITY * reads)


def _choose(own: bytes, window: _Window, expected: float) -> bytes | None:
    """What the window should have; None if the reads leave that open.

    A spelling that stands elsewhere in the assembly is that place's, unless this one has no reads
    though it should have many. Of several, it takes the nearest: long reads err by little.
    """
    reads, support = window.reads, window.reads[own]
    strays = [count for spelling, count in reads.items() if spelling not in window.copies]
    if support >= _outvoting(max(strays, default=0)) and support > limit.LACKING_SHARE * expected:
        return own
    needed = max(
        _outvoting(support), limit.RIVAL_SHARE * min(expected, max(reads.values(), default=0))
    )
    backed = [spelling for spelling, count in reads.items() if count >= needed]
    rivals = [spelling for spelling in backed if spelling not in window.copies]
    if not rivals and not support and expected >= limit.SURE_SHORT_READS:
        rivals = backed
    if not rivals or support > limit.LACKING_SHARE * expected:
        return None
    # Reads that slip in a homopolymer make a weaker rival next to the true spelling.
    most = max(reads[spelling] for spelling in rivals)
    rivals = [s for s in rivals if reads[s] >= min(most, expected) / 2]
    distances = [_differing(own, spelling) for spelling in rivals]
    nearest = min(distances)
    return rivals[distances.index(nearest)] if distances.count(nearest) == 1 else None


def _differing(one: bytes, other: bytes) -> int:
    """The length of the stretch in which two spellings differ."""
    head = _shared_start(one, other)
    return max(len(one), len(other)) - head - _shared_start(one[head:][::-1], other[head:][::-1])


def _shared_start(one: bytes, other: bytes) -> int:
    return sum(takewhile(bool, (a == b for a, b in zip(one, other, strict=False))))
