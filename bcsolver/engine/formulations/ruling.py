"""The user's lazy rules at the points of one model."""

from __future__ import annotations

import numpy as np

from bcsolver.callbacks import Inequality
from bcsolver.engine.formulations.general import Projection
from bcsolver.engine.formulations.model import Row
from bcsolver.engine.runtime.run import Run
from separation.arrays import Floats


def rule_rows(run: Run, projection: Projection, point: Floats, is_integer: bool, depth: int | None) -> list[Row]:
    """Violated rows. At an integer point there are none only if the rules accept it, or it breaks a limit anyway."""
    if run.rules is None:
        return []
    if not is_integer:
        return projection.violated(list(run.rules.separate(projection.values(point), depth).values()), point)
    point = np.round(point)
    tree = np.flatnonzero(projection.values(point))
    verdict = run.bounds.submit(tree, "search", depth)
    if verdict is None or verdict.rule is None:
        return []
    # A plain no, or a row that it breaks by less than a solver sees, rules out just this tree.
    only_this = Inequality(tree, np.ones(len(tree)), len(tree) - 1)
    return projection.violated(list(verdict.rows.values()), point) or [projection.row(only_this)]
