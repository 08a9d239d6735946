"""Solves and comparisons on workers that fail, come late, or never come."""

import json
import multiprocessing
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from distributed import Client

import bcsolver
from bcsolver import solve
from bcsolver.engine.backends.native import backend, distributed
from bcsolver.engine.runtime import executors
from bcsolver.experiments import dispatch
from tests.conftest import ROOT, local_cluster
from tests.helpers import VALLEY, run

pytestmark = pytest.mark.slow
LOCALLY = "the rest runs on this machine"


@pytest.fixture
def spread_early(monkeypatch):
    monkeypatch.setattr(backend, "SOLO_WORK_BEFORE_EXECUTOR", 100_000)
    monkeypatch.setattr(distributed, "TASK_SECONDS", 0.01)


def test_failed_tasks_are_run_again_and_lasting_failure_is_made_good_locally(proves, spread_early, monkeypatch, caplog):
    run_task, calls = distributed.run_task, []

    def flaky(*arguments):
        calls.append(None)
        if len(calls) % 3 == 0:
            raise ConnectionError
        return run_task(*arguments)

    with ThreadPoolExecutor(2) as executor:
        monkeypatch.setattr(distributed, "run_task", flaky)
        proves(executor=executor)
        assert len(calls) > 3
        monkeypatch.setattr(distributed, "run_task", lambda *_: 1 / 0)
        assert LOCALLY not in caplog.text
        proves(executor=executor)
        assert caplog.text.count(LOCALLY) == 1


def test_a_worker_killed_in_the_middle_of_a_solve_costs_no_proof(cluster, proves, spread_early, monkeypatch):
    process_of, killed, wait = cluster.run(os.getpid), [], distributed.wait

    def kill_a_busy_worker_then_wait(*arguments):
        busy = [] if killed else [worker for worker, tasks in cluster.processing().items() if tasks]
        if busy:
            killed.append(busy[0])
            os.kill(process_of[busy[0]], signal.SIGKILL)
        return wait(*arguments)

    monkeypatch.setattr(distributed, "wait", kill_a_busy_worker_then_wait)
    proves(executor=cluster)
    assert killed
    assert process_of[killed[0]] not in cluster.run(os.getpid).values()


def test_a_time_limit_and_ctrl_c_work_on_a_cluster(cluster, endless, spread_early, monkeypatch):
    assert solve(endless, executor=cluster, time_limit=1).limit == "time"
    wait = distributed.wait
    monkeypatch.setattr(distributed, "wait", lambda *arguments: signal.raise_signal(signal.SIGINT) or wait(*arguments))
    result = solve(endless, executor=cluster)
    assert (result.status, result.limit) == ("feasible", "interrupt")


def test_compare_spreads_its_runs_over_a_cluster(cluster, tmp_path):
    outcome = run("compare", VALLEY, "--scheduler", cluster.scheduler.address, "--seeds", "0,1", "-o", tmp_path)
    assert outcome.exit_code == 0, outcome.output
    assert (tmp_path / "results.csv").read_text().count(",optimal,,211,") == 6


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(executors, "PATIENCE_SECONDS", 1.0)


def after_the_first_report(monkeypatch, module, action):
    """Run the action once, when the module has had a task back from a worker."""
    wait, reports = module.wait, []

    def wait_and_act(*arguments):
        finished = wait(*arguments)
        if finished.done and not reports:
            reports.append(finished)
            action()
        return finished

    monkeypatch.setattr(module, "wait", wait_and_act)


def test_a_solve_outlives_a_process_pool_s_workers(proves, spread_early, monkeypatch, caplog):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        worker = psutil.Process(pool.submit(os.getpid).result())
        monkeypatch.setattr(distributed, "wait", killing_first(worker, distributed.wait))
        proves(executor=pool)
    assert caplog.text.count(LOCALLY) == 1


def killing_first(process, wait):
    def kill_and_wait(*arguments):
        with suppress(psutil.NoSuchProcess):
            process.kill()
        return wait(*arguments)

    return kill_and_wait


