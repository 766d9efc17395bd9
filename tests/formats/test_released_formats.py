"""Every released format opens, whole, and goes on."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from simulators.phase_scoring import score_haplotypes
from simulators.scoring import score
from streamasm import Assembler, read_batches
from streamasm.output.checkpoint import FORMAT
from tests.daemons.rig import command, history_of, status_of

ARCHIVES = sorted(Path(__file__).parent.glob("format*.tar.xz"))
SAMPLES = ["barcode01", "barcode02"]


@pytest.fixture(params=ARCHIVES, ids=lambda archive: archive.name)
def folder(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path)
    return tmp_path


def test_format_1_is_among_them():
    assert ARCHIVES[0].name == "format1.tar.xz"


def test_status_reads_it(folder):
    done = command("status", folder / "out", "--json")
    samples = json.loads(done.stdout)["samples"]
    assert [(s["sample"], s["ploidy"], s["contigs"]) for s in samples] == [
        ("barcode01", 1, 1),
        ("barcode02", 2, 1),
    ]


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_saved_state_alone_gives_the_assembly_back(folder, sample):
    status, assembly = status_of(folder / "out", sample), folder / "out" / sample / "assembly.fasta"
    assembly.unlink()
    with Assembler(assembly.parent) as assembler:
        assert (assembler.summary.reads, assembler.summary.round) == (status["reads"], 1)
        assert assembler.run_round().ploidy == status["ploidy"]
    assert score(assembly, folder / f"truth/{sample}_1.fasta").complete == 1


KILLED_WHILE_SAVING = """
import os, signal, sys
from streamasm import Assembler
from streamasm.output import checkpoint, segments

checkpoint.SEGMENT_BYTES = segments.SEGMENT_BYTES = 1000  # the sample is tiny
assembler, syncs, fsync = Assembler(sys.argv[1]), iter(range(int(sys.argv[2]))), os.fsync
os.fsync = lambda fd: fsync(fd) if next(syncs, -1) >= 0 else os.kill(os.getpid(), signal.SIGKILL)
assembler.checkpoint()
"""


def test_it_survives_a_kill_at_each_step_of_saving_in_the_new_format(folder):
    sample, formats = folder / "out" / "barcode02", []
    reads = status_of(folder / "out", "barcode02")["reads"]
    for syncs in 2, 3, 4:  # of the segments, the checkpoint and the folder; two are the reads'
        done = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, sample, str(syncs)])
        assert done.returncode == -signal.SIGKILL
        formats.append(int(np.load(sample / ".state" / "checkpoint.npz")["format"]))
        with Assembler(sample) as assembler:
            assert assembler.summary.reads == reads
            assert assembler.run_round().ploidy == 2
    assert formats[-1] == FORMAT and list((sample / ".state").glob("segments.*"))
    assert score(sample / "assembly.fasta", folder / "truth/barcode02_1.fasta").complete == 1


def test_further_reads_add_to_it(folder):
    out, truth = folder / "out", folder / "truth"
    before = {sample: status_of(out, sample)["reads"] for sample in SAMPLES}
    done = command("assemble", folder / "later", "-o", out, "--target-qv", 30)
    assert done.returncode == 0, done.stderr
    for sample in SAMPLES:
        added = sum(map(len, read_batches(folder / f"later/{sample}.fastq.gz")))
        assert status_of(out, sample)["reads"] == before[sample] + added
        assert [status["round"] for status in history_of(out, sample)] == [1, 2]
    assert score(out / "barcode01/assembly.fasta", truth / "barcode01_1.fasta").errors == 0
    haplotypes = sorted((out / "barcode02").glob("hap[12].fasta"))
    assert score_haplotypes(haplotypes, sorted(truth.glob("barcode02_*"))).hapmer_recall > 0.95
