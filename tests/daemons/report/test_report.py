import os
import re
from html.parser import HTMLParser

import pytest

from daemons.report import files, write_report
from protocols.messages import Contig, Verdict
from tests.daemons.dashboard.examples import COLLECTING, DOUBTED, ENOUGH, PHASING, rounds, status

GFA = """\
H\tVN:Z:1.0
S\tcontig_1\t*\tLN:i:4640000\tdp:f:30.2
S\tcontig_2\tACGT
L\tcontig_1\t+\tcontig_1\t+\t0M
"""
DEPTH = "contig_1\t0\t2000000\t30\ncontig_1\t2000000\t4640000\t30.5\n"
BLOCKS = "contig_1\t0\t900000\t1\ncontig_1\t950000\t4640000\t950001\n"


class Page(HTMLParser):
    def __init__(self, out):
        super().__init__()
        write_report(out)
        self.elements, self.text = [], ""
        self.source = (out / "report.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attrs):
        self.elements.append({"tag": tag, **dict(attrs)})

    def handle_data(self, data):
        self.text += data

    def count(self, css_class):
        return sum(element.get("class") == css_class for element in self.elements)


def sample_folder(out, name="sample", latest=None):
    folder = out / name
    folder.mkdir()
    latest = latest or status(name, ENOUGH, phasing=PHASING)
    history = "".join(f"{each.model_dump_json()}\n" for each in rounds(name, enough_from=8))
    contents = (latest.model_dump_json(), history, GFA, DEPTH, BLOCKS)
    for file_name, content in zip(files.SOURCES, contents, strict=True):
        (folder / file_name).write_text(content, encoding="utf-8")
    return folder


def test_a_sample_has_its_verdict_plots_graph_depth_and_phase_blocks(tmp_path):
    sample_folder(tmp_path)
    page = Page(tmp_path)
    assert ENOUGH.reason in page.text
    assert "since 112 Mb (24x), 1 h 36 min into the run" in page.text
    assert page.count("curve") == page.count("stop enough") == 6
    assert page.count("contig circular") == page.count("contig linear") == 1
    assert page.count("mean") == 1
    assert "phase set 950001: 3.69 Mb" in page.text


def test_a_collecting_sample_has_its_checks_and_forecast(tmp_path):
    sample_folder(tmp_path, latest=status())
    page = Page(tmp_path)
    assert all(detail in page.text for detail in COLLECTING.details)
    assert "About 42 Mb more" in page.text


def test_each_check_is_listed_with_how_it_stands(tmp_path):
    sample_folder(tmp_path, latest=status(verdict=DOUBTED))
    page = Page(tmp_path)
    assert [page.count(outcome) for outcome in ("met", "waiting", "stuck")] == [1, 1, 1]
    assert all(check.sentence in page.text for check in DOUBTED.checks)


def test_the_page_is_one_file_that_fetches_nothing(tmp_path):
    sample_folder(tmp_path, "a")
    sample_folder(tmp_path, "b")
    page = Page(tmp_path)
    assert not re.search(r"https?:|src=|url\(|@import|<script|<link", page.source)
    targets = {f"#{element['id']}" for element in page.elements if "id" in element}
    assert {element["href"] for element in page.elements if "href" in element} == targets
    assert sorted(os.listdir(tmp_path)) == ["a", "b", "report.html"]


@pytest.mark.parametrize("missing", files.SOURCES)
def test_any_file_may_be_missing(tmp_path, missing):
    (sample_folder(tmp_path) / missing).unlink()
    assert ENOUGH.reason in Page(tmp_path).text


def test_no_samples_yet(tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "streamasm.log").touch()
    assert "No sample has been assembled yet." in Page(tmp_path).text


def test_damaged_lines_are_skipped(tmp_path):
    folder = sample_folder(tmp_path)
    intact = Page(tmp_path).elements
    damage = b'\xff\x00{"typ\nS\nS\tx\t*\tLN:i:-1\nL\ta\t+\tb\t+\nc\t9\t3\t1\nc\t0\tinf\t1\n'
    for name in files.SOURCES[1:]:
        with open(folder / name, "ab") as file:
            file.write(damage + (b"contig_1\t0\t9\tnan\n" if name == files.DEPTH else b""))
    assert Page(tmp_path).elements == intact


def test_names_stay_text(tmp_path):
    name = '"><img onerror=x>{{7*7}}'
    contig = Contig(name=name, length=9, depth=1, circular=False)
    verdict = Verdict(state="enough", reason=name, details=[name])
    folder = sample_folder(tmp_path, name, status(name, verdict, contig_list=[contig]))
    (folder / files.GRAPH).write_text(f"S\t{name}\tACGT\n")
    for table in (files.DEPTH, files.PHASE_BLOCKS):
        (folder / table).write_text(f"{name}\t0\t4\t7\n")
    sample_folder(tmp_path, "other")
    page = Page(tmp_path)
    assert name in page.text
    assert not [each for each in page.elements if each["tag"] == "img" or "onerror" in each]


def test_a_folder_name_that_is_not_utf8(tmp_path):
    folder = tmp_path / os.fsdecode(b"caf\xe9")
    try:
        folder.mkdir()
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    (folder / files.GRAPH).write_text(GFA)
    assert "caf\ufffd" in Page(tmp_path).text


def test_the_page_follows_a_changed_file(tmp_path):
    folder = sample_folder(tmp_path, latest=status())
    assert "More data needed" in Page(tmp_path).text
    (folder / files.STATUS_FILE).write_text(status(error="Out of memory.").model_dump_json())
    assert "This sample failed" in Page(tmp_path).text


def test_thousands_of_contigs_make_a_small_page(tmp_path):
    folder = sample_folder(tmp_path)
    contigs = range(3000)
    (folder / files.GRAPH).write_text(
        "".join(f"S\tc{n}\t*\tLN:i:{9000 + n}\nL\tc{n}\t+\tc{n // 2}\t+\t0M\n" for n in contigs)
    )
    (folder / files.DEPTH).write_text("".join(f"c{n}\t0\t{9000 + n}\t5\n" for n in contigs))
    (folder / files.PHASE_BLOCKS).write_text("".join(f"c0\t{n}\t{n + 1}\t{n}\n" for n in contigs))
    page = Page(tmp_path)
    assert "48 of 3,000 contigs are drawn" in page.text
    assert len(page.source) < 100_000


def test_a_plate_of_96_is_listed_in_order_and_stays_small(tmp_path):
    names = [f"s{well}" for well in range(1, 97)]
    for name in names:
        sample_folder(tmp_path, name)
    page = Page(tmp_path)
    assert re.findall(r'href="#sample-\d+">(\w+)<', page.source) == names
    assert "96 enough" in page.text
    assert len(page.source) < 2_000_000


def test_a_warning_stands_under_the_verdict(tmp_path):
    sample_folder(tmp_path, latest=status(warnings=("The parents do not fit.",)))
    assert "Warning. The parents do not fit." in Page(tmp_path).text


def test_an_open_piece_is_not_called_linear(tmp_path):
    contigs = [
        Contig(name="c", length=9, depth=1, circular=kind == "circle", kind=kind)
        for kind in ("circle", "linear", "open", None)
    ]
    sample_folder(tmp_path, latest=status(contig_list=contigs))
    shapes = re.findall(r">1\.0<td>(.*)</tr>", Page(tmp_path).source)
    assert shapes == ["circle", "whole linear", "open piece", "not circular"]
