"""Where the edges of a network that was built from a map run, and what was said while building it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.sparse import Ints

LENGTH = "length"  # the resource, in metres
NO_LINE = -1


class Routes(NamedTuple):
    """Each edge is one way to build a *link*. Link i runs through `points[start[i]:start[i + 1]]`, from `u` to `v`."""

    link: Ints  # of each edge
    line: Ints  # of each edge: the row in `properties` of the line that it follows furthest, or `NO_LINE`
    start: Ints
    points: NDArray[np.float64]
    lengths: NDArray[np.float64]  # of the links
    is_drop: NDArray[np.bool_]  # of the links
    properties: Mapping[str, NDArray[Any]]
    technologies: tuple[str, ...]  # if there are any, an edge's first label is one
    sites: Ints  # nodes
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    caveat: str | None = None  # what a proof does not cover
