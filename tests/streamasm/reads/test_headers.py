import math

import pytest

from streamasm.reads.headers import read_from_header
from streamasm.sequence import encode

NOON = 1_767_268_800.0  # 2026-01-01T12:00:00Z
SUP = "dna_r10.4.1_e8.2_400bps_sup@v5.0.0"
GROUP = f"RG:Z:ab-12_{SUP}"


def parse(header):
    return read_from_header(header.encode(), encode("ACGT"))


@pytest.mark.parametrize(
    "comment",
    [
        " runid=ab-12 ch=3 start_time=2026-01-01T12:00:00Z barcode=barcode07 barcode_alias=x",
        " start_time=2026-01-01T13:00:00.000000+01:00 barcode=barcode07 runid=ab-12\r",
        f"\tqs:f:20.1\tst:Z:2026-01-01T12:00:00.000+00:00\t{GROUP}\tBC:Z:SQK-NBD114-24_barcode07",
        f"\tst:Z:2026-01-01T12:00:00\t{GROUP}_SQK-NBD114-24_barcode07",
        f" st:Z:2026-01-01T12:00:00Z {GROUP}_isolate SM:Z:barcode07 al:Z:isolate",
    ],
)
def test_each_style_gives_the_same_fields(comment):
    read = parse("r1" + comment)
    assert (read.name, read.start_time, read.barcode, read.run_id) == (
        "r1",
        NOON,
        "barcode07",
        "ab-12",
    )


@pytest.mark.parametrize(
    "header", ["r1", "r1 length=4", "r1 start_time=soon exp_start_time=2026-01-01"]
)
def test_fields_may_be_absent(header):
    read = parse(header)
    assert (read.name, read.barcode, read.run_id) == ("r1", None, None)
    assert math.isnan(read.start_time)


def test_a_barcode_of_another_form_stays_as_written():
    assert parse("r barcode=Zürich_1").barcode == "Zürich_1"


def test_nameless_reads_do_not_share_a_name():
    assert read_from_header(b"", encode("ACGT")).name != read_from_header(b"", encode("ACGA")).name


@pytest.mark.parametrize(
    ("comment", "model"),
    [
        (f" basecall_model_version_id={SUP}", SUP),
        (f"\t{GROUP}_SQK-NBD114-24_barcode07", SUP),
        (f"\t{GROUP}_dna_r10.4.1_e8.2_5khz_stereo@v1.3", SUP),
        (" model_version_id=2021-05-17_dna_r9.4.1_384_d37a", "2021-05-17_dna_r9.4.1_384_d37a"),
        ("\tRG:Z:my_group", None),
    ],
    ids=["MinKNOW", "Dorado", "duplex", "Guppy", "none"],
)
def test_the_basecalling_model_is_named_alike_in_each_style(comment, model):
    assert parse("r1" + comment).model == model
