"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import pytest
from distributed import Client

from daemons.cluster.runner import ClusterRunner
from daemons.local.runner import LocalRunner
from daemons.samples.writer_lock import LockedOut, as_writer, new_writer_token
from simulators.scoring import score
from streamasm.errors import StreamasmError
from streamasm.settings import Settings
from tests.daemons.rig import (
    EASY_QV,
    batches,
    command,
    end_run,
    history_of,
    land,
    land_all,
    position,
    process,
    tiny,
    totals,
    totals_in,
    watch,
    watching,
)
from tests.protocols.brokers import until

LIBRARIES = {"coli": 1, "kleb": 2, "staph": 3}  # with their seeds


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack, file = folder, stack, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        self.url = json.loads(until(lambda: file.exists() and file.read_text()))["address"]
        self.client = stack.enter_context(Client(self.url, set_as_default=False))
        self._processes = {}

    def with_workers(self, count):
        for _ in range(count - len(self.client.nthreads())):
            worker = self._start("worker", self.url, "--no-nanny", "--nthreads", 1)
            self._processes[worker.pid] = worker
        self.client.wait_for_workers(count, timeout=600)
        return self

    def kill(self, address):
        self._processes[self.client.run(os.getpid)[address]].kill()

    def _start(self, *words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        words = [sys.executable, "-m", "dask", *map(str, words), *local]
        with open(self._folder / "dask.log", "ab") as log:
            started = self._stack.enter_context(subprocess.Popen(words, stderr=log))
        self._stack.callback(started.kill)
        return started


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("dask"), stack)


@contextmanager
def watching_on(cluster, run, out):
    with (
        closing(ClusterRunner(cluster.url, out, None)) as runner,
        watching(run, out, runner, target_qv=EASY_QV) as daemon,
    ):
        daemon.runner = runner
        yield daemon


def land_experiment(run, numbers):
    for library, seed in LIBRARIES.items():
        for number in numbers:
            land(position(run, library, seed), number, batches(seed=seed)[number])
        if 5 in numbers:
            end_run(position(run, library, seed))


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    land_experiment(folder / "run", range(6))
    watch(folder / "run", folder / "out", target_qv=EASY_QV)
    return folder / "out"


def assert_scores_as(local, out):
    for name, seed in LIBRARIES.items():
        here, there = (score(o / name / "assembly.fasta", tiny(seed).truth) for o in (local, out))
        assert (there.contigs, there.complete) == (here.contigs, here.complete) == (1, 1)
        assert there.errors <= here.errors + 2
        assert totals_in(out, name) == totals(tiny(seed).reads)
        rounds = [status["round"] for status in history_of(out, name)]
        assert rounds == list(range(1, len(rounds) + 1))


def test_several_flow_cells_give_the_very_same_assemblies_as_locally(cluster, local, run, out):
    land_experiment(run, range(6))
    url = cluster.with_workers(2).url
    done = command("watch", run, "-o", out, "--scheduler", url, "--target-qv", EASY_QV)
    assert (done.returncode, "WARNING" in done.stderr) == (0, False), done.stderr
    homes = [line.split()[-1] for line in done.stderr.splitlines() if "is assembled on" in line]
    assert (len(homes), len(set(homes))) == (3, 2)
    for name in LIBRARIES:
        assert (out / name / "assembly.fasta").read_text() == (
            local / name / "assembly.fasta"
        ).read_text()
    assert_scores_as(local, out)


def test_the_regions_of_a_large_genome_are_polished_on_every_worker(cluster, run, out):
    def call_large(regions):
        from streamasm import workers

        before, workers.MIN_SPREAD_JOBS = workers.MIN_SPREAD_JOBS, regions
        return before

    def regions_polished(dask_worker):
        return sum(
            line[0].startswith("polish-")
            for line in map(list, dask_worker.state.log)
            if isinstance(line[0], str)
        )

    large = {"genome_size": 200_000, "depth": 25}
    land_all(run, count=2, **large)
    end_run(run)
    client = cluster.with_workers(2).client
    usual = max(client.run(call_large, 2).values())
    with watching_on(cluster, run, out) as daemon:
        daemon.finish()
    client.run(call_large, usual)
    assert all(client.run(regions_polished).values())
    result = score(out / "sample/assembly.fasta", tiny(**large).truth)
    assert result.complete == 1 and result.qv > 40


def test_a_killed_daemon_resumes_over_the_engines_that_it_left(cluster, local, run, out):
    land_experiment(run, range(3))
    words = ("watch", run, "-o", out, "--scheduler", cluster.with_workers(2).url)
    with process(*words):
        until(lambda: all(totals_in(out, name)[0] for name in LIBRARIES), seconds=600)
    land_experiment(run, range(3, 6))
    with watching_on(cluster, run, out) as daemon:
        assert not daemon.finish().problems
    assert_scores_as(local, out)


def test_the_samples_of_a_killed_worker_go_on_elsewhere(cluster, local, run, out):
    land_experiment(run, range(2))
    with watching_on(cluster.with_workers(2), run, out) as daemon:
        daemon.until(lambda: all((out / n / ".state/checkpoint.npz").exists() for n in LIBRARIES))
        lost = daemon.runner.host_of(out / "coli").address
        land_experiment(run, range(2, 5))
        daemon.until(
            lambda: (
                any(s.busy and s.name == "coli" for s in daemon.scheduler.samples)
                or totals_in(out, "coli") == totals(*batches()[:5])
            )
        )
        cluster.kill(lost)
        land_experiment(run, [5])
        daemon.finish()
    assert f"{lost} has left the cluster" in daemon.problems
    assert daemon.runner.host_of(out / "coli").address != lost
    assert_scores_as(local, out)


def test_without_a_worker_it_waits_and_without_the_scheduler_it_says_so(cluster, run, out):
    for address in cluster.client.nthreads():
        cluster.kill(address)
    land(run, 0, tiny(depth=3).reads)
    with watching_on(cluster, run, out) as daemon:
        daemon.until(lambda: "has no worker" in daemon.problems)
        cluster.with_workers(1)
        daemon.until_read(tiny(depth=3).reads)
        cluster.scheduler.kill()
        with pytest.raises(StreamasmError, match=r"Contact with the Dask scheduler .* was lost"):
            daemon.finish()


def test_an_engine_that_was_given_up_can_no_longer_write(tmp_path):
    token = new_writer_token(tmp_path)
    with as_writer(tmp_path, token):
        pass
    LocalRunner().open(tmp_path, Settings()).close()
    with pytest.raises(LockedOut, match="taken over"), as_writer(tmp_path, token):
        pass
    with pytest.raises(LockedOut, match="cannot see"), as_writer(tmp_path / "unshared", token):
        pass
