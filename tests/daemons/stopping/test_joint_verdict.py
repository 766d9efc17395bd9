import pytest

from daemons.samples.roles import is_stray, typical_yield
from daemons.stopping.joint_verdict import joint_verdict
from protocols.messages import Forecast, SampleStatus, Verdict


def status(state, name="s", forecast=None, **fields):
    verdict = Verdict(state=state, reason=f"{name} is {state}.", forecast=forecast)
    return SampleStatus(run="r", sample=name, verdict=verdict, **fields)


@pytest.mark.parametrize(
    ("statuses", "state"),
    [
        ([], "collecting"),
        ([status("enough"), status("enough")], "enough"),
        ([status("enough"), status("plateau")], "plateau"),
        ([status("plateau"), status("collecting")], "collecting"),
        ([status("enough"), status("collecting", role="stray")], "enough"),
        ([status("enough"), status("collecting", role="control", error="x")], "enough"),
        ([status("enough", role="control")], "collecting"),
        ([status("enough"), status("enough", error="x")], "collecting"),
        ([status("enough"), status("collecting", role="stray", error="x")], "collecting"),
    ],
)
def test_the_run_waits_for_every_sample_that_counts(statuses, state):
    assert joint_verdict(statuses).state == state


def test_a_lone_sample_speaks_for_the_run():
    assert joint_verdict([status("plateau")]) == status("plateau").verdict


def test_the_forecast_is_the_slowest_samples_in_bases_of_the_whole_run():
    slow = status("collecting", "slow", Forecast(bases=10, bases_low=5, bases_high=20), bases=10)
    fast = status("collecting", "fast", Forecast(bases=45, bases_low=9, bases_high=90), bases=90)
    assert joint_verdict([fast, slow]).forecast == Forecast(bases=100, bases_low=50, bases_high=200)


@pytest.mark.parametrize("listed", [None, True])
def test_thirtyfold_less_is_still_a_sample_and_many_strays_change_nothing(listed):
    yields = [30_000] * 5 + [1_000] + [30] * 90
    strays = [is_stray(bases, typical_yield(yields), listed) for bases in yields]
    assert strays == [False] * 6 + [True] * 90


def test_a_barcode_that_the_sheet_leaves_out_counts_if_it_has_a_real_yield():
    assert [is_stray(bases, 100, listed=False) for bases in (5, 50)] == [True, False]
