"""The stop decision on states that are written out in full."""

from dataclasses import replace
from pathlib import Path

import pytest

from daemons.samples.runs import Yield
from daemons.stopping.decision import CHECKING, Decision, decide
from daemons.stopping.state import Experiment, RunState
from protocols.messages import SampleStatus, Verdict
from protocols.minknow_layout import RunKey

KEY = RunKey(Path("/data/coli"), "PAW00001", "0a1b2c3d")
PLENTY = {"reads": 10**6, "bases": 10**9}
FED = RunState("", KEY, yields={"a": Yield(bases=1000, reads=1000, batches=1)})


def experiment(*runs, **states):
    samples = {
        name: SampleStatus(run="r", sample=name, verdict=Verdict(state=s, reason=s), **PLENTY)
        for name, s in (states or {"a": "enough"}).items()
    }
    return Experiment(samples, runs)


@pytest.mark.parametrize(
    ("sizes", "batches", "reads", "is_stopped"),
    [
        ((4000, 4030, 4010, 77), 99, 400_000, False),  # a set number of reads
        ((4000, 4030, 4010, 77), 100, 400_000, True),
        ((900, 700), 2, 1600, False),  # a set time
        ((900, 700, 600), 3, 2200, True),
        ((90, 70, 60), 3, 220, False),  # so few that a thin barcode may have none
    ],
)
def test_a_listed_barcode_is_given_up_by_the_others_batches(sizes, batches, reads, is_stopped):
    others = Yield(5000 * reads, reads, batches, sizes=tuple((n, 5000 * n) for n in sizes))
    decision = decide(experiment(replace(FED, yields={"a": others}, expected=("dud",))), Decision())
    assert (bool(decision.to_stop), decision.is_settled) == (is_stopped, is_stopped)
    assert decision.given_up == (("dud",) if is_stopped else ())


@pytest.mark.parametrize("doubt", [{"has_unjudged_reads": True}, {"seconds_since_new_barcode": 1}])
def test_a_passing_doubt_delays_a_verdict_and_a_stop_but_takes_no_verdict_back(doubt):
    doubtful = experiment(replace(FED, **doubt))
    assert decide(doubtful, Decision()).verdict.reason == CHECKING
    settled = decide(experiment(FED), Decision())
    later = decide(doubtful, settled)
    assert (len(settled.to_stop), later.to_stop, later.verdict.state) == (1, {}, "enough")


def test_a_new_run_without_reads_takes_its_flow_cells_verdict_back():
    new = RunState("", KEY._replace(short_id="ffffffff"), awaits_first_reads=True)
    later = decide(experiment(replace(FED, ended=True), new), decide(experiment(FED), Decision()))
    assert [cell.verdict.state for cell in later.flow_cells.values()] == ["collecting"]
    assert (later.is_settled, later.to_stop) == (False, {})


def test_in_files_that_mix_runs_a_run_whose_own_barcode_is_short_is_not_named():
    mixed = RunState(
        "",
        RunKey(Path("/data/mixed")),
        yields={"a": Yield(bases=1000), "b": Yield(bases=1)},
        reads_by_id={"old": {"a": 1000}, "new": {"b": 1}},
    )
    (target,) = decide(experiment(mixed, a="enough", b="collecting"), Decision()).to_stop
    assert target.run_ids == {"old"}
