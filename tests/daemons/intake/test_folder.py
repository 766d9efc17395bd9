"""Files as they really come. Whatever happens to them, each read is counted once."""

import gzip
import os
import shutil
import subprocess
import time

import pytest

from daemons.intake import backlog, ending, reader, watcher
from simulators.fastq import write_fastq
from streamasm.errors import InputError
from streamasm.reads.files import read_batches
from streamasm.sequence import decode
from tests.daemons.rig import (
    Meddler,
    batches,
    end_run,
    fastq_text,
    history_of,
    land,
    position,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)
from tests.protocols.brokers import tool

pytestmark = pytest.mark.usefixtures("impatient")


@pytest.fixture
def parts():
    return batches(4, depth=8)


def fasta_text(reads):
    records = (f">{name}\n{decode(reads.sequences[n])}\n" for n, name in enumerate(reads.names))
    return "".join(records).encode()


def append(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "ab") as file:
        file.write(data)


@pytest.mark.parametrize("events", [True, False])
def test_a_folder_that_does_not_exist_yet(run, out, parts, monkeypatch, events):
    if not events:
        monkeypatch.setattr(watcher._Forwarder, "on_any_event", lambda *_: None)
    with watching(run, out) as daemon:
        daemon.until(lambda: "to appear" in daemon.status.activity_detail)
        for number, reads in enumerate(parts):
            land(run, number, reads)
            daemon.until_read(*parts[: number + 1])
        end_run(run)
        daemon.finish()
    assert totals_in(out) == totals(*parts)


def test_events_alone_are_enough(run, out, parts, monkeypatch):
    monkeypatch.setattr(watcher, "SURVEY_SECONDS", 3600)
    land(run, 0, parts[0])
    with watching(run, out) as daemon:
        daemon.until_read(parts[0])
        land(run, 1, parts[1])
        daemon.until_read(*parts[:2])
        end_run(run)
        daemon.finish()


@pytest.mark.parametrize("name", ["slow.fastq", "slow.fastq.gz", "slow.fasta"])
def test_a_file_that_is_written_slowly(tmp_path, run, out, parts, name, monkeypatch):
    monkeypatch.setattr(backlog, "QUIET_SECONDS", 3600)
    data = fasta_text(parts[0]) if "fasta" in name else fastq_text(parts[0], tmp_path)
    data = gzip.compress(data) if name.endswith("gz") else data
    path, cut = run / "fastq_pass" / name, len(data) * 3 // 4
    append(path, data[:cut])
    with watching(run, out) as daemon:
        daemon.until(lambda: daemon.status.reads)
        end_run(run, files=1)
        time.sleep(3 * ending.SHORT_SECONDS)
        assert not daemon.work.done()
        append(path, data[cut:])
        end_run(run, files=1)
        daemon.finish()
    assert totals_in(out) == totals(parts[0])
    assert not daemon.events("problem")


def test_a_fasta_writer_that_stalls_for_long_leaves_no_half_read(run, out, parts):
    data, path = fasta_text(parts[0]), run / "reads.fasta"
    append(path, data[:-100])
    with watching(run, out) as daemon:
        daemon.until(lambda: daemon.status.reads)
        time.sleep(2 * backlog.QUIET_SECONDS)
        append(path, data[-100:-1])  # and no final newline
        end_run(run, files=0)
        daemon.finish()
    assert totals_in(out) == totals(parts[0])


def test_appended_touched_copied_twice_and_deleted(run, out, parts):
    first = land(run, 0, parts[0])
    with watching(run, out) as daemon:
        daemon.until_read(parts[0])
        write_fastq(first, parts[1], append=True)
        daemon.until_read(*parts[:2])
        os.utime(first)
        shutil.copy(first, first.with_name("copy of it.fastq.gz"))
        second = land(run, 1, parts[2])
        daemon.until_read(*parts[:3])
        daemon.until(lambda: daemon.status.files_read == 3)
        first.unlink()
        second.unlink()
        land(run, 2, parts[3])
        end_run(run, files=3)
        daemon.finish()
    assert totals_in(out) == totals(*parts)
    assert not daemon.events("problem")


def test_rsync_with_its_temporary_names(tmp_path, run, out, parts):
    for number, reads in enumerate(parts):
        land(tmp_path / "sequencer", number, reads)
    end_run(tmp_path / "sequencer")
    run.mkdir()
    with watching(run, out) as daemon:
        rsync = [tool("rsync"), "-a", "--bwlimit=150", f"{tmp_path}/sequencer/", run]
        subprocess.run(rsync, check=True)
        daemon.finish()
    assert totals_in(out) == totals(*parts)
    assert (daemon.status.files_read, daemon.events("problem")) == (len(parts), [])


