from dataclasses import replace

import numpy as np
import pytest

from simulators import Artefacts, Spec, simulate
from simulators.bases import random_bases
from simulators.genomes import Replicon
from simulators.scoring import score
from streamasm.layout import lay_out
from streamasm.layout.pile_kernels import junk_reach
from streamasm.sequence import encode

OWN = random_bases(3000, np.random.default_rng(0))


def tracts(*motifs):
    return np.concatenate([np.resize(encode(motif), 1050) for motif in motifs])


@pytest.mark.parametrize("motifs", [["T"], ["CA", "GGAAT", "TTAGGG", "AT"]])
def test_a_tail_is_measured_from_either_end(motifs):
    read = np.concatenate([OWN, tracts(*motifs)])
    assert junk_reach(read, True) == pytest.approx(1050 * len(motifs), abs=100)
    assert junk_reach(read[::-1].copy(), False) == junk_reach(read, True)
    assert junk_reach(read, False) == 0


def test_a_simple_repeat_further_in_is_no_tail():
    assert junk_reach(np.concatenate([OWN, tracts("CA", "T"), OWN[:600]]), True) == 0


@pytest.mark.parametrize("seed", [1, 2])
def test_tails_that_support_one_another_make_no_draft(backbone_of, seed):
    artefacts = Artefacts(adapters=0, chimeras=0, foldbacks=0, junk_tails=0.4)
    spec = Spec(
        seed=seed, genome_size=50_000, circular=False, depth=90, read_length=4000, accuracy=0.95
    )
    sample = simulate(replace(spec, artefacts=artefacts))
    reads = sample.reads.sequences
    (draft,) = lay_out(backbone_of([reads[row] for row in range(len(reads))]))
    # At the line's own ends a tail may stay, as a telomere would, for polishing to trim.
    assert 49_000 < len(draft.bases) < 58_500
    assert score([Replicon("draft", draft.bases, False)], sample.truth).genome_fraction > 0.99
