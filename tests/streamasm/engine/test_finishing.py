import pytest

from simulators import NO_ARTEFACTS, Artefacts, Spec, simulate
from simulators.long_reads import ADAPTER
from simulators.scoring import as_genome
from streamasm import Assembler
from streamasm.mapping.thresholds import DEPTH_CAP
from streamasm.sequence import decode
from tests.streamasm.engine.runs import Run, assemble, assert_finished, both_strands, stream


@pytest.mark.parametrize("seed", [1, 2])
def test_a_circle_closes_with_no_base_doubled_or_lost(tmp_path, seed):
    run = assemble(tmp_path, Spec(seed=seed, genome_size=60_000, depth=50, accuracy=0.99))
    (contig,), (truth,) = run.contigs, run.sample.truth
    assert contig.circular and len(contig) == len(truth)
    assert decode(contig.bases) in both_strands(truth)


def test_flawless_reads_give_a_flawless_genome(tmp_path):
    spec = Spec(genome_size=40_000, depth=20, accuracy=1, artefacts=NO_ARTEFACTS)
    assert_finished(assemble(tmp_path, spec), errors=0)


def test_noisy_reads_finish_at_q35(tmp_path):
    assert_finished(
        assemble(tmp_path, Spec(genome_size=60_000, depth=50, accuracy=0.92)), errors=19
    )


def test_a_circle_keeps_its_start_and_strand_from_round_to_round(tmp_path):
    sample, starts = simulate(Spec(genome_size=60_000, depth=60)), []
    with Assembler(tmp_path) as assembler:
        for number, batch in enumerate(sample.batches(6), 1):
            assembler.add(batch)
            assembler.run_round(final=number == 6)
            contigs = as_genome(tmp_path / "assembly.fasta")
            starts += [decode(contig.bases[:500]) for contig in contigs if contig.circular]
    assert len(starts) >= 4
    # Polishing may move a word by a few bases, and early rounds have a few wrong words.
    for start in starts:
        shifts = [start.find(starts[-1][at : at + 20]) - at for at in range(0, 500, 20)]
        assert sum(abs(shift) <= 10 for shift in shifts) >= 15


def test_artefacts_reach_no_contig(tmp_path):
    many = Artefacts(adapters=1, chimeras=0.08, foldbacks=0.05, junk=0.05, foreign=0.05)
    run = assemble(tmp_path, Spec(genome_size=80_000, depth=50, artefacts=many))
    assert {"chimera", "foldback", "junk", "foreign"} < {o.kind for o in run.sample.origins}
    assert_finished(run)
    assert decode(ADAPTER[8:]) not in both_strands(run.contigs[0])


def test_reads_over_the_depth_cap_are_counted_but_not_kept(tmp_path):
    run = assemble(tmp_path, Spec(genome_size=20_000, depth=400, read_length=3000), batches=12)
    assert_finished(run)
    assert run.summary.bases == run.sample.reads.bases
    assert run.summary.contig_list[0].depth == pytest.approx(400, rel=0.1)
    kept = (tmp_path / ".state" / "names.txt").read_text().splitlines()
    assert DEPTH_CAP <= 400 * len(kept) / run.summary.reads <= 2 * DEPTH_CAP


def test_shedding_depth_keeps_fewer_reads_and_still_finishes(tmp_path):
    sample = simulate(Spec(genome_size=20_000, depth=120, read_length=3000))
    with Assembler(tmp_path) as assembler:
        for _ in range(5):
            assembler.shed_depth()
        summary = stream(assembler, sample.batches(8))
    assert_finished(Run(sample, tmp_path, summary))
    kept = (tmp_path / ".state" / "names.txt").read_text().splitlines()
    assert len(kept) < 0.7 * summary.reads
