import pytest


@pytest.fixture
def run(tmp_path):
    return tmp_path / "run"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def minknow(tmp_path, monkeypatch):
    """For `check`, which would otherwise log in to any real MinKNOW on this computer."""
    from tests.protocols.fake_minknow import Minknow, Position

    with Minknow(tmp_path / "minknow", monkeypatch, Position("1A", run_id="a")) as server:
        yield server


@pytest.fixture
def impatient(monkeypatch):
    """The same waits as in a real run, only shorter."""
    for name, seconds in {
        "intake.backlog.SETTLE_SECONDS": 0.1,
        "intake.backlog.QUIET_SECONDS": 0.5,
        "intake.watcher.SURVEY_SECONDS": 0.2,
        "intake.ending.SHORT_SECONDS": 0.2,
        "intake.ending.UNCOUNTED_SECONDS": 0.2,
        "stopping.decision.NEW_BARCODE_SECONDS": 0.2,
        "work.progress.UPDATE_SECONDS": 0.05,
        "saved_state.checkpoints.CHECKPOINT_SECONDS": 0.2,
        "work.pace.MIN_ROUND_GAP": 0.3,
        "stopping.minknow.RETRY_SECONDS": 0.2,
    }.items():
        monkeypatch.setattr(f"daemons.{name}", seconds)
