"""Every limit of an instance as a row of whole amounts, which the solver prices and the checker redoes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance import Instance
from bcsolver.instance.limits.kinds import GridRow
from bcsolver.sparse import Csr, Ints, Terms


class Remainders(NamedTuple):
    """What rounding took from an edge's amount in a row, sorted by row and edge, and from each row's budget."""

    rows: Ints
    edges: Ints
    values: NDArray[np.float64]
    of_budget: NDArray[np.float64]


class GridRows(NamedTuple):
    """Numbered as in `Instance.limits`. No amount is further from 0 than its row's scale, which is 1 only for a count.

    If `is_relaxed`, some amounts were rounded down, so that a tree within these rows may still be over a limit.
    """

    of_edge: Terms
    budget: Ints
    scales: Ints
    is_relaxed: bool
    remainders: Remainders

    @property
    def is_signed(self) -> bool:
        return self.of_edge.is_signed


def grid_rows(instance: Instance, may_be_signed: bool = True) -> GridRows:
    of_edge, budget = instance.rows
    terms, scales = Terms.of(of_edge), np.ones(len(budget), np.int64)
    if rows := [kind.grid_row(key, may_be_signed) for kind, key in instance.limits.sums().values()]:
        lists = Csr.from_sizes(np.array([len(row.edges) for row in rows]), np.concatenate([row.edges for row in rows]))
        members = Terms.of(lists, np.concatenate([row.amounts for row in rows]))
        terms = terms.beside(members.transposed(instance.edge_count), len(budget))
        budget = np.append(budget, [row.budget for row in rows])
        scales = np.append(scales, scales_of(members))
    return GridRows(terms, budget, scales, any(row.factor != 1 for row in rows), _remainders(rows, len(budget)))


def _remainders(last_rows: list[GridRow], row_count: int) -> Remainders:
    first, none = row_count - len(last_rows), np.zeros(0, np.int64)
    sizes = np.array([len(row.remainders) - 1 for row in last_rows], np.int64)
    return Remainders(
        rows=np.repeat(np.arange(first, row_count), sizes),
        edges=np.concatenate([none, *(row.edges for row in last_rows if row.factor != 1)]),
        values=np.concatenate([np.zeros(0), *(row.remainders[:-1] for row in last_rows)]),
        of_budget=np.append(np.zeros(first), [row.remainders[-1] for row in last_rows]),
    )


def scales_of(members: Terms) -> Ints:
    """For each row, given as a list of edges. One with a negative amount must not pass for a count."""
    scales = np.ones(len(members.start) - 1, np.int64)
    if members.has_amounts:
        np.maximum.at(scales, members.owners(), np.maximum(np.abs(members.amounts), 2 * (members.amounts < 0)))
    return scales


def row_numbers(rows: GridRows) -> Ints:
    """Each row's number in a proof, by its edges, amounts and budget, so that neither names nor their order matter.

    Rows without edges come last, since not every format can hold them. No proof's truth rests on the numbers.
    """
    budgets = rows.budget.tolist()
    start, edges, amounts = (part.tolist() for part in rows.of_edge.transposed(len(budgets)))

    def content(row: int) -> tuple[bool, list[int], list[int], int]:
        own = slice(start[row], start[row + 1])
        return start[row] == start[row + 1], edges[own], amounts[own], budgets[row]

    return np.argsort(np.array(sorted(range(len(budgets)), key=content), np.int64))
