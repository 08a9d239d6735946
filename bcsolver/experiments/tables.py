"""The report's tables, as data. The rows come from `name_rows`."""

from __future__ import annotations

import json
from typing import Any

from bcsolver.experiments.papertables import bounds_table, scenario_tables
from bcsolver.experiments.ratios import ratios_table
from bcsolver.experiments.render import Table, marked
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
    problem_of,
    scenario,
    sense,
    shifted_geometric_mean,
)


def summary_table(rows: list[Row], bounds: list[Row]) -> Table:
    best = best_costs(rows, bounds)

    def root_gap(row: Row) -> float | None:
        cost = best.get(problem_of(row))
        if not cost or row["root_bound"] is None:
            return None
        return round(
            100 * max(sense(row) * (cost - row["root_bound"]), 0) / abs(cost), 6
        )  # finer digits are the LP's noise

    def cpu_seconds(runs: list[Row]) -> float | None:
        timed = [row["cpu_seconds"] for row in runs if row["cpu_seconds"] is not None]
        return shifted_geometric_mean(timed, TIME_SHIFT) if timed else None

    lines = [
        [
            method,
            f"{sum(map(is_proven, runs))}/{len(runs)}",
            marked(shifted_geometric_mean(map(charged_seconds, runs), TIME_SHIFT), all(map(is_proven, runs))),
            round(shifted_geometric_mean((row["nodes"] or 0 for row in runs), NODE_SHIFT)),
            mean(map(gap_percent, runs)),
            mean(map(root_gap, runs)),
            mean(100 * row["root_gap_closed"] for row in runs if row["root_gap_closed"] is not None),
            round(mean(row["cuts_added"] for row in runs) or 0),
            mean(row["separation_seconds"] for row in runs),
            sum(map(has_failed, runs)),
            marked(cpu_seconds(runs), all(map(is_proven, runs))),
        ]
        for method, runs in by_method(rows).items()
    ]
    note = (
        f"Seconds and nodes are shifted geometric means (shifts {TIME_SHIFT:g} and {NODE_SHIFT:g}), "
        "the rest plain means. "
        "A star marks a time that includes runs without a proof. Such a run is charged its time limit, except in the "
        "CPU seconds, and one without a tree a gap of 100%. "
        "The root gap is against the best known tree. "
        "Closed is the share (root bound - LP) / (best known cost - LP), where LP is the relaxation of the packing "
        "model without any subtour rows, so all methods have one base. A solver's own cuts and presolve count in it. "
        "A run that does not reach LP closes 0. It is averaged over the instances with a tree and a gap above LP: "
        f"{len({row['instance'] for row in rows if row['root_gap_closed'] is not None})} of {len(by_instance(rows))}."
    )
    header = ["method", "proven", "seconds", "nodes", "gap %", "root gap %", "closed %"]
    header += ["cuts", "separating s", "failed", "CPU s"]
    groups = {"root gap %": ("root gap", "left %"), "closed %": ("root gap", "closed %")}
    groups |= {"cuts": ("separation", "cuts"), "separating s": ("separation", "s")}
    return Table("summary", "Methods", note, header, sorted(lines, key=lambda line: line[2]), groups)


def variants_table(rows: list[Row]) -> Table:
    lines = [
        [method, row["options"], row["problem"]] for method, (row, *_) in by_method(rows).items() if row["variant"]
    ]
    note = (
        "A callback or a long value is given by its name and a digest. Options that change the problem change its "
        "optimum, so costs and bounds are held only against those of runs with the same changes."
    )
    return Table("variants", "Variants", note, ["method", "options", "changed problem"], lines, text_columns=(0, 1, 2))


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
        headings = {f"{name} %": (name, "gap %") for name in baselines}
        title = f"Packing against the baselines, by {kind}"
        return Table(f"gaps-by-{kind}", title, note, header, found, headings, keys=2, text_columns=(0, 1))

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
    header = ["method", "family", "runs", *FAMILY_COUNTS]
    return Table("families", "Cut families", note, header, lines, keys=2, text_columns=(0, 1))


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
    return Table("assumptions", "Bounds that rest on your rows", note, header, lines, keys=2, text_columns=(0, 1))


def failures_table(rows: list[Row]) -> Table:
    # A run that merely timed out has a note too, if it rests on a user's rows.
    failed = [row for row in rows if row["note"] and not is_proven(row) and row["limit"] not in ("time", "gap")]
    lines = [[row["instance"], row["method"], row["seed"], row["note"]] for row in failed]
    header = ["instance", "method", "seed", "cause"]
    return Table("failures", "Runs that failed", "", header, lines, keys=3, text_columns=(0, 1, 3))


def all_tables(rows: list[Row], bounds: list[Row], reference: str | None) -> list[Table]:
    tables = [summary_table(rows, bounds), variants_table(rows), ratios_table(rows, reference), assumptions_table(rows)]
    tables += [families_table(rows), failures_table(rows)]
    tables += [*gap_tables(rows), *scenario_tables(rows), bounds_table(bounds)]
    return [table for table in tables if table.rows]
