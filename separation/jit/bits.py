"""Questions about the bits of a word, each of which compiles to one instruction."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic, overload


def lowest_bit(mask: int) -> int:
    return (int(mask) & -int(mask)).bit_length() - 1


def bit_count(mask: int) -> int:
    return (int(mask) % 2**64).bit_count()


_trailing_zeros: Any = intrinsic(
    lambda typing, mask: (mask(mask), lambda _, builder, __, given: builder.cttz(given[0], ir.IntType(1)(0)))
)
_population: Any = intrinsic(lambda typing, mask: (mask(mask), lambda _, builder, __, given: builder.ctpop(given[0])))
overload(lowest_bit)(lambda mask: lambda mask: _trailing_zeros(mask))
overload(bit_count)(lambda mask: lambda mask: _population(mask))
