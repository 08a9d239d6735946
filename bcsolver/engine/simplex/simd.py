"""SIMD vectors: a fixed number of floats that the processor handles at once, with +, - and * between them.

The compiler vectorizes plain loops too, but the set-up and remainder of each cost more than a short row's
arithmetic. In plain Python, a vector is a small array.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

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


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _define_load(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR_TYPE(array, types.intp), generate


def _define_store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _VECTOR_TYPE), generate


def _define_spread(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, VECTOR_WIDTH)(None))

    return _VECTOR_TYPE(types.float64), generate


def _define_sum(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, width = arguments[0], VECTOR_WIDTH
        while width > 1:
            width //= 2
            halves = (ir.VectorType(_INDEX, width)(list(range(start, start + width))) for start in (0, width))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(_VECTOR_TYPE), generate


def _add_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def define(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _VECTOR_TYPE(_VECTOR_TYPE, _VECTOR_TYPE), generate

    apply: Any = intrinsic(define)
    overload(function)(lambda left, right: (lambda left, right: apply(left, right)) if left == _VECTOR_TYPE else None)


_load: Any = intrinsic(_define_load)
_store: Any = intrinsic(_define_store)
_spread: Any = intrinsic(_define_spread)
_sum: Any = intrinsic(_define_sum)
overload(sum_of)(lambda vector: lambda vector: _sum(vector))
overload(load_vector)(lambda array, start: lambda array, start: _load(array, start))
overload(store_vector)(lambda array, start, vector: lambda array, start, vector: _store(array, start, vector))
overload(broadcast)(lambda value: lambda value: _spread(value))
_add_operator(operator.add, "fadd")
_add_operator(operator.sub, "fsub")
_add_operator(operator.mul, "fmul")
