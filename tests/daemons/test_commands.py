"""The commands as a user runs them: real processes, brokers, signals and files."""

import json
import os
import signal
import subprocess
import sys
from importlib.resources import files

import jsonschema
import pytest

from benchmarks import kills, small_batches
from daemons.cli import build_app
from daemons.out_lock import noted_broker
from protocols.broker_address import BrokerAddress
from protocols.messages import Event, RunStatus, SampleHistory, SampleStatus
from protocols.out_folder import read_run
from simulators import Plasmid, Spec, simulate, write_set
from simulators.replay import replay
from simulators.scoring import score
from streamasm import StreamasmError
from tests.daemons.rig import (
    EASY_QV,
    batches,
    command,
    end_run,
    history_of,
    land,
    land_all,
    process,
    status_of,
    tiny,
    totals,
    totals_in,
)
from tests.protocols.brokers import Listener, Mosquitto, tool, until

SCHEMA = json.loads(files("protocols").joinpath("messages.schema.json").read_text())


def test_simulator_folder_daemon_broker_and_dashboard_together(tmp_path, run, out):
    sample = simulate(Spec(genome_size=80_000, plasmids=(Plasmid(15_000),), depth=50))
    finished = write_set(tmp_path / "set", sample, batches=16)
    next(finished.glob("final_summary*")).unlink()
    end_run(finished)
    with (
        Mosquitto(tmp_path).start() as broker,
        Listener(broker.address) as listener,
        process("watch", run, "-o", out, "--mqtt", broker.url, "--target-qv", 38) as daemon,
    ):
        until(lambda: listener.latest(RunStatus).activity == "waiting", seconds=600)
        with process("dashboard", out) as dashboard:
            assert dashboard.stdout.readline()
            replay(finished, run, speed=sample.spec.hours * 3600 / 2)
            log = daemon.communicate(timeout=600)[0]
            shown = dashboard.communicate(timeout=60)[0]
        assert (daemon.returncode, dashboard.returncode) == (0, 0), log
        until(lambda: listener.latest(Event).kind == "finished")
        with Listener(broker.address) as latecomer:
            assert latecomer.latest(RunStatus).daemon == "finished"
            assert latecomer.latest(SampleStatus).model_dump(mode="json") == status_of(out)
            assert len(latecomer.latest(SampleHistory).points) == len(history_of(out)) >= 6
    result = score(out / "sample/assembly.fasta", sample.truth)
    assert (result.contigs, result.complete, result.right_topology) == (2, 2, 2)
    assert result.qv >= 38
    assert totals_in(out) == totals(sample.reads)
    assert "ENOUGH" in shown and "ENOUGH" in log
    assert log.splitlines()[1] in (out / "streamasm.log").read_text()
    assert "enough" in [event.state for event in listener.of(Event) if event.kind == "run_verdict"]
    jsonschema.validate(status_of(out), SCHEMA)
    assert (out / "report.html").stat().st_size
    assert command("status", out).returncode == 0
    assert "ENOUGH" in command("dashboard", out).stdout


def test_the_demo_reaches_its_verdict_with_the_right_genome(out):
    done = command("demo", "-o", out)
    assert done.returncode == 0, done.stderr
    assert read_run(out).verdict.state == "enough"
    assert "2 of 2 replicons complete" in done.stdout


def test_assemble_has_one_round_and_status_tells_the_verdict(run, out):
    paths = land_all(run, depth=4)
    done = command("assemble", *paths[:2], run, "-o", out)
    assert done.returncode == 0, done.stderr
    assert "round 1: " not in done.stderr  # the passes are only for --verbose
    assert (len(history_of(out)), totals_in(out)) == (1, totals(*batches(depth=4)))
    looked = command("status", out, "--json")
    assert looked.returncode == 3
    assert json.loads(looked.stdout)["samples"] == [status_of(out)]
    assert command("status", out).stdout.startswith("COLLECTING: ")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_live_daemon_gives_way_refuses_a_twin_and_ends_cleanly(run, out, number):
    land_all(run)
    with process("watch", run, "-o", out, "--mqtt-listen", "127.0.0.1:0") as daemon:
        address = BrokerAddress.from_url(until(lambda: noted_broker(out)))
        with Listener(address) as listener:
            until(lambda: listener.latest(RunStatus).reads, seconds=600)
            assert os.getpriority(os.PRIO_PROCESS, daemon.pid) >= 10
            twin = command("watch", run, "-o", out)
            assert (twin.returncode, "Another streamasm" in twin.stderr) == (1, True)
            daemon.send_signal(number)
            log = daemon.communicate(timeout=60)[0]
            until(lambda: listener.latest(RunStatus).daemon == "stopped")
    assert (daemon.returncode, "Traceback" in log) == (0, False)
    end_run(run)
    assert "Resuming" in command("watch", run, "-o", out).stderr
    assert totals_in(out) == totals(tiny().reads)


def test_verbose_logs_the_passes(run, out):
    land_all(run, count=1)
    assert "round 1: regions polished: " in command("assemble", run, "-o", out, "--verbose").stderr


