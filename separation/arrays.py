"""The arrays that kernels take, and records of named fields."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = Any  # a record array, or one record: NumPy's types cannot name the fields


def records(count: int, layout: np.dtype[Any]) -> Records:
    """Zeroed records whose fields read as attributes, in kernels and in Python alike."""
    return np.zeros(count, layout).view(np.recarray)


def plain(array: Records) -> Records:
    """A view whose fields are read by name, which in Python is far quicker than by attribute."""
    return array.view(np.ndarray)


def layout(**fields: type) -> np.dtype[Any]:
    """The record type with these fields, aligned."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))  # or each record array would convert it
