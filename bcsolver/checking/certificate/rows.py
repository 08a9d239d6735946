"""How a proof numbers an instance's rows. Any prices give a valid bound, so no proof's truth rests on this."""

from __future__ import annotations

import numpy as np

from bcsolver.checking.rows import grid_rows
from bcsolver.instance import Instance
from bcsolver.sparse import Ints


def row_numbers(instance: Instance) -> Ints:
    """Each row's number, by its edges, amounts and budget, so that neither names nor their order matter.

    Rows without edges come last, since not every format can hold them.
    """
    rows = grid_rows(instance)
    budgets = [*instance.rows.budget.tolist(), *rows.budget[len(instance.rows.budget) :].tolist()]
    start, edges, amounts = (part.tolist() for part in rows.of_edge.transposed(len(budgets)))

    def content(row: int) -> tuple[bool, list[int], list[int], int]:
        own = slice(start[row], start[row + 1])
        return start[row] == start[row + 1], edges[own], amounts[own], budgets[row]

    return np.argsort(np.array(sorted(range(len(budgets)), key=content), np.int64))
