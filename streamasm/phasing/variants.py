"""The differences between a haplotype and the collapsed contigs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamasm.checksums import checksum
from streamasm.consensus.align_kernels import (
    COLUMN,
    DELETION,
    INSERTION,
    KIND,
    LENGTH,
    READ_AT,
    SUBSTITUTION,
    UNALIGNED,
    align_reads,
)
from streamasm.contigs.contigs import Contigs
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import mappings_of
from streamasm.overlap.matcher import Matcher
from streamasm.overlap.windows import stitched
from streamasm.phasing import thresholds as limit
from streamasm.sequence import (
    Array,
    Bases,
    Integers,
    Records,
    Sequences,
    letters,
    reverse_complement,
)
from streamasm.structure.assembly import Assembly
from streamasm.structure.jumps import find_jumps, patch_of

_LETTERS = b"ACGT"
_Difference = tuple[int, int, bytes]  # a variant, counted from the start of its stretch


class Variant(NamedTuple):
    """The haplotype has `bases` in place of contig[start:end]."""

    contig: int
    start: int
    end: int
    bases: bytes


class _Stretch(NamedTuple):
    """sequence[first:last] of the haplotype stands for contig[start : end + flank]."""

    sequence: int
    first: int
    last: int
    reverse: bool
    contig: int
    start: int
    end: int
    flank: int


class VariantFinder:
    """Follows one haplotype. A stretch that has not changed is not compared again."""

    def __init__(self) -> None:
        self._matcher = Matcher()
        self._known: dict[
            tuple[int, int], list[_Difference]
        ] = {}  # by the two stretches' checksums

    def find(
        self, haplotype: MappedContigs, shown: Assembly, collapsed: MappedContigs
    ) -> set[Variant]:
        """The haplotype's variants, trimmed to what differs, with indels moved to the left."""
        sequences, contigs, index = haplotype.contigs.sequences, collapsed.contigs, collapsed.index
        parts, heads = self._matcher.match(index, sequences)
        chains = stitched(parts.copy(), heads)
        numbers = [contig.number for contig in shown.contigs]
        rows = mappings_of(chains.compress(np.isin(chains["query"], numbers)))
        structural, rows = _structural_variants(sequences, contigs, without_echoes(rows))

        def compare(stretch: _Stretch) -> tuple[tuple[int, int], list[_Difference]]:
            own = sequences[stretch.sequence][stretch.first : stretch.last]
            reference = contigs[stretch.contig]
            # An indel can move left out of its stretch.
            around = max(stretch.start - limit.COMPARED_FLANK, 0), stretch.end + stretch.flank
            key = checksum(own), checksum(reference[slice(*around)])
            known = self._known.get(key)
            return key, _differences_in(
                stretch, own, reference, index.seeding.k
            ) if known is None else known

        stretches = _stretches(rows, chains, parts, heads)
        compared = collapsed.workers.map(compare, stretches)
        self._known = dict(compared)
        return {
            variant for variant in structural if variant.bases or variant.end > variant.start
        } | {
            Variant(stretch.contig, stretch.start + start, stretch.start + end, bases)
            for stretch, (_, differences) in zip(stretches, compared, strict=True)
            for start, end, bases in differences
        }


def without_echoes(rows: Records) -> Records:
    """Drop each mapping to a repeat's other copy, of bases that mostly have a sure mapping.

    The step from such a mapping to the next would pass for a structural variant.
    """
    sure, kept = rows.compress(~rows["ambiguous"]), ~rows["ambiguous"]
    for row in np.flatnonzero(rows["ambiguous"]).tolist():
        read, start, end = rows[["read", "read_start", "read_end"]][row].tolist()
        own = sure.compress(sure["read"] == read)
        shared = np.minimum(own["read_end"], end).astype(np.int64) - own["read_start"].clip(start)
        kept[row] = 2 * shared.max(initial=0) <= end - start
    return rows.compress(kept)


def _structural_variants(
    sequences: Sequences, contigs: Contigs, rows: Array
) -> tuple[list[Variant], Array]:
    """The variants at which the haplotype jumps, and the mappings outside them."""
    jumps, found = find_jumps(contigs, rows), []
    middles = (
        sequences.offsets[rows["read"]]
        + (rows["read_start"] + rows["read_end"].astype(np.int64)) // 2
    )
    order, outside = np.argsort(middles), np.ones(len(rows), np.bool_)
    middles = middles[order]
    for jump in jumps[~jumps["over_origin"]]:
        left, right, bases, _ = patch_of(jump, sequences[jump["read"]])
        reference = contigs[jump["contig"]]
        again = reference[right:left]  # of a duplication
        variant = Variant(
            int(jump["contig"]), left, max(left, right), letters(bases) + letters(again)
        )
        found.append(_normalised(variant, reference))
        between = sequences.offsets[jump["read"]] + [jump["read_left"] + 1, jump["read_right"]]
        outside[order[slice(*np.searchsorted(middles, between))]] = False
    return found, rows.compress(outside)


