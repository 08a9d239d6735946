"""Costs as small integers >= 0, so that every bound can be computed exactly.

All trees have the same number of edges, so shifting and scaling costs changes nothing. Capping and
rounding do, but only downward, so a bound on the grid is still a bound on the true costs.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from bcsolver.checking.rows import GridRows, Remainders, grid_rows
from bcsolver.checking.units import PRICE_HEADROOM, SUM_LIMIT, as_decimals
from bcsolver.engine.model.problem import FINEST_RESOLUTION_BITS, Problem, amount_bits
from bcsolver.instance import Instance
from bcsolver.instance.exact import exact
from bcsolver.sparse import Terms
from separation.arrays import Floats, Ints

ROUNDED_SPAN, ROUNDED_SPAN_WITH_AMOUNTS = 2**40, 2**34  # amounts need finer and higher prices
MAX_MULTIPLES, MULTIPLE_NOISE = 5000, 1e-9
COMFORTABLE_SPAN = 10**6  # past this, outliers are capped even if they would fit


@dataclass(frozen=True)
class Grid:
    """A cost c counts as min(floor((c - offset) / unit), cap), or as a little less if `is_rounded`.

    If `lift` is not 0, one capped edge outweighs all uncapped ones. A bound then tells how many capped
    edges a tree must have, and each of those truly costs at least `lift` more than the cap.
    """

    tree_size: int
    offset: Fraction
    unit: Fraction
    cap: int
    lift: int
    is_rounded: bool
    remainders: Remainders | None = field(default=None, compare=False)  # of the amounts, if any are rounded

    @property
    def ceiling(self) -> int:
        """No tree costs more on the grid."""
        return self.tree_size * self.cap

    @cached_property
    def _least_cost(self) -> Fraction:
        return self.tree_size * self.offset

    def true_value(self, value: float) -> float:
        """A fractional bound on the grid, as a bound on the true costs."""
        capped_edges = int(max(value, 0) // self.cap)
        return float(self._least_cost + self.unit * (Fraction(value) + capped_edges * self.lift))

    def true_bound(self, bound: int) -> Fraction:
        return self._least_cost + self.unit * (bound + max(bound, 0) // self.cap * self.lift)

    def last_level_below(self, cost: Fraction) -> int:
        """Every tree that truly costs less than this is at most at this level, which may be -1."""
        return bisect_left(range(self.ceiling + 1), cost, key=self.true_bound) - 1


def to_problem(instance: Instance, ceiling: float | None = None, is_finest: bool = False) -> tuple[Problem, Grid]:
    """The instance on a grid. Costs more than `ceiling` above the least one are capped.

    `is_finest` gives rounded costs the digits that would otherwise go to the prices of amounts.
    """
    edges, limits, tree_size = instance.usable_edges(), grid_rows(instance), instance.tree_size
    u, v, costs, rows = instance.spanned.u, instance.spanned.v, instance.costs, limits.of_edge
    if len(edges) < instance.edge_count:
        u, v, costs, rows = u[edges], v[edges], costs[edges], rows.take(edges)
    price_limit, finer_bits = _price_limit(instance, limits, rows), amount_bits(limits.scales)
    values = np.unique(costs) if len(costs) else np.zeros(1)
    rounded_span = ROUNDED_SPAN_WITH_AMOUNTS if finer_bits and not is_finest else ROUNDED_SPAN
    levels, grid = _fit(values, tree_size, price_limit // PRICE_HEADROOM, ceiling, rounded_span)
    spare_bits = (price_limit // (PRICE_HEADROOM * max(int(levels[-1]), 1))).bit_length() - 1
    # Proving infeasibility takes prices as large as a whole tree's cost, so leave room for them if possible.
    wanted_bits = max(spare_bits - tree_size.bit_length() - finer_bits, (spare_bits + finer_bits // 2) // 2)
    resolution_bits = max(min(wanted_bits, spare_bits, FINEST_RESOLUTION_BITS + finer_bits), 0)
    problem = Problem(
        node_count=tree_size + 1,
        u=np.require(u, np.int64, ["C", "W"]),
        v=np.require(v, np.int64, ["C", "W"]),
        cost=_levels_of(costs, values, levels),
        rows=rows,
        budget=np.minimum(limits.budget, tree_size * limits.scales),
        scales=limits.scales,
        edge_ids=edges,
        row_ids=np.arange(len(limits.budget)),
        taken=np.zeros(0, np.int64),
        paid=0,
        resolution=2**resolution_bits,
        price_limit=price_limit,
        is_relaxed=limits.is_relaxed,
    )
    return problem, replace(grid, remainders=limits.remainders if limits.is_relaxed else None)


def _price_limit(instance: Instance, limits: GridRows, rows: Terms) -> int:
    """As `largest_price` or more, from the rows that the usable edges really have."""
    size, is_sum = instance.tree_size, np.arange(len(limits.budget)) >= len(instance.rows.budget)
    budgets = -(-np.abs(np.minimum(limits.budget, size * limits.scales)) // limits.scales)  # in edges, rounded up
    if is_sum.any():  # a trade-off moves such a budget anywhere in its range
        budgets = np.maximum(budgets, is_sum * np.minimum(np.bincount(rows.items, minlength=len(budgets)), size))
    return SUM_LIMIT // ((size + 1) * (1 + int(rows.sizes().max(initial=0))) + int(budgets.sum()))


def _levels_of(costs: Floats, values: Floats, levels: Ints) -> Ints:
    """Each cost's level. On a large graph, a straight line that meets all levels saves a search for each edge."""
    slope = levels[-1] / (values[-1] - values[0]) if levels[-1] else 0.0

    def on_line(some: Floats) -> Ints:
        return np.rint((some - values[0]) * slope).astype(np.int64)

    is_straight = math.isfinite(slope) and np.array_equal(on_line(values), levels)
    return on_line(costs) if is_straight else levels[np.searchsorted(values, costs)]


