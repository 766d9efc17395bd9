"""Whatever may hold reads is read, or else named."""

import gzip
import io
import tarfile
import zipfile

import pysam
import pytest
from watchdog.observers import Observer

from daemons.intake import backlog, watcher
from tests.daemons.rig import (
    command,
    end_run,
    fastq_text,
    folders_in,
    sheet,
    status_of,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)
from tests.daemons.sequencer import ENOUGH, Counting, Sequencing

pytestmark = pytest.mark.usefixtures("impatient")


def fastq(prefix, count=3, tags=""):
    return "".join(f"@{prefix}{n}{tags}\nACGT\n+\nIIII\n" for n in range(count)).encode()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, data in members.items():
            (member := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def save_cram(path, header):
    path.parent.mkdir(parents=True, exist_ok=True)
    with pysam.AlignmentFile(str(path), "wc", header=header, format_options=[b"no_ref=1"]) as file:
        for number in range(3):
            line = f"r{number}\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\tBC:Z:KIT_barcode07"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))
    return path


def reads_by_sample(run, out, **options):
    end_run(run, files=0)
    problems = watch(run, out, Counting(), **options).problems
    return {name: status_of(out, name)["reads"] for name in folders_in(out)}, problems


TWO_FILES = {"x/a.fastq": fastq("a", 1), "x/b.fq.gz": gzip.compress(fastq("b", 2)), "x/notes": b"?"}
READABLE = {
    "x.fastq.txt": fastq("a"),
    "x.fastq (1).gz": gzip.compress(fastq("a")),
    "x.fastq copy.gz": gzip.compress(fastq("a")),
    "x.zip": zipped(TWO_FILES | {"__MACOSX/x/._a.fastq": b"\x00\x05\x16\x07"}),
    "x.tar.gz": tarred(TWO_FILES),
}
UNREADABLE = {
    "x.7z": (b"7z", "unpack it"),
    "x.fastq.bak": (fastq("a"), "name it as FASTQ"),
    "run.zip": (zipped({"a/x.fq": fastq("a"), "b/x.fq": fastq("b")}), "several folders"),
    "plate.tgz": (tarred({"barcode01.fq": b"", "barcode02.fq": b""}), "folders or barcodes"),
    "cut.zip": (zipped(TWO_FILES)[:-30], "cannot be unpacked"),
    "notes.zip": (zipped({"notes": b"?"}), "with no FASTQ"),
    "cut.cram": (b"CRAM\x03\x00", "truncated or corrupt"),
}


def test_archives_cram_and_mangled_names_are_read(run, out):
    for number, (name, content) in enumerate(READABLE.items(), 1):
        save(run / f"barcode0{number}" / name, content)
    save(run / "download.zip", zipped({"barcode06/x.fastq": fastq("a")}))
    save_cram(run / "calls.cram", {"HD": {"VN": "1.6"}})
    save(run / "barcode01/x.fastq.md5", b"")
    assert reads_by_sample(run, out) == ({f"barcode0{n}": 3 for n in range(1, 8)}, "")


def test_what_cannot_be_read_is_named_with_its_cause(run, out):
    save(run / "barcode01/x.fastq", fastq("a"))
    for name, (content, _) in UNREADABLE.items():
        save(run / "barcode02" / name, content)
    save_cram(run / "barcode02/mapped.cram", {"SQ": [{"SN": "chromosome", "LN": 9}]})
    (run / "barcode02/gone.fastq").symlink_to(run / "nowhere")
    (run / "barcode02/loop.fastq").symlink_to(run / "barcode02/loop.fastq")
    (run / "barcode03").symlink_to(run / "nowhere")
    end_run(run, files=0)
    problems = watch(run, out, Counting()).status.problems
    told = {each.file.rpartition("/")[2]: each.message for each in problems if each.file}
    causes = {name: cause for name, (_, cause) in UNREADABLE.items()} | {
        "mapped.cram": "samtools view -b",
        **dict.fromkeys(["gone.fastq", "loop.fastq", "barcode03"], "is a link to something"),
    }
    assert {name: cause in told.get(name, "") for name, cause in causes.items()} == dict.fromkeys(
        causes, True
    )
    assert any("barcode02, barcode03" in each.message for each in problems)


