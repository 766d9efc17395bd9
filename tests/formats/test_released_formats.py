"""Every released format opens, whole, and goes on."""

import json
import shutil
from pathlib import Path

import pytest

from simulators.phase_scoring import score_haplotypes
from simulators.scoring import score
from streamasm import Assembler, read_batches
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
