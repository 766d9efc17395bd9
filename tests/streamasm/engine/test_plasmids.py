import numpy as np
import pytest

from simulators import Artefacts, Plasmid, Spec, simulate
from streamasm import Assembler
from tests.streamasm.engine.runs import Run, assemble, assert_finished


def with_plasmids(*plasmids, **changes):
    return Spec(genome_size=60_000, depth=40, accuracy=0.99, plasmids=plasmids, **changes)


@pytest.mark.parametrize(("length", "copies"), [(1000, 0.5), (4000, 3), (25_000, 0.5)])
def test_a_plasmid_comes_out_once_with_its_copy_number(tmp_path, length, copies):
    run = assemble(tmp_path, with_plasmids(Plasmid(length, copies)))
    assert_finished(run)
    numbers = [contig.copy_number for contig in run.summary.contig_list]
    assert numbers == pytest.approx([1, copies], rel=0.2)


def test_dimer_reads_do_not_double_a_plasmid(tmp_path):
    spec = with_plasmids(Plasmid(2500, 5), artefacts=Artefacts(dimers=0.3))
    assert_finished(assemble(tmp_path, spec))


@pytest.mark.parametrize(
    "plasmids",
    [
        pytest.param([Plasmid(8000, 4, shared=3000)], id="the chromosome"),
        pytest.param(
            [Plasmid(6000, 8), Plasmid(4000, 2, shared=2000, shared_with="plasmid1")],
            id="another plasmid",
        ),
    ],
)
def test_a_plasmid_stays_apart_when_it_shares_sequence_with(tmp_path, plasmids):
    assert_finished(assemble(tmp_path, with_plasmids(*plasmids)))


def test_a_run_may_hold_nothing_but_a_plasmid(tmp_path):
    assert_finished(assemble(tmp_path, Spec(genome_size=0, plasmids=(Plasmid(3000),), depth=80)))


def test_a_plasmid_that_shows_only_after_enough_is_found_beside_a_whole_chromosome(tmp_path):
    sample = simulate(
        Spec(genome_size=40_000, depth=90, accuracy=0.99, plasmids=(Plasmid(6000, 2),))
    )
    on_plasmid = np.array([origin.replicon == sample.truth[1].name for origin in sample.origins])
    early = np.arange(len(on_plasmid)) < len(on_plasmid) // 2
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads.take(np.flatnonzero(early & ~on_plasmid)))
        assert assembler.run_round().verdict.state == "enough"
        assembler.add(sample.reads.take(np.flatnonzero(~early)))
        track = assembler._pipeline.mode.tracks[0]
        assert track.has_reads_set_aside
        summary = assembler.run_round(final=True)
        assert not track.has_reads_set_aside
    assert_finished(Run(sample, tmp_path, summary))
