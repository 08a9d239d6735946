"""The flow model with conflicts on CP-SAT, from JSON on standard input to JSON on standard output.

It runs as a script and imports nothing of bcsolver, since OR-Tools and highspy each bring a HiGHS of their own.
"""

import json
import sys
from typing import Any


def solve(
    nodes: int, edges: list[list[int]], conflicts: list[list[int]], time_limit: float, threads: int
) -> dict[str, Any]:
    """An edge is its two ends and a whole cost. Node 0 sends a unit to each other node, along the tree's arcs."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in edges]
    entering: list[list[Any]] = [[] for _ in range(nodes)]
    inflow: list[list[Any]] = [[] for _ in range(nodes)]
    for (u, v, _), is_chosen in zip(edges, chosen, strict=True):
        arcs = model.new_bool_var(""), model.new_bool_var("")
        model.add(sum(arcs) == is_chosen)
        for arc, (tail, head) in zip(arcs, ((u, v), (v, u)), strict=True):
            flow = model.new_int_var(0, nodes - 1, "")
            model.add(flow <= (nodes - 1) * arc)
            entering[head].append(arc)
            inflow[head].append(flow)
            inflow[tail].append(-flow)
    model.add(sum(entering[0]) == 0)
    for node in range(1, nodes):
        model.add_exactly_one(entering[node])
        model.add(sum(inflow[node]) == 1)
    for first, second in conflicts:
        model.add_at_most_one(chosen[first], chosen[second])
    model.minimize(sum(cost * is_chosen for (_, _, cost), is_chosen in zip(edges, chosen, strict=True)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, threads
    status = solver.status_name(solver.solve(model)).lower()
    has_tree = status in ("optimal", "feasible")
    return {
        "status": status,
        "cost": round(solver.objective_value) if has_tree else None,
        "bound": float("inf") if status == "infeasible" else round(solver.best_objective_bound),
        "edges": [edge for edge, is_chosen in enumerate(chosen) if has_tree and solver.value(is_chosen)],
        "limit": None if status in ("optimal", "infeasible") else "time",
        "seconds": solver.wall_time,
    }


if __name__ == "__main__":
    json.dump(solve(**json.load(sys.stdin)), sys.stdout)
