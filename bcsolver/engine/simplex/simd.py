"""A fixed number of floats that the processor handles at once, with +, - and * between them.

The compiler vectorizes plain loops too, but the set-up and remainder of each cost more than a short row's
arithmetic. In plain Python, lanes are a small array.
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

LANES = 16
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


def aligned_zeros(rows: int, width: int) -> Floats:
    """A matrix whose lanes straddle no cache line."""
    block = np.zeros(rows * width + LANES)
    start = -block.ctypes.data // block.itemsize % LANES
    return block[start : start + rows * width].reshape(rows, width)


def lanes_at(array: Floats, start: int) -> Floats:
    return array[start : start + LANES].copy()


def set_lanes(array: Floats, start: int, lanes: Floats) -> None:
    array[start : start + LANES] = lanes


def lanes_of(value: float) -> Floats:
    return np.full(LANES, value)


def sum_of(lanes: Floats) -> float:
    return float(lanes.sum())


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


_LANES = _LanesType()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _define_load(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), generate


def _define_store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), generate


def _define_spread(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    return _LANES(types.float64), generate


def _define_sum(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, width = arguments[0], LANES
        while width > 1:
            width //= 2
            halves = (ir.VectorType(_INDEX, width)(list(range(start, start + width))) for start in (0, width))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(_LANES), generate


def _add_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def define(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _LANES(_LANES, _LANES), generate

    apply: Any = intrinsic(define)
    overload(function)(lambda left, right: (lambda left, right: apply(left, right)) if left == _LANES else None)


_load: Any = intrinsic(_define_load)
_store: Any = intrinsic(_define_store)
_spread: Any = intrinsic(_define_spread)
_sum: Any = intrinsic(_define_sum)
overload(sum_of)(lambda lanes: lambda lanes: _sum(lanes))
overload(lanes_at)(lambda array, start: lambda array, start: _load(array, start))
overload(set_lanes)(lambda array, start, lanes: lambda array, start, lanes: _store(array, start, lanes))
overload(lanes_of)(lambda value: lambda value: _spread(value))
_add_operator(operator.add, "fadd")
_add_operator(operator.sub, "fsub")
_add_operator(operator.mul, "fmul")
