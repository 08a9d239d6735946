"""Every limit of an instance as a row of whole amounts >= 0, which the solver prices and the checker redoes."""

from typing import NamedTuple

import numpy as np

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.sparse import Csr, Ints, Terms

MAX_ENTRIES = 200_000_000


class GridRows(NamedTuple):
    """Numbered as in `Instance.limits`. `scales` has each row's largest amount, and at least 1.

    If `is_relaxed`, some amounts were rounded down, so that a tree within these rows may still be over a limit.
    """

    of_edge: Terms
    budget: Ints
    scales: Ints
    is_relaxed: bool


def grid_rows(instance: Instance) -> GridRows:
    (of_edge, budget), sums = instance.rows, instance.limits.sums()
    if len(sums) * instance.edge_count > MAX_ENTRIES:
        raise InputError(
            f"{len(sums):,} quotas and limited resources on {instance.edge_count:,} edges are too many: "
            f"each holds a number for every edge, and there may be {MAX_ENTRIES:,} in all"
        )
    terms, scales = Terms.of(of_edge), np.ones(len(budget), np.int64)
    if rows := [kind.grid_row(key) for kind, key in sums.values()]:
        matrix = np.column_stack([row.amounts for row in rows])
        edges, numbers = np.nonzero(matrix)
        lists = Csr.from_sizes(np.bincount(edges, minlength=instance.edge_count), numbers)
        terms = terms.beside(Terms.of(lists, matrix[edges, numbers]), len(budget))
        budget = np.append(budget, [row.budget for row in rows])
        scales = np.append(scales, matrix.max(axis=0, initial=1))
    return GridRows(terms, budget, scales, any(row.factor < 1 for row in rows))


def row_numbers(instance: Instance) -> Ints:
    """Each row's number in a proof, by its edges, amounts and budget, so that neither names nor their order matter.

    Rows without edges come last, since not every format can hold them. No proof's truth rests on the numbers.
    """
    rows = grid_rows(instance)
    budgets = rows.budget.tolist()
    start, edges, amounts = (part.tolist() for part in rows.of_edge.transposed(len(budgets)))

    def content(row: int) -> tuple[bool, list[int], list[int], int]:
        own = slice(start[row], start[row + 1])
        return start[row] == start[row + 1], edges[own], amounts[own], budgets[row]

    return np.argsort(np.array(sorted(range(len(budgets)), key=content), np.int64))
