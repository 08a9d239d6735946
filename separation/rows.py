"""The rows that the families of cuts on limits return."""

from typing import NamedTuple

import numpy as np

from separation.arrays import Ints


class AtMost(NamedTuple):
    """A tree within the limits has at most `upper` of these edges."""

    edges: Ints
    upper: int

    @property
    def coefficients(self) -> Ints:
        return np.ones_like(self.edges)


class Blossom(NamedTuple):
    """As `AtMost`, with the limits whose sum is halved to give it."""

    edges: Ints
    upper: int
    handle: Ints


class Weighted(NamedTuple):
    """As `AtMost`, where each edge counts so many times."""

    edges: Ints
    upper: int
    coefficients: Ints
