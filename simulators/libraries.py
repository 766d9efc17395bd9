"""Libraries that people really have, and that mislead an assembler or its verdict.

Each kind takes the spec of a plain sample, for its seed, size, depth and reads.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simulators.bases import random_bases, with_substitutions
from simulators.genomes import Replicon
from simulators.molecules import of_molecules
from simulators.sample import Sample, mixed, simulate
from simulators.spec import Plasmid, Spec
from streamasm.layout.control_strand import WORDS
from streamasm.sequence import Array, encode, reverse_complement


@dataclass(frozen=True)
class Library:
    sample: Sample
    genome_size: int | None = None  # what the user says to expect
    can_finish: bool = True  # whether the reads hold all of that


def plain(spec: Spec) -> Library:
    return Library(simulate(spec))


def phage_takeover(spec: Spec) -> Library:
    """A replicating phage has most of the bases, and is finished before the chromosome shows."""
    size = spec.genome_size // 5
    return Library(simulate(replace(spec, plasmids=(Plasmid(size, copies=25),))))


def only_a_plasmid(spec: Spec) -> Library:
    """The run ends before the chromosome, whose size the user has given, can be assembled."""
    plasmid = Plasmid(spec.genome_size // 20, copies=2 * spec.depth)
    sample = simulate(replace(spec, depth=1, plasmids=(plasmid,)))
    return Library(sample, spec.genome_size, can_finish=False)


def control_strand(spec: Spec) -> Library:
    """The kit's control strand, most of which resembles a prophage in the chromosome."""
    random, genome = _random(spec), _genome(spec)
    control = with_substitutions(genome[0].bases[5000:8560], 0.02, random)
    control[:600] = random_bases(600, random)
    for number, word in enumerate(WORDS):
        control[440 * number :][: len(word)] = encode(word)
    return Library(of_molecules(simulate(spec), [control] * int(3 * spec.depth), keep_reads=True))


def terminal_repeats(spec: Spec) -> Library:
    """A linear phage with the same sequence at both ends."""
    repeat = int(_random(spec).integers(200, 3000))
    return Library(simulate(replace(spec, circular=False, terminal_repeat=repeat)))


def joined_amplicons(spec: Spec) -> Library:
    """One in 25 reads is two molecules in a row."""
    random = _random(spec)
    line = _line(spec, int(random.integers(1500, 5000)))
    strands = line.bases, reverse_complement(line.bases)
    molecules = [
        np.concatenate([line.bases, strands[random.integers(2)][: len(line) * (number % 25 == 0)]])
        for number in range(int(6 * spec.depth))
    ]
    return _library(spec, [line], molecules)


def ragged_ends(spec: Spec) -> Library:
    """Most reads of an amplicon fall short of its ends."""
    random, line = _random(spec), _line(spec, 4000)
    losses = random.exponential(150, (int(2 * spec.depth), 2)).astype(int).clip(max=1500)
    losses[random.random(losses.shape) < 0.15] = 0
    return _library(spec, [line], [line.bases[start : 4000 - end] for start, end in losses])


def tiled_amplicons(spec: Spec) -> Library:
    """Tiles that overlap a little, in uneven amounts."""
    random = _random(spec)
    size, overlap = int(random.integers(400, 1500)), int(random.integers(60, 130))
    line = _line(spec, 12 * (size - overlap) + overlap)
    molecules = [
        line.bases[start : start + size]
        for start in range(0, len(line) - overlap, size - overlap)
        for _ in range(int(spec.depth * (0.6 + random.lognormal(0, 0.7))))
    ]
    return _library(spec, [line], molecules)


