import pytest

from simulators import Plasmid, Spec
from tests.streamasm.engine.runs import assemble, assert_finished


@pytest.mark.parametrize("copies", [20, 500])
def test_a_deep_plasmid_of_1_kb_comes_out_once_with_its_copy_number(tmp_path, copies):
    spec = Spec(genome_size=60_000, depth=40, accuracy=0.99, plasmids=(Plasmid(1000, copies),))
    run = assemble(tmp_path, spec)
    assert_finished(run)
    assert run.summary.contig_list[1].copy_number == pytest.approx(copies, rel=0.2)


@pytest.mark.parametrize("seed", [2, 5], ids=["as drafts", "as an insertion at its origin"])
def test_the_chimeras_of_a_deep_plasmid_do_not_spoil_its_circle(tmp_path, seed):
    plasmids = (Plasmid(2500, 300),)
    spec = Spec(seed=seed, genome_size=60_000, depth=40, accuracy=0.99, plasmids=plasmids)
    assert_finished(assemble(tmp_path, spec))
