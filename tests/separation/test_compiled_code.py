"""What compiled code does otherwise than Numba would: states by address, forward indices, and lanes."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from bcsolver.simplex.lanes import LANES, aligned_zeros, lanes_at, lanes_of, set_lanes, sum_of
from separation.indexing import ForwardIndexCompiler
from separation.states import by_address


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


@pytest.mark.parametrize("compile", [numba.njit, lambda function: function], ids=["compiled", "plain"])
def test_lanes_compute_as_arrays_do(compile):
    def update(row):
        set_lanes(row, LANES, lanes_at(row, 1) * lanes_of(3.0) - lanes_at(row, 0) + lanes_of(0.5))
        return sum_of(lanes_at(row, LANES))

    (row,), before = aligned_zeros(1, 2 * LANES), np.arange(2.0 * LANES) ** 2
    row[:], expected = before, 3 * before[1 : LANES + 1] - before[:LANES] + 0.5
    assert compile(update)(row) == expected.sum()
    assert row.tolist() == [*before[:LANES], *expected]
    assert row.ctypes.data % 64 == 0
