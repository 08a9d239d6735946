"""What a user's callbacks are given, and what they return."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import as_positions
from bcsolver.sparse import Ints

LARGEST_NUMBER = 1e150  # so that no sum overflows
ROUNDING = 1e-9  # relative; what a row's own floating-point numbers may be off by


class _InstanceAndValues(NamedTuple):
    instance: Instance
    x: NDArray[np.float64]


class Point(_InstanceAndValues):
    """Where the search stands. It unpacks as `instance, x`.

    Attributes
    ----------
    x
        A value for each edge of `instance`, whatever presolve and the core did.
    edges
        The candidate tree, as positions. None at a point that is no tree, such as a fractional one.
    depth
        Of the search node. It is 0 for a heuristic's tree, and None below Gurobi's root, since that does not tell.
    nodes, bound, incumbent
        The search nodes so far, the proven bound, and the best tree's cost or None, in the user's costs.
    """

    edges: list[int] | None = None
    depth: int | None = 0
    nodes: int = 0
    bound: float = -math.inf
    incumbent: float | None = None


@dataclass(frozen=True, eq=False)
class Cut:
    """The row: the sum of coefficient * x[edge] is at most `upper`.

    `edges` are positions in the instance's edge order. `coefficients` has a number for each, or is one for all.
    A separator's row must hold for every tree within the limits, and a rule's for every tree that the rule accepts.
    """

    edges: Iterable[int]
    coefficients: ArrayLike
    upper: float


Rule = Callable[[Point], bool | np.bool_ | Cut | Iterable[Cut] | None]
Heuristic = Callable[[Point], Iterable[int] | None]
Brancher = Callable[[Point], int | np.integer[Any] | None]


@dataclass(frozen=True)
class Lazy:
    """A rule that restricts the trees. It rejects one by returning False or a `Cut` that the tree violates.

    With `fractional` it also sees LP points, where only its rows count.
    """

    rule: Rule
    fractional: bool = False

    def __post_init__(self) -> None:
        if not callable(self.rule):
            raise InputError(f"a lazy rule must be a function of a point, not {brief(self.rule)}")

    @property
    def name(self) -> str:
        function = getattr(self.rule, "func", self.rule)  # of a partial
        return getattr(function, "__name__", type(function).__name__)


class Inequality(NamedTuple):
    """A `Cut` that has been checked. An edge may occur more than once."""

    edges: Ints
    coefficients: NDArray[np.float64]
    upper: float

    @property
    def scale(self) -> float:
        return float(np.abs(self.coefficients).max(initial=0)) or 1.0

    def excess(self, x: NDArray[np.float64]) -> float:
        """By how much the point is over it, beyond what rounding explains."""
        terms = self.coefficients * x[self.edges]
        return float(terms.sum() - ROUNDING * np.abs(terms).sum()) - self.upper


def checked_rows(returned: Any, source: str, edge_count: int) -> list[Inequality]:
    """The rows in what a callback returned. `source` names it."""
    if returned is None:
        return []
    cuts = returned if np.iterable(returned) else [returned]
    return [_checked_row(cut, f"{source}, row {index}", edge_count) for index, cut in enumerate(cuts)]


def _checked_row(cut: Any, place: str, edge_count: int) -> Inequality:
    if not isinstance(cut, Cut):
        raise InputError(f"{place}: expected a bcsolver.Cut(edges, coefficients, upper), not {brief(cut)}")
    edges = as_positions(cut.edges, edge_count, f"{place}: the edges")
    if edges.ndim != 1:
        raise InputError(f"{place}: the edges must be a flat list of positions, not {brief(cut.edges)}")
    coefficients = _numbers(cut.coefficients, f"{place}: the coefficients")
    upper = _numbers(cut.upper, f"{place}: upper")
    if coefficients.shape not in ((), edges.shape):
        raise InputError(f"{place}: it has {len(edges)} edges, but the coefficients {brief(cut.coefficients)}")
    if upper.ndim:
        raise InputError(f"{place}: upper must be one number, not {brief(cut.upper)}")
    return Inequality(edges, np.full(len(edges), coefficients), float(upper))


def _numbers(given: Any, what: str, largest: float = LARGEST_NUMBER) -> NDArray[np.float64]:
    if type(given) in (int, float) and abs(given) <= LARGEST_NUMBER:  # a rule may return thousands of rows a second
        return np.array(float(given))
    try:
        values = np.asarray(given)
        if values.dtype.kind in "biufO" and (np.abs(numbers := values.astype(float)) <= largest).all():
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    wanted = "real numbers" if largest == math.inf else f"finite, real and at most {largest:g} in size"
    raise InputError(f"{what} must be {wanted}, not {brief(given)}")


def checked_priorities(priorities: Any, edge_count: int) -> Ints:
    """Each edge's rank among the priorities, from 0 for the lowest."""
    numbers = _numbers(priorities, "the priorities", math.inf)
    if numbers.shape != (edge_count,):
        raise InputError(f"priorities must have one number for each of the {edge_count} edges, not {brief(priorities)}")
    return np.unique(numbers, return_inverse=True)[1]
