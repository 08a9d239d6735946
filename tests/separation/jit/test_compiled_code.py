"""What compiled code does otherwise than Numba would: states by address, forward indices, shared helpers, vectors."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import event

from bcsolver.engine.simplex.simd import VECTOR_WIDTH, aligned_zeros, broadcast, load_vector, store_vector, sum_of
from separation.jit import NEWEST_TESTED_NUMBA, helper
from separation.jit.compilers import KernelCompiler
from separation.jit.indexing import ForwardIndexCompiler
from separation.jit.states import by_address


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


def test_only_a_constant_index_counts_from_the_end():
    add = numba.njit(pipeline_class=ForwardIndexCompiler, boundscheck=True)(lambda row, index: row[index] + row[-1])
    assert add(np.array([1, 20, 300]), 1) == 320
    with pytest.raises(IndexError):
        add(np.array([1, 20, 300]), -2)


@pytest.mark.skipif(numba.version_info.short > NEWEST_TESTED_NUMBA, reason="a newer Numba compiles in its usual way")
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
        assert numba.njit(pipeline_class=KernelCompiler)(mix)(5, 0.25) == 30.5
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
