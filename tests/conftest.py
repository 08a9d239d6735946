import functools
import signal
from contextlib import contextmanager
from pathlib import Path

import gurobipy
import pytest
from hypothesis import settings

import bcsolver
from bcsolver.engine.backends.mip import gurobi
from bcsolver.experiments.generator import Recipe
from separation.jit import KERNELS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")
# A shell starts background jobs with Ctrl-C ignored, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def pytest_make_parametrize_id(val):
    """Packed files hold the time of their making, and parallel test processes must agree on the tests' names."""
    return "bytes" if isinstance(val, bytes) else None


@functools.cache
def gurobi_refusal():
    """Why Gurobi cannot run here, or None."""
    try:
        with gurobipy.Env(params={"OutputFlag": 0}):
            return None
    except gurobipy.GurobiError as error:
        return f"Gurobi's licence is missing or has expired: {error}"


def require_gurobi():
    if gurobi_refusal():
        pytest.skip(gurobi_refusal())


def licensed(*backends):
    return [backend for backend in backends if backend != "gurobi" or not gurobi_refusal()]


@pytest.fixture(autouse=True)
def skip_on_reaching_gurobi_without_a_licence(monkeypatch):
    if gurobi_refusal():
        monkeypatch.setattr(gurobi, "solve_model", lambda session: require_gurobi())


@pytest.fixture(scope="session", autouse=True)
def kernels_get_one_signature_each():
    """With a second, a solve would compile even after `bcsolver compile`."""
    yield
    assert not [kernel for kernel in KERNELS if len(kernel.signatures) > 1]


@contextmanager
def local_cluster(workers):
    from distributed import Client, LocalCluster

    settings = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**settings, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}) as local,
        Client(local) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as client:
        yield client


@pytest.fixture
def valley():
    return bcsolver.read(EXAMPLES / "valley.json")


@pytest.fixture(scope="session")
def branching():
    """Takes the native search some thousand nodes."""
    return Recipe(3, 20, 50, 0.2).build()


@pytest.fixture(scope="session")
def endless():
    """No backend proves this one within any test's time, and the greedy finds a tree."""
    instance = Recipe(2, 45, 100, 0.3).build()
    edges = [instance.edge(edge) for edge in range(instance.edge_count)] + [(0, node, 60, []) for node in range(1, 100)]
    return bcsolver.Instance.from_edges(edges, instance.budgets)


@pytest.fixture
def file_with(tmp_path):
    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def optimum(branching):
    return bcsolver.solve(branching, threads=1).cost


@pytest.fixture
def proves(branching, optimum, tmp_path):
    """Solve without heuristics, and have the checker confirm every step."""

    def check(**options):
        result = bcsolver.solve(branching, starts=False, certificate=tmp_path / "proof", **options)
        verdict = bcsolver.verify_certificate(branching, tmp_path / "proof")
        assert (result.status, result.cost, verdict.fault, verdict.status) == ("optimal", optimum, None, "optimal")
        assert result.stats.nodes > 500

    return check
