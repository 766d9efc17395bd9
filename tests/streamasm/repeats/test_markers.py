import numpy as np
import pytest

from simulators.bases import random_bases, with_substitutions
from streamasm.overlap.geometry import spans
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seeding import Seeding
from streamasm.repeats import marker_kernels as kernels
from streamasm.repeats.markers import Markers
from streamasm.sequence import Sequences, decode, reverse_complement
from streamasm.workers import Workers

SITES = np.array([2000, 2300, 2600, 2900])


def copies(seed):
    one = random_bases(5000, np.random.default_rng(seed))
    other = one.copy()
    other[SITES] ^= 1
    return one, other


def reads_of(*molecules, strands=2, error=0.0):
    random = np.random.default_rng(0)
    reads = [with_substitutions(bases, error, random) for bases in molecules for _ in range(20)]
    return Sequences.of(reverse_complement(r) if i % strands else r for i, r in enumerate(reads))


def markers_of(reads):
    return Markers.of(reads, 0.01, Workers())


@pytest.mark.parametrize("seed", range(3))
def test_a_word_is_the_same_on_both_strands_and_tells_its_bases(seed):
    bases = random_bases(300, np.random.default_rng(seed), gc=0.05)
    both = Sequences.of([bases, reverse_complement(bases)])
    words = kernels.list_words(both.data, both.offsets, 0).tolist()
    seen = {}
    for at in range(7, 293):
        kmer, word = bases[at - 7 : at + 8], words[at]
        spelled = decode(reverse_complement(kmer) if word & 1 else kmer)
        if word != kernels.NO_WORD:
            assert words[599 - at] == word ^ 1
            assert seen.setdefault(word >> 1, spelled) == spelled
    assert len(set(seen.values())) == len(seen) > 200


@pytest.mark.parametrize("seed", range(3))
def test_the_markers_are_the_sites_at_which_copies_differ(seed):
    one, other = copies(seed)
    markers = markers_of(reads_of(one, other, error=0.01))
    calls = markers.call(Sequences.of([one]), Workers())
    assert calls.rows[:, kernels.AT].tolist() == SITES.tolist()


def test_an_error_of_one_strand_is_no_marker():
    one, other = copies(0)
    reads = [each[i] for each in (reads_of(one), reads_of(other, strands=1)) for i in range(20)]
    assert not len(markers_of(Sequences.of(reads)))


def test_the_units_of_a_tandem_array_give_no_markers():
    unit = random_bases(200, np.random.default_rng(0))
    changed = unit ^ (np.arange(200) == 100)
    assert not len(markers_of(reads_of(np.concatenate([unit, changed] * 3))))


@pytest.mark.parametrize("reverse", [False, True])
def test_a_chain_between_copies_is_cut_to_the_ends_that_agree(reverse):
    one, other = copies(0)
    markers, targets = markers_of(reads_of(one, other)), Sequences.of([one, other])
    query = Sequences.of([reverse_complement(one) if reverse else one])
    chains = SeedIndex.of(targets, Seeding.for_accuracy(0.98), Workers()).search(query)
    kept = markers.sift(chains, *(markers.call(each, Workers()) for each in (query, targets)))
    whole, ends = kept[kept["target"] == 0], np.sort(kept[kept["target"] == 1], order="target_end")
    assert len(whole) == 1 and spans(whole)[0] > 4500
    assert len(ends) == 2 and (ends["target_end"][0], ends["target_start"][1]) == (2000, 2900)
    assert abs(spans(ends) - (ends["target_end"] - ends["target_start"])).max() <= 1


@pytest.mark.parametrize("count", [0, 1, 20_000])
def test_calls_are_the_places_whose_words_are_alleles(count):
    random = np.random.default_rng(count)
    reads = Sequences.of(random_bases(length, random, gc=0.2) for length in (30_000, 0, 9, 5000))
    words = kernels.list_words(reads.data, reads.offsets, 0)
    alleles = np.unique(random.choice(words[words != kernels.NO_WORD], count) & ~np.uint32(1))
    rows, offsets = Markers(alleles, 0, 0.01).call(reads, Workers())
    places = rows[:, kernels.AT] + np.repeat(reads.offsets[:-1], np.diff(offsets))
    assert places.tolist() == np.flatnonzero(np.isin(words & ~np.uint32(1), alleles)).tolist()
    flanks = np.unique(alleles >> kernels.FLANKS_SHIFT)
    assert np.array_equal(flanks[rows[:, kernels.MARKER]], words[places] >> kernels.FLANKS_SHIFT)
