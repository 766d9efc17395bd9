"""One command on a plate of 24 plasmids, and what people and programs then read from it."""

import csv
import json
import os
import re
import shutil
import subprocess
from importlib.metadata import version

import pytest

from tests.daemons.plates import INSERT_AT, clone, write_plate
from tests.daemons.rig import command, status_of
from tests.streamasm.comparison.cases import (
    applied,
    dna,
    inverted,
    oriented_in,
    records_in,
    substituted,
)

# By well: what was done to the plasmid, and the feature of each difference that this makes.
PLANTED = {
    2: (lambda p: substituted(p, 500), ["CDS:AmpR"]),
    3: (lambda p: substituted(p, 0, 1500, 2600), [None, "rep_origin:ori", "CDS:insert"]),
    4: (lambda p: p[:2700] + p[2701:], ["CDS:insert"]),
    5: (lambda p: p[:1200] + "G" + p[1200:], [None]),
    6: (lambda p: p[:300] + p[312:2800] + "GATTAC" + p[2800:], ["CDS:AmpR", "CDS:insert"]),
    7: (lambda p: inverted(p, INSERT_AT + 100, INSERT_AT + 900), ["CDS:insert"]),
    8: (lambda p: p[:2600] + p[3300:], ["CDS:insert"]),
    9: (lambda p: p[:700] + dna(1200, 999) + p[700:], ["CDS:AmpR"]),
}
SWAPPED, EMPTY, UNRELATED = (11, 12), 13, 14
AWKWARD_NAMES = {20: "007", 21: "SEPT2", 22: "=1+1"}
MULTIQC = os.environ.get("STREAMASM_MULTIQC") or shutil.which("multiqc")


@pytest.fixture(scope="module")
def wells():
    wells = {number: clone(number) for number in range(1, 25)}
    for number, (change, _) in PLANTED.items():
        wells[number].in_tube = change(wells[number].expected)
    one, other = (wells[number] for number in SWAPPED)
    one.in_tube, other.in_tube = other.expected, one.expected
    wells[EMPTY].in_tube, wells[UNRELATED].in_tube = None, dna(4000, 998)
    for number, name in AWKWARD_NAMES.items():
        wells[number].name = name
    return wells


@pytest.fixture(scope="module")
def out(tmp_path_factory, wells):
    folder = tmp_path_factory.mktemp("plate")
    sheet = write_plate(folder, wells.values()).name
    done = command(
        "assemble", "run", "-o", "out", "--sample-sheet", sheet, "--threads", 1, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    return folder / "out"


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_every_planted_difference_is_reported_and_no_other(out, wells):
    for number, well in wells.items():
        if number in (*SWAPPED, EMPTY, UNRELATED):
            continue
        records, status = records_in(out / well.name), status_of(out, well.name)
        features = PLANTED[number][1] if number in PLANTED else []
        assert [record.info.get("FEATURE") for record in records] == features, number
        assert [applied(well.expected, records)] == [well.in_tube] == oriented_in(out / well.name)
        assert status["comparison"]["likeness"] == ("different" if features else "identical")
        assert (status["comparison"]["differences"], status["warnings"]) == (len(features), [])


def test_swapped_tubes_name_each_other_and_a_stranger_is_something_else(out):
    for own, other in SWAPPED, SWAPPED[::-1]:
        (warning,) = status_of(out, f"p{own}")["warnings"]
        assert f"fit p{other}.gb better than p{own}.gb" in warning
    (warning,) = status_of(out, f"p{UNRELATED}")["warnings"]
    assert f"The reference p{UNRELATED}.gb is of something else" in warning


def test_the_summary_has_a_row_for_every_well(out, wells):
    rows = {row["sample"]: row for row in table(out / "summary.tsv")}
    assert len(rows) == 24 and {'="007"', '="SEPT2"', '="=1+1"'} < rows.keys()
    assert (rows["p13"]["verdict"], rows["p13"]["reads"], rows["p13"]["qv"]) == (
        "no reads",
        "0",
        "",
    )
    figures = [rows["p3"][name] for name in ("verdict", "size", "contigs", "closed", "differences")]
    assert figures == ["enough", str(len(wells[3].in_tube)), "1", "1", "3"]
    assert (rows["p14"]["likeness"], rows["p14"]["differences"]) == ("unrelated", "")
    (contig,) = table(out / "p3" / "contigs.tsv")
    assert (contig["length"], contig["shape"]) == (rows["p3"]["size"], "circle")


def test_the_report_has_the_worst_first_and_the_differences_in_words(out):
    page = (out / "report.html").read_text()
    overview = page[: page.index("</table>")]
    names = re.findall(r"<tr><td>(?:<a [^>]*>)?([^<\s]+)", overview)
    # A well may still be in doubt of the long homopolymer in the backbone, and then comes sooner.
    planted = sorted(PLANTED, key=lambda n: status_of(out, f"p{n}")["verdict"]["state"] == "enough")
    assert names[:12] == [f"p{number}" for number in (*SWAPPED, UNRELATED, EMPTY, *planted)]
    assert all(each in overview for each in ("3 something else", "8 different", "12 identical"))
    assert page.count('class="match same"') == 23
    assert len(re.findall(r'class="match turned" d="M', page)) == 1
    for words in "Identical to p1.gb.", "3 differences from p3.gb", "700 bp deleted", "AmpR (CDS)":
        assert words in page
    assert f"polished with streamasm {version('streamasm')}." in page and "<script" not in page


def test_the_status_says_what_made_it(out):
    typed = "streamasm assemble run -o out --sample-sheet sheet.csv --threads 1"
    made = status_of(out, "p1")["provenance"]
    assert (made["release"], made["command"]) == (version("streamasm"), typed)
    shown = command("status", out).stdout
    assert typed in shown and "Identical to p1.gb." in shown


@pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
def test_bcftools_accepts_every_vcf(out):
    for vcf in out.glob("*/differences.vcf"):
        words = ["bcftools", "norm", "-c", "e", "-f", vcf.with_name("expected.fasta"), "-Ou", vcf]
        done = subprocess.run(words, capture_output=True)
        assert done.returncode == 0 and b"[W" not in done.stderr, done.stderr


@pytest.mark.skipif(not MULTIQC, reason="needs multiqc")
def test_multiqc_shows_the_summary(out, wells, tmp_path):
    words = [MULTIQC, "--strict", "--no-version-check", "--no-ai", "-o", tmp_path, out]
    done = subprocess.run(words, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    data = json.loads((tmp_path / "multiqc_data" / "multiqc_data.json").read_text())
    (rows,) = data["report_saved_raw_data"].values()
    assert rows.keys() == {well.name for well in wells.values()}
    assert (rows["p3"]["differences"], rows["p13"]["verdict"]) == (3, "no reads")
