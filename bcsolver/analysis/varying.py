"""One limit of an instance as a variable: finding it by name, setting it, and the values that are worth trying."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from bcsolver.checking.trees import exact_amount
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import kruskal
from bcsolver.engine.solving import solve
from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_limit_above, as_number, exact
from bcsolver.instance.inputs.matching import loose, matching_label
from bcsolver.instance.limits import Resources
from bcsolver.instance.limits.labels import LABEL_COUNT_NAMES
from bcsolver.instance.reformulations import reformulate, with_amounts_as_costs

RESOURCE_STEPS = 25  # at most, in a sweep that is given no limits
MAX_STEPS = 100_000


def is_label_count(instance: Instance, name: Hashable) -> bool:
    """Whether the name stands for the number of labels. That of a resource or a label comes first."""
    return name in LABEL_COUNT_NAMES and name not in instance.resources and name not in map(loose, instance.label_names)


def find_limited(instance: Instance, name: Hashable) -> Hashable:
    """A resource's name, or that of the number of labels, or else a label."""
    if name in instance.resources or is_label_count(instance, name):
        return name
    try:
        return matching_label(instance.label_names, name)
    except InputError as error:
        others = f", or of the resources {brief(list(instance.resources), 200)}" if instance.resources else ""
        raise InputError(f"{error}{others}") from None


def with_limit(instance: Instance, name: Hashable, limit: Any, is_quota: bool = False) -> Instance:
    """With another limit on one resource, budget or quota, or another cap on labels. None lifts it."""
    if is_label_count(instance, name):
        return replace(instance, max_labels=limit)
    if name in instance.resources and not is_quota:
        return instance.with_resource_limit(name, limit)
    kind = "quotas" if is_quota else "budgets"
    limits = {label: count for label, count in (getattr(instance, kind) | {name: limit}).items() if count is not None}
    changes: dict[str, Any] = {kind: limits}
    return replace(instance, **changes)


def unlimited_tree(instance: Instance, name: Hashable, options: dict[str, Any]) -> tuple[int, ...]:
    settings: dict[str, Any] = options | {"cutoff": None}
    unlimited = solve(with_limit(instance, name, None), **settings)
    if unlimited.limit == "interrupt":
        raise KeyboardInterrupt
    return unlimited.edges


def highest_quota(instance: Instance, label: Hashable) -> int:
    """No tree has more edges with this label, whatever the limits."""
    problem, _ = to_problem(reformulate(instance).instance)
    return len(kruskal(problem, problem.positions(instance.edges_with(matching_label(instance.label_names, label)))))


def _frugal_tree(instance: Instance, name: Hashable, options: dict[str, Any]) -> Iterable[int]:
    """One that has little of the resource. Without optional nodes, it has the least whatever the limits."""
    resource = instance.resources[name]
    if instance.has_optional_nodes:
        stopping = {key: value for key, value in options.items() if key in ("time_limit", "gap", "cancel", "threads")}
        return unlimited_tree(with_amounts_as_costs(instance, resource.dense()), name, stopping)
    problem, _ = to_problem(with_limit(instance, name, None))
    return problem.lift(kruskal(problem, np.argsort(resource.at(problem.edge_ids))))


def resource_limits(
    instance: Instance,
    name: Hashable,
    first: float | None = None,
    last: float | None = None,
    step: float | None = None,
    **options: Any,
) -> list[float]:
    """By default round numbers, from the least amount of any tree to where the resource stops costing anything."""
    low = exact_amount(instance, name, _frugal_tree(instance, name, options)) if first is None else exact(first)
    high = exact_amount(instance, name, unlimited_tree(instance, name, options)) if last is None else exact(last)
    if step is not None:
        stride = exact(step)
    else:
        padded = reformulate(instance).instance
        least = max((high - low) / RESOURCE_STEPS, Resources(padded, 0).whole_amounts(padded.resources[name]).unit)
        power = Fraction(10) ** math.floor(math.log10(least.numerator) - math.log10(least.denominator))
        stride = next(power * digit for digit in (1, 2, 5, 10, 20) if power * digit >= least)
    if first is None:
        rounded = math.ceil(low / stride) * stride
        low = rounded if last is None else min(rounded, high)
    count = max((math.ceil if last is None else math.floor)((high - low) / stride), 0) + 1
    if count > MAX_STEPS:
        raise InputError(f"a sweep in steps of {as_number(stride)} would take over {MAX_STEPS:,} solves; see tradeoff")
    return [as_limit_above(low + index * stride) for index in range(count)]
