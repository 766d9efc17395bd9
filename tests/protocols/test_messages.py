import dataclasses
import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols import messages, topics
from protocols.messages import HistoryPoint, SampleStatus, parse, thinned
from streamasm import summary

SCHEMA = json.loads(files("protocols").joinpath("messages.schema.json").read_text())
VERDICT = summary.Verdict(
    state="collecting",
    reason="More depth.",
    forecast=summary.Forecast(bases=5, bases_low=1, bases_high=9),
)


def status(name="s", **figures):
    return SampleStatus.from_summary(
        summary.Summary(verdict=VERDICT, **figures), run="r", sample=name
    )


def test_the_shipped_schema_is_current():
    """If not, write messages.json_schema() to protocols/messages.schema.json."""
    assert messages.json_schema() == SCHEMA


def test_every_kind_of_message_fits_the_schema_and_comes_back_the_same():
    one = status(reads=3, depth=2.5)
    for message in (
        one,
        messages.SampleHistory(run="r", sample="s", points=(HistoryPoint.of(one),)),
        messages.RunStatus(run="r", daemon="online", verdict=one.verdict),
        messages.Event(run="r", kind="verdict", message="m", state="enough"),
    ):
        jsonschema.validate(json.loads(message.model_dump_json()), SCHEMA)
        assert parse(message.model_dump_json()) == message


@pytest.mark.parametrize(
    ("engine", "message"),
    [
        (summary.Summary, SampleStatus),
        (summary.Verdict, messages.Verdict),
        (summary.Forecast, messages.Forecast),
        (summary.ContigSummary, messages.Contig),
        (summary.PhasingSummary, messages.Phasing),
    ],
)
def test_nothing_that_the_engine_reports_is_dropped(engine, message):
    assert {field.name for field in dataclasses.fields(engine)} <= set(message.model_fields)


def test_every_field_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/mqtt.md").read_text()
    fields = {name for model in SCHEMA["$defs"].values() for name in model["properties"]}
    assert not {name for name in fields if f"`{name}`" not in manual}


def test_numpy_figures_and_nan_become_plain_json():
    one = status(reads=np.int64(4), depth=np.float32("nan"), estimated_qv=float("inf"))
    assert (one.reads, one.depth, one.estimated_qv) == (4, None, None)


def test_a_fragmented_assembly_still_gives_a_small_message():
    contig = summary.ContigSummary(name="c", length=9, depth=1, circular=False, copy_number=1)
    one = status(contigs=9000, contig_list=(contig,) * 9000)
    assert (one.contigs, len(one.contig_list)) == (9000, messages.MAX_CONTIGS)


def test_a_long_history_is_thinned_but_keeps_its_ends():
    rounds = [point.round for point in thinned([HistoryPoint(round=n) for n in range(1000)])]
    assert (len(set(rounds)), rounds[0], rounds[-1]) == (messages.MAX_HISTORY_POINTS, 0, 999)
    assert rounds == sorted(rounds)


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"type": "x"}, {"reads": -1}, {"depth": 1e308}, {"verdict": None}]
)
def test_a_wrong_message_is_not_parsed(change):
    assert parse(json.dumps(status().model_dump() | change)) is None


def test_fields_of_a_later_release_are_ignored():
    one = status()
    assert parse(json.dumps(one.model_dump() | {"new": 1})) == one


@given(st.binary())
def test_noise_is_not_parsed(payload):
    assert parse(payload) is None
    assert parse(b"[" * 5000 + payload) is None


@given(st.text(min_size=1))
def test_any_name_is_one_topic_level(name):
    topic = topics.topic_of(status(name))
    assert topic.count("/") == 5
    assert topic.isascii() and topic.isprintable() and not set(topic) & set("+#$ ")
