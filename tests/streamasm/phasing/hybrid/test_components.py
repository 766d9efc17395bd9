"""Reads are in a row, and each is linked to the next few of its strain."""

import numpy as np
from scipy.sparse import csr_array

from streamasm.phasing.hybrid.binning import bin_linked_reads
from streamasm.phasing.hybrid.clustering import cluster_components
from streamasm.phasing.hybrid.components import scaffold_components


def row_of_reads(first, count):
    reads = range(first, first + count)
    return [(a, b, 6.0) for a in reads for b in reads if 0 < b - a <= 4]


def matrix(links):
    one, other, strength = map(np.array, zip(*links, strict=True))
    size = max(one.max(), other.max()) + 1
    upper = csr_array((strength, (one, other)), shape=(size, size))
    return csr_array(upper + upper.T)


def sides_and_sets(links):
    links = matrix(links)
    components = scaffold_components(links)
    assert (components >= 0).all()
    return (found[components] for found in cluster_components(links, components))


def test_one_false_link_merges_nothing():
    components = scaffold_components(
        matrix([*row_of_reads(0, 10), *row_of_reads(10, 10), (5, 15, 5.9)])
    )
    assert len(set(components[:10])) == len(set(components[10:])) == 1
    assert components[0] != components[10]


def test_a_chimera_merges_nothing_however_strong_its_links():
    chimera = [(read, 20, 50.0) for read in (7, 8, 9, 10, 11, 12)]
    components = scaffold_components(matrix(row_of_reads(0, 10) + row_of_reads(10, 10) + chimera))
    assert not set(components[:10]) & set(components[10:20]) - {-1}


def test_one_strain_carries_the_phase_across_a_gap_in_the_other():
    strains = row_of_reads(0, 40) + row_of_reads(40, 20) + row_of_reads(60, 20)
    alongside = [(read, read + 40, -5.0) for read in range(40)]
    sides, phase_sets = sides_and_sets(strains + alongside)
    assert (sides == sides[0] * np.repeat([1, -1], 40)).all()
    assert len(set(phase_sets)) == 1


def test_a_repeat_in_the_middle_of_two_chromosomes_leaves_them_apart():
    repeat = [(a, b, -5.0) for a in (29, 30, 31) for b in (89, 90, 91)]
    _, phase_sets = sides_and_sets(row_of_reads(0, 60) + row_of_reads(60, 60) + repeat)
    assert not set(phase_sets[:60]) & set(phase_sets[60:])


def test_a_component_that_grew_across_into_the_other_strain_is_not_believed():
    reads = range(240)
    strains = [
        (a, b, 3.0) for a in reads for b in reads if 0 < b - a <= 10 and a // 120 == b // 120
    ]
    # The strains are alike about read 60, and a few false links there are the strongest of all.
    alongside = [(read, read + 120, -9.0) for read in range(120) if abs(read - 60) >= 8]
    across = [(a, b, 12.0) for a in range(57, 60) for b in range(180, 183)]
    links = matrix(strains + alongside + across)
    haplotags = bin_linked_reads(links).haplotags[[10, 40, 80, 110, 130, 160, 200, 230]]
    assert (haplotags == haplotags[0] * np.repeat([1, -1], 4)).all()
