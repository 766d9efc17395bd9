import shutil
from dataclasses import replace

import numpy as np
import pytest

from simulators import Plasmid, Spec, Variation, simulate
from simulators.phase_scoring import score_haplotypes
from streamasm import Assembler, Interrupted, StateError
from streamasm.output.checkpoint import FORMAT
from tests.streamasm.engine.runs import Run, assemble, assert_finished, output_files, stream

HAPLOID = Spec(genome_size=40_000, depth=50, plasmids=(Plasmid(3000, 4),))
DIPLOID = Spec(genome_size=40_000, depth=60, variation=Variation())


@pytest.fixture(scope="module")
def sample():
    return simulate(HAPLOID)


@pytest.fixture(scope="module")
def pristine(tmp_path_factory, sample):
    folder = tmp_path_factory.mktemp("saved")
    interrupted_half_way(folder, sample)
    return folder


@pytest.fixture
def saved(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "sample")


def interrupted_half_way(folder, sample):
    """Two of four batches are checkpointed, and a third is lost. Returns the saved summary."""
    first, second, third, _ = sample.batches(4)
    with Assembler(folder) as assembler:
        assembler.add(first)
        assembler.add(second)
        summary = assembler.run_round()
        assembler.checkpoint()
        assembler.add(third)
    return summary


def without_timings(summary):
    return replace(summary, stage_seconds={})


def test_a_resumed_run_counts_each_read_once_and_finishes(saved, sample):
    batches = sample.batches(4)
    with Assembler(saved) as assembler:
        new = [assembler.add(batch) for batch in batches]
        summary = assembler.run_round(final=True)
    assert new == [0, 0, len(batches[2]), len(batches[3])]
    assert (summary.round, summary.bases) == (2, sample.reads.bases)
    assert_finished(Run(sample, saved, summary))
    names = (saved / ".state" / "names.txt").read_text().split()
    assert len(names) == len(set(names))


def test_a_diploid_resumes_with_its_summary_and_its_reads_on_the_same_sides(tmp_path):
    sample = simulate(DIPLOID)
    run = Run(sample, tmp_path, interrupted_half_way(tmp_path, sample))
    before = {read: side for read, side, _ in run.rows("haplotypes.tsv") if side in "12"}
    with Assembler(tmp_path) as assembler:
        assert without_timings(assembler.summary) == without_timings(run.summary)
        assert not assembler.has_new_reads
        stream(assembler, sample.batches(4))
    after = {read: side for read, side, _ in run.rows("haplotypes.tsv")}
    assert sum(after[read] == side for read, side in before.items()) >= 0.98 * len(before) > 100
    phase = score_haplotypes(run.haplotypes, sample.haplotypes)
    assert phase.hapmer_recall >= 0.99 and phase.switch_error == 0


def test_duplicates_change_nothing(tmp_path, sample):
    once = assemble(tmp_path / "once", sample)
    twice = [batch.take([*range(len(batch))] * 2) for batch in sample.batches(4) for _ in range(2)]
    with Assembler(tmp_path / "twice") as assembler:
        assert without_timings(stream(assembler, twice)) == without_timings(once.summary)
    assert output_files(tmp_path / "twice") == output_files(once.folder)


@pytest.mark.parametrize("spec", [HAPLOID, DIPLOID], ids=["haploid", "diploid"])
def test_neither_threads_nor_indexes_on_disk_change_the_files(tmp_path, monkeypatch, spec):
    sample = simulate(replace(spec, genome_size=100_000, depth=30))  # several regions to share out
    one = assemble(tmp_path / "1" / "sample", sample, batches=3, threads=1)
    monkeypatch.setattr("streamasm.overlap.thresholds.SHELVED_INDEX_BYTES", 0)
    two = assemble(tmp_path / "2" / "sample", sample, batches=3, threads=2)
    assert one.contigs and output_files(one.folder) == output_files(two.folder)


def test_a_sample_with_no_reads_has_rounds_and_checkpoints_too(tmp_path, sample):
    for round_number in 1, 2:
        with Assembler(tmp_path) as assembler:
            assert assembler.add(sample.reads.take([])) == 0 and not assembler.round_due
            summary = assembler.run_round(final=True)
            assembler.checkpoint()
        assert (summary.round, summary.contigs) == (round_number, 0)
        assert summary.verdict.state == "collecting"
    assert (tmp_path / "assembly.fasta").read_text() == ""


def test_a_round_falls_due_as_the_reads_grow(tmp_path, sample):
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads.take(range(100)))
        assembler.run_round()
        assert (assembler.has_new_reads, assembler.round_due) == (False, False)
        assembler.add(sample.reads.take([100]))
        assert (assembler.has_new_reads, assembler.round_due) == (True, False)
        assembler.add(sample.reads.take(range(200)))
        assert assembler.round_due and assembler.summary.reads == 200


def test_a_round_without_new_reads_leaves_the_files_alone_unless_one_has_gone(saved):
    with Assembler(saved) as assembler:
        first, path = assembler.run_round(), saved / "assembly.fasta"
        inode, text = path.stat().st_ino, path.read_text()
        again = assembler.run_round()
        assert path.stat().st_ino == inode and again == replace(first, round=first.round + 1)
        path.unlink()
        assembler.run_round()
        assert path.read_text() == text


def test_an_interrupted_assembler_gives_up_and_leaves_its_checkpoint_good(saved, sample):
    with Assembler(saved) as assembler:
        before = assembler.summary
        assembler.interrupt()
        with pytest.raises(Interrupted):
            assembler.add(sample.reads)
    with Assembler(saved) as assembler:
        assert assembler.summary == before


def flipped_in_the_middle(data):
    middle = len(data) // 2
    return data[:middle] + bytes(byte ^ 0xFF for byte in data[middle:][:64]) + data[middle + 64 :]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("checkpoint.npz", lambda data: b""),
        ("checkpoint.npz", lambda data: data[: len(data) // 2]),
        ("checkpoint.npz", lambda data: b"not an archive"),
        ("checkpoint.npz", flipped_in_the_middle),
        ("segments.0", lambda data: data[:1000]),
        ("segments.0", flipped_in_the_middle),
        ("reads.zst", lambda data: data[:1000]),
        ("names.txt", lambda data: data[:1000]),
    ],
)
def test_damaged_state_is_named(saved, name, damage):
    path = saved / ".state" / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(StateError, match=f"{name} is damaged"):
        Assembler(saved)


def test_a_damaged_read_is_noticed_when_it_is_fetched(saved, sample):
    path = saved / ".state" / "reads.zst"
    path.write_bytes(flipped_in_the_middle(path.read_bytes()))
    with pytest.raises(StateError, match=r"reads\.zst is damaged"), Assembler(saved) as assembler:
        stream(assembler, sample.batches(4))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"format": FORMAT + 1}, "from a newer streamasm"),
        ({"format": FORMAT}, "is damaged"),
        ({"format": FORMAT, "summary": np.array([{"needs": "pickle"}])}, "is damaged"),
    ],
)
def test_state_that_cannot_be_used_is_refused_and_left_as_it_is(saved, arrays, message):
    np.savez(saved / ".state" / "checkpoint.npz", **arrays)
    before = output_files(saved / ".state")
    with pytest.raises(StateError, match=message):
        Assembler(saved)
    assert output_files(saved / ".state") == before
