"""The report's tables, as data. The rows come from `name_rows`."""

from __future__ import annotations

import json
from typing import Any

from bcsolver.experiments.papertables import bounds_table, scenario_tables
from bcsolver.experiments.ratios import ratios_table
from bcsolver.experiments.render import Table
from bcsolver.experiments.rootgap import best_costs
from bcsolver.experiments.runs import FAMILY_COUNTS, Row
from bcsolver.experiments.summary import (
    NODE_SHIFT,
    TIME_SHIFT,
    by_instance,
    by_method,
    charged_seconds,
    gap_percent,
    grouped,
    has_failed,
    is_proven,
    mean,
    scenario,
    shifted_geometric_mean,
)


def summary_table(rows: list[Row], bounds: list[Row]) -> Table:
    best = best_costs(rows, bounds)

    def root_gap(row: Row) -> float | None:
        cost = best.get(row["fingerprint"])
        if not cost or row["root_bound"] is None:
            return None
        return round(100 * max(cost - row["root_bound"], 0) / abs(cost), 6)  # finer digits are the LP's noise

    lines = [
        [
            method,
            f"{sum(map(is_proven, runs))}/{len(runs)}",
            shifted_geometric_mean(map(charged_seconds, runs), TIME_SHIFT),
            round(shifted_geometric_mean((row["nodes"] or 0 for row in runs), NODE_SHIFT)),
            mean(map(gap_percent, runs)),
            mean(map(root_gap, runs)),
            mean(100 * row["root_gap_closed"] for row in runs if row["root_gap_closed"] is not None),
            round(mean(row["cuts_added"] for row in runs) or 0),
            mean(row["separation_seconds"] for row in runs),
            sum(map(has_failed, runs)),
        ]
        for method, runs in by_method(rows).items()
    ]
    note = (
        f"Seconds and nodes are shifted geometric means (shifts {TIME_SHIFT:g} and {NODE_SHIFT:g}), "
        "the rest plain means. "
        "A run without a proof is charged its time limit, and one without a tree a gap of 100%. "
        "The root gap is against the best known tree. "
        "Closed is the share (root bound - LP) / (best known cost - LP), where LP is the relaxation of the packing "
        "model without any subtour rows, so all methods have one base. A solver's own cuts and presolve count in it. "
        "A run that does not reach LP closes 0. It is averaged over the instances with a tree and a gap above LP: "
        f"{len({row['instance'] for row in rows if row['root_gap_closed'] is not None})} of {len(by_instance(rows))}."
    )
    header = ["method", "proven", "seconds", "nodes", "gap %", "root gap %", "closed %"]
    header += ["cuts", "separating s", "failed"]
    return Table("summary", "Methods", note, header, sorted(lines, key=lambda line: line[2]))


def gap_tables(rows: list[Row]) -> list[Table]:
    """Each packing method's gap beside that of each baseline."""
    methods = by_method(rows)
    baselines = [name for name, runs in methods.items() if runs[0]["formulation"] != "packing"]

    def table(kind: str, groups: dict[str, list[Row]]) -> Table:
        found: list[list[Any]] = []
        for group, runs in groups.items():
            gap = {name: mean(map(gap_percent, own)) for name, own in by_method(runs).items()}
            if rivals := [gap.get(name) for name in baselines]:
                found += [[group, name, own, *rivals] for name, own in gap.items() if name not in baselines]
        header = [kind, "packing method", "its gap %", *(f"{name} %" for name in baselines)]
        note = "Final gaps, averaged over runs. A run without a tree counts as 100%."
        return Table(f"gaps-by-{kind}", f"Packing against the baselines, by {kind}", note, header, found)

    groups = grouped(
        [row for same in by_instance(rows).values() for row in same],
        lambda row: f"{scenario(row)}, {row['labels']} labels" if row["labels"] else scenario(row),
    )
    return [table("group", groups), table("instance", by_instance(rows))]


def families_table(rows: list[Row]) -> Table:
    lines = []
    for method, runs in by_method(rows).items():
        counted = [json.loads(row["families"]) for row in runs if row["families"] is not None]
        for family in dict.fromkeys(name for families in counted for name in families):
            totals = [sum(own[family][count] for own in counted if family in own) for count in FAMILY_COUNTS]
            lines.append([method, family, len(counted), *(total / len(counted) for total in totals)])
    note = "Means per run, over the runs that recorded them. The solver's own cuts are not counted here."
    return Table("families", "Cut families", note, ["method", "family", "runs", *FAMILY_COUNTS], lines)


def assumptions_table(rows: list[Row]) -> Table:
    groups = grouped([row for row in rows if row["assumes"]], lambda row: (row["method"], row["assumes"]))
    lines = [
        [method, separators, len(runs), sum(row["debug_cost"] is not None for row in runs)]
        for (method, separators), runs in groups.items()
    ]
    note = (
        "These bounds and proofs hold only if the separators' rows are valid. A run was checked if its rows were "
        "tested against the best tree known when it began. That can expose an invalid row, but proves none valid."
    )
    header = ["method", "separators", "runs", "checked"]
    return Table("assumptions", "Bounds that rest on your rows", note, header, lines)


def failures_table(rows: list[Row]) -> Table:
    # A run that merely timed out has a note too, if it rests on a user's rows.
    failed = [row for row in rows if row["note"] and not is_proven(row) and row["limit"] != "time"]
    lines = [[row["instance"], row["method"], row["seed"], row["note"]] for row in failed]
    return Table("failures", "Runs that failed", "", ["instance", "method", "seed", "cause"], lines)


def all_tables(rows: list[Row], bounds: list[Row], reference: str | None) -> list[Table]:
    tables = [summary_table(rows, bounds), ratios_table(rows, reference), assumptions_table(rows), families_table(rows)]
    tables += [failures_table(rows), *gap_tables(rows), *scenario_tables(rows), bounds_table(bounds)]
    return [table for table in tables if table.rows]
