"""Where a solver has no wheel, the install leaves it out and the rest works."""

import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from bcsolver import SolverError, solve
from tests.conftest import ROOT
from tests.helpers import VALLEY, run

PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy", "highs": "highspy"}


@pytest.fixture
def no_solvers(monkeypatch):
    for backend, package in PACKAGES.items():
        monkeypatch.setitem(sys.modules, package, None)
        monkeypatch.delitem(sys.modules, f"bcsolver.engine.backends.mip.{backend}", raising=False)


@pytest.mark.parametrize("backend", PACKAGES)
def test_a_missing_backend_is_named_even_if_the_instance_would_not_need_it(backend, valley, no_solvers):
    with pytest.raises(SolverError, match=f"{PACKAGES[backend]}.*native backend"):
        solve(valley, backend=backend, formulation="flow", starts=True)


def test_auto_does_without_scip_unless_the_options_need_it(no_solvers):
    assert run("solve", VALLEY).stdout.startswith("optimal: cost 211")
    outcome = run("solve", VALLEY, "--cuts", "mincut")
    assert (outcome.exit_code, "pyscipopt" in outcome.stderr) == (3, True)


def requirements(system, machine):
    listed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    platform = {"sys_platform": system, "platform_machine": machine}
    return [each for each in listed if each.marker is None or each.marker.evaluate(platform)]


@pytest.mark.parametrize(
    ("system", "machine", "left_out", "takes_new_numba"),
    [
        ("linux", "aarch64", set(), True),
        ("darwin", "arm64", set(), True),
        ("darwin", "x86_64", set(), False),
        ("win32", "AMD64", set(), True),
        ("win32", "ARM64", {"gurobipy", "pyscipopt", "python-sat"}, True),
    ],
)
def test_each_platform_asks_only_for_what_has_a_wheel_there(system, machine, left_out, takes_new_numba):
    wanted = requirements(system, machine)
    assert {each.name for each in requirements("linux", "x86_64")} - {each.name for each in wanted} == left_out
    assert all("0.63" in each.specifier for each in wanted if each.name == "numba") == takes_new_numba
