import pytest

from simulators import INSERTION_SEQUENCE, RRNA_OPERON, TANDEM_ARRAY, Repeat, Spec
from tests.streamasm.engine.runs import assemble, assert_finished


@pytest.mark.parametrize("seed", [1, 2])
def test_repeats_that_reads_span_are_resolved(tmp_path, seed):
    repeats = (INSERTION_SEQUENCE, RRNA_OPERON, TANDEM_ARRAY)
    run = assemble(tmp_path, Spec(seed=seed, repeats=repeats, depth=50, read_length=10_000))
    assert_finished(run)
    assert run.summary.ploidy == 1


def test_consensus_is_not_pulled_by_reads_of_other_copies(tmp_path):
    spec = Spec(repeats=(Repeat(3000, 6, divergence=0.01),), depth=50, accuracy=0.99)
    run = assemble(tmp_path, spec)
    assert_finished(run)
    assert run.summary.ploidy == 1
