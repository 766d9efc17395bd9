import pytest

from tests.streamasm.reads.read_files import fastq, salvage, saved

A, B, C = (f"{digit * 8}-1111-4111-8111-111111111111" for digit in "abc")
DUPLEX = f"{A};{B}"


@pytest.mark.parametrize(
    ("headers", "kept"),
    [
        ([f"{A}\tdx:i:-1", f"{B}\tdx:i:-1", f"{DUPLEX}\tdx:i:1", f"{C}\tdx:i:0"], [A, B, C]),
        ([f"{DUPLEX}\tdx:i:1", f"{A}\tdx:i:-1", f"{B}\tdx:i:-1"], [DUPLEX]),
        ([A, DUPLEX, B], [A, B]),
        ([f"{DUPLEX}\tdx:i:1"], [DUPLEX]),
        ([f"{C}\tdx:i:0", f"{DUPLEX}\tdx:i:1"], [C, DUPLEX]),
        ([A, f"SRR1.1 {DUPLEX}/1"], [A, "SRR1.1"]),
    ],
    ids=["parents first", "duplex first", "no tags", "duplex only", "parents removed", "SRA"],
)
def test_a_molecule_counts_once(tmp_path, headers, kept):
    reads, _ = salvage(saved(tmp_path, fastq((header, "ACGT", "IIII") for header in headers)))
    assert [name for name, *_ in reads] == kept
