"""Parents and short reads: from files, or from other barcodes of the run."""

import shutil
from collections import Counter
from dataclasses import replace

import pytest

from daemons.intake import reader
from daemons.local.runner import LocalRunner
from simulators import Spec, Variation, simulate, write_set
from simulators.fastq import write_fastq
from simulators.phase_scoring import score_haplotypes
from streamasm.reads.files import read_batches
from tests.daemons.rig import (
    batches,
    command,
    end_run,
    folders_in,
    land,
    land_all,
    sheet,
    status_of,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)

pytestmark = pytest.mark.usefixtures("impatient")
THIN = {"depth": 3}
TRIO = Spec(genome_size=40_000, variation=Variation(), trio=True, depth=24, short_read_depth=30)


class Tally(LocalRunner):
    """The real engine, noting whose reads each sample is offered, and how many it keeps."""

    def __init__(self, fail_at=None):
        super().__init__()
        self.offers, self.kept, self._fail_at = [], Counter(), fail_at

    def open(self, folder, settings):
        engine, unsaved = super().open(folder, settings), Counter()
        add, checkpoint = engine.add, engine.checkpoint

        def counting_add(batch, source):
            self.offers.append(source)
            if len(self.offers) == self._fail_at:
                raise RuntimeError("bug")
            unsaved[folder.name, source] += add(batch, source)

        def counting_checkpoint():
            checkpoint()
            self.kept.update(unsaved)
            unsaved.clear()

        engine.add, engine.checkpoint = counting_add, counting_checkpoint
        return engine


def reads_of(seed):
    return tiny(seed=seed, **THIN).reads


def saved(path, seed):
    write_fastq(path, reads_of(seed))
    return str(path)


def test_a_trio_from_the_command_line_is_phased_by_parent(tmp_path, out):
    trio = simulate(TRIO)
    run = write_set(tmp_path, trio, batches=3)
    father = sorted(tmp_path.glob("father_short_*"))
    own = sorted(tmp_path.glob("sample_short_*"))
    parents = ["--mother", tmp_path / "mother.fastq.gz", "--father", *father]
    done = command("assemble", run, *parents, "--short-reads", *own, "-o", out)
    assert done.returncode == 0, done.stderr
    haplotypes = [out / f"sample/hap{number}.fasta" for number in (1, 2)]
    assert score_haplotypes(haplotypes, trio.haplotypes).parent_error < 0.05
    assert (totals_in(out), status_of(out)["warnings"]) == (totals(trio.reads), [])


def test_parents_that_do_not_fit_are_warned_of_everywhere(tmp_path, run, out, caplog):
    trio = simulate(replace(TRIO, short_read_depth=0))
    land(run, 0, trio.reads)
    end_run(run)
    for parent in ("mother", "father"):  # one of the child's haplotypes cannot be from either
        mother = trio.parents["mother"]
        rows = [row for row, origin in enumerate(mother.origins) if origin.haplotype == 1]
        write_fastq(tmp_path / f"{parent}.fastq.gz", mother.reads.take(rows))
    parents = {parent: (str(tmp_path / f"{parent}.fastq.gz"),) for parent in ("mother", "father")}
    daemon = watch(run, out, **parents)
    (warning,) = status_of(out)["warnings"]
    assert warning in daemon.problems and warning in caplog.text
    assert "do not fit" in (out / "report.html").read_text()


def test_files_go_first_and_only_once_across_resumes(tmp_path, run, out):
    land_all(run, count=2, **THIN)
    mother = saved(run / "mother.fastq.gz", 2)  # among the run's files, but not one of them
    end_run(run)
    first, second, third = Tally(), Tally(), Tally()
    watch(run, out, first, mother=(mother,))
    assert first.offers == ["mother", "sample", "sample"]
    both = {"mother": (mother,), "father": (saved(tmp_path / "father.fastq.gz", 3),)}
    watch(run, out, second, **both)
    assert (second.offers, totals_in(out)) == (["father"], totals(reads_of(1)))
    shutil.rmtree(out / "sample")
    watch(run, out, third, **both)
    assert third.offers == ["mother", "father", "sample", "sample"]


@pytest.mark.parametrize("trouble", [{"fail_at": 3}, {"max_memory": 1}])
def test_a_failure_or_a_spill_within_a_file_loses_no_read(tmp_path, run, out, monkeypatch, trouble):
    monkeypatch.setattr(reader, "read_batches", lambda path, **_: read_batches(path, 15_000))
    for barcode in (1, 2):
        land(run, 0, reads_of(barcode), f"fastq_pass/barcode0{barcode}")
    end_run(run)
    tally, mother = Tally(trouble.get("fail_at")), saved(tmp_path / "mother.fastq.gz", 3)
    watch(run, out, tally, mother=(mother,), max_memory=trouble.get("max_memory"))
    assert [tally.kept[f"barcode0{n}", "mother"] for n in (1, 2)] == [len(reads_of(3))] * 2


def test_parents_by_barcode_reach_a_child_that_comes_after_a_restart(tmp_path, run, out):
    rows = sheet(tmp_path, "barcode,alias,mother,father", "1,mum,,", "2,dad,,", "3,kid,mum,NB02")
    mother, tally = batches(2, seed=2, **THIN), Tally()
    land(run, 0, mother[0], "fastq_pass/barcode01")
    with watching(run, out, tally, sample_sheet=rows) as daemon:
        daemon.until(lambda: daemon.status.files_read == 1)
    land(run, 0, reads_of(1), "fastq_pass/barcode03")
    with watching(run, out, tally, sample_sheet=rows) as daemon:
        daemon.until(lambda: "'NB02', given as the father" in daemon.problems)
        land(run, 1, mother[1], "fastq_pass/mum")
        land(run, 0, reads_of(3), "fastq_pass/barcode02")
        end_run(run)
        daemon.finish()
    assert tally.offers[0] == "mother" and len(tally.offers) == 4
    counts = {"sample": 1, "mother": 2, "father": 3}
    assert tally.kept == {("kid", who): len(reads_of(seed)) for who, seed in counts.items()}
    assert (folders_in(out), daemon.problems) == (["kid"], "")
    assert "no reads" not in str(daemon.status.verdict.details)


def test_a_parent_in_a_mixed_file_and_a_stray_that_gets_none(run, out):
    path = land(run, 0, tiny(depth=30, barcode=1).reads)
    write_fastq(path, (mother := tiny(seed=2, barcode=2, **THIN).reads), append=True)
    shortest = mother.sequences.lengths.argmin()
    write_fastq(path, replace(mother.take([shortest]), barcodes=["barcode09"]), append=True)
    end_run(run)
    watch(run, out, tally := Tally(), mother=("2",))
    assert {key: n for key, n in tally.kept.items() if key[1] == "mother"} == {
        ("barcode01", "mother"): len(mother)
    }


def test_a_barcodes_folder_named_as_a_parent_on_resuming(run, out):
    for barcode in (1, 2):
        land(run, 0, reads_of(barcode), f"fastq_pass/barcode0{barcode}")
    end_run(run)
    watch(run, out)
    watch(run, out, tally := Tally(), father=(str(run / "fastq_pass/barcode02"),))
    assert +tally.kept == {("barcode01", "father"): len(reads_of(2))}
    assert status_of(out, "barcode02")["role"] == "control"
