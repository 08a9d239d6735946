"""A solve's answer in words."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from bcsolver.cli.terminal import say, say_stop, say_table
from bcsolver.result import Result, counted, number, percent

if TYPE_CHECKING:
    from bcsolver.analysis.diagnosis import Diagnosis
    from bcsolver.analysis.sensitivity import BudgetUse
    from bcsolver.instance import Instance

MAX_ROWS, MAX_LISTED, MAX_AMOUNTS = 40, 20, 16


def show_result(instance: Instance, result: Result, uses: list[BudgetUse]) -> None:
    if result.status == "infeasible":
        say(f"infeasible: {result.reason}", colour="red")
    elif result.status == "optimal":
        say(f"optimal: {result.cost_in_words()}", colour="green")
        if result.reason:
            say(result.reason, colour="yellow")
    else:
        found = result.cost_in_words()
        say(f"{result.status}: {found}, bound {number(result.bound)}, gap {percent(result.gap)}", colour="yellow")
        say_stop(result.limit, result.reason)
    stats = result.stats
    nodes = counted(stats.nodes, "search node")
    say(f"{instance.summary()}; {result.seconds:.2f} s and {nodes} on the {stats.backend} backend")
    if stats.backend != "native":
        starts = ", ".join(f"{name} {fate}" for name, fate in stats.starts.items()) or "none"
        shares = ", ".join(f"{name} {family.cuts:,}" for name, family in stats.families.items())
        say(f"{stats.cuts:,} cuts added" + (f" ({shares})" if len(stats.families) > 1 else "") + f"; starts: {starts}")
    if result.cost is not None:
        _show_uses(
            sorted((use for use in uses if use.kind == "budget"), key=_in_counting_order), ["label", "used", "budget"]
        )
        _show_uses([use for use in uses if use.kind == "quota"], ["label", "used", "at least"])
        _show_uses([use for use in uses if use.kind == "resource"], ["resource", "used", "limit"])
        _show_other_limits(instance, result)
        show_extras(instance, result)
        if 0 < len(result.edges) <= MAX_ROWS:
            say()
            show_edges(instance, result)


def show_edges(instance: Instance, result: Result) -> None:
    import numpy as np

    shown = instance.resources if len(instance.resources) <= MAX_AMOUNTS else {}
    columns = (map(number, resource.at(np.array(result.edges, np.int64)).tolist()) for resource in shown.values())
    rows = [
        [u, v, "|".join(map(str, labels)), number(cost), *amounts]
        for (u, v, cost, labels), *amounts in zip(map(instance.edge, result.edges), *columns, strict=True)
    ]
    say_table(["from", "to", "labels", "cost", *map(str, shown)], rows, slice(3, None))


def _in_counting_order(use: BudgetUse) -> tuple[int, str]:
    """A key that puts l2 before l10."""
    name = str(use.label)
    return len(name) if name[-1:].isdigit() else 0, name


def _budget_cells(use: BudgetUse) -> list[object]:
    price = "-" if use.price is None else f"{use.price:.4g}"
    return [use.label, number(use.used), number(use.budget), price, "binds" if use.binds else ""]


def _show_uses(uses: list[BudgetUse], header: list[str]) -> None:
    """If the table cannot hold all, those come first that matter most."""
    if len(uses) > MAX_ROWS:
        uses = sorted(uses, key=lambda use: (not use.binds, -(use.price or 0)))
    if uses:
        say()
        say_table([*header, "price", ""], map(_budget_cells, uses[:MAX_ROWS]), slice(1, 4))
    if len(uses) > MAX_ROWS:
        say(f"and {len(uses) - MAX_ROWS:,} more {header[0]}s; --json lists all")


def _show_other_limits(instance: Instance, result: Result) -> None:
    if instance.degree_limits:
        import numpy as np

        edges = np.array(result.edges, np.int64)
        degrees = np.bincount(np.append(instance.u[edges], instance.v[edges]), minlength=instance.node_count)
        full = np.count_nonzero(degrees == [instance.degree_limits.get(node, -1) for node in instance.nodes])
        say(f"largest degree {degrees.max()}; {full:,} nodes are at their degree limit")
    if len(instance.conflicts):
        say(f"no two edges of the tree are among the {len(instance.conflicts):,} conflicts")
    roots = _listed([str(root) for root in instance.roots])
    if instance.forest:
        trees = len(instance.nodes_of(result.edges, result.maximize)) - len(result.edges)
        say(f"a forest of {counted(trees, 'tree')}" + (f", with one for each root: {roots}" if roots else ""))
    elif len(instance.roots) > 1:
        say(f"a forest with one tree for each root: {roots}")


def shape_of(instance: Instance) -> str:
    return "forest" if instance.forest or len(instance.roots) > 1 else "tree"


def show_extras(instance: Instance, result: Result, which: str = "") -> None:
    """What the edges do not show: the optional nodes, the labels where they count, and what both cost."""
    if instance.has_optional_nodes:
        _show_nodes(instance, result, which)
    if instance.has_fees_or_cap or result.counts_labels:
        used, cap = instance.labels_of(result.edges), instance.max_labels
        count = counted(len(used), "label") + ("" if cap is None else f" of at most {cap:,}")
        say(f"the {which}{shape_of(instance)} uses {count}" + (f": {_listed([*map(str, used)])}" if used else ""))
    if (instance.prizes or instance.fees) and not result.counts_labels:
        _show_parts_of_cost(instance, result)


def _show_nodes(instance: Instance, result: Result, which: str) -> None:
    held, required = instance.nodes_of(result.edges, result.maximize), {*instance.terminals, *instance.roots}
    counts = {"terminal": len(instance.terminals), "root": len(required) - len(instance.terminals)}
    fixed = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    optional = f"{len(held) - len(required):,} of {counted(instance.node_count - len(required), 'optional node')}"
    say(f"the {which}{shape_of(instance)} holds {f'{fixed} and ' if fixed else ''}{optional}")
    if not result.edges:
        say(f"it has no edge, only the node{'' if len(held) == 1 else 's'} {_listed([str(node) for node in held])}")


def _show_parts_of_cost(instance: Instance, result: Result) -> None:
    import numpy as np

    from bcsolver.instance.exact import as_number, exact_sum
    from bcsolver.io.noderows import fees_paid, prizes_left_out

    def total(amounts: Iterable[float]) -> str:
        return number(as_number(exact_sum(np.fromiter(amounts, float))))

    parts = [f"{total(instance.costs[list(result.edges)])} for edges"]
    if instance.fees:
        fees = fees_paid(instance, result.edges)
        parts.append(f"{total(fees.values())} for {counted(len(fees), 'fee')}")
    if instance.prizes:
        prizes = prizes_left_out(instance, result.edges, result.maximize)
        parts.append(f"{total(prizes.values())} for {counted(len(prizes), 'prize')} left out")
    say(f"its cost is {', '.join(parts[:-1])} and {parts[-1]}")


def _listed(entries: list[str]) -> str:
    more = f", and {len(entries) - MAX_LISTED:,} more; --json lists all" if len(entries) > MAX_LISTED else ""
    return ", ".join(entries[:MAX_LISTED]) + more


def show_diagnosis(instance: Instance, diagnosis: Diagnosis | None) -> None:
    if diagnosis is None:
        return
    if diagnosis.status == "budgets":
        _show_clashing_budgets(instance, diagnosis)
    elif diagnosis.status == "structure" and instance.budgets:
        say("no raise of the budgets would help")
    repairs = [f"lower the quota of {name} to {count}" for name, count in diagnosis.quotas.items() if count is not None]
    repairs += [
        f"raise the limit on {name} to {most}" for name, most in diagnosis.resources.items() if most is not None
    ]
    repairs += [] if diagnosis.max_labels is None else [f"raise the cap on labels to {diagnosis.max_labels}"]
    for repair in repairs[:MAX_LISTED]:
        say(f"repair: {repair}")
    if len(repairs) > MAX_LISTED:
        say(f"and {len(repairs) - MAX_LISTED:,} more repairs; --json lists all")


def _show_clashing_budgets(instance: Instance, diagnosis: Diagnosis) -> None:
    budgets = instance.budgets
    blamed = _listed([f"{name} <= {budgets[name]}" for name in diagnosis.labels])
    say(f"budgets in conflict ({'a minimal set' if diagnosis.is_minimal else 'perhaps not a minimal set'}): {blamed}")
    raises = [f"{name} from {budgets[name]} to {budgets[name] + extra}" for name, extra in diagnosis.raises.items()]
    repair = "smallest repair" if diagnosis.is_smallest else "smallest repair found"
    say(f"{repair} (+{sum(diagnosis.raises.values())} in total): raise {_listed(raises)}")
