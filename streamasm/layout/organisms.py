"""Sort sequences into organisms, by their depth and by the words that their DNA favours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamasm.arrays import weighted_median
from streamasm.layout import thresholds as limit
from streamasm.layout.organism_kernels import count_pairs
from streamasm.sequence import Array, Bases, Integers, plain

UNKNOWN = -1


@dataclass(frozen=True)
class Organism:
    size: int
    depth: float

    def fits(self, genome_size: int) -> bool:
        return 1 / limit.HINT_RATIO <= self.size / genome_size <= limit.HINT_RATIO


class Sorted(NamedTuple):
    organisms: list[Organism]  # deepest first
    owners: Array  # by sequence: the number of its organism, or UNKNOWN
    distances: Array  # by sequence and organism: how differently they favour pairs of bases


def find_organisms(
    sequences: Sequence[Array], depths: Array, genome_size: int | None = None
) -> Sorted:
    """Long sequences found the organisms. Any other goes to the one that it resembles most, of
    those that it is not too thin for: a plasmid or a collapsed repeat may be much deeper.
    """
    lengths = np.array([len(bases) for bases in sequences], np.int64)
    pairs = np.array([_signature(bases) for bases in sequences]).reshape(-1, 16)
    least = min(limit.MIN_ORGANISM, (genome_size or np.inf) / limit.HINT_RATIO)
    groups = [
        rows for rows in _group(pairs, lengths, depths, least) if lengths[rows].sum() >= least
    ]
    # Short contigs of a deep group are no organism in the making, but collapsed repeats.
    longest = min(limit.MIN_DEEP_CONTIG, least)
    groups = [rows for rows in groups if lengths[rows[0]] >= longest or _is_thin(rows, depths)]
    usual = np.array([weighted_median(depths[rows], lengths[rows]) for rows in groups])
    owners = np.full(len(sequences), UNKNOWN)
    if not groups:
        return Sorted([], owners, np.zeros((len(sequences), 0)))
    groups, usual = [groups[i] for i in np.argsort(-usual)], -np.sort(-usual)
    pooled = np.array([pairs[rows].sum(axis=0) for rows in groups])
    distances = _distances(pairs[:, None], pooled)
    # Where words tell nothing, the depth does.
    unlike = distances + limit.DEPTH_WEIGHT * abs(np.log(depths[:, None].clip(1) / usual.clip(1)))
    unlike[depths[:, None] * limit.ORGANISM_DEPTH_RATIO < usual] = np.inf
    owners = np.where(np.isfinite(unlike).any(axis=1), unlike.argmin(axis=1), owners)
    for number, rows in enumerate(groups):
        owners[rows] = number
    sizes = np.bincount(owners + 1, lengths, len(groups) + 1)[1:]
    organisms = [Organism(int(size), float(d)) for size, d in zip(sizes, usual, strict=True)]
    return Sorted(organisms, owners, distances)


def wanted_organisms(organisms: list[Organism], genome_size: int | None) -> Array:
    """Which to assemble: those that the user means, or else all but a thin background.

    A size alone never picks one of two that are about as deep and as large, since they might be
    two chromosomes of one genome.
    """
    deep = [each for each in organisms if each.depth >= limit.ASSEMBLABLE_DEPTH]
    meant = [each for each in deep if genome_size and each.fits(genome_size)]
    more_is_meant = genome_size and genome_size > limit.HINT_RATIO * sum(o.size for o in deep)
    if not deep or (more_is_meant and not meant):
        return np.ones(len(organisms), np.bool_)

    def is_foreign(other: Organism, own: Organism) -> bool:
        ratio = max(own.depth, other.depth) / min(own.depth, other.depth)
        return ratio > limit.ORGANISM_DEPTH_RATIO or other.size > limit.HOST_SIZE_RATIO * own.size

    def is_wanted(each: Organism) -> bool:
        if meant:
            return each in meant or not all(is_foreign(each, own) for own in meant)
        return each in deep or each.depth * limit.ORGANISM_DEPTH_RATIO >= deep[0].depth

    return np.array([is_wanted(each) for each in organisms], np.bool_)


def _is_thin(rows: list[int], depths: Array) -> bool:
    return bool(np.median(depths[rows]) < limit.ASSEMBLABLE_DEPTH)


def _group(pairs: Array, lengths: Integers, depths: Array, least: float) -> list[list[int]]:
    """Longest first, each sequence joins the first group that it resembles, or founds one."""
    groups: list[list[int]] = []
    pooled, bases = np.zeros((0, 16)), np.zeros((0, 2))  # of each group: its length, and its reads'
    telling = np.flatnonzero(lengths >= min(limit.MIN_SIGNATURE, least))
    for row in telling[np.argsort(-lengths[telling], kind="stable")].tolist():
        ratios = bases[:, 1] / bases[:, 0] / depths[row].clip(1)
        alike = np.maximum(ratios, 1 / ratios) <= limit.ORGANISM_DEPTH_RATIO
        allowed = limit.SIGNATURE_DISTANCE + limit.SIGNATURE_NOISE / np.sqrt(lengths[row])
        alike &= _distances(pairs[row], pooled) <= allowed
        group = int(np.argmax(alike)) if alike.any() else len(groups)
        if group == len(groups):
            groups.append([])
            pooled, bases = np.vstack([pooled, np.zeros(16)]), np.vstack([bases, np.zeros(2)])
        groups[group].append(row)
        pooled[group] += pairs[row]
        bases[group] += lengths[row] * np.array([1, depths[row].clip(1)])
    return groups


def _signature(bases: Bases) -> Array:
    """How often each base follows each other, on both strands, in an even sample of places."""
    step = len(bases) // limit.SIGNATURE_SAMPLE + 1
    pairs = count_pairs(plain(bases), step)
    return step * (pairs + pairs.T[::-1, ::-1]).ravel() + 1


def _distances(one: Array, other: Array) -> Array:
    """Karlin's: the mean difference in how much each pair is favoured, whatever the GC content."""

    def favour(pairs: Array) -> Array:
        shares = pairs.reshape(*pairs.shape[:-1], 4, 4) / pairs.sum(axis=-1)[..., None, None]
        return shares / shares.sum(axis=-1, keepdims=True) / shares.sum(axis=-2, keepdims=True)

    return abs(favour(one) - favour(other)).mean(axis=(-1, -2))
