"""What the limits cost: their prices at the optimum, and the optimum as one of them varies."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np

from bcsolver.analysis.varying import (
    find_limited,
    highest_quota,
    is_label_count,
    resource_limits,
    unlimited_tree,
    with_limit,
)
from bcsolver.checking.trees import exact_amounts
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.trees import is_connected, priced_tree
from bcsolver.engine.relaxation.dual import solve_dual
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.solving import reusable, solve
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_number, exact
from bcsolver.instance.inputs.matching import matching_label, whole_limit
from bcsolver.instance.inputs.resources import as_limit
from bcsolver.instance.limits import Budgets, Quotas, Resources
from bcsolver.instance.reformulations import reformulate
from bcsolver.options import SolveOptions
from bcsolver.result import Result
from separation.arrays import Ints

REPORTED = (Budgets, Quotas, Resources)


class BudgetUse(NamedTuple):
    """`price` is the LP bound's estimate of what one more unit would save; `sweep` gives the exact saving."""

    label: Hashable
    used: float
    budget: float | None
    price: float | None

    @property
    def kind(self) -> str:
        return "budget"

    @property
    def binds(self) -> bool:
        return self.used == self.budget


class QuotaUse(BudgetUse):
    """`budget` is the quota, and `price` what one unit less would save."""

    kind = "quota"


class ResourceUse(BudgetUse):
    """`label` is the resource's name, and `budget` its limit."""

    kind = "resource"

    @property
    def binds(self) -> bool:
        """A tree seldom meets such a limit exactly, so a price counts too."""
        return self.used == self.budget or bool(self.price)


def _row_prices(instance: Instance, tree: Ints, time_limit: float | None) -> list[float]:
    """The optimal Lagrangian price of each row, in the user's numbers. Empty if the relaxation gives none in time.

    Where nodes are optional, they are those of the spanning trees on this tree's nodes.
    """
    problem, grid = to_problem(instance)
    prices = np.zeros(problem.row_count)
    if instance.padding is not None:
        padded = Padded(problem, instance.padding, has_rules=False)
        if (spanning := padded.with_nodes(padded.nodes_of(tree))) is None:
            return []
        problem = spanning.problem
    if not is_connected(problem):
        return []
    clock, seconds = Clock(), np.inf if time_limit is None else time_limit
    start = priced_tree(problem, np.zeros(problem.row_count))
    dual = solve_dual(start, grid.ceiling, lambda _: None, lambda: clock.seconds() > seconds)
    if dual.x is None:
        return []
    prices[problem.row_ids] = dual.priced.prices * float(grid.unit)
    for row, (kind, key) in instance.limits.sums().items():
        if prices[row]:
            scaled = kind.grid_row(key)
            steps = scaled.factor / scaled.unit
            prices[row] = float(prices[row]) * (float(steps) if steps < sys.float_info.max else np.inf)
    return prices.tolist()


def _with_labels_of(instance: Instance, tree: tuple[int, ...]) -> Instance:
    """Without fees or a cap, and without the edges of each label that those keep out of the tree."""
    if not instance.has_fees_or_cap:
        return instance
    is_counted = np.array(
        [instance.max_labels is not None or bool(instance.fees.get(name)) for name in instance.label_names], bool
    )
    is_counted[instance.labels.take(np.array(tree, np.int64)).items] = False
    costs = instance.costs.copy()
    costs[instance.labels.owners()[is_counted[instance.labels.items]]] = np.inf
    return replace(instance, costs=costs, fees={}, max_labels=None)


def budget_report(instance: Instance, result: Result, time_limit: float | None = None) -> list[BudgetUse]:
    """The tree's use of each label, then of each quota and resource, with the price if that is found in time.

    Under fees or a cap, the prices are those among the trees that need no further label.
    """
    minimized = reformulate(_with_labels_of(instance, result.edges), result.maximize).instance
    time_limit = 0 if result.counts_labels else time_limit
    rows = {(kind, key): row for kind in REPORTED for row, key in minimized.limits.keys(kind).items()}
    prices = _row_prices(minimized, np.array(result.edges, np.int64), time_limit) if rows and time_limit != 0 else []
    price = {limit: prices[row] for limit, row in rows.items() if prices}.get
    usage = instance.usage(result.edges)
    uses = [BudgetUse(name, used, instance.budgets.get(name), price((Budgets, name))) for name, used in usage.items()]
    uses += [QuotaUse(name, usage[name], quota, price((Quotas, name))) for name, quota in instance.quotas.items()]
    for name, used in exact_amounts(instance, result.edges).items():
        limit = instance.resources[name].limit
        most = None if limit is None else as_number(exact(limit))
        uses.append(ResourceUse(name, as_number(used), most, price((Resources, name))))
    return uses


def useful_budget(instance: Instance, label: Hashable, **options: Any) -> int:
    """The label's use in the best tree that ignores its budget, or its present budget if that is more.

    For the name "labels", likewise the number of labels.
    """
    if is_label_count(instance, label):
        return max(len(instance.labels_of(unlimited_tree(instance, label, options))), instance.max_labels or 0)
    label = matching_label(instance.label_names, label)
    return max(instance.usage(unlimited_tree(instance, label, options))[label], instance.budgets.get(label, 0))


def sweep(
    instance: Instance,
    label: Hashable,
    budgets: Iterable[float] | None = None,
    on_result: Callable[[Any, Result], object] | None = None,
    *,
    quota: bool = False,
    **options: Unpack[SolveOptions],
) -> dict[Any, Result]:
    """The result for each of these budgets of one label, or limits of one resource. `options` go to each `solve`.

    By default they run from the least to where they stop costing anything. With `quota`, the label's quota varies.
    For the name "labels", the cap on the number of labels does.
    """
    label = matching_label(instance.label_names, label) if quota else find_limited(instance, label)
    is_resource, shared = label in instance.resources and not quota, reusable(options)
    if budgets is None and is_resource:
        budgets = resource_limits(instance, label, **shared)
    elif budgets is None:
        most = highest_quota(instance, label) if quota else useful_budget(instance, label, **shared)
        budgets = range(most + 1)
    limits = {as_limit(each, label) if is_resource else whole_limit(each, "a budget of the sweep") for each in budgets}
    results: dict[Any, Result] = {}
    tree = None
    for limit in sorted((limit for limit in limits if limit is not None), reverse=quota):
        settings: dict[str, Any] = {"warm_start": tree, **shared}
        result = solve(with_limit(instance, label, limit, quota), **settings)
        results[key := as_number(exact(limit))] = result
        tree = result.edges if result.cost is not None else None  # it fits every later limit
        if on_result is not None:
            on_result(key, result)
        if result.limit in ("interrupt", "cancel"):
            break
    return dict(sorted(results.items()))
