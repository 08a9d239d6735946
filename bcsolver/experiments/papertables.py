"""The paper's tables, with a line per instance. The rows come from `name_rows`."""

from __future__ import annotations

import math
from typing import Any

from bcsolver.experiments.render import Table, cell_text, marked
from bcsolver.experiments.runs import Row
from bcsolver.experiments.summary import by_instance, by_method, density, grouped, is_proven, mean, scenario


def _value(row: Row) -> Any:
    if row["status"] in ("optimal", "infeasible", "error"):
        return row["cost"] if row["status"] == "optimal" else row["status"]
    return f"{row['cost']:.10g} (u)" if row["cost"] is not None else f"{row['bound']:.10g} (l)"


def _marked_value(row: Row) -> Any:
    marks = [mark for column, mark in (("assumes", "(a)"), ("problem", "(p)")) if row[column]]
    return " ".join([cell_text(_value(row)), *marks]) if marks else _value(row)


def _cells(seeds: list[Row]) -> list[Any]:
    seconds = marked(mean(row["seconds"] for row in seeds), all(map(is_proven, seeds)))
    return [_marked_value(seeds[0]), round(mean(row["nodes"] for row in seeds) or 0), seconds]


def scenario_tables(rows: list[Row]) -> list[Table]:
    """The paper's Tables 1 to 3, and one like them for each other kind of instance."""
    tables, methods = [], list(by_method(rows))
    groups = {f"{method}: {column}": (method, column) for method in methods for column in ("value", "nodes", "s")}
    header = ["instance", "L", "n", "d", *groups]
    note = (
        "(u) is a tree without a proof, and (l) a bound without a tree. The value is the first seed's; nodes and "
        "seconds are means, and a star says that some seed ended without a proof. The last row counts only proofs."
    )
    if any(row["assumes"] for row in rows):
        note += " With (a), the bound or the proof assumes that your separator's rows are valid."
    if any(row["problem"] for row in rows):
        note += " With (p), the variant changes the problem, and so the optimum."
    for name, runs in sorted(grouped(rows, scenario).items()):
        lines = []
        for instance, same in by_instance(runs).items():
            line, own = [instance, same[0]["labels"], same[0]["n"], density(same[0])], by_method(same)
            for seeds in map(own.get, methods):
                line += _cells(seeds) if seeds else [None] * 3
            lines.append(line)
        counts = [sum(is_proven(row) for row in runs if row["method"] == method) for method in methods]
        lines.append(["proven", None, None, None, *(cell for count in counts for cell in (count, None, None))])
        slug, title, number = name.lower().replace(" ", "-"), name, name.removeprefix("Scenario ")
        if number.isdigit():
            slug, title = f"table-{number}", f"Table {number}: {name}, budget n/{int(number) + 1}"
        tables.append(Table(slug, title, note, header, lines, groups))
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
    groups = {name: ("subgradient method", name) for name in header[1:5]}
    groups |= {"exact dual": ("exact dual", "bound"), "dual s": ("exact dual", "s")}
    return Table("table-4", "Table 4: the subgradient method", note, header, lines, groups)
