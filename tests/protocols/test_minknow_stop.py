import pytest
from minknow_api.acquisition_pb2 import StopRequest

from protocols.minknow_stop import MinknowAddress, MinknowUnreachable, stop_runs
from streamasm.errors import StreamasmError
from tests.protocols.fake_minknow import Minknow, Position


def stop(tmp_path, monkeypatch, positions, run_ids, folders=()):
    with Minknow(tmp_path, monkeypatch, *positions) as minknow:
        minknow.start()
        return stop_runs(MinknowAddress.from_environment(), run_ids, folders)


@pytest.mark.parametrize("read_run_id", ["protocol-2", "acquisition-2"])
def test_only_the_run_that_wrote_our_reads_is_stopped(tmp_path, monkeypatch, read_run_id):
    other = Position("X1", run_id="protocol-1", acquisition_run_ids=["acquisition-1"])
    ours = Position("X2", run_id="protocol-2", acquisition_run_ids=["mux", "acquisition-2"])
    positions = [Position("idle"), Position("locked", broken=True), other, ours]
    assert stop(tmp_path, monkeypatch, positions, {read_run_id}) == ["X2"]
    assert not other.stops
    (request,) = ours.stops
    assert request.protocol_run_id == "protocol-2"
    assert request.data_action_on_stop == StopRequest.STOP_FINISH_PROCESSING


def test_reads_without_a_run_id_are_matched_by_their_folder(tmp_path, monkeypatch):
    ours = Position("X1", run_id="a", output_path=str(tmp_path / "run"))
    other = Position("X2", run_id="b", output_path=str(tmp_path / "run2"))
    assert stop(tmp_path, monkeypatch, [ours, other], set(), {tmp_path / "run"}) == ["X1"]
    assert not other.stops


def test_a_later_run_on_the_same_position_is_left_alone(tmp_path, monkeypatch):
    later = Position("X1", run_id="later")
    assert stop(tmp_path, monkeypatch, [later], {"earlier"}) == []
    assert not later.stops


def test_a_run_that_is_catching_up_is_not_stopped_again(tmp_path, monkeypatch):
    ours = Position("X1", run_id="a", script_end_time={"seconds": 1})
    assert stop(tmp_path, monkeypatch, [ours], {"a"}) == ["X1"]
    assert not ours.stops


def test_a_refusal_is_not_taken_for_no_run(tmp_path, monkeypatch):
    with pytest.raises(MinknowUnreachable, match="X1: not allowed"):
        stop(tmp_path, monkeypatch, [Position("X1", broken=True)], {"a"})


def test_minknow_that_is_down(tmp_path, monkeypatch):
    with Minknow(tmp_path, monkeypatch), pytest.raises(MinknowUnreachable):
        stop_runs(MinknowAddress.from_environment(), {"a"}, ())


def test_a_wrong_address_is_refused_at_the_start(monkeypatch):
    monkeypatch.setenv("STREAMASM_MINKNOW", "localhost:port")
    with pytest.raises(StreamasmError, match="STREAMASM_MINKNOW"):
        MinknowAddress.from_environment()
