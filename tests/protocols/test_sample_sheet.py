from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols import quantities
from protocols.sample_sheet import MAX_SAMPLES, SheetRow, read_sample_sheet, rows_for
from streamasm.errors import InputError

CLEAN = """\
barcode,alias,type,target_qv,genome_size,ploidy
barcode01,Müller 1,test_sample,42.5,4.6m,2
barcode02,water,negative_control,,,
"""
ROWS = [
    SheetRow(
        "barcode01", "Müller 1", False, {"target_qv": 42.5, "genome_size": 4_600_000, "ploidy": 2}
    ),
    SheetRow("barcode02", "water", True),
]
SAVED_AS = {
    "clean": CLEAN.encode(),
    "Excel's CSV UTF-8": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "padded with NUL": CLEAN.replace("water", "water\0").encode(),
    "full-width digits": CLEAN.replace("42.5", "\uff14\uff12\uff0e\uff15").encode(),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "German Excel": ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")).encode(),
    "title and empty cells": (
        "Barcodes of run 5,,\n,,\n" + CLEAN.replace("\n", ",,\n,,\n")
    ).encode(),
    "typed by hand": CLEAN.replace(",", " , ").replace("target_qv", "Target QV").encode(),
    "short barcodes": CLEAN.replace("barcode01", "1").replace("barcode02", "NB02").encode(),
    "decomposed accent": CLEAN.replace("ü", "u\u0308").encode(),
    "all quoted": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()
    ).encode(),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, how):
    (tmp_path / "sheet.csv").write_bytes(SAVED_AS[how])
    assert read_sample_sheet(tmp_path / "sheet.csv") == ROWS


def test_excels_plain_csv_is_read_with_a_warning(tmp_path, caplog):
    (tmp_path / "sheet.csv").write_text(CLEAN, "cp1252")
    assert read_sample_sheet(tmp_path / "sheet.csv") == ROWS
    assert "line 2: the text is not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"PK\x03\x04...", "Office document"),
        (b"alias\nx\n", "no 'barcode' column"),
        (b"barcode,alias\n", "lists no samples"),
        (b"barcode,alias\nbarcode01,a\nbarcode01,b\n", "line 3: barcode01 is listed twice"),
        (b"barcode,alias\nbarcode01,a\nbarcode02,a\n", "already that of barcode01"),
        (b"barcode,alias\nbarcode01,a,b\n", "more values than columns"),
        (b'barcode,alias\nbarcode01,"a\nbarcode02,b\n', "quote were left open"),
        (b"barcode,alias\nE. coli,a\n", "'E. coli' is not a barcode"),
        (b"barcode,type\nbarcode01,blank\n", "'blank' is not one of"),
        (b"barcode,mother\nbarcode01,NB01\n", "its own parent"),
        (b"barcode,ploidy\nbarcode01,3\n", "line 2: ploidy: '3'"),
        (b"barcode,target_dept\nbarcode01,30\n", "be 'target_depth'"),
        (b"barcode;genome_size\nbarcode01;48,502\n", "ambiguous"),
        (b"barcode,genome_size\nbarcode01,4.6\n", "give a unit"),
        ("\n".join(["barcode", *map(str, range(MAX_SAMPLES + 1))]).encode(), "at most"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_sheet_is_refused_by_name_and_cause(tmp_path, content, complaint):
    (tmp_path / "sheet.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"sheet.csv.*{complaint}"):
        read_sample_sheet(tmp_path / "sheet.csv")


@pytest.mark.parametrize(
    "text", ["4.6m", "4,6 Mb", "4600K", "4600000", "4,600,000", "4 600 000 bp", "4.60E+06"]
)
def test_a_size_may_be_written_in_many_ways(text):
    assert quantities.genome_size(text) == 4_600_000


@given(place=st.integers(0, len(CLEAN)), noise=st.binary(max_size=6) | st.text().map(str.encode))
def test_a_mangled_sheet_is_read_or_refused_but_never_crashes(tmp_path_factory, place, noise):
    path = tmp_path_factory.getbasetemp() / "fuzzed.csv"
    path.write_bytes(CLEAN.encode()[:place] + noise + CLEAN.encode()[place + 1 :])
    with suppress(InputError):
        assert all(row.barcode.startswith("barcode") for row in read_sample_sheet(path))


@given(st.text("0123456789.,eE+-kmgibx _'\n", max_size=30))
def test_any_text_gives_a_size_or_a_value_error(text):
    with suppress(ValueError):
        assert quantities.genome_size(text) >= quantities.MIN_GENOME_SIZE


def test_each_library_of_an_experiment_gets_its_own_rows(tmp_path):
    lines = ["sample_id,flow_cell_id,barcode,alias", "x,PAW1,1,a", "no_sample,PAW2,1,b", ",,2,c"]
    (tmp_path / "sheet.csv").write_text("\n".join(lines))
    rows = read_sample_sheet(tmp_path / "sheet.csv")
    for names, aliases in {("x", "PAW9"): "ac", ("PAW2",): "bc", ("y",): "c"}.items():
        for alone in (True, False):
            assert "".join(row.alias for row in rows_for(rows, names, alone)) == aliases
    assert rows_for(rows[:1], ["y"], alone=True) == rows[:1]


def test_both_numbered_positive_controls_are_samples(tmp_path):
    (tmp_path / "s.csv").write_text("barcode,type\n1,positive_control_1\n2,Positive control 2")
    assert [row.control for row in read_sample_sheet(tmp_path / "s.csv")] == [False, False]


def test_a_row_whose_alias_starts_with_a_hash_keeps_its_target(tmp_path):
    (tmp_path / "s.csv").write_text("alias,barcode,target_qv\n# ward 3\n#7,barcode01,45\nb,2,")
    rows = read_sample_sheet(tmp_path / "s.csv")
    assert [(row.alias, row.settings) for row in rows] == [("#7", {"target_qv": 45}), ("b", {})]


def test_a_row_that_is_commented_out_is_named(tmp_path, caplog):
    (tmp_path / "s.csv").write_text("barcode,target_qv\n#barcode01,45\nbarcode02,")
    assert [row.barcode for row in read_sample_sheet(tmp_path / "s.csv")] == ["barcode02"]
    assert "line 2 starts with '#', so the row of barcode01 is left out" in caplog.text


def test_a_barcode_written_as_a_hash_and_a_number_is_not_guessed_at(tmp_path):
    (tmp_path / "s.csv").write_text("barcode,target_qv\n#1,45\nbarcode02,")
    with pytest.raises(InputError, match="line 2: '#1' may be a comment or mean barcode01"):
        read_sample_sheet(tmp_path / "s.csv")


def test_a_target_that_can_never_be_claimed_is_refused_by_its_line(tmp_path):
    (tmp_path / "s.csv").write_text("barcode,target_qv\n1,50\n2,Q60")
    with pytest.raises(InputError, match=r"line 3.*Q60 can never be claimed"):
        read_sample_sheet(tmp_path / "s.csv")
