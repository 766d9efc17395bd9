"""The differences between a haplotype and the collapsed contigs."""

from typing import NamedTuple

import numpy as np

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
from streamasm.mapping.mappings import best_mappings
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seeding import Seeding
from streamasm.phasing import thresholds as limit
from streamasm.sequence import Array, Sequences, letters, reverse_complement
from streamasm.structure.assembly import Assembly
from streamasm.structure.jumps import find_jumps, patch_of
from streamasm.workers import Workers


class Variant(NamedTuple):
    """The haplotype has `bases` in place of contig[start:end]."""

    contig: int
    start: int
    end: int
    bases: bytes


def find_variants(
    haplotype: Assembly, contigs: Contigs, index: SeedIndex, workers: Workers
) -> set[Variant]:
    """Trimmed to what differs, with indels moved as far left as they go."""
    sequences = Sequences.of(c.bases for c in haplotype.contigs)
    rows = best_mappings(index, sequences)
    jumps = find_jumps(contigs, rows)
    found = []
    for jump in jumps[~jumps["over_origin"]]:
        left, right, bases, _ = patch_of(jump, sequences[jump["read"]])
        again = contigs[jump["contig"]][right:left]  # of a duplication
        found.append(
            Variant(int(jump["contig"]), left, max(left, right), letters(bases) + letters(again))
        )
        between = (rows["read_start"] + rows["read_end"]) // 2
        between = (between > jump["read_left"]) & (between < jump["read_right"])
        rows = rows[~(between & (rows["read"] == jump["read"]))]

    texts = [letters(contigs[contig]) for contig in range(len(contigs))]
    found = [_normalised(variant, texts[variant.contig]) for variant in found]

    def within(row: Array) -> list[Variant]:
        own = sequences[row["read"]][row["read_start"] : row["read_end"]]
        own = reverse_complement(own) if row["reverse"] else own
        template = contigs[row["contig"]][row["start"] : row["end"]]
        text, contig = letters(own), int(row["contig"])
        edits = _differences(template, own, index.seeding)
        edits[:, :2] += row["start"]
        variants = [Variant(contig, start, end, text[a:b]) for start, end, a, b in edits.tolist()]
        substituted = (edits[:, 1] - edits[:, 0] == 1) & (edits[:, 3] - edits[:, 2] == 1)
        for other in np.flatnonzero(~substituted).tolist():
            variants[other], *more = _as_snvs(
                _normalised(variants[other], texts[contig]), texts[contig]
            )
            variants += more
        return variants

    found += [variant for variants in workers.map(within, rows) for variant in variants]
    return {variant for variant in found if variant.bases or variant.end > variant.start}


def _differences(template: Array, own: Array, seeding: Seeding) -> Array:
    """(start, end) on the template and on the haplotype, for each group of edits."""
    anywhere, offsets = np.array([[0.0, 1.0, np.inf]]), np.array([0, len(own)])
    edits = align_reads(template, seeding.k, own, offsets, anywhere)[2][::-1]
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


def _as_snvs(variant: Variant, reference: bytes) -> list[Variant]:
    """A few substitutions side by side align just as well as an insertion and a deletion."""
    contig, start, end, bases = variant
    if len(bases) != end - start:
        return [variant]
    differing = [at for at in range(start, end) if bases[at - start] != reference[at]]
    if not 0 < len(differing) <= limit.MAX_ADJACENT_SNVS:
        return [variant]
    return [Variant(contig, at, at + 1, bytes([bases[at - start]])) for at in differing]


def _normalised(variant: Variant, reference: bytes) -> Variant:
    contig, start, end, bases = variant
    while bases and end > start and bases[-1] == reference[end - 1]:
        bases, end = bases[:-1], end - 1
    while bases and end > start and bases[0] == reference[start]:
        bases, start = bases[1:], start + 1
    while bool(bases) != (end > start) and start > 1:
        if reference[start - 1] != (bases[-1] if bases else reference[end - 1]):
            break
        start, end, bases = start - 1, end - 1, bases[-1:] + bases[:-1]
    return Variant(contig, start, end, bases)
