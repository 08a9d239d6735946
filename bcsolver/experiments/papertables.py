"""The paper's tables, with a line per instance. The rows come from `name_rows`."""

from __future__ import annotations

import math
from typing import Any

from bcsolver.experiments.render import Table, cell_text
from bcsolver.experiments.runs import Row
from bcsolver.experiments.summary import by_instance, by_method, density, grouped, is_proven, mean, scenario


def _value(row: Row) -> Any:
    if row["status"] in ("optimal", "infeasible", "error"):
        return row["cost"] if row["status"] == "optimal" else row["status"]
    return f"{row['cost']:.10g} (u)" if row["cost"] is not None else f"{row['bound']:.10g} (l)"


def _marked_value(row: Row) -> Any:
    return f"{cell_text(_value(row))} (a)" if row["assumes"] else _value(row)


def scenario_tables(rows: list[Row]) -> list[Table]:
    """The paper's Tables 1 to 3, and one like them for each other kind of instance."""
    tables, methods = [], list(by_method(rows))
    header = ["instance", "L", "n", "d"]
    header += [f"{method}: {column}" for method in methods for column in ("value", "nodes", "s")]
    note = (
        "(u) is a tree without a proof, and (l) a bound without a tree. The value is the first seed's; nodes and "
        "seconds are means. Unlike the paper's #Opt, the last row counts only proofs."
    )
    if any(row["assumes"] for row in rows):
        note += " With (a), the bound or the proof assumes that your separator's rows are valid."
    for name, runs in sorted(grouped(rows, scenario).items()):
        lines = []
        for instance, same in by_instance(runs).items():
            line, own = [instance, same[0]["labels"], same[0]["n"], density(same[0])], by_method(same)
            for seeds in map(own.get, methods):
                nodes = round(mean(row["nodes"] for row in seeds or ()) or 0)
                line += [_marked_value(seeds[0]), nodes, mean(row["seconds"] for row in seeds)] if seeds else [None] * 3
            lines.append(line)
        counts = [sum(is_proven(row) for row in runs if row["method"] == method) for method in methods]
        lines.append(["proven", None, None, None, *(cell for count in counts for cell in (count, None, None))])
        slug, title, number = name.lower().replace(" ", "-"), name, name.removeprefix("Scenario ")
        if number.isdigit():
            slug, title = f"table-{number}", f"Table {number}: {name}, budget n/{int(number) + 1}"
        tables.append(Table(slug, title, note, header, lines))
    return tables


def bounds_table(bounds: list[Row]) -> Table:
    """The paper's Table 4, with the exact dual beside it."""
    lines = []
    for instance, (row, *_) in by_instance(bounds).items():
        upper = None if row["upper"] is None else f"{row['upper']:.10g}"
        if row["greedy"] is not None:
            upper = f"{upper} (g)"
        line = [instance, row["subgradient"], upper, row["subgradient_seconds"], row["upper_seconds"]]
        lines.append([*line, row["dual"], row["dual_seconds"], row["lagrangian"]])
    with_tree = [row for row in bounds if row["greedy"] is not None]
    closed = sum(math.isclose(row["subgradient"], row["greedy"], abs_tol=1e-9) for row in with_tree)
    note = (
        "LB is the subgradient bound. UB is the greedy cost (g), or else that of a maximum spanning tree, which is no "
        f"solution. LB meets the greedy cost on {closed} of {len(bounds)}."
    )
    header = ["instance", "LB", "UB", "s", "UB s", "exact dual", "dual s", "Lagrangian tree"]
    return Table("table-4", "Table 4: the subgradient method", note, header, lines)