def _fit(values: Floats, tree_size: int, max_span: int, ceiling: float | None, rounded_span: int) -> tuple[Ints, Grid]:
    """The grid, and the level on it of each of the sorted, distinct values."""
    shifted = values - values[0]
    multiples = as_decimals(values) or _as_multiples(values)
    if ceiling is None:
        gaps = np.flatnonzero(shifted[2:] > 2 * (tree_size + 1) * shifted[1:-1]) + 1
        # Beside a huge cost, all others can pass for rounding noise around the level 0.
        is_comfortable = multiples is not None and multiples[0][-1] <= COMFORTABLE_SPAN and multiples[0][gaps].all()
        ceiling = shifted[-1] if is_comfortable or not len(gaps) else (tree_size + 1) * shifted[gaps[-1]]
    ceiling = min(ceiling, shifted[-1])
    kept = int(np.searchsorted(shifted, ceiling, "right"))
    if kept < len(values):
        multiples = as_decimals(values[:kept]) or _as_multiples(values[:kept])
        if multiples is not None:  # a unit that also divides the lowest capped cost makes `lift` exact
            parts = ((exact(values[kept]) - exact(values[0])) / multiples[1]).denominator
            if ceiling * parts <= multiples[1] * max_span:
                multiples = multiples[0] * min(parts, max_span), multiples[1] / parts  # with more, all levels are 0
    is_rounded = multiples is None or float(ceiling) > multiples[1] * max_span
    if multiples is None or is_rounded:
        # A unit of several floating-point steps, and one unit less, make the floor safe to compute in floats.
        finest = max(ceiling / min(max_span, rounded_span), 4 * np.spacing(np.abs(values[:kept]).max()))
        unit = Fraction(2) ** math.ceil(math.log2(finest))
        levels = np.maximum(np.floor(shifted[:kept] / float(unit)) - 1, 0).astype(np.int64)
    else:
        levels, unit = multiples
    offset, cap, lift = exact(values[0]), max(math.ceil(Fraction(ceiling) / unit), int(levels[-1])) + 1, 0
    if kept < len(values):
        lowest_capped = math.floor((exact(values[kept]) - offset) / unit)
        cap = max(min(cap, lowest_capped), 1)
        levels = np.concatenate((np.minimum(levels, cap), np.full(len(values) - kept, min(cap, lowest_capped))))
        if cap > tree_size * (int(levels[kept - 1]) + 2 * is_rounded):
            lift = max(lowest_capped - cap, 0)
    return levels, Grid(tree_size, offset, unit, cap, lift, is_rounded)


def _as_multiples(values: Floats) -> tuple[Ints, Fraction] | None:
    """Like `as_decimals`, for computed costs that are off in the last digit, such as whole numbers over 3.

    A bound can then still be rounded up to the next multiple. The unit is the largest with which no
    cost lies below its level.
    """
    shifted = values - values[0]
    steps = np.diff(values)
    steps = steps[steps > shifted[-1] / COMFORTABLE_SPAN]
    if len(values) > MAX_MULTIPLES or not len(steps) or (values == np.floor(values)).all():
        return None
    levels = np.round(shifted / steps.min())
    if np.abs(levels / levels[-1] * shifted[-1] - shifted).max() > MULTIPLE_NOISE * steps.min():
        return None
    steps_up, whole_levels = [exact(value) - exact(values[0]) for value in values], levels.astype(np.int64)
    unit = min(step / level for step, level in zip(steps_up, whole_levels.tolist(), strict=True) if level)
    return (whole_levels, unit) if [step // unit for step in steps_up] == whole_levels.tolist() else None
