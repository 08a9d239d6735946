"""A resource: an amount on each edge, such as a length, and a limit on a tree's sum."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief
from bcsolver.instance.exact import exact
from bcsolver.instance.inputs.arrays import edge_entries
from bcsolver.instance.inputs.conversion import LARGEST_COST, Place, as_cost, as_costs, as_positions
from bcsolver.sparse import Ints, flags

MOST_COLUMNS = 100  # of amounts, in anything that is written


class Resource:
    """Amounts on the edges, of which only the nonzero `values` are stored, with their `edges` in rising order.

    Each float stands for the decimal that prints. With a `limit` of None, the sum is only reported.
    It unpacks as (amounts, limit), which is also how released pickles hold it.
    """

    edges: Ints
    values: NDArray[np.float64]
    edge_count: int
    limit: float | Fraction | None
    zero = 0.0  # or -0.0 among negated amounts, which a stored fingerprint tells apart

    def __new__(cls, amounts: NDArray[np.float64], limit: float | Fraction | None = None) -> Resource:
        return cls.on(np.arange(len(amounts)), amounts, len(amounts), limit)

    @classmethod
    def on(
        cls, edges: Ints, values: NDArray[np.float64], edge_count: int, limit: float | Fraction | None = None
    ) -> Resource:
        """From the amounts of some edges, which must rise. All others count 0."""
        resource, is_nonzero = object.__new__(cls), values != 0
        resource.edges, resource.values = (
            (edges, values) if is_nonzero.all() else (edges[is_nonzero], values[is_nonzero])
        )
        resource.edge_count, resource.limit = edge_count, limit
        if len(resource.edges) < len(edges) == edge_count and np.signbit(values[~is_nonzero]).all():
            resource.zero = -0.0
        return resource

    def with_limit(self, limit: float | Fraction | None) -> Resource:
        resource = object.__new__(Resource)
        vars(resource).update(vars(self), limit=limit)
        return resource

    def at(self, edges: Ints) -> NDArray[np.float64]:
        """The amounts of these edges."""
        if len(self.edges) == self.edge_count:
            return self.values[edges]
        if not len(self.edges):
            return np.zeros(len(edges))
        places = np.minimum(np.searchsorted(self.edges, edges), len(self.edges) - 1)
        return np.where(self.edges[places] == edges, self.values[places], 0.0)

    def within(self, is_chosen: NDArray[np.bool_]) -> NDArray[np.float64]:
        """The nonzero amounts of the flagged edges. Unlike `at`, it takes no longer for more of those."""
        return self.values[is_chosen[self.edges]]

    def dense(self) -> NDArray[np.float64]:
        """One amount for each edge."""
        amounts = np.full(self.edge_count, self.zero)
        amounts[self.edges] = self.values
        return amounts

    @cached_property
    def amounts(self) -> NDArray[np.float64]:
        """`dense`, but kept once asked for, so code that goes through all resources must avoid it."""
        return self.dense()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.amounts, self.limit))

    def __getitem__(self, index: int) -> Any:
        return tuple(self)[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return Resource.on, (self.edges, self.values, self.edge_count, self.limit), {"zero": self.zero}

    def __repr__(self) -> str:
        return f"<Resource: amounts on {len(self.edges):,} of {self.edge_count:,} edges, limit {self.limit}>"


def as_amount(value: Any, noun: str = "amount") -> float:
    """A finite number. The error does not name the place."""
    if (amount := as_cost(value, noun)) == math.inf:
        raise InputError(f"the {noun} {value} is not finite")
    return amount


def as_amounts(values: Any, name: Hashable, edges: Ints, place: Place) -> NDArray[np.float64]:
    """One value for each of these edges, checked."""
    what = f"the amounts of {brief(name)}"
    entries = edge_entries(values, what)
    if len(entries) != len(edges):
        raise InputError(
            f"{what} must have one entry per edge, but there are {len(entries):,} for {len(edges):,} edges"
        )
    return as_costs(entries, lambda index: f"{place(int(edges[index]))}, resource {brief(name)}", as_amount)


def as_limit(value: Any, name: Hashable) -> float | Fraction | None:
    """None and inf mean no limit. A number that no float stands for stays exact."""
    if value is None or (isinstance(value, float | np.floating) and value == math.inf):
        return None
    if type(value) in (int, Fraction) and abs(value) <= LARGEST_COST:
        return float(value) if exact(float(value)) == value else Fraction(value)
    try:
        return as_amount(value, "limit")
    except InputError as error:
        raise InputError(f"resource {brief(name)}: {error}") from None


def as_resource(name: Hashable, amounts: Any, limit: Any, edges: Any, edge_count: int, place: Place) -> Resource:
    """From an amount for each of the `edges`, in any order, or for every edge if they are None."""
    if edges is None:
        return Resource(as_amounts(amounts, name, np.arange(edge_count), place), as_limit(limit, name))
    positions = as_positions(edges, edge_count, what := f"the edges of {brief(name)}")
    if positions.ndim != 1 or isinstance(edges, set | frozenset):
        raise InputError(f"{what} must be a list of positions, in the order of the amounts, not {brief(edges)}")
    values, order = as_amounts(amounts, name, positions, place), np.argsort(positions)
    positions = positions[order]
    if len(repeated := positions[1:][np.diff(positions) == 0]):
        raise InputError(f"{what}: {place(int(repeated[0]))} is listed twice")
    return Resource.on(positions, values[order], edge_count, as_limit(limit, name))


def amounts_by_edge(
    resources: Mapping[Hashable, Resource], edges: Ints, edge_count: int
) -> list[dict[Hashable, float]]:
    """The nonzero amounts of each of these edges."""
    found: dict[int, dict[Hashable, float]] = {edge: {} for edge in edges.tolist()}
    is_chosen = flags(edges, edge_count)
    for name, resource in resources.items():
        own = resource.edges[is_chosen[resource.edges]]
        for edge, amount in zip(own.tolist(), resource.within(is_chosen).tolist(), strict=True):
            found[edge][name] = amount
    return [found[edge] for edge in edges.tolist()]


def named_limits(resources: Any) -> dict[Hashable, float | Fraction | None]:
    """From a mapping of names to limits, or a list of names that are only to be tracked.

    None says nothing of the limit, and inf says that there is none.
    """
    if hasattr(resources, "items"):
        checked = {name: as_limit(limit, name) for name, limit in resources.items()}
        return {
            name: math.inf if checked[name] is None and limit is not None else checked[name]
            for name, limit in resources.items()
        }
    is_list_of_names = isinstance(resources, list | tuple) and all(isinstance(name, str) for name in resources)
    if resources is not None and not is_list_of_names:
        raise InputError(f'the resources must be a mapping such as {{"length": 12.5}}, not {brief(resources)}')
    return dict.fromkeys(resources or ())