def test_a_barcode_that_cannot_be_read_holds_up_a_live_run(run, out):
    ours = Sequencing(run, "plate", 1)
    ours.batch(ENOUGH, "barcode01")
    (ours.folder / "fastq_pass/barcode02").symlink_to(run / "nowhere")
    with watching(run, out, Counting()) as daemon:
        daemon.until(lambda: "barcode02 that can be read" in daemon.status.verdict.reason)
    assert not daemon.events("run_verdict")


def test_dorados_reads_without_a_barcode_are_unclassified(tmp_path, run):
    group = "\tRG:Z:run1_dna_r10.4.1_e8.2_400bps_sup@v5.0.0"
    tagged = fastq("a", ENOUGH, f"{group}_KIT_barcode01\tBC:Z:KIT_barcode01")
    save(run / "calls_0.fastq", fastq("b", 90, group) + tagged)
    save(run / "calls_1.fastq", fastq("c", 10, group))
    assert reads_by_sample(run, tmp_path / "plain")[0] == {"barcode01": ENOUGH}
    daemon = watch(run, tmp_path / "all", Counting(), include_unclassified=True)
    assert status_of(tmp_path / "all", "unclassified")["reads"] == 100
    assert daemon.status.verdict.state == "enough"


def test_an_unbarcoded_run_in_the_same_file_stays_a_sample(run, out):
    save(
        run / "both.fastq", fastq("a", 3, " runid=1 barcode=barcode01") + fastq("b", 4, " runid=2")
    )
    assert reads_by_sample(run, out)[0] == {"barcode01": 3, "sample": 4}


def test_a_demultiplexed_file_that_is_still_unread_holds_up_the_verdict(run, out):
    save(run / "a.fastq", fastq("a", ENOUGH, " barcode=barcode01"))
    save(run / "b.fastq", fastq("b", ENOUGH // 2, " barcode=barcode02"))
    end_run(run)
    assert not watch(run, out, Counting(), until_enough=True).events("run_verdict")
    assert folders_in(out) == ["barcode01", "barcode02"]


def test_duplex_folders_count_each_molecule_once(tmp_path, run, out):
    ours = Sequencing(run, "coli", 1)
    for folder, reads in {"pass_simplex": 10, "pass_duplex": 3, "fail_simplex": 5}.items():
        ours.batch(reads, "barcode01", "kleb", folder=f"fastq_{folder}")
    ours.end()
    watch(run, out, Counting())
    assert {name: status_of(out, name)["reads"] for name in folders_in(out)} == {"kleb": 10}
    assert (
        watch(ours.folder / "fastq_pass_duplex", tmp_path / "duplex", Counting()).status.reads == 3
    )


def test_events_that_carry_the_path_behind_a_link(tmp_path, run, out, monkeypatch):
    class AsOnMacos(Observer):
        def schedule(self, handler, path, **options):
            return super().schedule(handler, str(run.resolve()), **options)

    monkeypatch.setattr(watcher, "Observer", AsOnMacos)
    monkeypatch.setattr(watcher, "SURVEY_SECONDS", 3600)
    ours = Sequencing(run, "coli", 1)
    ours.batch(10)
    (tmp_path / "link").symlink_to(run)
    with watching(tmp_path / "link", out, Counting()) as daemon:
        daemon.until(lambda: daemon.status.reads == 10)
        ours.batch(10)
        daemon.until(lambda: daemon.status.reads == 20)
        ours.end()
        assert daemon.finish().status.files_read == 2


def test_assemble_reads_standard_input(tmp_path, out):
    reads = tiny(depth=4).reads
    done = command("assemble", "-", "-o", out, input=fastq_text(reads, tmp_path).decode())
    assert done.returncode == 0, done.stderr
    assert totals_in(out) == totals(reads)
    assert not (out / ".state/standard-input").exists()


def test_empty_standard_input_is_an_error(out):
    done = command("assemble", "-", "-o", out, input="")
    assert (done.returncode, "no usable reads in standard input" in done.stderr) == (1, True)


def test_one_growing_file_of_all_barcodes_gets_its_verdict(tmp_path, run, out, monkeypatch):
    monkeypatch.setattr(backlog, "QUIET_SECONDS", 3600)  # it ends in mid-read, and so stays unread
    save(run / "calls.fastq", fastq("a", 2 * ENOUGH, " barcode=barcode01") + b"@cut\nAC")
    rows = sheet(tmp_path, "barcode,alias", "1,coli", "2,dud")
    daemon = watch(run, out, Counting(), sample_sheet=rows, until_enough=True)
    assert (daemon.status.verdict.state, "dud" in daemon.problems) == ("enough", True)
