from pathlib import Path

import pytest

from protocols.minknow_layout import FinalSummary, place_of, read_final_summary

ROOT = Path("/data/run")


@pytest.mark.parametrize(
    ("path", "barcode", "failed"),
    [
        ("fastq_pass/FAY1_pass_a_b_0.fastq.gz", None, False),
        ("fastq_pass/barcode07/FAY1_pass_barcode07_a_b_0.fastq.gz", "barcode07", False),
        ("bam_pass/E coli/FAY1_pass_E coli_a_b_0.bam", "E coli", False),
        ("fastq_pass/unclassified/x.fastq", "unclassified", False),
        ("fastq_fail/barcode07/x.fastq", "barcode07", True),
        ("Barcode7/x.fastq", "barcode07", False),
        ("FAY00001_fail_a_b_0.fastq", None, True),
        ("fastq_pass/heart_fail/FAY1_pass_heart_fail_a_0.fastq", "heart_fail", False),
        ("some folder/x.fastq", None, False),
    ],
)
def test_what_a_path_says(path, barcode, failed):
    place = place_of(ROOT / path, ROOT)
    assert (place.barcode, place.failed, place.run.folder) == (barcode, failed, ROOT)


def test_batches_sort_by_run_and_then_by_number():
    names = [
        "20260101_0900_X1/fastq_pass/F_pass_ff_2.fastq.gz",
        "20260101_0900_X1/bam_pass/F_pass_ff_9.bam",
        "20260101_0900_X1/fastq_pass/F_pass_ff_10.fastq.bz2",
        "20260102_0800_X1/fastq_pass/F_pass_aa_0.fastq.gz",
    ]
    assert sorted(reversed(names), key=lambda name: place_of(ROOT / name, ROOT).order) == names


def test_failed_reads_that_the_user_points_at_are_wanted():
    assert not place_of(ROOT / "fastq_fail/FAY1_fail_0.fastq", ROOT / "fastq_fail").failed


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            b"a=b\r\nfastq_files_in_final_dest=12\r\nfallback_bam_files_in_final_dest=3\r\n",
            (12, None),
        ),
        (b"bam_files_in_final_dest=x\n", (None, None)),
        (b"\xff\xfe\xfd", (None, None)),
    ],
)
def test_file_counts_of_a_final_summary(tmp_path, content, expected):
    (tmp_path / "final_summary.txt").write_bytes(content)
    assert read_final_summary(tmp_path / "final_summary.txt") == FinalSummary(*expected)


RUN = "20260101_0900_1A_PAW12345_0a1b2c3d"
BATCH = "fastq_pass/PAW12345_pass_0a1b2c3d_99887766_0.fastq.gz"


@pytest.mark.parametrize(
    ("path", "library", "short_id"),
    [
        (f"{RUN}/{BATCH}", "", "0a1b2c3d"),
        (f"coli/{RUN}/{BATCH}", "coli", "0a1b2c3d"),
        (f"coli/{RUN}/basecalling/pass/x.fastq", "coli", "0a1b2c3d"),
        (f"coli/{RUN}/calls.bam", "coli", "0a1b2c3d"),
        (f"coli/{BATCH}", "coli", "99887766"),
        ("coli/fastq_pass/PAW12345_pass_99887766_0.fastq", "coli", "99887766"),
        (f"no_sample_id/{RUN}/{BATCH}", "no_sample_id/PAW12345//0a1b2c3d", "0a1b2c3d"),
        (f"no_sample_id/{BATCH}", "no_sample_id/PAW12345//99887766", "99887766"),
        ("reads_20260101_1.fastq", "", ""),
    ],
)
def test_the_library_and_the_run_of_a_path(path, library, short_id):
    place = place_of(ROOT / path, ROOT)
    assert (place.library, place.run.short_id) == (library, short_id)
