"""What a comparison's rows say: groups, means, and contradictions."""

from __future__ import annotations

import hashlib
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from bcsolver.errors import InvalidCutError
from bcsolver.experiments.runs import Row
from bcsolver.instance import plain_number

Key = TypeVar("Key", bound=Hashable)
Problem = tuple[str, str | None]
TIME_SHIFT, NODE_SHIFT = 1.0, 100.0
SHORTEST_TIME = 1e-3
ROUNDING = 1e-12  # costs and bounds are exact, up to their conversion to floats


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def by_method(rows: list[Row]) -> dict[str, list[Row]]:
    return grouped(rows, lambda row: row["method"])


def by_instance(rows: list[Row]) -> dict[str, list[Row]]:
    ordered = sorted(rows, key=lambda row: (scenario(row), row["labels"], row["n"], row["m"], row["instance"]))
    return grouped(ordered, lambda row: row["instance"])


def name_methods(rows: list[Row]) -> list[Row]:
    """Add each row's `method`, which names the settings in which the rows differ.

    A variant goes by its own name, which grows until it stands for one set of options.
    """
    settings = [name for name in ("time_limit", "threads") if len({row[name] for row in rows}) > 1]

    def setting(row: Row, name: str) -> str:
        return f"{name}={None if row[name] is None else plain_number(row[name])}"

    def names(row: Row) -> list[str]:
        parts = [row["backend"], row["formulation"] if row["backend"] != "native" else None, row["cuts"]]
        parts += [f"+{aid}" for aid in ("core", "starts") if row[aid]]
        full = " ".join(filter(None, [*parts, row["variant"], *(setting(row, name) for name in settings)]))
        if not row["variant"]:
            return [full]
        stamp = hashlib.sha256((row["options"] or "").encode()).hexdigest()[:6]
        return [row["variant"], full, f"{full} ({stamp})"]

    choices = [names(row) for row in rows]
    meanings = defaultdict(set)
    for own in choices:
        for name in own:
            meanings[name].add(own[-1])
    return [
        row | {"method": next((name for name in own if len(meanings[name]) == 1), own[-1])}
        for row, own in zip(rows, choices, strict=True)
    ]


def name_rows(rows: list[Row], bounds: list[Row]) -> tuple[list[Row], list[Row]]:
    """Add each row's `method`, and extend the names of different instances that share one."""
    namesakes = grouped(rows + bounds, lambda row: row["instance"])
    twins = {name for name, same in namesakes.items() if len({row["fingerprint"] for row in same}) > 1}
    # A row from a version 1 folder lacks these counts, and must stay in one group with its instance's later rows.
    limits = {
        (row["instance"], row["fingerprint"]): {name: row[name] for name in ("degree_limits", "conflicts")}
        for row in rows + bounds
        if row["conflicts"] is not None
    }

    def renamed(row: Row) -> Row:
        row = row | limits.get((row["instance"], row["fingerprint"]), {})
        return row | {"instance": f"{row['instance']} ({row['fingerprint'][:6]})"} if row["instance"] in twins else row

    return [renamed(row) for row in name_methods(rows)], [renamed(row) for row in bounds]


def problem_of(row: Row) -> Problem:
    """Costs and bounds compare only among the rows of one problem. Those of `bounds.csv` are of the unchanged one."""
    return row["fingerprint"], row.get("problem")


def sense(row: Row) -> int:
    """The factor that makes a lower cost the better one."""
    return -1 if row.get("maximize") else 1


def is_proven(row: Row) -> bool:
    return row["status"] in ("optimal", "infeasible") or row["limit"] == "cutoff"


def has_failed(row: Row) -> bool:
    return row["status"] == "error" or row["limit"] == "licence"


def has_invalid_cut(row: Row) -> bool:
    return row["status"] == "error" and (row["note"] or "").startswith(f"{InvalidCutError.__name__}: ")


def charged_seconds(row: Row) -> float:
    """A run that fails early is charged its whole time limit, so that failing is never fast."""
    return max(row["seconds"] or 0.0, 0.0 if is_proven(row) else row["time_limit"] or 0.0)


def gap_percent(row: Row) -> float:
    """The gap, as 100% if it is larger or there is no tree."""
    return 0.0 if is_proven(row) else 100 * min(1.0 if row["gap"] is None else row["gap"], 1.0)


def shifted_geometric_mean(values: Iterable[float], shift: float) -> float:
    return max(math.exp(statistics.fmean(math.log(value + shift) for value in values)) - shift, 0.0)


def mean(values: Iterable[Any]) -> float | None:
    present = [value for value in values if value is not None]
    return statistics.fmean(present) if present else None


def density(row: Row) -> float:
    return round(2 * row["m"] / max(row["n"] * (row["n"] - 1), 1), 2)


def is_of_the_paper(row: Row) -> bool:
    """Whether the instance has labels, and no limits of other kinds."""
    return bool(row["labels"]) and not (row["degree_limits"] or row["conflicts"])


def scenario(row: Row) -> str:
    """The paper's name for the budget, where it is n/2, n/3 or n/4. Otherwise the kind of limits."""
    if row["degree_limits"]:
        return "Degree limits and conflicts" if row["conflicts"] else "Degree limits"
    if row["conflicts"]:
        return "Conflicts"
    return next((f"Scenario {part - 1}" for part in (2, 3, 4) if row["budget"] == row["n"] // part), "Other budgets")


def invalid_cuts(rows: list[Row], bounds: list[Row]) -> list[str]:
    """Every run in which a separator cut off a known tree."""
    return [
        f"{row['instance']}, {row['method']}, seed {row['seed']}: {row['note'].partition(': ')[2]}"
        for row in name_rows(rows, bounds)[0]
        if has_invalid_cut(row)
    ]


def contradictions(rows: list[Row], bounds: list[Row]) -> list[str]:
    """Every problem on which one method's tree is better than another's bound."""
    rows, bounds = name_rows(rows, bounds)
    claims = rows + [row | {"method": "the Lagrangian dual", "bound": row["dual"], "cost": None} for row in bounds]
    found = []
    for same in grouped(claims, problem_of).values():
        trees, proofs = ([row for row in same if row[name] is not None] for name in ("cost", "bound"))
        if trees and proofs:
            best = min(trees, key=lambda row: sense(row) * row["cost"])
            highest = max(proofs, key=lambda row: sense(row) * row["bound"])
            is_whole = isinstance(best["cost"], int) and isinstance(highest["bound"], int)
            if sense(best) * (highest["bound"] - best["cost"]) > (0 if is_whole else ROUNDING * abs(best["cost"])):
                claim = "infeasibility" if math.isinf(highest["bound"]) else f"a bound of {highest['bound']}"
                if highest.get("assumes"):
                    claim += f", which rests on the rows of {highest['assumes']}"
                found.append(
                    f"{best['instance']}: {highest['method']} claims {claim}, "
                    f"but {best['method']} has a tree of cost {best['cost']}"
                )
    return found
