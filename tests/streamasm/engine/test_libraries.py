"""Libraries that mislead: none is `enough` while wrong, and each ends right."""

import pytest

from simulators import Spec
from simulators.libraries import KINDS
from streamasm import Assembler, Settings
from tests.streamasm.engine.runs import Run, assemble, assert_finished


@pytest.mark.parametrize("kind", KINDS)
def test_enough_is_said_only_of_the_right_assembly(tmp_path, kind):
    library = KINDS[kind](Spec(genome_size=70_000, depth=45, read_length=5000, accuracy=0.985))
    batches = library.sample.batches(8)
    with Assembler(tmp_path, Settings(genome_size=library.genome_size, target_qv=45)) as assembler:
        for batch in batches:
            assembler.add(batch)
            if assembler.round_due or batch is batches[-1]:
                summary = assembler.run_round(final=batch is batches[-1])
                if summary.verdict.state == "enough":
                    assert_finished(Run(library.sample, tmp_path, summary))
    assert summary.verdict.state == ("enough" if library.can_finish else "collecting")
    assert any("prophage" in note for note in summary.warnings) == (kind == "induced_prophage")


def test_a_prophage_that_reads_span_is_no_circle_beside_its_chromosome(tmp_path):
    library = KINDS["induced_prophage"](Spec(seed=1049, genome_size=66_000, read_length=12_000))
    run = assemble(tmp_path, library.sample, batches=2)
    assert_finished(run)
    assert "prophage" in run.summary.warnings[0]


def test_a_small_excised_element_is_no_plasmid(tmp_path):
    library = KINDS["induced_prophage"](Spec(seed=3, genome_size=32_000, read_length=8000))
    run = assemble(tmp_path, library.sample, batches=2)
    assert_finished(run)
    assert "prophage" in run.summary.warnings[0]
