"""The rows of lazy rules as rows of a problem, where they get prices and steer every method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.callbacks import ROUNDING, Inequality
from bcsolver.engine.model.problem import Problem
from bcsolver.instance.limits.resources import LARGEST_AMOUNT
from bcsolver.sparse import Csr
from separation.arrays import Floats, Ints

FIRST_ID = -(2**40)  # a rule's row has this id less its number, which puts it before all others


def rule_numbers(problem: Problem) -> Ints:
    """Of the problem's leading rows that came from rules."""
    return FIRST_ID - problem.row_ids[problem.row_ids <= FIRST_ID]


def with_rule_rows(problem: Problem, rows: dict[int, Inequality], edge_count: int) -> Problem:
    """The problem with these rows, and with no others from rules. The instance has `edge_count` edges."""
    base, numbers = problem.keep_rows(problem.row_ids > FIRST_ID), sorted(rows, reverse=True)
    if not rows:
        return base
    lists, amounts, budget = _whole_rows([rows[number] for number in numbers], edge_count)
    is_taken, position = np.zeros(edge_count, bool), np.full(edge_count, -1)
    is_taken[base.taken], position[base.edge_ids] = True, np.arange(base.edge_count)
    owners, columns = lists.owners(), position[lists.items]
    budget -= np.bincount(owners, amounts * is_taken[lists.items], len(rows)).astype(np.int64)
    is_left = (columns >= 0) & (amounts != 0)
    members = Csr.from_sizes(np.bincount(owners[is_left], minlength=len(rows)), columns[is_left])
    wider = base.with_rows(members, budget, amounts[is_left])
    reach = wider.node_count * wider.scales  # no tree uses more of a row, or less
    row_ids = np.append(FIRST_ID - np.array(numbers), base.row_ids)
    wider = replace(wider, row_ids=row_ids, budget=wider.budget.clip(-reach, reach))
    safe = wider.refined()  # an edge may now have hundreds of rows, whose prices must not overflow together
    resolution, price_limit = min(safe.resolution, base.resolution), min(safe.price_limit, base.price_limit)
    return replace(wider, resolution=resolution, price_limit=price_limit)


def _whole_rows(rows: list[Inequality], edge_count: int) -> tuple[Csr, Ints, Ints]:
    """Their edges, amounts and budgets. Amounts are rounded down, so that every tree within a row still is."""
    owners = np.repeat(np.arange(len(rows)), [len(row.edges) for row in rows])
    pairs, entry = np.unique(owners * edge_count + np.concatenate([row.edges for row in rows]), return_inverse=True)
    given: Floats = np.concatenate([row.coefficients for row in rows])
    size = np.bincount(owners, np.abs(given), len(rows))
    (owners, edges), values = np.divmod(pairs, edge_count), np.bincount(entry, given, len(pairs))
    largest = np.zeros(len(rows))
    np.maximum.at(largest, owners, np.abs(values))
    is_whole = (np.bincount(owners, values % 1, len(rows)) == 0) & (largest <= LARGEST_AMOUNT)
    is_uniform = np.bincount(owners, np.abs(values) != largest[owners], len(rows)) == 0
    unit = np.where(is_uniform, largest, np.where(is_whole, 1, largest / LARGEST_AMOUNT))
    unit[unit == 0] = 1
    with np.errstate(over="ignore"):
        budget = (np.array([row.upper for row in rows]) + 2 * ROUNDING * size) / unit
    lists = Csr.from_sizes(np.bincount(owners, minlength=len(rows)), edges)
    return lists, np.floor(values / unit[owners]).astype(np.int64), np.floor(budget.clip(-1e18, 1e18)).astype(np.int64)


def carried_prices(problem: Problem, row_ids: Ints, prices: Floats) -> Floats:
    """Those of the rows with these ids, and 0 for the problem's other rows."""
    own, (_, here, there) = np.zeros(problem.row_count), np.intersect1d(problem.row_ids, row_ids, True, True)
    own[here] = prices[there]
    return own
