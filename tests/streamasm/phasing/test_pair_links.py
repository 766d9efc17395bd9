from simulators import Spec, Variation, simulate
from simulators.phase_scoring import score_haplotypes
from streamasm import Assembler


def test_read_pairs_join_blocks_that_long_reads_cannot(tmp_path):
    sample = simulate(
        Spec(
            genome_size=48_000,
            circular=False,
            variation=Variation(profile=(1, 0, 1, 0, 1, 0, 1, 1)),
            depth=40,
            read_length=2000,
            length_spread=0.3,
            short_read_depth=20,
            insert_length=8000,
        )
    )
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads)
        assert assembler.run_round().phasing.block_n50 < 15_000
        assembler.add(sample.short_reads[0], "short_reads")
        assembler.checkpoint()
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.short_reads[1], "short_reads")
        assert assembler.run_round(final=True).phasing.block_n50 > 40_000
    files = [tmp_path / "hap1.fasta", tmp_path / "hap2.fasta"]
    assert score_haplotypes(files, sample.haplotypes).hamming_error < 0.02
