"""The repeats of a eukaryote: transposon families that lie in one another, and simple repeats."""

import numpy as np
from numpy.random import Generator

from simulators.bases import random_bases, with_substitutions
from simulators.spec import Family
from streamasm.sequence import Bases, reverse_complement

SUBFAMILIES = 8
TAIL_LENGTHS = (10, 40)  # of the A that ends a retrotransposon
MIN_TRUNCATED = 150
# Motifs of up to this length; nearly all tracts are short, and one in a hundred is far longer.
LONGEST_MOTIF = 6
MEAN_TRACT = 35
LONG_TRACT_SHARE = 0.01
LONG_TRACT = 600
TRACT_DIVERGENCE = 0.03


def plant_families(bases: Bases, families: tuple[Family, ...], random: Generator) -> None:
    """Plant transposons, the oldest first, so that young copies split old ones."""
    copies = [copy for family in families for copy in _copies(family, len(bases), random)]
    for _, copy in sorted(copies, key=lambda aged: -aged[0]):
        _overwrite(bases, reverse_complement(copy) if random.random() < 0.5 else copy, random)


def plant_simple_repeats(bases: Bases, share: float, gc: float, random: Generator) -> None:
    """Plant homopolymers and microsatellites, as rich in A and T as the genome."""
    wanted = share * len(bases)
    while wanted > 0:
        motif = random_bases(int(random.integers(1, LONGEST_MOTIF + 1)), random, gc)
        is_long = len(motif) > 1 and random.random() < LONG_TRACT_SHARE
        length = int(random.geometric(1 / (LONG_TRACT if is_long else MEAN_TRACT)))
        tract = with_substitutions(np.resize(motif, length), TRACT_DIVERGENCE, random)
        _overwrite(bases, tract, random)
        wanted -= length


def _copies(family: Family, genome_size: int, random: Generator) -> list[tuple[float, Bases]]:
    """A family's copies, each with its age. Each subfamily descends from the one before."""
    ages = np.geomspace(family.oldest, family.youngest, SUBFAMILIES)
    founders = [random_bases(family.length, random)]
    for step in -np.diff(ages):
        founders.append(with_substitutions(founders[-1], step / 2, random))
    copies, wanted = [], family.share * genome_size
    while wanted > 0:
        # Old subfamilies have had longer to spread.
        number = int(random.choice(SUBFAMILIES, p=np.sqrt(ages) / np.sqrt(ages).sum()))
        length = family.length
        if random.random() < family.truncated:
            length = int(random.integers(min(MIN_TRUNCATED, length), length + 1))
        tail = np.zeros(random.integers(*TAIL_LENGTHS), np.uint8)
        copy = np.concatenate([founders[number][-length:], tail])
        copies.append((float(ages[number]), with_substitutions(copy, ages[number] / 2, random)))
        wanted -= len(copy)
    return copies


def _overwrite(bases: Bases, piece: Bases, random: Generator) -> None:
    piece = piece[: len(bases)]
    start = int(random.integers(len(bases) - len(piece) + 1))
    bases[start : start + len(piece)] = piece
