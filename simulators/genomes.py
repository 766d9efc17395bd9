"""Random genomes with repeats and plasmids."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from simulators.bases import random_bases, with_substitutions
from simulators.eukaryote_repeats import plant_families, plant_simple_repeats
from simulators.spec import Plasmid, Repeat, Spec, require
from streamasm.sequence import Bases, decode, reverse_complement


@dataclass(frozen=True)
class Replicon:
    name: str
    bases: Bases  # codes 0 to 3
    circular: bool
    copies: float = 1.0

    def __len__(self) -> int:
        return len(self.bases)

    def stretch(self, start: int, length: int) -> Bases:
        """The bases from `start` on, going round the circle as often as it takes."""
        if start + length <= len(self):
            return self.bases[start : start + length]
        return self.bases[np.arange(start, start + length) % len(self)]


Genome = list[Replicon]


def make_genome(spec: Spec, random: Generator) -> Genome:
    genome = []
    if spec.genome_size:
        bases = random_bases(spec.genome_size, random, spec.gc)
        plant_simple_repeats(bases, spec.simple_repeats, spec.gc, random)
        plant_families(bases, spec.families, random)
        _plant_repeats(bases, spec.repeats, random)
        for number, part in enumerate(np.array_split(bases, spec.chromosomes), 1):
            part[len(part) - spec.terminal_repeat :] = part[: spec.terminal_repeat]
            genome.append(Replicon(f"chromosome{number}", part, spec.circular))
    for number, plasmid in enumerate(spec.plasmids, 1):
        bases = _plasmid_bases(plasmid, genome, random, spec.gc)
        genome.append(Replicon(f"plasmid{number}", bases, plasmid.circular, plasmid.copies))
    return genome


def scattered_starts(lengths: list[int], room: int, random: Generator) -> list[int]:
    """Random starts at which stretches of these lengths do not overlap. They must fit."""
    free = np.sort(random.integers(0, room - sum(lengths) + 1, len(lengths)))
    starts = [0] * len(lengths)
    used = 0
    for before, which in zip(free, random.permutation(len(lengths)), strict=True):
        starts[which] = int(before) + used
        used += lengths[which]
    return starts


def write_fasta(path: Path, genome: Genome) -> None:
    with path.open("w") as file:
        for replicon in genome:
            circular = str(replicon.circular).lower()
            file.write(f">{replicon.name} circular={circular}\n{decode(replicon.bases)}\n")


def _plant_repeats(bases: Bases, repeats: tuple[Repeat, ...], random: Generator) -> None:
    pieces = []
    for repeat in repeats:
        unit = random_bases(repeat.length, random)
        copies = [
            with_substitutions(unit, repeat.divergence / 2, random) for _ in range(repeat.copies)
        ]
        if repeat.tandem:
            pieces.append(np.concatenate(copies))
        else:
            pieces += [reverse_complement(c) if random.random() < 0.5 else c for c in copies]
    lengths = [len(piece) for piece in pieces]
    require(sum(lengths) <= len(bases), f"{sum(lengths):,} bases of repeats do not fit the genome")
    for start, piece in zip(scattered_starts(lengths, len(bases), random), pieces, strict=True):
        bases[start : start + len(piece)] = piece


def _plasmid_bases(plasmid: Plasmid, earlier: Genome, random: Generator, gc: float) -> Bases:
    bases = random_bases(plasmid.length, random, gc)
    if plasmid.shared:
        donors = [r for r in earlier if r.name == plasmid.shared_with and len(r) >= plasmid.shared]
        require(bool(donors), f"no earlier {plasmid.shared_with} has {plasmid.shared:,} bases")
        # From the donor's middle, so that plasmids with one donor also share with each other.
        source = (len(donors[0]) - plasmid.shared) // 2
        target = (plasmid.length - plasmid.shared) // 2
        copy = donors[0].stretch(source, plasmid.shared)
        if plasmid.divergence:
            copy = with_substitutions(copy, plasmid.divergence, random)
        bases[target : target + plasmid.shared] = copy
    return bases
