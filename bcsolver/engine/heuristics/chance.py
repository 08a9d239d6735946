"""Random numbers for the kernels, from a state that the caller owns."""

from __future__ import annotations

from separation.arrays import Records
from separation.jit import helper


@helper
def draw(state: Records, limit: int) -> int:
    """A number below `limit`. The record's field `random` moves on."""
    state.random = (state.random * 48271 + 11) % (2**31 - 1)
    return (state.random * limit) >> 31
