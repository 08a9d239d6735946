"""`bcsolver compile`, and the kernels as plain Python. Each runs in a new process, which has compiled nothing yet."""

import json
import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.helpers import run

AFTER_COMPILING = """
import bcsolver, importlib, pickle, pkgutil, numpy as np
from numba.core import event
from separation.jit import KERNELS

bcsolver.compile_kernels()
for package in map(importlib.import_module, ("bcsolver", "separation")):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
assert KERNELS and not (missed := [kernel for kernel in KERNELS if not kernel.signatures]), missed

def frozen(instance):
    "With read-only arrays, as a cluster's worker or a memory map has them."
    buffers = []
    data = pickle.dumps(instance, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])

valley = bcsolver.read("examples/valley.json")
table = np.column_stack((valley.u, valley.v, valley.costs)).astype(np.int32)
table.flags.writeable = valley.u.flags.writeable = False
instances = [
    bcsolver.read("examples/valley.json"),
    bcsolver.read("examples/valley-lengths.csv", resources={"length": 30}, roots=["Farm", "Mill"]),
    bcsolver.Instance.from_arrays(*table.T, max_degree=2, conflicts=table[:9, :2] + [0, 12]),
    bcsolver.Instance.from_arrays(valley.u, valley.v, valley.costs, table < 9, budgets=9, quotas={0: 1}),
    valley.with_limits(terminals=valley.nodes[::3]),
    valley.with_limits({}).with_prizes(dict.fromkeys(valley.nodes[::2], 30)),
]
with event.install_recorder("numba:compile") as compilations:
    for instance in instances + [frozen(instance) for instance in instances]:
        for options in ({}, {"starts": False, "presolve": False, "threads": 2}, {"cuts": "mincut+clique"}):
            result = bcsolver.solve(instance, **options)
        bcsolver.budget_report(instance, result)
        bcsolver.diagnose(instance.with_limits(max_degree=1))
assert not (more := [kernel for kernel in KERNELS if len(kernel.signatures) > 1]), more
assert not compilations.buffer
"""


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    outcome = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def test_every_kernel_is_reached_and_nothing_compiles_afterwards():
    python("-c", AFTER_COMPILING)


def test_the_command_fails_if_its_work_is_not_kept(monkeypatch):
    assert "kernels are in the cache" in run("compile").stdout
    monkeypatch.setattr("separation.jit.CACHE_FAULTS", ["the disk is full"])
    outcome = run("compile")
    assert (outcome.exit_code, outcome.stdout, "the disk is full" in outcome.stderr) == (2, "", True)


@pytest.mark.slow
def test_every_kernel_runs_as_plain_python():
    python("-W", "error", "-c", "import bcsolver; bcsolver.compile_kernels()", NUMBA_DISABLE_JIT="1")


@pytest.mark.parametrize("options", [[], ["--no-starts", "--no-presolve"], ["--cuts", "mincut", "--no-core"]], ids=str)
@pytest.mark.slow
def test_plain_python_proves_the_same_optimum(options):
    command = ["solve", "examples/valley.csv", "--budgets", "examples/valley-budgets.csv", "--json", *options]
    outcome = python("-m", "bcsolver", *command, NUMBA_DISABLE_JIT="1")
    answer = json.loads(outcome.stdout)
    assert (answer["status"], answer["cost"], outcome.stderr) == ("optimal", 211, "")
