import gzip

import pysam
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamasm.reads.files import read_batches
from tests.streamasm.reads.read_files import fastq, salvage, saved, some_reads

READS = some_reads()
HEADER = "@HD\tVN:1.6\n@SQ\tSN:chr\tLN:9000\n"
TAGS = (
    "qs:f:20.5\tmv:B:c,5,1,0,1\tns:i:70000\ttp:A:P\tdx:i:0\tst:Z:2026-01-01T12:00:00.000+00:00"
    "\tRG:Z:run7_dna_r10\tBC:Z:SQK-RBK114-24_barcode03"
)


def line(name, flag, letters, qualities, tags=TAGS):
    place = "*\t0\t0\t*" if flag == 4 else f"chr\t1\t60\t{len(letters)}M"
    return f"{name}\t{flag}\t{place}\t*\t0\t0\t{letters}\t{qualities}\t{tags}\n"


def flipped(letters):
    return letters.translate(str.maketrans("ACGTRY", "TGCAYR"))[::-1]


UNALIGNED = HEADER + "".join(line(n, 4, s, q) for n, s, q in READS)
ALIGNED = HEADER + "".join(
    line(n, 256, s, q)
    + (line(n, 16, flipped(s), q[::-1]) if i % 2 else line(n, 0, s, q))
    + line(n, 2048, s[:50], q[:50])
    for i, (n, s, q) in enumerate(READS)
)


@pytest.fixture(params=["sam", "bam"])
def write(request, tmp_path):
    if request.param == "bam":
        return lambda text: as_bam(tmp_path, text)
    return lambda text: saved(tmp_path, text.encode())


def as_bam(folder, text):
    sam = saved(folder, text.encode(), "reads.sam")
    pysam.view("-b", "--no-PG", "-o", str(folder / "reads.bam"), str(sam), catch_stdout=False)
    return folder / "reads.bam"


@pytest.mark.parametrize("text", [UNALIGNED, ALIGNED], ids=["unaligned", "aligned"])
def test_each_read_comes_once_in_its_own_orientation(write, text):
    path = write(text)
    assert salvage(path) == (READS, None)
    [batch] = read_batches(path)
    assert set(batch.start_times) == {1_767_268_800.0}
    assert (set(batch.barcodes), set(batch.run_ids)) == ({"barcode03"}, {"run7"})


def test_ambiguous_bases_and_missing_qualities_read_as_in_fasta(tmp_path, write):
    expected = salvage(saved(tmp_path, b">r\nACNNRYT\n", "r.fa"))
    assert salvage(write(HEADER + line("r", 16, flipped("ACNNRYT"), "*"))) == expected


def test_duplex_tags_are_heeded(write):
    tags = {"a": "dx:i:-1", "b": "dx:i:-1", "x;y": "dx:i:1"}
    path = write(HEADER + "".join(line(name, 4, "ACGT", "IIII", t) for name, t in tags.items()))
    assert [name for name, *_ in salvage(path)[0]] == ["a", "b"]


def test_sam_needs_no_header(tmp_path):
    assert salvage(saved(tmp_path, UNALIGNED.removeprefix(HEADER).encode())) == (READS, None)


def test_bgzip_fastq(tmp_path):
    reads = some_reads(40, 5_000)
    pysam.tabix_compress(str(saved(tmp_path, fastq(reads))), str(tmp_path / "reads.gz"))
    assert salvage(tmp_path / "reads.gz") == (reads, None)


def test_a_truncated_bam_gives_its_good_reads(tmp_path):
    whole = as_bam(tmp_path, UNALIGNED).read_bytes()
    for cut in (whole[:-80], gzip.compress(gzip.decompress(whole)[:-20])):
        found, error = salvage(saved(tmp_path, cut))
        assert found == READS[:-1]
        assert "truncated" in error


@pytest.fixture(scope="module")
def bare_bam(tmp_path_factory):
    text = HEADER + "".join(line(n, 4, s[:9], q[:9]) for n, s, q in READS[:3])
    return gzip.decompress(as_bam(tmp_path_factory.mktemp("bam"), text).read_bytes())


@settings(
    max_examples=300,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(4, 450), st.binary(min_size=1, max_size=4))
def test_damage_anywhere_gives_sound_reads_or_an_input_error(tmp_path, bare_bam, at, noise):
    found, error = salvage(saved(tmp_path, bare_bam[:at] + noise + bare_bam[at + len(noise) :]))
    assert all(name and letters for name, letters, _ in found)
    assert error is None or "truncated" in error or "corrupt" in error
