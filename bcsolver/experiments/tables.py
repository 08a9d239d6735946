"""The report's tables, as data. The rows come from `name_rows`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from bcsolver.experiments.runs import Row
from bcsolver.experiments.summary import (
    NODE_SHIFT,
    TIME_SHIFT,
    charged_seconds,
    density,
    gap_percent,
    grouped,
    is_proven,
    mean,
    scenario,
    shifted_geometric_mean,
)


class Table(NamedTuple):
    name: str
    title: str
    note: str
    header: list[str]
    rows: list[list[Any]]


def _by_method(rows: list[Row]) -> dict[str, list[Row]]:
    return grouped(rows, lambda row: row["method"])


def _by_instance(rows: list[Row]) -> dict[str, list[Row]]:
    ordered = sorted(rows, key=lambda row: (scenario(row), row["labels"], row["n"], row["m"], row["instance"]))
    return grouped(ordered, lambda row: row["instance"])


def summary_table(rows: list[Row]) -> Table:
    best = {
        name: min((row["cost"] for row in same if row["cost"] is not None), default=None)
        for name, same in _by_instance(rows).items()
    }

    def root_gap(row: Row) -> float | None:
        cost = best[row["instance"]]
        return 100 * max(cost - row["root_bound"], 0) / abs(cost) if cost and row["root_bound"] is not None else None

    lines = [
        [
            method,
            f"{sum(map(is_proven, runs))}/{len(runs)}",
            shifted_geometric_mean(map(charged_seconds, runs), TIME_SHIFT),
            round(shifted_geometric_mean((row["nodes"] or 0 for row in runs), NODE_SHIFT)),
            mean(map(gap_percent, runs)),
            mean(map(root_gap, runs)),
            round(mean(row["cuts_added"] for row in runs) or 0),
            mean(row["separation_seconds"] for row in runs),
            sum(row["status"] == "error" or row["limit"] == "licence" for row in runs),
        ]
        for method, runs in _by_method(rows).items()
    ]
    note = (
        f"Seconds and nodes are shifted geometric means (shifts {TIME_SHIFT:g} and {NODE_SHIFT:g}), "
        "the rest plain means. "
        "A run without a proof is charged its time limit, and one without a tree a gap of 100%. "
        "The root gap is against the best tree of any method."
    )
    header = ["method", "proven", "seconds", "nodes", "gap %", "root gap %", "cuts", "separating s", "failed"]
    return Table("summary", "Methods", note, header, sorted(lines, key=lambda line: line[2]))


def gap_tables(rows: list[Row]) -> list[Table]:
    """Each packing method's gap beside that of each baseline."""
    methods = _by_method(rows)
    baselines = [name for name, runs in methods.items() if runs[0]["formulation"] != "packing"]

    def lines(groups: dict[str, list[Row]]) -> list[list[Any]]:
        found = []
        for group, runs in groups.items():
            gap = {name: mean(map(gap_percent, own)) for name, own in _by_method(runs).items()}
            if rivals := [gap.get(name) for name in baselines]:
                found += [[group, name, own, *rivals] for name, own in gap.items() if name not in baselines]
        return found

    header = ["packing method", "its gap %", *(f"{name} %" for name in baselines)]
    note = "Final gaps, averaged over runs. A run without a tree counts as 100%."
    groups = grouped(
        [row for same in _by_instance(rows).values() for row in same],
        lambda row: f"{scenario(row)}, {row['labels']} labels",
    )
    return [
        Table("gaps-by-group", "Packing against the baselines, by group", note, ["group", *header], lines(groups)),
        Table(
            "gaps-by-instance",
            "Packing against the baselines, by instance",
            note,
            ["instance", *header],
            lines(_by_instance(rows)),
        ),
    ]


def _value(row: Row) -> Any:
    if row["status"] in ("optimal", "infeasible", "error"):
        return row["cost"] if row["status"] == "optimal" else row["status"]
    return f"{row['cost']:.10g} (u)" if row["cost"] is not None else f"{row['bound']:.10g} (l)"


def scenario_tables(rows: list[Row]) -> list[Table]:
    """The paper's Tables 1 to 3."""
    tables, methods = [], list(_by_method(rows))
    header = [
        "instance",
        "L",
        "n",
        "d",
        *(f"{method}: {column}" for method in methods for column in ("value", "nodes", "s")),
    ]
    note = (
        "(u) is a tree without a proof, and (l) a bound without a tree. The value is the first seed's; nodes and "
        "seconds are means. Unlike the paper's #Opt, the last row counts only proofs."
    )
    for name, runs in sorted(grouped(rows, scenario).items()):
        lines = []
        for instance, same in _by_instance(runs).items():
            line, own = [instance, same[0]["labels"], same[0]["n"], density(same[0])], _by_method(same)
            for seeds in map(own.get, methods):
                nodes = round(mean(row["nodes"] for row in seeds or ()) or 0)
                line += [_value(seeds[0]), nodes, mean(row["seconds"] for row in seeds)] if seeds else [None] * 3
            lines.append(line)
        counts = [sum(is_proven(row) for row in runs if row["method"] == method) for method in methods]
        lines.append(["proven", None, None, None, *(cell for count in counts for cell in (count, None, None))])
        number = name.removeprefix("Scenario ")
        slug, title = (
            (f"table-{number}", f"Table {number}: {name}, budget n/{int(number) + 1}")
            if number.isdigit()
            else ("other-budgets", name)
        )
        tables.append(Table(slug, title, note, header, lines))
    return tables


def bounds_table(bounds: list[Row]) -> Table:
    """The paper's Table 4, with the exact dual beside it."""
    lines = []
    for instance, (row, *_) in _by_instance(bounds).items():
        upper = None if row["upper"] is None else f"{row['upper']:.10g}" + " (g)" * (row["greedy"] is not None)
        line = [instance, row["subgradient"], upper, row["subgradient_seconds"], row["upper_seconds"]]
        lines.append([*line, row["dual"], row["dual_seconds"], row["lagrangian"]])
    closed = sum(
        row["greedy"] is not None and math.isclose(row["subgradient"], row["greedy"], abs_tol=1e-9) for row in bounds
    )
    note = (
        "LB is the subgradient bound. UB is the greedy cost (g), or else that of a maximum spanning tree, which is no "
        f"solution. LB meets the greedy cost on {closed} of {len(bounds)}."
    )
    header = ["instance", "LB", "UB", "s", "UB s", "exact dual", "dual s", "Lagrangian tree"]
    return Table("table-4", "Table 4: the subgradient method", note, header, lines)


def failures_table(rows: list[Row]) -> Table:
    lines = [
        [row["instance"], row["method"], row["seed"], row["note"]] for row in rows if row["note"] and not is_proven(row)
    ]
    return Table("failures", "Runs that failed", "", ["instance", "method", "seed", "cause"], lines)


def all_tables(rows: list[Row], bounds: list[Row]) -> list[Table]:
    tables = [
        summary_table(rows),
        failures_table(rows),
        *gap_tables(rows),
        *scenario_tables(rows),
        bounds_table(bounds),
    ]
    return [table for table in tables if table.rows]
