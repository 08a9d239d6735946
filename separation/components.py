"""Connected components, which separate subtour rows exactly at integer points."""

from __future__ import annotations

import numpy as np

from separation.arrays import Floats, Ints
from separation.jit import kernel
from separation.tolerances import SUPPORT, VIOLATION
from separation.unionfind import number_sets, reset, unite


@kernel
def _name_components(u: Ints, v: Ints, parent: Ints, name: Ints) -> int:
    reset(parent, len(parent))
    for edge in range(len(u)):
        unite(parent, u[edge], v[edge])
    return number_sets(parent, len(parent), name)


def components(node_count: int, u: Ints, v: Ints) -> tuple[int, Ints]:
    """The number of components, and each node's component."""
    name = np.empty(node_count, np.int64)
    u, v = np.ascontiguousarray(u, np.int64), np.ascontiguousarray(v, np.int64)
    return _name_components(u, v, np.empty_like(name), name), name


def component_subtours(node_count: int, u: Ints, v: Ints, x: Floats) -> list[Ints]:
    """The components S of the support of x that have x(E(S)) > |S| - 1."""
    used = x > SUPPORT
    count, name = components(node_count, u[used], v[used])
    excess = np.bincount(name[u[used]], x[used], count) - np.bincount(name, minlength=count) + 1
    return [np.flatnonzero(name == component) for component in np.flatnonzero(excess > VIOLATION)]
