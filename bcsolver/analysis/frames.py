"""`to_pandas`: an answer as a data frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from bcsolver.analysis.answers import checked_answer
from bcsolver.analysis.fronts.front import Front
from bcsolver.instance import Instance
from bcsolver.io.amountcolumns import amount_cells
from bcsolver.io.noderows import node_rows
from bcsolver.result import Result

if TYPE_CHECKING:
    import pandas as pd

EDGE_COLUMNS = ("source", "target", "cost", "labels")
POINT_COLUMNS = ("cost", "amount", "proven", "edges")
RESULT_COLUMNS = ("status", "cost", "bound", "gap", "limit", "reason", "seconds", "edges")


def to_pandas(instance: Instance, result: Result | Front | Mapping[Any, Result] | Iterable[Result]) -> pd.DataFrame:
    """A row for each edge of a result's tree, for each point of a front, or for each of several results.

    Edges are indexed by their positions, and the results of a sweep by their limits. So that the costs add up to the
    result's, each prize left out has a row too, with the index "left out" and its node as the source. So has each fee,
    with the index "fee" and its label as the source. The node of a tree without edges has the index "alone".
    """
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("to_pandas needs pandas; install it with: pip install pandas", name="pandas") from error

    def table(records: Iterable[Any], columns: tuple[str, ...], index: Any = None) -> pd.DataFrame:
        return pd.DataFrame(list(map(attrgetter(*columns), records)), index, columns)

    answer, instance = checked_answer(instance, result, "to_pandas"), instance.priced
    if isinstance(answer, Result):
        edges = np.array(answer.edges, np.int64)
        nodes = [] if answer.cost is None else node_rows(instance, answer.edges, answer.maximize)
        rows = [*map(instance.edge, answer.edges), *((node, None, cost, ()) for node, cost, _ in nodes)]
        tree = pd.DataFrame(rows, columns=EDGE_COLUMNS).join(pd.DataFrame(amount_cells(instance, edges)))
        if nodes:  # beside a missing value, pandas would turn whole numbers into floats
            tree["target"] = pd.Series([row[1] for row in rows], dtype=object)
        return tree.set_axis(pd.Index([*answer.edges, *(kind for *_, kind in nodes)] if nodes else edges, name="edge"))
    if isinstance(answer, Front):
        return table(answer.points, POINT_COLUMNS)
    if isinstance(answer, Mapping):
        return table(answer.values(), RESULT_COLUMNS, list(answer))
    return table(answer, RESULT_COLUMNS)
