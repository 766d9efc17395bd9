import bz2
import gzip
import lzma
import random
import textwrap
import tracemalloc

import pytest
import zstandard
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamasm.reads import compression, files
from streamasm.reads.files import read_batches
from streamasm.reads.letters import MISSING_QUALITY
from streamasm.reads.limits import MAX_READ_LENGTH, MAX_RECORD_BYTES
from streamasm.reads.names import is_read_file
from tests.streamasm.reads.read_files import fastq, salvage, saved, some_reads

READS = some_reads()
CLEAN = fastq(READS)
WITHOUT_QUALITIES = [(n, s, chr(33 + MISSING_QUALITY) * len(s)) for n, s, _ in READS]
fuzz = settings(
    max_examples=200,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def wrap(text, width=60):
    return "\n".join(textwrap.wrap(text, width))


COMPRESSORS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.compress,
}
SAME_READS = {
    "clean": CLEAN,
    **{name: pack(CLEAN) for name, pack in COMPRESSORS.items()},
    **{f"{n} in parts": pack(CLEAN[:999]) + pack(CLEAN[999:]) for n, pack in COMPRESSORS.items()},
    "gzip twice": gzip.compress(gzip.compress(CLEAN)),
    "gzip padded": gzip.compress(CLEAN) + bytes(100),
    "gzip after an empty member": gzip.compress(b"", mtime=0) + gzip.compress(CLEAN),
    "crlf": CLEAN.replace(b"\n", b"\r\n"),
    "cr": CLEAN.replace(b"\n", b"\r"),
    "bom": b"\xef\xbb\xbf" + CLEAN,
    "boms joined": b"".join(b"\xef\xbb\xbf" + fastq([read]) for read in READS),
    "utf-16": CLEAN.decode().replace("\n", "\r\n").encode("utf-16"),
    "blank lines": b"\n \n" + CLEAN.replace(b"\n", b"\n\n"),
    "trailing spaces": CLEAN.replace(b"\n", b" \n"),
    "no final newline": CLEAN[:-1],
    "wrapped": fastq((n, wrap(s), wrap(q)) for n, s, q in READS),
    "lower case": fastq((n, s.lower(), q) for n, s, q in READS),
    "rna": fastq((n, s.replace("T", "U"), q) for n, s, q in READS),
    "name on the plus line": "".join(f"@{n}\n{s}\n+{n}\n{q}\n" for n, s, q in READS).encode(),
    "empty reads": b"".join(b"@empty\n\n+\n\n" + fastq([r]) for r in READS) + b"@last\n\n+\n",
}


@pytest.mark.parametrize("block_bytes", [997, compression.BLOCK_BYTES])
@pytest.mark.parametrize("form", SAME_READS)
def test_every_form_reads_as_the_clean_file(tmp_path, monkeypatch, form, block_bytes):
    monkeypatch.setattr(compression, "BLOCK_BYTES", block_bytes)
    assert salvage(saved(tmp_path, SAME_READS[form], "Zürich run 1.FA.bz2")) == (READS, None)


@pytest.mark.parametrize(
    "content",
    [
        "".join(f">{n} a comment\n{s}\n" for n, s, _ in READS).encode(),
        "".join(f">{n}\n{wrap(s)}\n\n>empty\n" for n, s, _ in READS).replace("\n", "\r\n").encode(),
        fastq((n, s, "") for n, s, _ in READS),
        fastq((n, s, "*") for n, s, _ in READS),
    ],
    ids=["fasta", "wrapped fasta", "blank", "star"],
)
def test_missing_qualities_become_one_constant(tmp_path, content):
    assert salvage(saved(tmp_path, content)) == (WITHOUT_QUALITIES, None)


@pytest.mark.parametrize("content", [b"", b"\n\n", b"\xef\xbb\xbf", gzip.compress(b"", mtime=0)])
def test_an_empty_file_has_no_batches(tmp_path, content):
    assert list(read_batches(saved(tmp_path, content))) == []


def test_qualities_are_capped(tmp_path):
    assert salvage(saved(tmp_path, b"@r\nACGT\n+\n!`a~\n"))[0] == [("r", "ACGT", "!```")]


