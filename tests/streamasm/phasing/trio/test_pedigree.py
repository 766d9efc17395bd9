from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamasm.phasing.trio.pedigree_kernels import SLOTS, STATES, solve_pedigree
from streamasm.phasing.trio.thresholds import COVERAGE_CAP, MENDEL_COST
from tests.streamasm.random_cases import generators, repeatable

CHILD, MOTHER, FATHER = range(3)
BITS = np.arange(STATES)[:, None] >> np.arange(SLOTS + 2) & 1


def costs_by_state(weights, genotypes, people):
    """At one site, if the child, mother and father have these pairs of alleles."""
    costs = np.zeros(STATES)
    for who, (first, second) in enumerate(people):
        costs += genotypes[who, first, second]
        for slot in range(who * COVERAGE_CAP, (who + 1) * COVERAGE_CAP):
            costs += weights[slot, BITS[:, slot], first] + weights[slot, 1 - BITS[:, slot], second]
    (maternal, paternal), mother, father = np.array(people)
    mendelian = (mother[BITS[:, SLOTS]] == maternal) & (father[BITS[:, SLOTS + 1]] == paternal)
    return costs + MENDEL_COST * ~mendelian


def site_costs(weights, genotypes, alleles):
    everyone = product(product(range(alleles), repeat=2), repeat=3)
    return np.min([costs_by_state(weights, genotypes, people) for people in everyone], axis=0)


def step_costs(begins, crossover):
    """From each state to each: a fragment never changes sides, and a crossover has its price."""
    changes = BITS[:, None] != BITS[None]
    allowed = ~(changes[:, :, :SLOTS] & ~begins).any(axis=2)
    return np.where(allowed, crossover * changes[:, :, SLOTS:].sum(axis=2), np.inf)


def solve_genotypes(*sites, crossover=5.0):
    """Each site is the sure genotypes of child, mother and father, such as "01 00 11".

    The parents' are phased, by one fragment each that runs through all sites.
    """
    weights = np.zeros((len(sites), SLOTS, 2, 4), np.float32)
    genotypes = np.zeros((len(sites), 3, 4, 4), np.float32)
    for site, text in enumerate(sites):
        child, *parents = ([int(allele) for allele in pair] for pair in text.split())
        genotypes[site, CHILD] = 100
        genotypes[site, CHILD, child, child[::-1]] = 0
        for who, pair in enumerate(parents, MOTHER):
            weights[site, who * COVERAGE_CAP] = 100
            weights[site, who * COVERAGE_CAP, [0, 1], pair] = 0
    begins = np.zeros((len(sites), SLOTS), np.bool_)
    cost, _, chosen, breaks = solve_pedigree(
        weights, begins, genotypes, np.full(len(sites), 3), np.full(len(sites), crossover)
    )
    return "".join(map(str, chosen[:, CHILD, 0])), cost, breaks.tolist()


@settings(repeatable, max_examples=12)
@given(generators, st.integers(1, 4))
def test_the_programme_finds_the_cheapest_of_all_partitions_and_transmissions(random, sites):
    weights = random.integers(-9, 10, (sites, SLOTS, 2, 4)).astype(np.float32)
    genotypes = random.integers(0, 20, (sites, 3, 4, 4)).astype(np.float32)
    begins, alleles = random.random((sites, SLOTS)) < 0.15, random.choice([2, 2, 2, 3], sites)
    crossovers = random.integers(1, 10, sites).astype(np.float64)
    own = [site_costs(*site) for site in zip(weights, genotypes, alleles, strict=True)]
    steps = [step_costs(*site) for site in zip(begins, crossovers, strict=True)]
    # Every possible path through the states, by where it has got to and what it has cost.
    ends, totals = np.arange(STATES), own[0]
    for site in range(1, sites):
        paths, onward = np.nonzero(np.isfinite(steps[site])[ends])
        ends, totals = onward, totals[paths] + steps[site][ends[paths], onward] + own[site][onward]

    cost, states, chosen, breaks = solve_pedigree(weights, begins, genotypes, alleles, crossovers)

    assert cost == pytest.approx(totals.min())
    along = sum(steps[site][states[site - 1], states[site]] for site in range(1, sites))
    assert along + sum(own[site][state] for site, state in enumerate(states)) == pytest.approx(cost)
    for site in np.flatnonzero(~breaks):
        of_chosen = costs_by_state(weights[site], genotypes[site], chosen[site])
        assert of_chosen[states[site]] == own[site][states[site]]


def test_a_site_heterozygous_in_all_three_is_phased_by_its_neighbours():
    assert solve_genotypes("01 10 00", "01 01 10", "01 00 10")[:2] == ("100", 0)


def test_a_third_allele_is_inherited_like_any_other():
    assert solve_genotypes("12 02 01", "12 01 22")[:2] == ("21", 0)


def test_a_crossover_explains_a_run_of_sites_from_the_other_haplotype():
    assert solve_genotypes("00 01 00", "00 01 00", "01 01 00", "01 01 00")[:2] == ("0011", 5)


def test_an_allele_that_neither_parent_has_breaks_the_rules():
    _, cost, breaks = solve_genotypes("01 11 00", "01 00 00")
    assert (cost, breaks) == (MENDEL_COST, [False, True])
