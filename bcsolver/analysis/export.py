"""Write a formulation as an LP or MPS file, for any other solver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.engine.formulations.modelfiles import lp_lines, mps_lines
from bcsolver.engine.formulations.paper import build, stated_limits
from bcsolver.engine.formulations.switches import add_switch_rows
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.trees import kruskal
from bcsolver.errors import InputError
from bcsolver.files import PathLike, Writable, write_text
from bcsolver.instance import Instance
from bcsolver.instance.reformulations import reformulate
from bcsolver.io.suffixes import suffix_of
from bcsolver.options import FORMULATIONS, require_choice

INCOMPLETE = "The subtour rows are absent, so an optimum of this model may hold cycles. The flow model is complete."
EDGE_COLUMNS = "x<i> chooses edge i of the input, counted from 0."
ARC_COLUMNS = "x<i>_uv and x<i>_vu choose edge i of the input, counted from 0, in either direction."
PADDING = (
    "Edges from {} on leave out the optional nodes, in the input's order. "
    "Any from {} on say from which node a tree without a terminal grows."
)
SWITCHES = (
    "Edges from {} on say that a label is used, for each that has a fee or counts towards the cap, "
    "in the input's order. Those from {} on say that it is not."
)
NEGATED = "Solvers do not agree on how MPS says to maximize, so this model minimizes the negated costs."
LARGEST_COEFFICIENT = 1e19  # solvers read 1e20 as infinite


def export_model(
    instance: Instance,
    path: PathLike | Writable,
    formulation: str = "flow",
    *,
    maximize: bool = False,
    format: str | None = None,
) -> str | None:
    """Write `.lp` or `.mps`, with the true costs and amounts. Returns a caveat if the model needs one.

    `path` may be an open file. It gets LP unless its name or `format` says "mps".
    Columns are named by edge position, so no name of the user's ever enters the file.
    """
    require_choice("formulation", formulation, FORMULATIONS)
    suffix = suffix_of(path, (".lp", ".mps"), format=format)
    instance = reformulate(instance, maximize).instance
    problem, _ = to_problem(instance)
    padded = None if instance.padding is None else Padded(problem, instance.padding, has_rules=False)
    if problem.edge_count == 0:
        raise InputError("there is no usable edge, so there is no model to write")
    limits = stated_limits(instance, problem)
    if np.abs(np.append(limits.amounts, limits.upper)).max(initial=0) * instance.node_count > LARGEST_COEFFICIENT:
        raise InputError(f"a model file cannot hold amounts or limits that add up to over {LARGEST_COEFFICIENT:g}")
    model = build(formulation, problem, limits=limits, padded=padded)
    add_switch_rows(model, instance)
    costs, edges = instance.costs[problem.edge_ids], problem.edge_ids.tolist()
    objective = np.zeros(len(model.objective))
    objective[model.choices] = model.per_choice(costs)
    choices = [f"{edge}{way}" for way in (("_uv", "_vu") if model.is_directed else ("",)) for edge in edges]
    names = [f"x{choice}" for choice in choices]
    if formulation == "flow":
        names += [f"f{choice}" for choice in choices]
    else:
        names += [f"y{row}" for row in range(len(objective) - len(choices))]
        cheapest, dearest = (costs[kruskal(problem, np.argsort(sign * costs))].sum() for sign in (1, -1))
        objective[len(choices) :] = max(dearest, dearest - cheapest) + 1
    if np.abs(objective).max() > LARGEST_COEFFICIENT:
        raise InputError(
            f"a model file cannot hold costs above {LARGEST_COEFFICIENT:g}; use inf for edges never to be used"
        )
    caveats = [INCOMPLETE] if model.needs_subtours else []
    caveats += [NEGATED] if maximize and suffix == ".mps" else []
    notes = [f"The {formulation} formulation, written by bcsolver.", ARC_COLUMNS if model.is_directed else EDGE_COLUMNS]
    if (switches := instance.switches) is not None:
        notes.append(SWITCHES.format(switches.first, switches.closed_edges[0]))
    if (optional := instance.padding) is not None:
        notes.append(PADDING.format(len(optional.u), len(optional.u) + len(optional.absences)))
    model, notes = replace(model, objective=objective), notes + caveats
    lines = lp_lines(model, names, notes, maximize) if suffix == ".lp" else mps_lines(model, names, notes)
    write_text(path, "\n".join(lines) + "\n")
    return " ".join(caveats) or None
