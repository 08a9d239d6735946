"""Kernels as plain Python, under NUMBA_DISABLE_JIT.

Compiled code reads any record's fields as attributes, and computes with narrow numbers in 64 bits. NumPy does neither,
so a kernel sees its arrays through these views.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np


class _Array(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _as_compiled(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value._fields if isinstance(value, _Record) else value)


class _Record:
    _fields: np.void

    def __init__(self, fields: np.void) -> None:
        vars(self)["_fields"] = fields

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return _as_compiled(self._fields[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name] = value

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        return np.asarray(self._fields)


def _as_compiled(value: Any) -> Any:
    if isinstance(value, np.integer):
        return np.int64(value)
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_compiled, value))
    return value


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # compiled code overflows and divides by zero in silence
            answer = function(*map(_as_compiled, arguments))
        return answer.item() if isinstance(answer, np.generic) else answer

    return run