def test_a_solve_outlives_an_executor_that_was_shut_down(proves, spread_early, monkeypatch, caplog):
    pool = ThreadPoolExecutor(1)
    after_the_first_report(monkeypatch, distributed, pool.shutdown)
    proves(executor=pool)
    assert caplog.text.count(LOCALLY) == 1


def test_a_solve_gives_up_on_workers_that_never_answer(proves, spread_early, monkeypatch, caplog):
    monkeypatch.setattr(distributed, "MAX_SILENCE_SECONDS", 0.2)
    released = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(released.wait)
        try:
            proves(executor=pool)
        finally:
            released.set()
    assert "no task has come back" in caplog.text


def test_a_cluster_without_workers_leaves_the_work_here(proves, valley, spread_early, impatient, tmp_path, caplog):
    with local_cluster(0) as client:
        proves(executor=client)
        rows = bcsolver.compare([valley], output=tmp_path / "study", backends=["native"], executor=client).rows
    assert [row["cost"] for row in rows] == [211]
    assert caplog.text.count("no worker has been available") == 2


def test_a_comparison_outlives_a_process_pool_s_workers(valley, tmp_path, monkeypatch):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        worker = psutil.Process(pool.submit(os.getpid).result())
        monkeypatch.setattr(dispatch, "wait", killing_first(worker, dispatch.wait))
        rows = bcsolver.compare([valley], output=tmp_path, backends=["native"], seeds=range(4), executor=pool).rows
    assert sorted((row["seed"], row["cost"]) for row in rows) == [(seed, 211) for seed in range(4)]


def test_a_comparison_uses_workers_that_join_later(monkeypatch):
    monkeypatch.setattr(executors, "RECOUNT_SECONDS", 0.01, raising=False)
    everyone = threading.Barrier(6, timeout=20)  # passed only if six jobs run at once

    class Growing(ThreadPoolExecutor):
        workers = 1

        def nthreads(self):
            return {"all": self.workers}

        def submit(self, *arguments):
            self.workers = 3
            return super().submit(*arguments)

    jobs = (dispatch.Job({}, lambda: {"place": everyone.wait()}, ()) for _ in range(6))
    with Growing(6) as pool:
        outcomes = [outcome for _, outcome in dispatch.run_jobs(jobs, pool)]
    assert sorted(map(str, outcomes)) == [str({"place": place}) for place in range(6)]


@pytest.fixture
def documented_cluster(tmp_path):
    """The scheduler and workers that the manual starts, on a free port: their address and their processes."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    manual = (ROOT / "docs" / "command-line.md").read_text().replace("\\\n", "").replace("8786", port)
    commands = re.findall(r"(?m)^dask (.*) &$", manual)
    assert len(commands) == 2
    assert all("--host 127.0.0.1" in command for command in commands), "not started, since it would open a port"
    settings = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "stderr": subprocess.DEVNULL}
    started = [psutil.Popen([sys.executable, "-m", "dask", *shlex.split(command)], **settings) for command in commands]
    try:
        with Client(f"tcp://127.0.0.1:{port}", timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield f"tcp://127.0.0.1:{port}", started
    finally:
        for process in started:
            with suppress(psutil.NoSuchProcess):
                for member in (*process.children(recursive=True), process):
                    member.kill()
            process.wait()


def test_the_documented_cluster_listens_on_loopback_and_a_solve_outlives_its_scheduler(
    documented_cluster, branching, optimum, spread_early, impatient, monkeypatch, tmp_path
):
    address, (scheduler, workers) = documented_cluster
    listening = [
        connection.laddr.ip
        for process in (scheduler, workers, *workers.children(recursive=True))
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert (set(listening), len(listening) >= 5) == ({"127.0.0.1"}, True)  # the scheduler, two nannies, two workers

    bcsolver.write(branching, tmp_path / "hard.json")
    monkeypatch.setattr(distributed, "wait", killing_first(scheduler, distributed.wait))
    outcome = run("solve", tmp_path / "hard.json", "--no-starts", "--json", "--scheduler", address)
    answer = json.loads(outcome.stdout)
    assert (outcome.exit_code, answer["status"], answer["cost"]) == (0, "optimal", optimum)
    assert outcome.stderr.count(LOCALLY) == 1
