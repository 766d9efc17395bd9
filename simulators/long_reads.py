"""Nanopore reads of a sample: shear it, spoil some molecules, add adapters, and sequence."""

import math
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from numpy.random import Generator

from simulators.bases import random_bases
from simulators.genomes import Genome, Replicon
from simulators.pore import Pore
from simulators.spec import Artefacts, Spec
from streamasm.reads.batch import ReadBatch
from streamasm.sequence import Array, Bases, Integers, Sequences, encode, reverse_complement

RUN_START = datetime(2026, 3, 2, 9, tzinfo=UTC).timestamp()
MIN_FRAGMENT = 100
JUNK_ERROR = 0.25
JUNK_TRACT = 1000
TAIL_MOTIFS = ("T", "AT", "CA", "GGAAT", "TTAGGG")

# The ligation kits' Y adapter, and what flanks a native barcode.
ADAPTER = encode("CCTGTACTTCGTTCAGTTACGTATTGCT")
_BARCODE_FLANKS = encode("AAGGTTAA"), encode("CAGCACCT")
_BARCODE_LENGTH = 24
# Basecalling starts a few bases into a strand, and often stops before its far adapter.
_MAX_LOST_BASES = 8
_FAR_ADAPTER_SHARE = 0.5


@dataclass(frozen=True)
class Origin:
    """Where a read, or a chimera's first part, comes from. Junk and foreign reads have no place."""

    haplotype: int
    replicon: str
    start: int
    length: int
    kind: str = "normal"  # or chimera, foldback, dimer, junk, junk_tail, foreign
    reverse: bool = False
    second: "Origin | None" = None  # of a chimera's other part


def sequence_sample(
    haplotypes: list[Genome], spec: Spec, run_id: str, random: Generator
) -> tuple[ReadBatch, list[Origin]]:
    fragments = [
        fragment
        for number, (genome, share) in enumerate(zip(haplotypes, spec.shares, strict=True), 1)
        for replicon in genome
        for fragment in _shear(replicon, number, spec.depth * share, spec, random)
    ]
    return sequence_fragments(fragments, spec, run_id, random)


def sequence_fragments(
    fragments: list[tuple[Origin, Bases]], spec: Spec, run_id: str, random: Generator
) -> tuple[ReadBatch, list[Origin]]:
    pore = Pore(spec.accuracy, spec.slippage, spec.modifications)
    adapter = _adapter(spec.barcode)
    reads, origins = [], []
    for which in random.permutation(len(fragments)):
        origin, strand = _spoil(fragments[which], fragments, adapter, spec.artefacts, random)
        if random.random() < spec.artefacts.adapters:
            strand = _ligate(strand, adapter, random)
        reads.append(pore.read(strand, random, JUNK_ERROR if origin.kind == "junk" else None))
        origins.append(origin)
    sequences = Sequences.of(reads)
    batch = ReadBatch(
        [random_id(random) for _ in reads],
        sequences,
        _start_times(sequences.offsets, spec),
        [None if spec.barcode is None else barcode_name(spec.barcode)] * len(reads),
        [run_id] * len(reads),
    )
    return batch, origins


def random_id(random: Generator) -> str:
    return str(uuid.UUID(bytes=random.bytes(16), version=4))


def barcode_name(number: int) -> str:
    return f"barcode{number:02}"


def _shear(
    replicon: Replicon, haplotype: int, depth: float, spec: Spec, random: Generator
) -> Iterator[tuple[Origin, Bases]]:
    size = len(replicon)
    shape = max(spec.length_spread, 0.001) ** -2
    wanted = depth * replicon.copies * size
    while wanted > 0:
        length = max(MIN_FRAGMENT, int(random.gamma(shape, spec.read_length / shape)))
        kind = "normal"
        if replicon.circular:
            start = int(random.integers(size))
            if length >= size:
                length = size
                if random.random() < spec.artefacts.dimers:
                    length, kind = 2 * size, "dimer"
        else:
            # A break may fall beyond either end, so the ends are as deep as the middle.
            start = int(random.integers(1 - length, size))
            start, length = max(start, 0), min(start + length, size) - max(start, 0)
            if length < min(MIN_FRAGMENT, size):
                continue
        wanted -= length
        reverse = bool(random.random() < 0.5)
        origin = Origin(haplotype, replicon.name, start, length, kind, reverse)
        yield origin, replicon.stretch(start, length)


def _spoil(
    fragment: tuple[Origin, Bases],
    others: list[tuple[Origin, Bases]],
    adapter: Bases,
    artefacts: Artefacts,
    random: Generator,
) -> tuple[Origin, Bases]:
    origin, strand = fragment[0], _strand(*fragment)
    length = len(strand)
    if random.random() < artefacts.chimeras:
        # Two molecules read as one have an adapter between them; two that were ligated have none.
        joint = adapter if random.random() < artefacts.adapters / 2 else adapter[:0]
        other = others[random.integers(len(others))]
        joined = np.concatenate([strand, joint, _strand(*other)])
        return replace(origin, kind="chimera", second=other[0]), joined
    if random.random() < artefacts.foldbacks:
        back = reverse_complement(strand)[: int(length * random.uniform(0.3, 1))]
        return replace(origin, kind="foldback"), np.concatenate([strand, back])
    if random.random() < artefacts.junk:
        motif = random_bases(int(random.integers(1, 7)), random)
        return Origin(0, "none", 0, length, "junk"), np.resize(motif, length)
    if random.random() < artefacts.foreign:
        return Origin(0, "none", 0, length, "foreign"), random_bases(length, random, gc=0.41)
    if artefacts.junk_tails and random.random() < artefacts.junk_tails:
        tail = [np.resize(encode(motif), JUNK_TRACT) for motif in random.choice(TAIL_MOTIFS, 4)]
        return replace(origin, kind="junk_tail"), np.concatenate([strand, *tail])
    return origin, strand


def _strand(origin: Origin, bases: Bases) -> Bases:
    return reverse_complement(bases) if origin.reverse else bases


def _adapter(barcode: int | None) -> Bases:
    if barcode is None:
        return ADAPTER
    tag = random_bases(_BARCODE_LENGTH, np.random.default_rng(barcode))
    return np.concatenate([ADAPTER, _BARCODE_FLANKS[0], tag, _BARCODE_FLANKS[1]])


def _ligate(strand: Bases, adapter: Bases, random: Generator) -> Bases:
    lost_near, lost_far = random.integers(0, _MAX_LOST_BASES, 2)
    parts = [adapter[lost_near:], strand]
    if random.random() < _FAR_ADAPTER_SHARE:
        parts.append(reverse_complement(adapter[lost_far:]))
    return np.concatenate(parts)


def _start_times(offsets: Integers, spec: Spec) -> Array:
    """Each read's start time, under a yield that decays exponentially."""
    decay = math.log(2) / spec.half_life_hours
    progress = offsets[:-1] / max(offsets[-1], 1)
    hours = -np.log1p(progress * math.expm1(-decay * spec.hours)) / decay
    return RUN_START + (hours * 3600).round(3)
