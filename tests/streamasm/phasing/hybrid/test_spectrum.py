import numpy as np
import pytest

from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.overlap.seed_kernels import HASH_RANGE
from streamasm.overlap.seeding import Seeding
from streamasm.phasing.hybrid.spectrum import fit_peaks
from streamasm.sequence import Sequences

K = 21


def counts(divergence, depth, minor_share=0.5, kmers=8000):
    markers, random = round(kmers * (1 - (1 - divergence) ** K)), np.random.default_rng(1)
    means = [depth * minor_share, depth * (1 - minor_share), depth]
    true = random.poisson(np.repeat(means, [markers, markers, kmers - markers]))
    return np.concatenate([true, random.geometric(0.9, 10 * kmers)])


@pytest.mark.parametrize("minor_share", [0.5, 0.3])
def test_peaks_tell_depth_mix_and_divergence(minor_share):
    peaks = fit_peaks(counts(0.025, 40, minor_share), K)
    assert peaks.suggest_hybrid()
    assert peaks.double == pytest.approx(40, rel=0.05)
    assert peaks.minor_share == pytest.approx(minor_share, abs=0.051)
    assert peaks.divergence == pytest.approx(0.025, rel=0.15)


@pytest.mark.parametrize("depth", [3, 12, 25, 100])
@pytest.mark.parametrize("divergence", [0, 0.005])
def test_haploids_and_ordinary_diploids_suggest_no_hybrid(divergence, depth):
    peaks = fit_peaks(counts(divergence, depth), K)
    assert peaks is None or not peaks.suggest_hybrid()


def test_a_thinned_table_keeps_exact_counts():
    genome = Sequences.of([np.random.default_rng(1).integers(0, 4, 20_000, np.uint8)])
    kmers = KmerCounts(Seeding(K, HASH_RANGE), most_keys=3000)
    for _ in range(3):
        kmers.add(genome)
    keys, found = kmers.table()
    assert 1000 < len(keys) <= 3000
    assert (found == 3).all()
