"""SIMD vectors: a fixed number of floats that the processor handles at once, with +, - and * between them.

The compiler vectorizes plain loops too, but the set-up and remainder of each cost more than a short row's
arithmetic. In plain Python, a vector is a small array. Compiled, it has no bounds checks.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from separation.arrays import Floats

VECTOR_WIDTH = 16
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), VECTOR_WIDTH), ir.IntType(32)


def aligned_zeros(rows: int, width: int) -> Floats:
    """A matrix whose vectors straddle no cache line."""
    block = np.zeros(rows * width + VECTOR_WIDTH)
    start = -block.ctypes.data // block.itemsize % VECTOR_WIDTH
    return block[start : start + rows * width].reshape(rows, width)


def load_vector(array: Floats, start: int) -> Floats:
    return array[start : start + VECTOR_WIDTH].copy()


def store_vector(array: Floats, start: int, vector: Floats) -> None:
    array[start : start + VECTOR_WIDTH] = vector


def broadcast(value: float) -> Floats:
    return np.full(VECTOR_WIDTH, value)


def sum_of(vector: Floats) -> float:
    return float(vector.sum())


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


_VECTOR_TYPE = _VectorType()
type_callable(load_vector)(lambda _: lambda array, start: _VECTOR_TYPE(array, types.intp))
type_callable(store_vector)(lambda _: lambda array, start, vector: types.none(array, types.intp, _VECTOR_TYPE))
type_callable(broadcast)(lambda _: lambda value: _VECTOR_TYPE(types.float64))
type_callable(sum_of)(lambda _: lambda vector: types.float64(_VECTOR_TYPE))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@lower_builtin(load_vector, types.Array, types.intp)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@lower_builtin(store_vector, types.Array, types.intp, _VectorType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)


@lower_builtin(broadcast, types.float64)
def _broadcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, VECTOR_WIDTH)(None))


@lower_builtin(sum_of, _VectorType)
def _sum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, width = arguments[0], VECTOR_WIDTH
    while width > 1:
        width //= 2
        halves = (ir.VectorType(_INDEX, width)(list(range(start, start + width))) for start in (0, width))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
    return builder.extract_element(vector, _INDEX(0))


def _add_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    type_callable(function)(lambda _: lambda left, right: _VECTOR_TYPE if left == right == _VECTOR_TYPE else None)

    @lower_builtin(function, _VectorType, _VectorType)
    def apply(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])


_add_operator(operator.add, "fadd")
_add_operator(operator.sub, "fsub")
_add_operator(operator.mul, "fmul")
