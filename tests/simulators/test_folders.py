import csv

import numpy as np
import pytest

from simulators import Spec, Variation, simulate, simulate_barcodes, write_set
from streamasm.reads.files import read_batches

SMALL = {"genome_size": 20_000, "depth": 10, "read_length": 1_000}


def test_the_run_reads_back_as_the_sample(tmp_path):
    sample = simulate(Spec(**SMALL))
    run = write_set(tmp_path, sample, batches=4)
    batches = [b for path in sorted(run.glob("fastq_pass/*.gz")) for b in read_batches(path)]
    assert len(batches) == 4
    assert [name for b in batches for name in b.names] == sample.reads.names
    data = np.concatenate([b.sequences.data for b in batches])
    assert np.array_equal(data, sample.reads.sequences.data)
    times = np.concatenate([b.start_times for b in batches])
    assert times == pytest.approx(sample.reads.start_times, abs=1e-3, rel=0)
    assert len(list(run.glob("final_summary_*.txt"))) == 1
    origins = (tmp_path / "origins.tsv").read_text().splitlines()
    assert origins[0] == "read\thaplotype\treplicon\tstart\tlength\tkind"
    assert len(origins) == 1 + len(sample.reads)
    assert (tmp_path / "truth1.fasta").read_text().startswith(">chromosome1 circular=true\n")


def test_barcodes_get_folders_uneven_yields_and_a_sample_sheet(tmp_path):
    samples = simulate_barcodes(Spec(**SMALL), 3)
    run = write_set(tmp_path, samples)
    [sheet] = run.glob("sample_sheet_*.csv")
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    yields = [
        sum(
            b.bases
            for path in (run / "fastq_pass" / r["barcode"]).iterdir()
            for b in read_batches(path)
        )
        for r in rows
    ]
    assert yields == [sample.reads.bases for sample in samples]
    assert max(yields) > 1.15 * min(yields)
    assert len({(tmp_path / row["alias"] / "truth1.fasta").read_text() for row in rows}) == 3


def test_a_trio_has_everyones_long_and_short_reads(tmp_path):
    write_set(
        tmp_path, simulate(Spec(**SMALL, variation=Variation(), trio=True, short_read_depth=3))
    )
    bases = {p.name: sum(b.bases for b in read_batches(p)) for p in tmp_path.glob("*.fastq.gz")}
    assert bases.pop("mother.fastq.gz") > 190_000 < bases.pop("father.fastq.gz")
    people = ("sample", "mother", "father")
    assert bases == {f"{who}_short_{n}.fastq.gz": 30_000 for who in people for n in (1, 2)}
