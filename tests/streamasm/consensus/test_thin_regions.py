import pytest

from simulators import Spec, simulate
from streamasm import Assembler, Settings


@pytest.mark.parametrize(("target_qv", "careful"), [(20, True), (50, False)])
def test_thin_regions_are_polished_carefully_once_counts_would_meet_the_target(
    tmp_path, target_qv, careful
):
    sample = simulate(Spec(genome_size=60_000, depth=7, read_length=6000, accuracy=0.995))
    with Assembler(tmp_path, Settings(target_qv=target_qv)) as assembler:
        assembler.add(sample.reads)
        assembler.run_round()
        regions = assembler._pipeline.mode.tracks[0].mapped.regions
        assert set(regions["careful"].tolist()) == {careful}