def _stretches(rows: Array, chains: Records, parts: Array, heads: Integers) -> list[_Stretch]:
    """Cut each mapping where the `parts` begin that its chain was stitched from."""
    by_head: dict[int, list[tuple[int, int]]] = {}
    for head, part in zip(heads.tolist(), parts.tolist(), strict=True):
        _, _, reverse, start, end, target_start, *_ = part
        by_head.setdefault(head, []).append((target_start, end if reverse else start))
    fields = ["query", "query_start", "target", "target_start"]
    anchors = dict(zip(chains[fields].tolist(), by_head.values(), strict=True))
    stretches = []
    for read, read_start, read_end, contig, start, end, _, reverse, _ in rows.tolist():
        cuts = [
            *sorted(anchors[read, read_start, contig, start]),
            (end, read_start if reverse else read_end),
        ]
        for (low, first), (high, last) in pairwise(cuts):
            # Each goes on a little, since an alignment's end is less sure than its inside.
            flank = min(limit.COMPARED_FLANK, end - high, abs(cuts[-1][1] - last))
            own = (last - flank, first) if reverse else (first, last + flank)
            stretches.append(_Stretch(read, *own, reverse, contig, low, high, flank))
    return stretches


def _differences_in(stretch: _Stretch, own: Array, reference: Bases, k: int) -> list[_Difference]:
    own = reverse_complement(own) if stretch.reverse else own
    contig, text = stretch.contig, letters(own)
    edits = _edit_groups(reference[stretch.start : stretch.end + stretch.flank], own, k)
    edits[:, :2] += stretch.start
    edits = edits[edits[:, 0] < stretch.end + k]  # the next stretch begins with k equal bases
    variants = [Variant(contig, start, end, text[a:b]) for start, end, a, b in edits.tolist()]
    substituted = (edits[:, 1] - edits[:, 0] == 1) & (edits[:, 3] - edits[:, 2] == 1)
    for other in np.flatnonzero(~substituted).tolist():
        variants[other], *more = _as_snvs(_normalised(variants[other], reference), reference)
        variants += more
    return [
        (start - stretch.start, end - stretch.start, bases)
        for _, start, end, bases in variants
        if bases or end > start
    ]


def _edit_groups(template: Bases, own: Array, k: int) -> Array:
    """(start, end) on the template and on the haplotype, for each group of edits."""
    anywhere, offsets = np.array([[0.0, 1.0, np.inf]]), np.array([0, len(own)])
    edits = align_reads(template, k, own, offsets, anywhere)[2][::-1]
    if not len(edits):
        return np.zeros((0, 4), np.int64)
    kind, length = edits[:, KIND], edits[:, LENGTH]
    starts, firsts = edits[:, COLUMN], edits[:, READ_AT]
    ends = starts + np.where(kind == UNALIGNED, length >> 16, length * (kind != INSERTION))
    lasts = firsts + np.where(kind == UNALIGNED, length & 0xFFFF, length * (kind != DELETION))
    gaps = starts[1:] - ends[:-1]

    def runs(widest: int) -> Array:
        return np.concatenate([[0], np.cumsum(gaps > widest)])

    near, wide = runs(limit.SCATTER_GAP), runs(limit.COMPLEX_GAP)
    scattered = np.bincount(near, kind != SUBSTITUTION) > 1
    edited = np.bincount(wide, np.maximum(ends - starts, lasts - firsts))
    matched = np.bincount(wide[1:], gaps * (np.diff(wide) == 0), len(edited))
    dense = (np.bincount(wide) >= limit.COMPLEX_EDITS) & (
        edited >= limit.COMPLEX_DENSITY * (edited + matched)
    )
    joined = (np.diff(near) == 0) & scattered[near[1:]] | (np.diff(wide) == 0) & dense[wide[1:]]
    opens, closes = np.concatenate([[True], ~joined]), np.concatenate([~joined, [True]])
    return np.stack([starts[opens], ends[closes], firsts[opens], lasts[closes]], axis=1)


def _as_snvs(variant: Variant, reference: Bases) -> list[Variant]:
    """Split a short replacement into its substitutions.

    A few substitutions side by side align just as well as an insertion and a deletion.
    """
    contig, start, end, bases = variant
    if len(bases) != end - start:
        return [variant]
    differing = [at for at in range(start, end) if bases[at - start] != _LETTERS[reference[at]]]
    if not 0 < len(differing) <= limit.MAX_ADJACENT_SNVS:
        return [variant]
    return [Variant(contig, at, at + 1, bytes([bases[at - start]])) for at in differing]


def _normalised(variant: Variant, reference: Bases) -> Variant:
    contig, start, end, bases = variant
    while bases and end > start and bases[-1] == _LETTERS[reference[end - 1]]:
        bases, end = bases[:-1], end - 1
    while bases and end > start and bases[0] == _LETTERS[reference[start]]:
        bases, start = bases[1:], start + 1
    while bool(bases) != (end > start) and start > 1:
        if _LETTERS[reference[start - 1]] != (bases[-1] if bases else _LETTERS[reference[end - 1]]):
            break
        start, end, bases = start - 1, end - 1, bases[-1:] + bases[:-1]
    return Variant(contig, start, end, bases)