def test_a_share_that_vanishes_for_a_while(tmp_path, run, out, parts):
    land(run, 0, parts[0])
    with watching(run, out) as daemon:
        daemon.until_read(parts[0])
        away = run.rename(tmp_path / "away")
        daemon.until(lambda: "has disappeared" in daemon.problems)
        land(away, 1, parts[1])
        end_run(away)
        away.rename(run)
        daemon.finish()
    assert (totals_in(out), daemon.problems) == (totals(*parts[:2]), "")


def test_a_share_that_vanishes_with_files_in_the_queue(tmp_path, run, out, parts):
    for number, reads in enumerate(parts):
        land(run, number, reads)
    end_run(run)
    away, calls = tmp_path / "away", []

    def vanish_once(_, method):
        calls.append(method)
        if calls == ["open"]:
            run.rename(away)

    with watching(run, out, Meddler(vanish_once)) as daemon:
        daemon.until(lambda: "has disappeared" in daemon.problems)
        away.rename(run)
        daemon.finish()
    assert totals_in(out) == totals(*parts)


def test_a_final_summary_before_the_last_batch(run, out, parts):
    land(run, 0, parts[0])
    end_run(run, files=2)
    with watching(run, out) as daemon:
        daemon.until(lambda: "late batches" in daemon.status.activity_detail)
        time.sleep(3 * ending.SHORT_SECONDS)
        land(run, 1, parts[1])
        daemon.finish()
    assert totals_in(out) == totals(*parts[:2])


def test_the_final_round_does_not_wait_for_late_batches(run, out, parts):
    land(run, 0, parts[0])
    end_run(run, files=2)
    with watching(run, out) as daemon:
        daemon.until(lambda: (out / "sample/assembly.fasta").exists())
        assert daemon.status.daemon == "online"


def test_files_that_were_never_copied_are_not_waited_for_for_ever(run, out, parts, monkeypatch):
    monkeypatch.setattr(ending, "MISSING_FILES_SECONDS", 0.3)
    land(run, 0, parts[0])
    end_run(run, files=9)
    watch(run, out)
    assert totals_in(out) == totals(parts[0])


def test_a_second_flow_cell_adds_to_the_sample_and_must_end_too(run, out, parts):
    first, second = position(run, "", 1), position(run, "", 2)
    land(first, 0, parts[0])
    land(second, 0, parts[1]).rename(second / "fastq_pass/FAZ00002_pass_0.fastq.gz")
    end_run(first)
    with watching(run, out) as daemon:
        daemon.until(lambda: daemon.status.activity_detail == "Waiting for the next batch.")
        land(second, 1, parts[2]).rename(second / "fastq_pass/FAZ00002_pass_1.fastq.gz")
        end_run(second)
        daemon.finish()
    assert totals_in(out) == totals(*parts[:3])


def test_a_run_that_crashed_and_was_restarted_has_only_one_summary(run, out, parts):
    land(position(run, "", 1, hour=9), 0, parts[0])
    land(position(run, "", 1, hour=11), 0, parts[1])
    end_run(position(run, "", 1, hour=11))
    watch(run, out)
    assert totals_in(out) == totals(*parts[:2])


def test_pointing_at_fastq_pass_finds_the_summary_above(run, out, parts):
    land(run, 0, parts[0])
    end_run(run, files=5)
    watch(run / "fastq_pass", out)
    assert totals_in(out) == totals(parts[0])


def test_the_same_reads_as_fastq_and_as_bam(run, out, parts):
    fastq = land(run, 0, parts[0])
    (run / "bam_pass").mkdir()
    bam = run / "bam_pass/FAY00001_pass_aa_bb_0.bam"
    subprocess.run([tool("samtools"), "import", "-0", fastq, "-o", bam], check=True)
    end_run(run)
    assert watch(run, out).status.files_read == 2
    assert totals_in(out) == totals(parts[0])


def test_duplex_reads_beside_their_parents(tmp_path, run, out, parts):
    reads = parts[0]
    duplex = f"@{reads.names[0]};{reads.names[1]}\tdx:i:1\n{'ACGT' * 99}\n+\n{'I' * 396}\n"
    append(run / "reads.fastq", fastq_text(reads, tmp_path) + duplex.encode())
    end_run(run)
    watch(run, out)
    assert totals_in(out) == totals(reads)


