"""The right run is stopped, at the right time: real folders and gRPC, and an engine that counts."""

import os
from contextlib import ExitStack

import pytest

from tests.daemons.rig import folders_in, sheet, status_of, watch, watching
from tests.daemons.sequencer import ENOUGH, Counting, Sequencing
from tests.protocols.fake_minknow import Minknow, Position

pytestmark = pytest.mark.usefixtures("impatient")


@pytest.fixture
def minknow(tmp_path, monkeypatch):
    """Call it with the runs that are in progress; it returns their positions."""
    with ExitStack() as stack:

        def start(*runs):
            positions = [Position(each.position, **each.info) for each in runs]
            stack.enter_context(Minknow(tmp_path / "minknow", monkeypatch, *positions)).start()
            return positions

        yield start


def until_read(daemon, *runs):
    reads = sum(each.written.total() for each in runs)
    daemon.until(lambda: daemon.status.reads == reads and not daemon.status.files_waiting)


def states(daemon):
    return [cell.verdict.state for cell in daemon.status.flow_cells]


@pytest.mark.parametrize(
    ("sample_ids", "pooled", "watched", "names"),
    [
        (("coli", "yeast"), True, "", ["coli", "yeast"]),
        (("no_sample_id",) * 2, True, "", ["PAW00001", "PAW00002"]),
        (("no_sample_id",) * 2, True, "no_sample_id", ["PAW00001", "PAW00002"]),
        (("no_sample_id",) * 2, False, "no_sample_id", ["PAW00001", "PAW00002"]),
    ],
)
def test_two_samples_stay_apart_and_each_stops_its_own_flow_cell(
    run, out, minknow, sample_ids, pooled, watched, names
):
    deep, thin = (Sequencing(run, name, n, pooled=pooled) for n, name in enumerate(sample_ids, 1))
    first, second = minknow(deep, thin)
    deep.batch(ENOUGH)
    thin.batch(ENOUGH // 5)
    with watching(run / watched, out, Counting(), stop_minknow=True) as daemon:
        daemon.until(lambda: first.stops)
        until_read(daemon, deep, thin)
        assert (folders_in(out), states(daemon)) == (names, ["enough", "collecting"])
        deep.end()
        daemon.until(lambda: [cell.ended for cell in daemon.status.flow_cells] == [True, False])
        assert not second.stops
        thin.batch(ENOUGH)
        daemon.until(lambda: second.stops)
        thin.end()
        daemon.finish()
    assert [status_of(out, name)["reads"] for name in names] == [ENOUGH, thin.written.total()]


def test_one_summary_in_a_pooled_folder_ends_only_its_own_run(run, out, caplog):
    one, other = (Sequencing(run, "coli", number, pooled=True) for number in (1, 2))
    one.batch(10)
    other.batch(10)
    one.end()
    with caplog.at_level("INFO"), watching(run / "coli", out, Counting()) as daemon:
        daemon.until(lambda: [cell.ended for cell in daemon.status.flow_cells] == [True, False])
        other.batch(10)
        other.end()
        daemon.finish()
    assert status_of(out)["reads"] == 30
    assert "2 runs add to the same samples, by barcode: PAW00001, PAW00002" in caplog.text


def test_a_flow_cell_that_is_reloaded_without_a_sample_id_starts_afresh(run, out, minknow):
    before, after = (Sequencing(run, "no_sample_id", 1, hour) for hour in (9, 15))
    (position,) = minknow(after)
    before.batch(ENOUGH)
    before.end()
    after.batch(10)
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        until_read(daemon, before, after)
        assert sorted(states(daemon)) == ["collecting", "enough"]
    assert not position.stops
    assert sorted(status_of(out, name)["reads"] for name in folders_in(out)) == [10, ENOUGH]


def test_barcodes_that_are_loaded_after_a_wash_are_no_strays(run, out, minknow):
    before, after = (Sequencing(run, "pool", 1, hour) for hour in (9, 15))
    (position,) = minknow(after)
    before.batch(20 * ENOUGH, "barcode01")
    before.end()
    after.batch(20, "barcode02")
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        until_read(daemon, before, after)
        assert status_of(out, "barcode02")["role"] == "sample"
        assert not position.stops
        after.batch(ENOUGH, "barcode02")
        daemon.until(lambda: position.stops)


def test_a_barcode_that_two_runs_sheets_give_to_different_samples_is_two_samples(run, out):
    for hour, alias in ((9, "coli"), (15, "yeast")):
        each = Sequencing(run, "plate", 1, hour)
        each.write_sheet({"barcode01": alias})
        each.batch(hour, "barcode01", alias)
        each.end()
    watch(run, out, Counting())
    reads = {name: status_of(out, name)["reads"] for name in folders_in(out)}
    assert reads == {"coli": 9, "yeast": 15}


def test_a_sheet_that_makes_two_samples_of_one_folder_allows_no_verdict(tmp_path, run, out):
    for number in (1, 2):
        each = Sequencing(run, "plate", number)
        each.batch(ENOUGH, "barcode01")
        each.end()
    rows = sheet(tmp_path, "flow_cell_id,barcode,alias", "PAW00001,1,coli", "PAW00002,1,yeast")
    verdict = watch(run, out, Counting(), sample_sheet=rows).status.verdict
    assert (verdict.state, "both coli and yeast" in verdict.reason) == ("collecting", True)


def test_a_flow_cell_of_controls_is_not_stopped_on_anothers_verdict(tmp_path, run, out, minknow):
    real, blank = Sequencing(run, "pool", 1), Sequencing(run, "pool", 2)
    first, second = minknow(real, blank)
    real.batch(ENOUGH, "barcode01")
    blank.batch(5, "barcode02")
    rows = sheet(tmp_path, "barcode,type", "1,test_sample", "2,negative_control")
    daemon = watch(run, out, Counting(), sample_sheet=rows, stop_minknow=True, until_enough=True)
    assert (len(first.stops), second.stops) == (1, [])
    assert "2A PAW00002 has fed no sample that counts" in daemon.problems


def test_a_listed_barcode_is_awaited_while_batches_have_a_set_size(run, out, minknow):
    ours = Sequencing(run, "plate", 1)
    (position,) = minknow(ours)
    ours.write_sheet({"barcode01": "rich", "barcode02": "thin"})
    for _ in range(6):
        ours.batch(ENOUGH, "barcode01", "rich")
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        until_read(daemon, ours)
        assert "first batch of thin" in daemon.status.verdict.reason
        assert not position.stops
        ours.batch(ENOUGH, "barcode02", "thin")
        daemon.until(lambda: position.stops)
    assert not daemon.events("problem")


def test_an_empty_barcode_is_given_up_by_name_after_two_intervals(run, out, minknow):
    ours = Sequencing(run, "plate", 1)
    (position,) = minknow(ours)
    ours.write_sheet({"barcode01": "rich", "barcode02": "dud"})
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        for reads in (900, 700):
            ours.batch(reads, "barcode01", "rich")
            until_read(daemon, ours)
        assert (states(daemon), position.stops) == (["collecting"], [])
        ours.batch(600, "barcode01", "rich")
        daemon.until(lambda: position.stops)
        assert "no usable reads" in daemon.problems and "dud" in daemon.problems


@pytest.mark.parametrize("pooled", [False, True])
def test_a_restarted_run_that_has_only_signal_keeps_watch_going(run, out, pooled):
    before, after = (Sequencing(run, "coli", 1, hour, pooled) for hour in (9, 15))
    before.batch(10)
    before.end()
    after.start()
    with watching(run / "coli", out, Counting()) as daemon:
        daemon.until(lambda: "first batch or the final summary" in daemon.status.activity_detail)
        after.batch(10)
        after.end()
        daemon.finish()
    assert status_of(out)["reads"] == 20


def test_a_false_start_before_a_finished_run_does_not_keep_watch_going(run, out):
    Sequencing(run, "coli", 1, hour=8).folder.mkdir(parents=True)
    good = Sequencing(run, "coli", 2)
    good.batch(10)
    good.end()
    assert watch(run, out, Counting()).status.reads == 10


@pytest.mark.parametrize("pooled", [False, True])
def test_a_protocol_that_is_restarted_after_its_verdict_is_stopped(run, out, minknow, pooled):
    crashed, again = (Sequencing(run, "coli", 1, hour, pooled) for hour in (9, 15))
    (position,) = minknow(crashed)
    position.load()
    crashed.batch(ENOUGH)
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        daemon.until(lambda: "no run in progress" in daemon.problems)
        position.load(**again.info)
        again.batch(10)
        daemon.until(lambda: position.stops)
        again.end()
        assert not daemon.finish().problems
    assert [stop.protocol_run_id for stop in position.stops] == [again.protocol_id]


def test_a_run_that_minknow_did_not_know_of_at_first_is_stopped_later(run, out, minknow):
    ours = Sequencing(run, "coli", 1)
    (position,) = minknow(ours)
    position.load()
    ours.batch(ENOUGH)
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        daemon.until(lambda: "no run in progress" in daemon.problems)
        position.load(**ours.info)
        daemon.until(lambda: position.stops and not daemon.problems)


def test_a_hung_position_does_not_keep_another_from_stopping(run, out, minknow, monkeypatch):
    monkeypatch.setattr("protocols.minknow_connection.TIMEOUT_SECONDS", 1)
    ours = Sequencing(run, "coli", 2)
    hung, position = minknow(Sequencing(run, "other", 1), ours)
    hung.hung = True
    ours.batch(ENOUGH)
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        daemon.until(lambda: position.stops)
    assert not hung.stops


def test_the_connection_is_tried_before_there_is_any_read(tmp_path, run, out, monkeypatch):
    with (
        Minknow(tmp_path / "minknow", monkeypatch, Position("1A")) as minknow,
        watching(run, out, Counting(), stop_minknow=True) as daemon,
    ):
        daemon.until(lambda: "cannot reach MinKNOW" in daemon.problems)
        minknow.start()
        daemon.until(lambda: not daemon.problems)


def test_a_second_flow_cell_waits_for_a_barcode_that_its_library_still_needs(run, out, minknow):
    first, second = Sequencing(run, "pool", 1), Sequencing(run, "pool", 2)
    positions = minknow(first, second)
    first.batch(ENOUGH, "barcode01")
    first.batch(ENOUGH // 4, "barcode02")
    second.batch(ENOUGH, "barcode01")
    with watching(run, out, Counting(), stop_minknow=True) as daemon:
        until_read(daemon, first, second)
        assert "first batch of barcode02" in daemon.status.flow_cells[1].verdict.reason
    assert not any(position.stops for position in positions)


def test_two_positions_that_were_given_one_flow_cell_id_both_have_to_end(run, out):
    first, second = Sequencing(run, "coli", 1, hour=9), Sequencing(run, "yeast", 1, hour=10)
    second.folder = second.folder.with_name(second.folder.name.replace("_1A_", "_2A_"))
    os.utime(second.batch(10), (1, 1))
    second.end()
    first.batch(10)
    with watching(run, out, Counting()) as daemon:
        until_read(daemon, first, second)
        assert [cell.ended for cell in daemon.status.flow_cells] == [False, True]
