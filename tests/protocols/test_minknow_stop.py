from pathlib import Path

import pytest
from minknow_api.acquisition_pb2 import StopRequest
from minknow_api.protocol_pb2 import PROTOCOL_WAITING_FOR_ACQUISITION

from protocols import minknow_connection
from protocols.minknow_connection import MinknowAddress, local_path
from protocols.minknow_layout import RunKey, run_of
from protocols.minknow_stop import Outcome, Target, ask_positions, stop_runs
from streamasm.errors import StreamasmError
from tests.protocols.fake_minknow import Minknow, Position

SOMEWHERE = RunKey(Path("/data/reads"))


@pytest.fixture
def stop(tmp_path, monkeypatch):
    def call(positions, run_ids=(), key=SOMEWHERE, **more):
        target = Target(key, frozenset(run_ids))
        with Minknow(tmp_path, monkeypatch, *positions) as minknow:
            minknow.start()
            return stop_runs(MinknowAddress.from_environment(), [target], **more)[target]

    return call


@pytest.mark.parametrize("read_run_id", ["protocol-2", "acquisition-2"])
def test_only_the_run_that_wrote_our_reads_is_stopped(stop, read_run_id):
    other = Position("X1", run_id="protocol-1", acquisition_run_ids=["acquisition-1"])
    ours = Position("X2", run_id="protocol-2", acquisition_run_ids=["mux", "acquisition-2"])
    positions = [Position("idle"), Position("locked", broken=True), other, ours]
    assert stop(positions, {read_run_id}) == Outcome("stopped", "X2")
    assert not other.stops
    (request,) = ours.stops
    assert request.protocol_run_id == "protocol-2"
    assert request.data_action_on_stop == StopRequest.STOP_FINISH_PROCESSING


def test_reads_without_a_run_id_are_matched_by_their_runs_own_folder(tmp_path, stop):
    folder = tmp_path / "20260101_0900_X1_FAY00001_0a1b2c3d"
    ours = Position("X1", run_id="a", output_path=str(folder))
    other = Position("X2", run_id="b", output_path=f"{folder}2")
    assert stop([ours, other], key=run_of(folder)) == Outcome("stopped", "X1")
    assert not other.stops


def test_in_a_pooled_folder_only_the_id_in_the_files_names_counts(tmp_path, stop):
    ours = Position("X1", run_id="a", acquisition_run_ids=["0a1b2c3d99"], output_path=str(tmp_path))
    other = Position("X2", run_id="b", output_path=str(tmp_path))
    assert stop([other], key=RunKey(tmp_path)).result == "absent"
    assert stop([other, ours], key=RunKey(tmp_path, "FAY00001", "0a1b2c3d")).detail == "X1"
    assert not other.stops


def test_a_batch_copied_from_another_flow_cell_does_not_stop_that_one(tmp_path, stop):
    other = Position("X2", run_id="b", flow_cell={"flow_cell_id": "FAY00002"})
    assert stop([other], {"b"}, RunKey(tmp_path, "FAY00001", "0a1b2c3d")).result == "absent"
    assert not other.stops


def test_reads_that_fit_two_runs_stop_neither(stop):
    both = [Position("X1", run_id="a"), Position("X2", run_id="b")]
    assert "X1 and X2" in stop(both, {"a", "b"}).detail
    assert not any(position.stops for position in both)


def test_a_later_run_on_the_same_position_is_left_alone(stop):
    later = Position("X1", run_id="later")
    assert stop([later], {"earlier"}) == Outcome("absent")
    assert not later.stops


def test_a_verdict_that_was_taken_back_meanwhile_stops_nothing(stop):
    ours = Position("X1", run_id="a")
    assert stop([ours], {"a"}, is_still_wanted=lambda _: False) == Outcome("withdrawn")
    assert not ours.stops


@pytest.mark.parametrize(
    "ending", [{"script_end_time": {"seconds": 1}}, {"state": PROTOCOL_WAITING_FOR_ACQUISITION}]
)
def test_a_run_that_is_catching_up_is_not_stopped_again(stop, ending):
    ours = Position("X1", run_id="a", **ending)
    assert stop([ours], {"a"}) == Outcome("stopped", "X1")
    assert not ours.stops


def test_a_refusal_is_not_taken_for_no_run(stop):
    result, detail = stop([Position("X1", broken=True)], {"a"})
    assert (result, "X1: not allowed" in detail) == ("failed", True)


def test_a_position_that_hangs_does_not_block_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(minknow_connection, "TIMEOUT_SECONDS", 2)
    hung, ours = Position("X1", hung=True, run_id="a"), Position("X2", run_id="b")
    targets = [Target(SOMEWHERE, frozenset(run_id)) for run_id in "ab"]
    with Minknow(tmp_path, monkeypatch, hung, ours) as minknow:
        minknow.start()
        outcomes = stop_runs(MinknowAddress.from_environment(), targets)
    assert list(outcomes.values()) == [
        Outcome("failed", "position X1: no answer in 2 s"),
        Outcome("stopped", "X2"),
    ]


def test_the_token_is_fetched_once_minknow_is_back(tmp_path, monkeypatch):
    target = Target(SOMEWHERE, frozenset("a"))
    with Minknow(tmp_path, monkeypatch, Position("X1", run_id="a")) as minknow:
        address = MinknowAddress.from_environment()
        assert stop_runs(address, [target])[target].result == "failed"
        minknow.start()
        assert stop_runs(address, [target])[target].result == "stopped"


def test_a_token_that_cannot_be_read_is_given_as_the_cause(tmp_path, monkeypatch):
    with Minknow(tmp_path, monkeypatch, Position("X1")) as minknow:
        minknow.start().token_file.unlink()
        (failure,) = ask_positions(MinknowAddress.from_environment()).failures
    assert "read MinKNOW's local token" in failure


def test_a_wrong_address_is_refused_at_the_start(monkeypatch):
    monkeypatch.setenv("STREAMASM_MINKNOW", "localhost:port")
    with pytest.raises(StreamasmError, match="STREAMASM_MINKNOW"):
        MinknowAddress.from_environment()


def test_the_paths_of_a_minknow_on_windows_are_found_from_wsl():
    assert local_path("C:\\data\\my run") == Path("/mnt/c/data/my run")
    assert local_path("/data/run") == Path("/data/run")