def test_what_is_not_this_runs_good_reads_is_left_alone(tmp_path, out, parts):
    run = tmp_path / "my rün [1]"
    land(run, 0, parts[0])
    land(run, 0, parts[1], "fastq_fail")
    land(run, 0, parts[2], "fastq_pass/unclassified")
    append(run / "fastq_pass/._FAY00001_pass_aa_bb_0.fastq.gz", b"\x00\x05\x16\x07")
    append(run / "fastq_pass/empty.fastq", b"")
    append(run / "reference.fasta", fasta_text(parts[3]))
    (run / "loop").symlink_to(run)
    end_run(run, files=4)
    before = {path: path.lstat().st_mtime_ns for path in run.rglob("*")}
    assert not watch(run, out).problems
    assert totals_in(out) == totals(parts[0])
    assert before == {path: path.lstat().st_mtime_ns for path in run.rglob("*")}
    watch(run, out, include_failed=True, include_unclassified=True)
    assert (totals_in(out), totals_in(out, "unclassified")) == (
        totals(*parts[:2]),
        totals(parts[2]),
    )


def test_a_corrupt_batch_gives_up_its_good_reads_and_is_named(run, out, parts):
    broken = land(run, 0, parts[0])
    whole = broken.read_bytes()
    broken.write_bytes(whole[: len(whole) * 3 // 4])
    land(run, 1, parts[1])
    end_run(run)
    assert broken.name in watch(run, out).problems
    assert len(parts[1]) < totals_in(out)[0] < len(parts[0]) + len(parts[1])
    assert broken.name in watch(run, out).problems
    broken.write_bytes(whole)
    assert not watch(run, out).problems
    assert totals_in(out) == totals(*parts[:2])


def test_a_file_name_that_is_not_text(run, out, parts):
    land(run, 0, parts[0]).rename(run / os.fsdecode(b"fastq_pass/caf\xe9\x1b[2J.fastq.gz"))
    append(run / os.fsdecode(b"fastq_pass/\xff\n.fastq"), b"nonsense\n")
    end_run(run)
    daemon = watch(run, out)
    assert daemon.problems and daemon.problems.isprintable()
    assert all("\\u001b" not in message.model_dump_json() for message in daemon.messages)
    assert totals_in(out) == totals(parts[0])


def test_one_huge_batch_is_read_only_a_little_ahead_and_gets_interim_rounds(run, out, monkeypatch):
    counts = {"read": 0, "add": 0, "ahead": 0}

    def in_small_slices(path, **options):
        for reads in read_batches(path, **options | {"max_bases": 50_000}):
            counts["read"] += 1
            yield reads

    def count(_, method):
        counts["add"] += method == "add"
        counts["ahead"] = max(counts["ahead"], counts["read"] - counts["add"])

    monkeypatch.setattr(reader, "read_batches", in_small_slices)
    land(run, 0, tiny().reads)
    end_run(run)
    watch(run, out, Meddler(count))
    assert counts["read"] > 20 and counts["ahead"] <= 3
    assert len(history_of(out)) > 2
    assert totals_in(out) == totals(tiny().reads)


def test_a_flood_of_short_reads_from_adaptive_sampling(run, out):
    flood = tiny(seed=9, genome_size=2_000_000, depth=1, read_length=400, length_spread=0.1).reads
    for number, reads in enumerate([flood, *batches()]):
        land(run, number, reads)
    end_run(run)
    watch(run, out)
    assert totals_in(out) == totals(flood, *batches())
    assert history_of(out)[-1]["n50"] == pytest.approx(20_000, rel=0.01)


@pytest.mark.parametrize(
    ("only_file", "complaint"),
    [
        ("pod5/a.pod5", "turn basecalling on"),
        ("notes.txt", "no FASTQ"),
        ("fastq_fail/a.fastq", "--include-failed"),
        ("fastq_pass/a.fastq", "empty"),
    ],
)
def test_a_finished_run_without_reads_says_what_is_wrong(run, out, only_file, complaint):
    append(run / only_file, b"")
    end_run(run)
    with pytest.raises(InputError, match=complaint):
        watch(run, out)


def test_a_live_run_with_only_signal_says_so_and_waits(run, out):
    append(run / "pod5/a.pod5", b"")
    with watching(run, out) as daemon:
        daemon.until(lambda: "turn basecalling on" in daemon.status.activity_detail)
        assert not daemon.work.done()
