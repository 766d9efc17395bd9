from collections import Counter

import numpy as np
import pytest

from simulators import Plasmid, Repeat, Spec
from simulators.genomes import make_genome
from simulators.spec import SimulationError
from streamasm.sequence import decode, reverse_complement


def genome(**options):
    return make_genome(Spec(**options), np.random.default_rng(1))


def kmers(bases, k=31):
    strands = decode(bases), decode(reverse_complement(bases))
    return Counter(text[i : i + k] for text in strands for i in range(len(text) - k + 1))


def test_sizes_topology_and_gc():
    replicons = genome(chromosomes=2, circular=False, gc=0.3, plasmids=(Plasmid(2_000, 9),))
    assert [(len(r), r.circular, r.copies) for r in replicons] == [
        (50_000, False, 1),
        (50_000, False, 1),
        (2_000, True, 9),
    ]
    shares = np.bincount(replicons[0].bases) / 50_000
    assert shares == pytest.approx([0.35, 0.15, 0.15, 0.35], abs=0.01)


@pytest.mark.parametrize("tandem", [False, True])
def test_a_repeat_has_its_copies(tandem):
    [chromosome] = genome(genome_size=20_000, repeats=(Repeat(500, 5, tandem=tandem),))
    counts = Counter(kmers(chromosome.bases).values())
    assert counts[5] == pytest.approx(2 * 470, abs=6)
    assert (counts[4] > 40) == tandem  # the joints


def test_diverged_copies_share_fewer_kmers():
    [chromosome] = genome(genome_size=30_000, repeats=(Repeat(10_000, 2, divergence=0.02),))
    shared = Counter(kmers(chromosome.bases).values())[2] / 20_000
    assert shared == pytest.approx(0.98**31, abs=0.07)


def test_plasmids_share_sequence():
    plasmids = Plasmid(3_000, shared=1_000), Plasmid(2_000, shared=400, shared_with="plasmid1")
    chromosome, first, second = (set(kmers(r.bases)) for r in genome(plasmids=plasmids))
    assert len(chromosome & first) == pytest.approx(2 * 970, abs=10)
    assert len(first & second) == pytest.approx(2 * 370, abs=10)


def test_what_cannot_fit_is_refused():
    with pytest.raises(SimulationError, match="do not fit"):
        genome(genome_size=1_000, repeats=(Repeat(500, 3),))
