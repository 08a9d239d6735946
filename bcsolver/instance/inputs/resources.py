"""A resource: an amount on each edge, such as a length, and a limit on a tree's sum."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief
from bcsolver.instance.exact import exact
from bcsolver.instance.inputs.arrays import edge_entries
from bcsolver.instance.inputs.conversion import LARGEST_COST, Place, as_cost, as_costs
from bcsolver.instance.inputs.matching import matching_label
from bcsolver.sparse import Ints

Column = TypeVar("Column")


class Resource:
    """Amounts on the edges, of which only the nonzero `values` are stored, with their `edges` in rising order.

    Each float stands for the decimal that prints. With a `limit` of None, the sum is only reported.
    It unpacks as (amounts, limit), which is also how released pickles hold it.
    """

    edges: Ints
    values: NDArray[np.float64]
    edge_count: int
    limit: float | Fraction | None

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

    @cached_property
    def amounts(self) -> NDArray[np.float64]:
        """One for each edge. It is kept once asked for, so code that goes through all resources must avoid it."""
        amounts = np.zeros(self.edge_count)
        amounts[self.edges] = self.values
        return amounts

    def __iter__(self) -> Iterator[Any]:
        return iter((self.amounts, self.limit))

    def __getitem__(self, index: int) -> Any:
        return tuple(self)[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return Resource.on, (self.edges, self.values, self.edge_count, self.limit)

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


def source_of(
    name: Hashable, find: Callable[[str], Column | None], label_names: Sequence[Hashable]
) -> tuple[Column, Hashable | None] | None:
    """The column that a resource's name means, and the label after its "@", if any. None if there is no such column."""
    if not isinstance(name, str):
        return None
    if (column := find(name)) is not None:
        return column, None
    for at in (position for position, character in enumerate(name) if character == "@"):
        if (column := find(name[:at].strip())) is not None:
            return column, matching_label(label_names, name[at + 1 :].strip())
    return None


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
