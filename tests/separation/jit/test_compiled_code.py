"""What compiled code does otherwise than Numba would: states by address, forward indices, shared helpers, vectors."""

import importlib
import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import event

from bcsolver.engine.simplex.simd import VECTOR_WIDTH, aligned_zeros, broadcast, load_vector, store_vector, sum_of
from separation.jit import SHORTCUTS, helper
from separation.jit.states import by_address
from tests.conftest import ROOT
from tests.separation.jit import with_shortcuts

INDEXING = """
import numpy as np, pytest
from separation.jit import helper, kernel

@helper
def write(table, index):
    table[0, index] = 0

@kernel
def access(row, table, read_at, write_at):
    write(table, write_at)
    return row[read_at] + row[-1]

arrays = np.array([1, 20, 300]), np.ones((2, 3))
assert access(*arrays, 1, 2) == 320
for indices in (3, 0), (-1, 0), (0, 3), (0, -1):
    pytest.raises(IndexError, access, *arrays, *indices)
"""
ON_A_NEWER_NUMBA = """
import numba
numba.version_info = numba.version_info._replace(short=(99, 0))
del numba.misc.appdirs.user_cache_dir

import bcsolver, sys
from bcsolver.experiments.generator import Recipe
result = bcsolver.solve(Recipe(3, 20, 50, 0.2).build(), backend="native", threads=1, starts=False, presolve=False)
assert not {"separation.jit.shortcuts", "separation.jit.cache"} & set(sys.modules)
import separation.cache, separation.compilers, separation.indexing, separation.states
print(result.status, result.cost, result.stats.nodes > 100)
"""


def output_of(script, folder, **variables):
    """In a new process, which has an empty cache."""
    (folder / "script.py").write_text(script)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder)} | variables
    return subprocess.check_output([sys.executable, folder / "script.py"], env=environment, text=True)


@with_shortcuts
def test_a_tested_numba_takes_the_shortcuts():
    """A fallback would hide that one is broken. This import says why."""
    assert importlib.import_module("separation.jit.shortcuts") is SHORTCUTS


@pytest.mark.slow
def test_the_native_search_is_right_without_any_hook(optimum, tmp_path):
    assert output_of(ON_A_NEWER_NUMBA, tmp_path).split() == ["optimal", str(optimum), "True"]


@with_shortcuts
def test_bounds_checks_catch_an_index_past_the_end_and_a_negative_variable(tmp_path):
    output_of(INDEXING, tmp_path, NUMBA_BOUNDSCHECK="1")


@by_address
class Sample(NamedTuple):
    values: np.ndarray
    offset: int


def test_a_state_is_read_in_place_and_none_of_it_leaks():
    @numba.njit
    def bump(sample):
        sample.values[sample.offset] += 1

    values = np.zeros(3)
    bump(Sample(values, 0))
    references = sys.getrefcount(values)
    for offset in (1, 2, 2):
        bump(Sample(values, offset))
    assert (values.tolist(), sys.getrefcount(values)) == ([1, 1, 2], references)


@with_shortcuts
def test_a_helper_is_compiled_once_for_each_type_whoever_calls_it():
    @helper
    def double(value):
        return 2 * value

    @helper
    def quadruple(value):
        return double(double(value))

    def mix(whole, fraction):
        return double(whole) + quadruple(whole) + double(fraction)

    with event.install_recorder("numba:run_pass") as passes:
        assert numba.njit(pipeline_class=SHORTCUTS.KernelCompiler)(mix)(5, 0.25) == 30.5
    lowered = [step.data for _, step in passes.buffer if step.is_start and "native_lowering" in step.data["name"]]
    assert sorted(step["args"] for step in lowered if step["qualname"] == double.__qualname__) == [
        "(float64,)",
        "(int64,)",
    ]


@pytest.mark.parametrize("compile", [numba.njit, lambda function: function], ids=["compiled", "plain"])
def test_vectors_compute_as_arrays_do(compile):
    def update(row):
        store_vector(row, VECTOR_WIDTH, load_vector(row, 1) * broadcast(3.0) - load_vector(row, 0) + broadcast(0.5))
        return sum_of(load_vector(row, VECTOR_WIDTH))

    (row,), before = aligned_zeros(1, 2 * VECTOR_WIDTH), np.arange(2.0 * VECTOR_WIDTH) ** 2
    row[:], expected = before, 3 * before[1 : VECTOR_WIDTH + 1] - before[:VECTOR_WIDTH] + 0.5
    assert compile(update)(row) == expected.sum()
    assert row.tolist() == [*before[:VECTOR_WIDTH], *expected]
    assert row.ctypes.data % 64 == 0