def test_ambiguous_bases_get_quality_zero_and_make_no_homopolymer(tmp_path):
    letters = "AC" + "N" * 200 + "r" * 20 + "Y" * 20
    path = saved(tmp_path, fastq([("r", letters, "I" * len(letters))]))
    [(_, bases, qualities)], _ = salvage(path)
    assert qualities == "II" + "!" * 240
    assert not any(base * 2 in bases for base in "ACGT")
    assert (set(bases[202:222]), set(bases[222:])) == ({"A", "G"}, {"C", "T"})
    assert len({bases[i : i + 15] for i in range(185)}) > 180
    assert salvage(path)[0][0][1] == bases


def test_batches_keep_to_their_size(tmp_path, monkeypatch):
    path = saved(tmp_path, CLEAN)
    assert all(0 < batch.bases <= 700 for batch in read_batches(path, max_bases=700))
    assert salvage(path, max_bases=700)[0] == READS
    assert [len(batch) for batch in read_batches(path, max_bases=1)] == [1] * len(READS)
    monkeypatch.setattr(files, "MAX_BATCH_READS", 5)
    assert [len(batch) for batch in read_batches(path)] == [5, 5, 2]


@pytest.mark.parametrize("name", ["plain", *COMPRESSORS])
def test_a_truncated_file_gives_its_good_reads_and_then_an_error(tmp_path, name):
    reads = some_reads(60, 10_000)
    pack = {**COMPRESSORS, "plain": bytes, "bz2": lambda data: bz2.compress(data, 1)}[name]
    found, error = salvage(saved(tmp_path, pack(fastq(reads))[:-2_000]))
    assert found == reads[: len(found)]
    assert (50 if name in ("bz2", "zstd") else 58) <= len(found) < 60
    assert "reads.fastq: is truncated" in error


def test_a_small_truncated_gzip_file_gives_its_good_reads(tmp_path):
    found, error = salvage(saved(tmp_path, gzip.compress(CLEAN)[:-60]))
    assert found == READS[:-1]
    assert "truncated" in error


@pytest.mark.parametrize("count", [12, 6_000])
def test_reads_before_corrupt_compressed_data_are_kept(tmp_path, count):
    reads = some_reads(count)
    damaged = gzip.compress(CLEAN)[:10] + b"\xff" * 50
    found, error = salvage(saved(tmp_path, gzip.compress(fastq(reads), 1) + damaged))
    assert found == reads
    assert "corrupt" in error


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (b"@bad\nACGT\n+\nII\n", "4 bases but 2 qualities"),
        (b"@bad\nAC\0T\n+\nIIII\n", "among its bases"),
        (b"@bad\nACGT\n+\nII\xffI\n", "among its qualities"),
        (b"@bad\nACGT\n", "no '+' line"),
        (b"\0\0\0\n", "does not start with"),
        (b"@" + b"n" * 2_000 + b"\nACGT\n+\nIIII\n", "limit of 1,000"),
    ],
    ids=range(6),
)
def test_a_damaged_record_costs_only_itself(tmp_path, record, cause):
    found, error = salvage(saved(tmp_path, fastq(READS[:5]) + record + fastq(READS[5:])))
    assert found == READS
    assert cause in error
    assert "line 2" in error


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x8bPOD\r\n\x1a\n", "basecall"),
        (b"CRAM\x03", "samtools"),
        (b"PK\x03\x04", "zip"),
        (b"<html>Not found</html>", "is not FASTQ"),
        (b">protein\nMEEPQSDPSV\n", "'E' among its bases"),
    ],
)
def test_other_formats_are_named(tmp_path, content, cause):
    assert cause in salvage(saved(tmp_path, content))[1]


def test_a_missing_file_or_a_folder_is_an_input_error(tmp_path):
    assert "gone.fq: cannot be read (No such file" in salvage(tmp_path / "gone.fq")[1]
    assert "Is a directory" in salvage(tmp_path)[1]