def test_a_killed_daemon_is_known_to_be_gone(tmp_path, run, out):
    with (
        Mosquitto(tmp_path).start() as broker,
        Listener(broker.address) as listener,
        process("watch", run, "-o", out, "--mqtt", broker.url) as daemon,
    ):
        assert listener.latest(RunStatus).daemon == "online"
        daemon.kill()
        until(lambda: listener.latest(RunStatus).daemon == "gone")
    assert "ended unexpectedly" in command("status", out).stdout


def test_assembly_needs_no_broker(tmp_path, run, out):
    land_all(run)
    never_started = Mosquitto(tmp_path)
    options = ["--mqtt", never_started.url, "--until-enough", "--target-qv", EASY_QV]
    done = command("watch", run, "-o", out, *options)
    assert (done.returncode, done.stderr.count("No connection")) == (0, 1)
    assert read_run(out).verdict.state == "enough"


def test_in_a_terminal_watch_draws_the_dashboard_and_so_can_its_folder(tmp_path, run, out):
    land_all(run)
    tmux = [tool("tmux"), "-u", "-S", tmp_path / "tmux", "-f", os.devnull]
    streamasm = f"LANG=C.UTF-8 {sys.executable} -m daemons"
    both = f"{streamasm} watch {run} -o {out} --target-qv {EASY_QV}; {streamasm} dashboard {out}"

    def screen():
        return subprocess.check_output([*tmux, "capture-pane", "-p"], text=True)

    script = f"trap : INT; {both}"
    subprocess.run([*tmux, "new-session", "-d", "-x80", "-y24", "sh", "-c", script], check=True)
    try:
        until(lambda: "Read N50" in screen() and "hide" in screen(), seconds=600)
        subprocess.run([*tmux, "send-keys", "q"], check=True)
        until(lambda: "assembly goes on" in screen())
        subprocess.run([*tmux, "send-keys", "C-c"], check=True)
        until(lambda: "Read N50" in screen() and "quit" in screen())
        assert read_run(out).daemon == "stopped"
    finally:
        subprocess.run([*tmux, "kill-server"], check=False)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("watch run -o run/out", "never writes into the run folder"),
        ("watch run/a.pod5 -o out", "is a file"),
        ("watch run -o out --target-qv high", "--target-qv: 'high'"),
        ("watch run -o out --sample-sheet absent.csv", "absent.csv cannot be read"),
        ("assemble absent.fastq -o out", "absent.fastq does not exist"),
        ("assemble run -o out", "turn basecalling on"),
        ("watch run -o out --mother absent.fastq", "absent.fastq does not exist"),
        ("watch run -o out --mother 2 --father 2", "both --mother and --father"),
        ("status run", "not an output folder"),
    ],
)
def test_a_mistake_gets_one_plain_line_and_leaves_nothing(
    tmp_path, run, monkeypatch, capfd, caplog, arguments, complaint
):
    run.mkdir()
    (run / "a.pod5").touch()
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StreamasmError, match=complaint) as raised:
        build_app()(arguments.split())
    assert ("\n" in str(raised.value), capfd.readouterr().err, caplog.text) == (False, "", "")
    assert [path.name for path in tmp_path.rglob("*")] == ["run", "a.pod5"]


def test_the_process_prints_that_line_alone_and_exits_with_1(tmp_path):
    done = command("watch", "run", "-o", "out", "--scheduler", "nonsense://x", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "no Dask scheduler answers" in done.stderr and not any(tmp_path.iterdir())


def test_an_output_folder_inside_the_input_is_not_taken_for_reads(run):
    land(run, 0, tiny().reads)
    for _ in range(2):
        assert command("assemble", ".", "-o", "out", cwd=run).returncode == 0
    assert totals_in(run / "out") == totals(tiny().reads)


def test_an_accented_alias_in_an_ascii_locale(tmp_path, run, out):
    land(run, 0, tiny(depth=4).reads, "fastq_pass/barcode01")
    (run / "sample_sheet.csv").write_text("barcode,alias\n1,Müller")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert command("assemble", run, "-o", out, env=plain).returncode == 0
    assert status_of(out, "Müller")["sample"] == "Müller"
    assert "M\\xfcller" in command("status", out, env=plain).stdout


def test_help_and_status_load_nothing_heavy():
    program = (
        "import sys, daemons.cli, daemons.snapshot; daemons.cli.build_app(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "numba", "amqtt", "aiomqtt"} & set(loaded)


def test_a_few_kills_lose_and_double_no_read(tmp_path):
    trial = kills.run_trial(tmp_path, kills=4, seed=1, genome_size=50_000)
    assert trial.kills == 4
    assert trial.faults == []


def test_many_small_batches_leave_open_files_and_threads_flat(tmp_path):
    first, *_, last = small_batches.measure(tmp_path, batches=400, steps=4)
    assert last.files_read == 400
    assert last.open_files <= first.open_files + 5
    assert last.threads <= first.threads + 3
