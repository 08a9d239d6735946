"""The native search under strain: threads, executors, little memory and broken numerics."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bcsolver
from bcsolver import solve, verify_certificate
from bcsolver.backends.native import backend, distributed, explorer
from bcsolver.simplex import state
from benchmarks.stress import run_case


@pytest.fixture(scope="module")
def optimum(branching):
    return solve(branching, threads=1).cost


@pytest.fixture
def proves(branching, optimum, tmp_path):
    """Solve without heuristics, and have the checker confirm every step."""

    def check(**options):
        result = solve(branching, starts=False, certificate=tmp_path / "proof", **options)
        verdict = verify_certificate(branching, tmp_path / "proof")
        assert (result.status, result.cost, verdict.fault, verdict.status) == ("optimal", optimum, None, "optimal")
        assert result.stats.nodes > 500

    return check


def test_one_thread_and_one_seed_give_one_search(branching):
    first, second = (solve(branching, threads=1, seed=5) for _ in range(2))
    assert (first.edges, first.stats.nodes) == (second.edges, second.stats.nodes)


def test_threads_share_a_search_and_its_proof(proves, monkeypatch):
    workers, run = set(), explorer.Explorer.run
    monkeypatch.setattr(
        explorer.Explorer, "run", lambda *arguments: workers.add(threading.get_ident()) or run(*arguments)
    )
    proves(threads=4)
    assert len(workers) > 1


def test_a_full_stack_sets_branches_aside(proves, monkeypatch):
    new_search = explorer.new_search

    def with_small_stack(*arguments):
        search = new_search(*arguments)
        search.progress.stack_limit = 30_000
        return search

    monkeypatch.setattr(explorer, "new_search", with_small_stack)
    proves(threads=1)


def test_a_corrupted_basis_costs_time_but_not_the_answer(proves, monkeypatch):
    run, draw = explorer.Explorer.run, np.random.default_rng(0)

    def corrupt_and_run(self, cutoff, work):
        node = self.simplex.node
        node.inverse[:] += draw.normal(0, 0.1, node.inverse.shape)
        node.edges.weight += draw.normal(0, 1, len(node.edges))
        node.size.bound += draw.normal(0, 5)
        return run(self, cutoff, 200_000)

    monkeypatch.setattr(explorer.Explorer, "run", corrupt_and_run)
    proves(threads=1)


def test_a_core_too_large_for_memory_ends_with_a_valid_bound(branching, optimum, monkeypatch):
    monkeypatch.setattr(state, "MAX_PAIRS", 50)
    result = solve(branching)
    assert result.limit == "memory"
    assert result.bound <= optimum


@pytest.fixture
def spread_early(monkeypatch):
    monkeypatch.setattr(backend, "SOLO_WORK_BEFORE_EXECUTOR", 100_000)
    monkeypatch.setattr(distributed, "TASK_SECONDS", 0.01)


def test_failed_tasks_are_run_again_and_lasting_failure_is_an_error(proves, branching, spread_early, monkeypatch):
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
        with pytest.raises(bcsolver.SolverError, match="keep failing"):
            solve(branching, starts=False, executor=executor)


@pytest.fixture(scope="module")
def cluster():
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**settings, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}) as local,
        Client(local) as client,
    ):
        yield client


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
    from tests.test_cli import VALLEY, run

    outcome = run("compare", VALLEY, "--scheduler", cluster.scheduler.address, "--seeds", "0,1", "-o", tmp_path)
    assert outcome.exit_code == 0, outcome.output
    assert (tmp_path / "results.csv").read_text().count(",optimal,,211,") == 6


AWKWARD_SEEDS = (2946, 7404, 15557, 500978, 501261, 501489)  # each needs a second cost grid


def test_a_slice_of_the_stress_run_finds_no_disagreement():
    assert [fault for seed in (*range(10**6, 10**6 + 300), *AWKWARD_SEEDS) for fault in run_case(seed)[1]] == []
