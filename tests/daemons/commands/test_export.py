import shutil
import subprocess

import pysam
import pytest
from typer.testing import CliRunner

from daemons.cli import build_app
from simulators import Spec, Variation, simulate
from streamasm import Assembler, StreamasmError, read_batches
from streamasm.sequence import decode
from tests.daemons.plates import clone, reads_of
from tests.daemons.rig import command


def export(*words):
    return CliRunner().invoke(
        build_app(["export"]), ["export", *map(str, words)], catch_exceptions=False
    )


def by_name(*batches):
    return {
        n: each.sequences[row].tobytes() for each in batches for row, n in enumerate(each.names)
    }


@pytest.fixture(scope="module")
def diploid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out") / "sample"
    reads = simulate(
        Spec(genome_size=30_000, read_length=4000, depth=40, variation=Variation())
    ).reads
    with Assembler(folder) as assembler:
        assembler.add(reads)
        assert assembler.run_round(final=True).ploidy == 2
        assembler.checkpoint()
    return folder, reads


def test_fastq_has_the_reads_as_they_came_while_more_are_being_added(tmp_path):
    first, second, mothers = (reads_of(clone(1).expected, seed) for seed in (1, 2, 3))
    with Assembler(tmp_path) as assembler:
        assembler.add(first)
        export(tmp_path)
        assert by_name(*read_batches(tmp_path / "reads.fastq.gz")) == by_name(first)
        assembler.add(mothers, "mother")
        assembler.add(second)
        (tmp_path / "piped").write_text(command("export", tmp_path, "-o", "-").stdout)
    exported = by_name(*read_batches(tmp_path / "piped"))
    assert by_name(first).items() < exported.items() <= by_name(first, second).items()


def test_bam_has_each_read_once_with_its_haplotype(diploid):
    folder, reads = diploid
    assert "reads.contigs.fasta as the genome" in export(folder, "--bam", "--threads", 2).stderr
    rows = [line.split("\t") for line in (folder / "haplotypes.tsv").read_text().splitlines()[1:]]
    phased = {name: (int(hp), int(ps)) for name, hp, ps in rows if hp != "none"}
    with pysam.AlignmentFile(folder / "reads.bam") as bam:
        primary = [record for record in bam if not record.is_supplementary]
        assert bam.header["HD"]["SO"] == "coordinate" and bam.count("contig_1", 9000, 9001) > 20
    tags = {r.query_name: (r.get_tag("HP"), r.get_tag("PS")) for r in primary if r.has_tag("HP")}
    assert tags == phased and len(phased) > len(reads) / 2
    sequenced = {name: decode(reads.sequences[row]) for row, name in enumerate(reads.names)}
    assert len(primary) == len(rows) and any(record.has_tag("SA") for record in primary)
    assert all(sequenced[r.query_name] == r.get_forward_sequence() for r in primary)


@pytest.mark.skipif(not shutil.which("samtools"), reason="needs samtools")
def test_samtools_agrees_with_every_alignment(diploid, tmp_path):
    export(diploid[0], "-o", tmp_path / "x.bam", "--threads", 1)
    script = (
        "samtools quickcheck x.bam; samtools calmd x.bam x.contigs.fasta; samtools idxstats x.bam"
    )
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")  # calmd tells of any NM that is wrong
    assert {path.name for path in tmp_path.iterdir()} == {
        "x.bam",
        "x.bam.bai",
        "x.contigs.fasta",
        "x.contigs.fasta.fai",
    }


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["nowhere"], "nowhere has no stored reads"),
        ([".", "--bam"], "has no contigs yet"),
        ([".", "--bam", "-o", "x.fastq"], "should end in .bam"),
        ([".", "-o", "assembly.fasta"], "should end in .fastq"),
        ([".", "-o", "none/x.fastq"], "there is no folder none"),
    ],
)
def test_a_mistake_is_explained(tmp_path, monkeypatch, words, complaint):
    monkeypatch.chdir(tmp_path)
    Assembler(tmp_path).close()
    with pytest.raises(StreamasmError, match=complaint):
        export(*words)


def test_damaged_reads_are_named_and_leave_no_file(diploid, tmp_path):
    shutil.copytree(diploid[0] / ".state", tmp_path / ".state")
    with open(tmp_path / ".state" / "reads.zst", "r+b") as file:
        file.truncate(50_000)
    with pytest.raises(StreamasmError, match=r"reads\.zst is damaged: it ends early"):
        export(tmp_path)
    assert not list(tmp_path.glob("*fastq*"))
