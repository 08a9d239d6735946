"""A solve's answer in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bcsolver.cli.terminal import number, percent, say, say_table

if TYPE_CHECKING:
    from bcsolver.analysis.diagnosis import Diagnosis
    from bcsolver.analysis.sensitivity import BudgetUse
    from bcsolver.instance import Instance
    from bcsolver.result import Result

MAX_ROWS, MAX_LISTED = 40, 20
STOPS = {"time": "the time limit", "gap": "the gap limit", "interrupt": "Ctrl-C", "licence": "the licence"}


def show_result(instance: Instance, result: Result, uses: list[BudgetUse]) -> None:
    if result.status == "infeasible":
        say(f"infeasible: {result.reason}", colour="red")
    elif result.status == "optimal":
        say(f"optimal: cost {number(result.cost)}", colour="green")
        if result.reason:
            say(result.reason, colour="yellow")
    else:
        found = "no tree yet" if result.cost is None else f"cost {number(result.cost)}"
        say(f"{result.status}: {found}, bound {number(result.bound)}, gap {percent(result.gap)}", colour="yellow")
        say(
            f"stopped by {STOPS.get(result.limit or '', result.limit)}"
            + (f": {result.reason}" if result.reason else "")
        )
    stats = result.stats
    say(f"{instance.summary()}; {result.seconds:.2f} s and {stats.nodes:,} search nodes on the {stats.backend} backend")
    if stats.backend != "native":
        starts = ", ".join(f"{name} {fate}" for name, fate in stats.starts.items()) or "none"
        shares = ", ".join(f"{name} {family.cuts:,}" for name, family in stats.families.items())
        say(f"{stats.cuts:,} cuts added" + (f" ({shares})" if len(stats.families) > 1 else "") + f"; starts: {starts}")
    if result.cost is not None:
        _show_budgets(uses)
        _show_other_limits(instance, result)
        if 0 < len(result.edges) <= MAX_ROWS:
            say()
            edges = [
                [u, v, "|".join(map(str, labels)), number(cost)]
                for u, v, cost, labels in map(instance.edge, result.edges)
            ]
            say_table(["from", "to", "labels", "cost"], edges, slice(3, 4))


def _in_counting_order(name: str) -> tuple[int, str]:
    """A key that puts l2 before l10."""
    return len(name) if name[-1:].isdigit() else 0, name


def _budget_cells(use: BudgetUse) -> list[object]:
    price = "-" if use.price is None else f"{use.price:.4g}"
    return [use.label, use.used, number(use.budget), price, "binds" if use.binds else ""]


def _show_budgets(uses: list[BudgetUse]) -> None:
    if not uses:
        return
    if len(uses) > MAX_ROWS:
        uses = sorted(uses, key=lambda use: (not use.binds, -(use.price or 0)))
    else:
        uses = sorted(uses, key=lambda use: _in_counting_order(str(use.label)))
    rows = [_budget_cells(use) for use in uses[:MAX_ROWS]]
    say()
    say_table(["label", "used", "budget", "price", ""], rows, slice(1, 4))
    if len(uses) > MAX_ROWS:
        say(f"and {len(uses) - MAX_ROWS:,} more labels; --json lists all")


def _show_other_limits(instance: Instance, result: Result) -> None:
    if instance.degree_limits:
        import numpy as np

        edges = np.array(result.edges, np.int64)
        degrees = np.bincount(np.append(instance.u[edges], instance.v[edges]), minlength=instance.node_count)
        full = np.count_nonzero(degrees == [instance.degree_limits.get(node, -1) for node in instance.nodes])
        say(f"largest degree {degrees.max()}; {full:,} nodes are at their degree limit")
    if len(instance.conflicts):
        say(f"no two edges of the tree are among the {len(instance.conflicts):,} conflicts")


def _listed(entries: list[str]) -> str:
    more = f", and {len(entries) - MAX_LISTED:,} more; --json lists all" if len(entries) > MAX_LISTED else ""
    return ", ".join(entries[:MAX_LISTED]) + more


def show_diagnosis(instance: Instance, diagnosis: Diagnosis | None) -> None:
    if diagnosis is None or diagnosis.status != "budgets":
        if diagnosis is not None and diagnosis.status == "structure" and instance.budgets:
            say("no raise of the budgets would help")
        return
    budgets = instance.budgets
    blamed = _listed([f"{name} <= {budgets[name]}" for name in diagnosis.labels])
    say(f"budgets in conflict ({'a minimal set' if diagnosis.is_minimal else 'perhaps not a minimal set'}): {blamed}")
    raises = _listed(
        [f"{name} from {budgets[name]} to {budgets[name] + extra}" for name, extra in diagnosis.raises.items()]
    )
    total = sum(diagnosis.raises.values())
    say(
        f"{'smallest repair' if diagnosis.is_smallest else 'smallest repair found in time'} (+{total} in total): "
        f"raise {raises}"
    )
