"""Solve the pedigree contig by contig, and read everyone's phase and the crossovers off it."""

from typing import NamedTuple

import numpy as np

from streamasm.phasing.refine import Phase
from streamasm.phasing.trio import thresholds as limit
from streamasm.phasing.trio.pedigree_kernels import SLOTS, solve_pedigree
from streamasm.phasing.trio.people import Person
from streamasm.sequence import Integers
from streamasm.tally import tally
from streamasm.workers import Workers

CHILD, MOTHER, FATHER = range(3)
_MOST_ALLELES = 4


class Crossover(NamedTuple):
    """It lies between these two heterozygous sites of the parent."""

    parent: int
    contig: int
    start: int
    end: int


class Pedigree:
    def __init__(self, people: list[Person], workers: Workers) -> None:
        self._people, self._columns = people, people[CHILD].phase.matrix.sites
        count = len(self._columns)
        # By column: who has its second allele on which haplotype, and which the child got.
        self._carried = np.zeros((count, 3, 2), np.bool_)
        self._given = np.zeros((count, 3), np.int64)
        self._violations = np.zeros(count, np.bool_)
        edges = np.flatnonzero(np.diff(self._columns["contig"], prepend=-1, append=-1)).tolist()
        workers.map(self._solve, map(slice, edges, edges[1:]))
        tally("Mendelian violations", self._violations.sum())

    def _solve(self, rows: slice) -> None:
        starts, firsts, site = np.unique(self._columns["start"][rows], True, True)
        allele = (np.arange(len(site)) - firsts[site] + 1).clip(max=_MOST_ALLELES - 1)
        alleles = np.bincount(site).clip(max=_MOST_ALLELES - 1) + 1
        weights = np.zeros((len(starts), SLOTS, 2, _MOST_ALLELES), np.float32)
        weights[site, :, :, allele] = np.hstack([person.weights[rows] for person in self._people])
        genotypes = np.zeros((len(starts), 3, _MOST_ALLELES, _MOST_ALLELES), np.float32)
        has = (np.arange(_MOST_ALLELES) == allele[:, None]).astype(np.int64)
        copies = (has[:, :, None] + has[:, None, :]).reshape(len(site), -1)
        for who, person in enumerate(self._people):
            costs = np.take_along_axis(person.copies[rows], copies, axis=1)
            np.add.at(genotypes[:, who], site, costs.reshape(-1, _MOST_ALLELES, _MOST_ALLELES))
        fragments = np.hstack([person.fragments[rows][firsts] for person in self._people])
        begins = np.diff(fragments, axis=0, prepend=-2) != 0
        chances = np.diff(starts, prepend=starts[0] - 1) * limit.CROSSOVER_RATE
        crossovers = -np.log(chances.clip(max=1))
        _, states, chosen, violations = solve_pedigree(
            weights, begins, genotypes, alleles, crossovers
        )
        self._carried[rows] = chosen[site] == allele[:, None, None]
        self._given[rows, MOTHER], self._given[rows, FATHER] = (
            states[site] >> SLOTS & 1,
            states[site] >> SLOTS + 1,
        )
        self._violations[rows] = violations[site]

    @property
    def misfit_share(self) -> float:
        """The share of the child's heterozygous sites that are Mendelian violations."""
        heterozygous, unseen = self._people[CHILD].phase.confirmed, self._violations.copy()
        for who in MOTHER, FATHER:
            lacks = self._people[who].lacks
            unseen |= np.take_along_axis(lacks, self._carried[:, who].astype(np.int64), 1).any(1)
        broken = int(np.count_nonzero(unseen & heterozygous))
        return broken / int(heterozygous.sum()) if broken >= limit.MIN_MISFIT_SITES else 0.0

    def _signs(self, who: int) -> Integers:
        carried = self._carried[:, who].astype(np.int64)
        return (carried[:, 1] - carried[:, 0]) * ~self._violations

    def child(self) -> Phase:
        """The child's phase: one block a contig, but for those that no parent tells about."""
        child, *parents = self._people
        signs, own = self._signs(CHILD), child.fragments[:, 0] + 1
        telling = np.logical_or.reduce([p.is_homozygous | p.phase.confirmed for p in parents])
        anchored = np.bincount(own, telling & (signs != 0))[own] > 0
        used = np.flatnonzero(signs)
        new_contig = np.diff(self._columns["contig"][used], prepend=-1) != 0
        blocks = np.full(len(signs), -1)
        blocks[used] = (
            np.cumsum(new_contig | (np.diff((own * ~anchored)[used], prepend=0) != 0)) - 1
        )
        return Phase(child.phase.matrix, signs, signs != 0, blocks)

    def parent(self, who: int, given_first: bool = False) -> Phase:
        """A parent's phase.

        With `given_first`, haplotype 1 is the child's chromosome, crossovers and all.
        """
        signs = self._signs(who) * (1 - 2 * self._given[:, who] * given_first)
        blocks = np.where(signs != 0, self._columns["contig"], -1)
        return Phase(self._people[who].phase.matrix, signs, signs != 0, blocks)

    def crossovers(self) -> list[Crossover]:
        """Where the child's chromosome changes from one of a parent's haplotypes to the other.

        Only within a parent's phase block: between two, a turned block explains it for free.
        """
        found = []
        for who in MOTHER, FATHER:
            used = self._signs(who) != 0
            sites, given = self._columns[used], self._given[used, who]
            for i in np.flatnonzero((np.diff(given) != 0) & (np.diff(sites["contig"]) == 0)):
                (contig, start), (_, end) = sites[i : i + 2].tolist()
                found.append(Crossover(who, contig, start, end))
        return sorted(found, key=lambda crossover: crossover[1:])
