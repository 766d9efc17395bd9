import pytest

from tests.daemons.rig import (
    EASY_QV,
    batches,
    end_run,
    history_of,
    land,
    land_all,
    status_of,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)
from tests.protocols.fake_minknow import Minknow, Position

pytestmark = pytest.mark.usefixtures("impatient")


def test_until_enough_ends_early_and_always_at_the_same_place(tmp_path, run):
    land_all(run, count=12)
    outs = [tmp_path / "first", tmp_path / "second"]
    for out in outs:
        daemon = watch(run, out, until_enough=True, target_qv=EASY_QV)
        assert [event.state for event in daemon.events("run_verdict")] == ["enough"]
    assert totals_in(outs[0]) == totals_in(outs[1]) < totals(tiny().reads)


def test_a_finished_run_is_taken_in_order_with_the_same_rounds_each_time(tmp_path, run):
    land_all(run, count=12)
    end_run(run)
    rounds = []
    for out in (tmp_path / "first", tmp_path / "second"):
        watch(run, out)
        rounds.append([status["bases"] for status in history_of(out)])
    assert rounds[0] == rounds[1] and len(rounds[0]) > 3
    assert set(rounds[0]) <= {totals(*batches(12)[:count])[1] for count in range(13)}


def test_a_small_batch_gets_a_round_once_there_is_time(run, out):
    reads = tiny(depth=10).reads
    land(run, 0, reads.take(range(len(reads) - 1)))
    with watching(run, out) as daemon:
        daemon.until(lambda: (out / "sample/history.jsonl").exists())
        land(run, 1, reads.take([len(reads) - 1]))
        daemon.until(lambda: history_of(out)[-1]["reads"] == len(reads))


def test_a_higher_target_on_resuming_is_judged_afresh(run, out):
    land_all(run, count=12)
    end_run(run)
    watch(run, out, until_enough=True, target_qv=EASY_QV)
    daemon = watch(run, out, until_enough=True, target_qv=EASY_QV, target_depth=500)
    assert not daemon.events("run_verdict")
    assert totals_in(out) == totals(tiny().reads)
    assert status_of(out)["verdict"]["state"] == "collecting"


def test_the_command_runs_once_and_gets_its_facts_from_the_environment(tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STREAMASM_MQTT_PASSWORD", "s3cret")
    out = tmp_path / "$(touch injected)"
    land_all(run, "fastq_pass/`touch injected`")
    end_run(run)
    told = 'echo "$STREAMASM_STATE|$STREAMASM_SAMPLES|$STREAMASM_OUT|$STREAMASM_MQTT_PASSWORD"'
    for _ in range(2):
        watch(run, out, on_enough=f"{told} >> told", target_qv=EASY_QV)
    assert (tmp_path / "told").read_text() == f"enough|`touch injected`|{out}|\n"
    assert not (tmp_path / "injected").exists()


def test_a_command_that_fails_is_reported_and_the_run_goes_on(run, out):
    land_all(run)
    end_run(run)
    daemon = watch(run, out, on_enough="echo oops; exit 7", target_qv=EASY_QV)
    assert "exit code 7" in daemon.problems
    assert (out / "on-enough.log").read_text() == "oops\n"
    assert totals_in(out) == totals(tiny().reads)


def test_assembly_goes_on_until_minknow_can_be_stopped(tmp_path, run, out, monkeypatch):
    ours = Position("X1", run_id="p", acquisition_run_ids=[tiny().reads.run_ids[0]])
    other = Position("X2", run_id="q", acquisition_run_ids=["another"])
    land_all(run, count=12)
    options = {"stop_minknow": True, "until_enough": True, "target_qv": EASY_QV}
    with (
        Minknow(tmp_path / "minknow", monkeypatch, ours, other) as minknow,
        watching(run, out, **options) as daemon,
    ):
        daemon.until(lambda: "could not be told to stop" in daemon.problems)
        daemon.until_read(tiny().reads)
        minknow.start()
        daemon.finish()
    assert (len(ours.stops), other.stops, daemon.problems) == (1, [], "")
    assert "X1" in daemon.events("action")[-1].message


def test_minknow_is_left_alone_while_collecting(tmp_path, run, out, monkeypatch):
    thin = tiny(depth=3).reads
    ours = Position("X1", run_id=thin.run_ids[0])
    land(run, 0, thin)
    with Minknow(tmp_path / "minknow", monkeypatch, ours) as minknow:
        minknow.start()
        with watching(run, out, stop_minknow=True) as daemon:
            daemon.until(lambda: (out / "sample/history.jsonl").exists())
            end_run(run)
            daemon.finish()
    assert not ours.stops
