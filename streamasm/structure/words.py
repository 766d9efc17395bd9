"""The short words by which tiles, and the units of tandem arrays, are matched."""

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.walks import Side
from streamasm.overlap.seed_kernels import HASH_RANGE, sketch
from streamasm.sequence import Bases, Integers, plain, reverse_complement
from streamasm.structure import thresholds as limit


def array_words(bases: Bases, sampling: int = limit.ARRAY_SAMPLING) -> tuple[Integers, Integers]:
    """The keys and positions of one word in so many."""
    keys, places = sketch(plain(bases), limit.ARRAY_WORD, HASH_RANGE // sampling)
    return keys, places.astype(np.int64) >> 1


def tile_words(bases: Bases) -> tuple[Integers, Integers, Integers]:
    """The key, position and strand of every word."""
    keys, places = sketch(plain(bases), limit.TILE_WORD, HASH_RANGE)
    return keys, places >> 1, places & 1


def words_from(end: Side, contigs: Contigs) -> tuple[Integers, Integers, Integers]:
    """The tile words that are read inwards from a contig's end, as far as tiles may overlap."""
    contig, is_last = end
    inward = reverse_complement(contigs[contig]) if is_last else contigs[contig]
    return tile_words(inward[: limit.MAX_TILE_OVERLAP])


def diagonals(offsets: Integers) -> list[Integers]:
    """The rows of matched tile words, in groups whose offsets agree but for small indels."""
    order = np.argsort(offsets, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(offsets[order]) > limit.TILE_DRIFT) + 1)