def hairpin_ends(spec: Spec) -> Library:
    """Lines whose strands run round the ends and back, as in Borrelia."""
    plasmids = tuple(Plasmid(spec.genome_size // share, circular=False) for share in (4, 9))
    lines, random = _genome(replace(spec, circular=False, plasmids=plasmids)), _random(spec)
    strands = [np.concatenate([line.bases, reverse_complement(line.bases)]) for line in lines]
    molecules = [
        piece for each in strands for piece in _sheared(each, spec.depth / 2, spec, random)
    ]
    return _library(spec, lines, molecules)


def amplified(spec: Spec) -> Library:
    """Whole-genome amplification: depth is uneven, and a third of the molecules switch strand."""
    random, circle = _random(spec), _genome(spec)[0]
    knots = random.normal(0, 0.5, len(circle) // 8000 + 1)
    weights = np.exp(np.interp(np.arange(len(circle)), 8000 * np.arange(len(knots)), knots))
    count, molecules = int(spec.depth * len(circle) / spec.read_length), []
    for start in random.choice(len(circle), count, p=weights / weights.sum()).tolist():
        first, second = (_length(spec, len(circle), random) for _ in range(2))
        turn = start + first + int(random.normal(0, 1500))
        back = circle.stretch((turn - second) % len(circle), second * (random.random() < 1 / 3))
        molecules.append(np.concatenate([circle.stretch(start, first), reverse_complement(back)]))
    return _library(spec, [circle], molecules)


def host_rejected(spec: Spec) -> Library:
    """Adaptive sampling: a third of the bases are stubs of a host's reads."""
    random, count = _random(spec), int(spec.depth * spec.genome_size / 900)
    stubs = [random_bases(int(length), random) for length in random.integers(300, 600, count)]
    return Library(of_molecules(simulate(spec), stubs, keep_reads=True))


def plasmid_prep(spec: Spec) -> Library:
    """A miniprep with dimers and its host's DNA. The user gives the size."""
    size = int(_random(spec).integers(3000, 9000))
    artefacts, depth = replace(spec.artefacts, dimers=0.05), 5 * spec.depth
    own = replace(spec, genome_size=0, plasmids=(Plasmid(size),), depth=depth, artefacts=artefacts)
    host = replace(spec, seed=spec.seed + 1, genome_size=2_000_000, depth=size * depth / 8e6)
    return Library(mixed(simulate(own), simulate(host)), size)


def induced_prophage(spec: Spec) -> Library:
    """The excised phage is several times as deep as the chromosome that carries it."""
    random, sample = _random(spec), simulate(spec)
    size = int(spec.genome_size * random.uniform(0.15, 0.3))
    phage = sample.truth[0].stretch(int(random.integers(spec.genome_size)), size)
    molecules = _sheared(phage, spec.depth * random.uniform(4, 9), spec, random)
    return Library(of_molecules(sample, molecules, keep_reads=True))


def junk_tails(spec: Spec) -> Library:
    """A tenth of the reads of a line end in simple repeats, from a blocked pore."""
    artefacts = replace(spec.artefacts, junk_tails=0.1)
    return Library(simulate(replace(spec, circular=False, artefacts=artefacts)))


KINDS: dict[str, Callable[[Spec], Library]] = {
    kind.__name__: kind
    for kind in (
        *(plain, phage_takeover, only_a_plasmid, control_strand, terminal_repeats),
        *(joined_amplicons, ragged_ends, tiled_amplicons, hairpin_ends, amplified),
        *(host_rejected, plasmid_prep, induced_prophage, junk_tails),
    )
}


def _random(spec: Spec) -> np.random.Generator:
    return np.random.default_rng([spec.seed, 1])


def _genome(spec: Spec) -> list[Replicon]:
    return simulate(replace(spec, depth=1e-6)).truth


def _line(spec: Spec, length: int) -> Replicon:
    return Replicon("line", random_bases(length, _random(spec), spec.gc), circular=False)


def _library(spec: Spec, truth: list[Replicon], molecules: list[Array]) -> Library:
    sample = replace(simulate(replace(spec, depth=1e-6)), haplotypes=[truth], reference=truth)
    return Library(of_molecules(sample, molecules))


def _length(spec: Spec, most: int, random: np.random.Generator) -> int:
    return int(np.clip(random.gamma(2, spec.read_length / 2), 200, most))


def _sheared(bases: Array, depth: float, spec: Spec, random: np.random.Generator) -> list[Array]:
    """Pieces of a circle."""
    circle, pieces, wanted = Replicon("", bases, circular=True), [], depth * len(bases)
    while wanted > 0:
        start = int(random.integers(len(circle)))
        pieces.append(circle.stretch(start, _length(spec, len(circle), random)))
        wanted -= len(pieces[-1])
    return pieces
