import gzip
import struct

import pytest

from streamasm.comparison.reference import read_reference
from streamasm.errors import InputError
from tests.streamasm.comparison.cases import dna, genbank

BASES = dna(300)
MAP = genbank("pX", BASES, [("CDS", "11..40", "bla")])
SNAPGENE = b"\x09\x00\x00\x00\x0eSnapGene\x00\x01\x00\x0f\x00\x13" + struct.pack(">BIB", 0, 301, 1)


def read(tmp_path, content):
    (tmp_path / "pX.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_reference(tmp_path / "pX.txt").molecules


@pytest.mark.parametrize(
    "content",
    [
        f">pX my clone\n{BASES}",
        f"; from Anna\n\n>pX\r\n{BASES[:70].lower()} \r\n\r\n{BASES[70:].replace('T', 'U')}*\r\n",
        f">pX\n{BASES}\n".encode("utf-16"),
        f">pX\r{BASES}\r".encode("utf-8-sig"),
        f"1 {BASES[:60]}\n61 {BASES[60:]}\n",
        gzip.compress(f">pX\n{BASES}\n".encode()),
        SNAPGENE + BASES.encode(),
    ],
    ids=["plain", "untidy", "UTF-16", "old Mac", "bases alone", "gzip", "SnapGene"],
)
def test_a_sequence_is_read_however_it_was_saved(tmp_path, content):
    assert [(each.name, each.bases) for each in read(tmp_path, content)] == [("pX", BASES)]


@pytest.mark.parametrize(
    "content",
    [
        MAP,
        MAP.replace("\n", "\r\n").encode("utf-16"),
        "My map\n\nLOCUS pX clone 3 (final) 300 bp ds-DNA circular 1-Jan-26\n"
        + MAP.split("\n", 1)[1],
    ],
    ids=["plain", "Windows", "an editor's own first line"],
)
def test_a_map_has_its_features(tmp_path, content):
    (molecule,) = read(tmp_path, content)
    assert molecule.bases == BASES and molecule.name.startswith("pX")
    assert [molecule.features_at(at, at + 1) for at in (9, 10, 39, 40)] == [
        [],
        ["CDS:bla"],
        ["CDS:bla"],
        [],
    ]


def test_names_become_unique_and_fit_for_vcf(tmp_path):
    molecules = read(tmp_path, ">a,<b>\nACGT\n>a,<b>\nACGT\n>\nACGT\n")
    assert [molecule.name for molecule in molecules] == ["a_b", "a_b_2", "pX"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (">protein\nMKVLE\n", "is not DNA: protein has 'L' at position 4"),
        (">a\n>b\nACGT\n", "has no bases for a"),
        (MAP[:-90], "is cut short"),
        (MAP[: MAP.index("ORIGIN")] + "CONTIG      join(X1:1..300)\n//\n", "has no bases for pX"),
        ("@read\nACGT\n+\nIIII\n", "has no line that starts with > or LOCUS"),
        (gzip.compress(MAP.encode())[:-20], "is truncated"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"pX\.txt {cause}"):
        read(tmp_path, content)


def test_a_file_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.gb cannot be read \(No such file"):
        read_reference(tmp_path / "none.gb")
