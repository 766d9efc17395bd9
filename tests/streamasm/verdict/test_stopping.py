import pytest

from simulators import Plasmid, Repeat, Spec, simulate
from streamasm import Assembler, Settings
from tests.streamasm.engine.runs import Run, assemble, assert_finished


@pytest.mark.parametrize(("seed", "accuracy"), [(1, 0.99), (2, 0.95)])
def test_at_enough_the_genome_is_there_and_was_foretold(tmp_path, seed, accuracy):
    plasmids = (Plasmid(4000, 5),)
    sample = simulate(Spec(seed=seed, plasmids=plasmids, depth=40, accuracy=accuracy))
    rounds = []
    with Assembler(tmp_path, Settings(target_qv=40)) as assembler:
        for batch in sample.batches(40):
            assembler.add(batch)
            if assembler.round_due:
                rounds.append(assembler.run_round())
                if rounds[-1].verdict.state != "collecting":
                    break
    *earlier, stop = rounds
    assert stop.verdict.state == "enough" and stop.depth < 30
    assert_finished(Run(sample, tmp_path, stop), errors=12)
    ahead = earlier[-1].verdict.forecast
    assert stop.bases <= earlier[-1].bases + ahead.bases_high and ahead.seconds > 0


def test_a_thin_run_is_collecting_and_already_knows_its_genomes_size(tmp_path):
    summary = assemble(tmp_path, Spec(genome_size=500_000, depth=5, read_length=4000)).summary
    assert summary.verdict.state == "collecting"
    assert summary.genome_size == pytest.approx(500_000, rel=0.15)


def test_a_deep_plasmid_is_not_taken_for_the_genome_before_the_chromosome_shows(tmp_path):
    spec = Spec(genome_size=2_000_000, plasmids=(Plasmid(5000, 500),), depth=0.3)
    summary = assemble(tmp_path, spec).summary
    assert summary.contig_list[0].circular and summary.verdict.state == "collecting"


def test_reads_too_short_for_a_repeat_end_in_a_plateau(tmp_path):
    spec = Spec(repeats=(Repeat(8000, 2),), depth=70, read_length=3500, length_spread=0.15)
    verdict = assemble(tmp_path, spec, target_qv=40).summary.verdict
    assert verdict.state == "plateau" and "repeats" in verdict.reason


def test_the_estimated_qv_is_near_the_true_one(tmp_path):
    run = assemble(tmp_path, Spec(depth=14, accuracy=0.94))
    assert run.summary.estimated_qv == pytest.approx(run.score.qv, abs=4)
