import pytest

from daemons import wording
from protocols.messages import Verdict
from tests.daemons.dashboard.examples import COLLECTING, history, status


@pytest.mark.parametrize(
    ("count", "said"),
    [(0, "0 bp"), (950, "950 bp"), (48_502, "48.5 kb"), (999_700, "1 Mb"), (4_641_652, "4.64 Mb")],
)
def test_bases(count, said):
    assert wording.bases(count) == said


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(42, "42 s"), (59.8, "1 min"), (3590, "1 h"), (4800, "1 h 20 min"), (259_000, "72 h")],
)
def test_duration(seconds, said):
    assert wording.duration(seconds) == said


def test_quality_just_under_the_target_does_not_read_as_met():
    assert wording.quality(49.9, target=50) == "Q49"


def test_quality_is_otherwise_rounded_as_in_the_verdict():
    assert wording.quality(53.7, target=50) == "Q54"


def test_checks_do_not_repeat_the_reason():
    verdict = Verdict(state="enough", reason="Closed. Q54.", details=["Closed.", "Q54.", "Stable."])
    assert wording.further_checks(status(verdict=verdict)) == ["Stable."]


def test_forecast_says_only_what_is_known():
    full = COLLECTING.forecast
    open_ended = full.model_copy(update={"seconds_high": None})
    timeless = full.model_copy(update={"seconds": None})
    assert wording.forecast(full).endswith("in 40 min (25 min to 1 h 20 min).")
    assert wording.forecast(open_ended).endswith("in 40 min (at least 25 min).")
    assert wording.forecast(timeless) == "About 42 Mb more (30 Mb to 75 Mb)."


def test_rate_is_the_recent_one_when_yield_has_decayed():
    slowed = status(bases=150_000_000, run_seconds=7200 + 36_000)
    assert wording.hourly_yield(slowed, history().points) == 1_000_000
    assert wording.hourly_yield(status(run_seconds=None), history().points) is None


def test_printable_keeps_letters_and_drops_controls():
    assert wording.printable("größe 菌\n\x1b[2J\x9b\u202e") == "größe 菌 \ufffd[2J\ufffd\ufffd"


def test_the_log_and_status_do_not_round_up_to_the_target_either():
    assert wording.figures_line(status(estimated_qv=49.6)).endswith("Q49")
