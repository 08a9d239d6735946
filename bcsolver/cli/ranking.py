"""`solve --best`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bcsolver.cli.answers import MAX_ROWS, show_edges, show_extras
from bcsolver.cli.terminal import INTERRUPTED, OK, say, say_json, say_stop, say_table
from bcsolver.errors import warn
from bcsolver.result import Result, number

if TYPE_CHECKING:
    from bcsolver.instance import Instance

MAX_CHANGES = 4


def with_mirrored_arcs(instance: Instance, undirected: bool, options: dict[str, Any]) -> list[int]:
    """The edges to forbid: the user's, and so many more that no street comes up once for each direction."""
    from bcsolver.analysis.mirrors import find_mirrors

    forbidden, costs = options.get("forbidden", []), instance.costs.copy()
    costs[forbidden] = float("inf")  # a forbidden arc cannot stand for its opposite
    spare, unlike = find_mirrors(replace(instance, costs=costs), options["maximize"])
    if spare and not undirected:
        warn(
            f"{instance.describe_edge(spare[0])} is also given from its other end, so trees can repeat; "
            "to count such a pair as one edge, use --undirected"
        )
    elif spare:
        say(f"each pair of mirrored arcs counts as one edge, which leaves out {len(spare):,}", aside=True)
    if unlike and undirected:
        warn(
            f"opposite arcs that differ in cost, labels or amounts, such as {instance.describe_edge(unlike[0])}, "
            "count as parallel edges, so trees can repeat a street in its other direction"
        )
    return sorted({*forbidden, *set(spare if undirected else ()).difference(options.get("forced", ()))})


def first_trees(count: int, results: Iterator[Result]) -> list[Result]:
    """Ctrl-C between two solves must not lose the trees so far."""
    found: list[Result] = []
    try:
        found.extend(islice(results, min(count, sys.maxsize)))
    except KeyboardInterrupt:
        if not found:
            raise
        found[-1] = replace(found[-1], limit="interrupt")
    return found


def report_ranking(instance: Instance, ranked: list[Result], wanted: int, output: Path | None, as_json: bool) -> int:
    from bcsolver.io.rankings import ranking_document, write_ranking

    try:
        if output is not None:
            write_ranking(instance, ranked, output)
    finally:
        if as_json:
            say_json(ranking_document(instance, ranked), is_strict=True)
        else:
            _show_ranking(instance, ranked, wanted)
    return INTERRUPTED if ranked[-1].limit == "interrupt" else OK


def _show_ranking(instance: Instance, ranked: list[Result], wanted: int) -> None:
    """Each tree by how it differs from the first."""
    trees, last = [result for result in ranked if result.cost is not None], ranked[-1]
    if all(result.status == "optimal" for result in ranked):
        is_all = len(trees) < wanted and last.limit is None
        count = f"{len(trees):,} trees" if len(trees) > 1 else "tree"
        say(f"optimal: the only {count} within the limits" if is_all else f"optimal: the best {count}", colour="green")
    else:
        say(f"feasible: {len(trees):,} trees, whose order is not all proven", colour="yellow")
    if last.limit is not None:
        say_stop(last.limit)
    if last.reason:
        say(last.reason, colour="yellow")
    say(f"{instance.summary()}; {last.seconds:.2f} s")
    best, rows = set(trees[0].edges), []
    for rank, result in enumerate(trees, 1):
        changes = (_edges_in_brief(instance, edges) for edges in ({*result.edges} - best, best - {*result.edges}))
        doubt = "" if result.status == "optimal" else f"bound {number(result.bound)}"
        rows.append([rank, number(result.cost), *changes, doubt])
    say()
    say_table(["rank", "labels" if last.counts_labels else "cost", "with", "without", ""], rows, slice(0, 2))
    show_extras(instance, trees[0], "best ")
    if 0 < len(best) <= MAX_ROWS:
        say()
        show_edges(instance, trees[0])


def _edges_in_brief(instance: Instance, edges: set[int]) -> str:
    shown = [f"{u}-{v} ({number(cost)})" for u, v, cost, _ in map(instance.edge, sorted(edges)[:MAX_CHANGES])]
    return ", ".join(shown) + (f", and {len(edges) - MAX_CHANGES:,} more" if len(edges) > MAX_CHANGES else "")
