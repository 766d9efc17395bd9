from simulators import Spec, simulate
from simulators.presets import bacterial_repeats, typical_variation
from streamasm import Assembler

SIZE = 200_000


def test_a_loop_between_close_repeat_copies_is_not_lost_in_the_thin_first_rounds(tmp_path):
    repeats, variation = bacterial_repeats(SIZE), typical_variation(SIZE, 0.005)
    sample = simulate(Spec(genome_size=SIZE, repeats=repeats, variation=variation, depth=80))
    with Assembler(tmp_path) as assembler:
        for rows in range(204), range(379), range(566):
            assembler.add(sample.reads.take(rows))
            summary = assembler.run_round()
    assert summary.assembly_length >= 0.98 * SIZE
