import pytest
from typer.testing import CliRunner

from daemons.cli import build_app
from simulators.scoring import as_genome
from simulators.spec import SimulationError


def run(*words):
    return CliRunner().invoke(build_app(["simulate", "replay"]), [str(word) for word in words])


def test_a_simulated_run_replays(tmp_path):
    options = "--kind diploid --genome-size 20k --linear --plasmid 2k:3 --depth 5 --accuracy 95"
    assert run("simulate", "-o", tmp_path / "set", *options.split()).exit_code == 0
    truth = as_genome(tmp_path / "set/truth1.fasta")
    assert [(len(r), r.circular) for r in truth] == [(20_000, False), (2_000, True)]
    assert (tmp_path / "set/truth2.fasta").exists()
    result = run("replay", tmp_path / "set/run", tmp_path / "live", "--speed", "inf")
    assert "The run has ended" in result.output
    assert len(list(tmp_path.glob("live/*/*.gz"))) == len(list(tmp_path.glob("set/run/*/*.gz"))) > 0


@pytest.mark.parametrize("option", ["--genome-size 5", "--plasmid 5k:many", "--divergence 0.1"])
def test_a_mistyped_option_is_named(tmp_path, option):
    result = run("simulate", "-o", tmp_path, *option.split())
    assert result.exit_code == 2
    assert option.split()[0] in result.output


@pytest.mark.parametrize("option", ["--genome-size 3g", "--accuracy 0.1", "--depth nan"])
def test_the_impossible_is_refused_before_anything_is_written(tmp_path, option):
    assert isinstance(
        run("simulate", "-o", tmp_path / "a", *option.split()).exception, SimulationError
    )
    assert not (tmp_path / "a").exists()


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "truth1.fasta").write_text("mine")
    assert "not empty" in str(run("simulate", "-o", tmp_path).exception)
    assert (tmp_path / "truth1.fasta").read_text() == "mine"