def test_the_longest_read_allowed_is_read_and_a_longer_one_refused(tmp_path):
    longest = b"@r\n%b\n+\n%b\n" % (b"A" * MAX_READ_LENGTH, b"5" * MAX_READ_LENGTH)
    assert [batch.bases for batch in read_batches(saved(tmp_path, longest))] == [MAX_READ_LENGTH]
    wrapped = b">r\n" + (b"A" * 1_000 + b"\n") * (MAX_READ_LENGTH // 1_000 + 1)
    assert "limit of 10,000,000 bases" in salvage(saved(tmp_path, wrapped))[1]


def peak_memory(action):
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_an_endless_line_is_refused_in_bounded_memory(tmp_path):
    path = saved(tmp_path, gzip.compress(b"@") + gzip.compress(b"A" * 10**6) * 2_000)
    (_, error), peak = peak_memory(lambda: salvage(path))
    assert "line 1 is longer than the limit" in error
    assert peak < 1.5 * MAX_RECORD_BYTES


def test_a_huge_file_is_read_in_bounded_memory(tmp_path):
    member = gzip.compress(fastq([("r", "ACGT" * 25_000, "5" * 100_000)] * 10))
    salvage(saved(tmp_path, member))  # loads the kernels
    path = saved(tmp_path, member * 150)
    bases, peak = peak_memory(lambda: sum(b.bases for b in read_batches(path, 2_000_000)))
    assert bases == 150_000_000
    assert peak < 25_000_000


@pytest.mark.parametrize(
    "name", ["a.fq", "a b.FASTQ.GZ", "é.fa.zst", "a.Fasta.xz", "a.bam", "a.sam"]
)
def test_read_files_are_known_by_name(tmp_path, name):
    assert is_read_file(tmp_path / name)


@pytest.mark.parametrize(
    "name",
    ["._a.fastq", ".a.fastq.gz.Xy12Ab", "a.fastq.tmp", "a.bam.bai", "a.pod5", "fastq", "a.gz"],
)
def test_other_files_are_not(name):
    assert not is_read_file(name)


@fuzz
@given(st.lists(st.integers(1, 400), max_size=8), st.integers(0, 99), st.integers(16, 900))
def test_the_kernel_agrees_with_plain_python_at_any_block_size(
    tmp_path, monkeypatch, lengths, seed, block_bytes
):
    monkeypatch.setattr(compression, "BLOCK_BYTES", block_bytes)
    dice = random.Random(seed)
    printable = [chr(code) for code in range(33, 127)]
    reads = [
        (f"r{i}", "".join(dice.choices("ACGTUacgtu", k=n)), "".join(dice.choices(printable, k=n)))
        for i, n in enumerate(lengths)
    ]
    expected = [
        (name, letters.upper().replace("U", "T"), "".join(min(q, "`") for q in qualities))
        for name, letters, qualities in reads
    ]
    assert salvage(saved(tmp_path, fastq(reads))) == (expected, None)


PIECES = [b"@", b">", b"+", b"\n", b"\r", b"\t", b"ACGT", b"N", b"IIII", b"*", b" ", b"\0", b"4"]


@fuzz
@given(st.lists(st.sampled_from([*PIECES, b"@HD\t", b"\x1f\x8b", b"BAM\1", b"\xff\xfe", b"BZh"])))
def test_noise_gives_sound_reads_or_an_input_error(tmp_path, pieces):
    found, error = salvage(saved(tmp_path, b"".join(pieces)))
    assert all(name and letters for name, letters, _ in found)
    assert error is None or error.startswith(str(tmp_path))


@fuzz
@given(
    st.sampled_from(sorted(SAME_READS)), st.floats(0, 1), st.binary(max_size=6), st.integers(0, 9)
)
def test_damage_anywhere_gives_sound_reads_or_an_input_error(tmp_path, form, place, noise, lost):
    content = SAME_READS[form]
    at = int(place * len(content))
    found, error = salvage(saved(tmp_path, content[:at] + noise + content[at + lost :]))
    assert all(name and letters for name, letters, _ in found)
    assert error is None or error.startswith(str(tmp_path))
    if form == "clean" and at:
        assert len(set(found) & set(READS)) >= len(READS) - 2
