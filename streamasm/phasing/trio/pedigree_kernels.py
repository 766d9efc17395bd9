"""Weighted minimum error correction on a trio, by dynamic programming over the sites.

At a site, each fragment has a slot. A state has one bit a slot, for the haplotype that its fragment
lies on, and one bit a parent, for the haplotype that the child got. People are the child, the
mother and the father, in that order, and the child's first haplotype is the maternal one.
"""

import numpy as np

from streamasm.kernel import kernel, loop
from streamasm.phasing.trio import thresholds as limit
from streamasm.sequence import Array

SLOTS = 3 * limit.COVERAGE_CAP
STATES = 4 << SLOTS
_PARTITIONS = 1 << limit.COVERAGE_CAP


@loop
def _person_costs(weights: Array, genotypes: Array, alleles: int, costs: Array) -> None:
    """costs[person, partition, a, b], if the first haplotype has allele a and the second b."""
    for person in range(3):
        for partition in range(_PARTITIONS):
            for a in range(alleles):
                for b in range(alleles):
                    cost = genotypes[person, a, b]
                    for bit in range(limit.COVERAGE_CAP):
                        slot, turned = person * limit.COVERAGE_CAP + bit, partition >> bit & 1
                        cost += weights[slot, turned, a] + weights[slot, 1 - turned, b]
                    costs[person, partition, a, b] = cost


@loop
def _best_alleles(costs: Array, alleles: int, state: int, chosen: Array) -> float:
    """The state's cheapest alleles by Mendel's rules; `chosen` gets them by person and copy."""
    lowest = np.inf
    for maternal in range(alleles):
        for paternal in range(alleles):
            cost, kept = costs[0, state & _PARTITIONS - 1, maternal, paternal], 0
            for parent, given in (1, maternal), (2, paternal):
                own = costs[parent, state >> parent * limit.COVERAGE_CAP & _PARTITIONS - 1]
                second_given, least, other = state >> SLOTS + parent - 1 & 1, np.inf, 0
                for allele in range(alleles):
                    option = own[allele, given] if second_given else own[given, allele]
                    least, other = (option, allele) if option < least else (least, other)
                cost, kept = cost + least, kept * alleles + other
            if cost < lowest:
                lowest, chosen[0, 0], chosen[0, 1] = cost, maternal, paternal
                from_mother, from_father = state >> SLOTS & 1, state >> SLOTS + 1
                chosen[1, from_mother], chosen[1, 1 - from_mother] = maternal, kept // alleles
                chosen[2, from_father], chosen[2, 1 - from_father] = paternal, kept % alleles
    return lowest


@loop
def _violation_cost(costs: Array, alleles: int, state: int) -> float:
    """The state's cost if everyone may have any alleles."""
    total = limit.MENDEL_COST
    for person in range(3):
        own, least = costs[person, state >> person * limit.COVERAGE_CAP & _PARTITIONS - 1], np.inf
        for a in range(alleles):
            for b in range(alleles):
                least = min(least, own[a, b])
        total += least
    return total


@kernel
def solve_pedigree(
    weights: Array, begins: Array, genotypes: Array, alleles: Array, crossovers: Array
) -> tuple[float, Array, Array, Array]:
    """The least cost, and by site: the state, everyone's alleles, whether it breaks the rules.

    weights[site, slot, h, allele] is the cost of that allele to the slot's fragment (h = 0) or
    to the reads opposite it (h = 1). begins[site, slot] marks a new fragment, genotypes[site,
    person, a, b] is the cost to unphased evidence, and crossovers[site] that of one just before.
    """
    sites, most = len(alleles), weights.shape[3]
    totals, origins = np.zeros(STATES), np.empty((sites, STATES), np.uint16)
    costs, chosen = np.empty((3, _PARTITIONS, most, most)), np.empty((sites, 3, 2), np.int64)
    for site in range(sites):
        origin = origins[site]
        for state in range(STATES):
            origin[state] = state
        for bit in range(SLOTS + 2):
            if bit < SLOTS and not begins[site, bit]:
                continue
            change = 0.0 if bit < SLOTS else crossovers[site]
            for state in range(STATES):
                other = state ^ 1 << bit
                if totals[other] + change < totals[state]:
                    totals[state], origin[state] = totals[other] + change, origin[other]
        _person_costs(weights[site], genotypes[site], alleles[site], costs)
        for state in range(STATES):
            mendelian = _best_alleles(costs, alleles[site], state, chosen[site])
            totals[state] += min(mendelian, _violation_cost(costs, alleles[site], state))
    state = 0
    for other in range(STATES):
        state = other if totals[other] < totals[state] else state
    cost, states, breaks = totals[state], np.empty(sites, np.int64), np.empty(sites, np.bool_)
    for site in range(sites - 1, -1, -1):
        _person_costs(weights[site], genotypes[site], alleles[site], costs)
        mendelian = _best_alleles(costs, alleles[site], state, chosen[site])
        states[site], breaks[site] = state, mendelian > _violation_cost(costs, alleles[site], state)
        state = origins[site, state]
    return cost, states, chosen, breaks
