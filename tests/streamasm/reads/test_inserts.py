import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators import Spec, simulate
from simulators.bases import random_bases
from simulators.molecules import of_molecules
from simulators.spec import Artefacts
from streamasm.reads.adapter_kernels import match_ends
from streamasm.reads.inserts import longest_inserts

BASES = st.lists(st.integers(0, 3), max_size=40)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(BASES, BASES.filter(len), st.integers(0, 6))
def test_the_best_match_is_that_of_the_full_table(text, pattern, most):
    column, by_end = list(range(len(pattern) + 1)), {}
    for end, base in enumerate(text, 1):
        before, column = column, [0]
        for row, wanted in enumerate(pattern):
            column.append(min(before[row] + (base != wanted), before[row + 1] + 1, column[-1] + 1))
        by_end[end] = column[-1]
    masks = [sum(1 << at for at, b in enumerate(pattern) if b == base) for base in range(4)]
    ends, edits = match_ends(
        np.array(text, np.uint8), np.array(masks, np.uint64), len(pattern), most
    )
    assert [by_end[end] for end in ends] == edits.tolist()
    assert min(edits, default=most + 1) == min([*by_end.values(), most + 1])


def reads_of(length, barcode):
    artefacts = Artefacts(adapters=1, chimeras=0.3, foldbacks=0, junk=0, foreign=0)
    sample = simulate(Spec(genome_size=1000, depth=1, barcode=barcode, artefacts=artefacts))
    return of_molecules(sample, [random_bases(length, np.random.default_rng(0))] * 100).reads


def test_a_short_read_is_cut_to_one_molecule_where_a_barcode_parts_two():
    reads = reads_of(400, barcode=3)
    before, after = reads.sequences.lengths, longest_inserts(reads).sequences.lengths
    assert after.min() > 380 and np.median(after) < 425 < before.min()
    assert np.sum(after > 700) <= 0.7 * np.sum(before > 700)  # half of them have no barcode inside


def test_long_reads_and_those_without_barcodes_stay_as_they_are():
    for reads in reads_of(4000, barcode=3), reads_of(400, barcode=None):
        assert longest_inserts(reads) is reads


def test_an_adapter_alone_is_not_taken_for_a_barcode_whatever_follows_it():
    sample, random = simulate(Spec(genome_size=1000, depth=1)), np.random.default_rng(0)
    for _ in range(30):
        reads = of_molecules(sample, [random_bases(300, random)] * 10).reads
        assert longest_inserts(reads) is reads
