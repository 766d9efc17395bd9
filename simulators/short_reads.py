"""Paired short reads, as from an Illumina instrument."""

import numpy as np
from numpy.random import Generator

from simulators.genomes import Genome, Replicon
from streamasm.reads.batch import ReadBatch
from streamasm.sequence import BASE_MASK, QUALITY_SHIFT, Bases, Sequences, offsets_of

READ_LENGTH = 150
INSERT_SPREAD = 2 / 15  # standard deviation over mean
# Quality falls along a read, and errors follow it.
_QUALITIES = np.linspace(38, 24, READ_LENGTH).round().astype(np.uint8)
_ERRORS = (10.0 ** (_QUALITIES / -10)).astype(np.float32)
_PAIRS_AT_ONCE = 20_000


def sequence_pairs(
    haplotypes: list[Genome], depths: list[float], prefix: str, random: Generator, insert: int
) -> tuple[ReadBatch, ReadBatch]:
    """Simulate pairs: the first and the second mates, which face each other and share a name."""
    parts = [np.zeros((2, 0, READ_LENGTH), np.uint8)]
    for genome, depth in zip(haplotypes, depths, strict=True):
        for replicon in (r for r in genome if len(r) >= READ_LENGTH):
            wanted = round(depth * replicon.copies * len(replicon) / (2 * READ_LENGTH))
            for done in range(0, wanted, _PAIRS_AT_ONCE):
                parts.append(_pairs(replicon, min(_PAIRS_AT_ONCE, wanted - done), insert, random))
    mates = np.concatenate(parts, axis=1)
    count = mates.shape[1]
    order = random.permutation(count)
    names = [f"{prefix}.{number}" for number in range(1, count + 1)]
    offsets = offsets_of(np.full(count, READ_LENGTH))
    nothing: list[str | None] = [None] * count
    times = np.full(count, np.nan)
    first, second = (
        ReadBatch(names, Sequences(mate[order].ravel(), offsets), times, nothing, nothing)
        for mate in mates
    )
    return first, second


def _pairs(replicon: Replicon, count: int, insert: int, random: Generator) -> Bases:
    size = len(replicon)
    inserts = random.normal(insert, insert * INSERT_SPREAD, count).astype(int)
    inserts = inserts.clip(READ_LENGTH, size)
    starts = random.integers(0, size if replicon.circular else size - inserts + 1, count)
    steps = np.arange(READ_LENGTH)
    left = replicon.bases[(starts[:, None] + steps) % size]
    right = replicon.bases[((starts + inserts - 1)[:, None] - steps) % size] ^ np.uint8(BASE_MASK)
    mates = np.stack([left, right])
    flipped = random.random(count) < 0.5
    mates[:, flipped] = mates[::-1, flipped]
    wrong = random.random(mates.shape, np.float32) < _ERRORS
    mates[wrong] ^= random.integers(1, 4, int(wrong.sum()), np.uint8)
    return mates | _QUALITIES << QUALITY_SHIFT
