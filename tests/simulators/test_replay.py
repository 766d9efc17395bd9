import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from simulators import Spec, simulate, simulate_barcodes, write_set
from simulators.fastq import write_fastq
from simulators.replay import SLICES, replay
from simulators.spec import SimulationError
from streamasm.reads.files import read_batches

SPEC = Spec(genome_size=20_000, depth=10, read_length=500, hours=6)


class Clock(threading.Event):
    """Notes how long the replay would wait."""

    def __init__(self):
        super().__init__()
        self.waits = []

    def wait(self, timeout=None):
        self.waits.append(timeout)
        return self.is_set()


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def landed(source, run):
    batches = []

    def note(path, *_):
        assert not list(run.glob("final_summary*"))
        batches.extend(read_batches(path))

    replay(source, run, math.inf, on_batch=note)
    assert len(list(run.glob("final_summary_*.txt"))) == 1
    return batches


def test_a_run_lands_unchanged_in_time_order_with_its_summary_last(tmp_path):
    source = write_set(tmp_path / "set", simulate_barcodes(SPEC, 2))
    ends = [batch.start_times.max() for batch in landed(source, tmp_path / "run")]
    assert len(ends) == 24
    assert ends == sorted(ends)
    assert contents(tmp_path / "run") == contents(source)


def test_speed_scales_the_schedule(tmp_path):
    clock = Clock()
    replay(write_set(tmp_path, simulate(SPEC), batches=3), tmp_path / "copy", 2, stop=clock)
    assert clock.waits == pytest.approx([3_600, 7_200, 10_800], rel=0.05)


def test_one_shuffled_file_is_cut_by_start_time(tmp_path):
    reads = simulate(SPEC).reads
    write_fastq(
        tmp_path / "all.fq.gz", reads.take(np.random.default_rng(1).permutation(len(reads)))
    )
    batches = landed(tmp_path / "all.fq.gz", tmp_path / "run")
    assert len(batches) == SLICES
    in_order = [b.names[row] for b in batches for row in np.argsort(b.start_times)]
    assert in_order == reads.names


def test_reads_without_times_land_in_file_order(tmp_path):
    reads = simulate(SPEC).reads
    write_fastq(tmp_path / "all.fq.gz", replace(reads, start_times=np.full(len(reads), np.nan)))
    batches = landed(tmp_path / "all.fq.gz", tmp_path / "run")
    assert len(batches) == SLICES
    assert [name for batch in batches for name in batch.names] == reads.names


def test_stopping_ends_the_run_early_with_a_summary(tmp_path):
    source, stop = write_set(tmp_path, simulate(SPEC)), threading.Event()
    assert (
        replay(source, tmp_path / "copy", math.inf, stop=stop, on_batch=lambda *_: stop.set()) == 1
    )
    assert len(list((tmp_path / "copy").glob("final_summary_*.txt"))) == 1


def test_it_never_writes_into_a_run_that_exists(tmp_path):
    source = write_set(tmp_path / "set", simulate(SPEC))
    with pytest.raises(SimulationError, match="inside"):
        replay(source, source / "again")
    with pytest.raises(SimulationError, match="not empty"):
        replay(source, tmp_path / "set")
