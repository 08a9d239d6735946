"""`sweep`, `plot`, `bound` and `export`."""

import itertools
import math
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bcsolver
from bcsolver.cli.answers import show_result
from bcsolver.cli.arguments import (
    File,
    InstanceOptions,
    Json,
    Maximize,
    SearchOptions,
    require_outputs,
    with_option_groups,
)
from bcsolver.cli.terminal import (
    INTERRUPTED,
    NEGATIVE,
    OK,
    exit_code,
    live_progress,
    progress_bar,
    say,
    say_json,
    say_table,
)
from bcsolver.errors import InputError
from bcsolver.io.suffixes import PICTURE_SUFFIXES, suffix_of
from bcsolver.result import Result, caveat, number, readable

if TYPE_CHECKING:
    from bcsolver.instance import Instance

ESTIMATES = {
    "mst": ("minimum spanning tree", "lower bound"),
    "subgradient": ("subgradient", "lower bound"),
    "dual": ("exact Lagrangian dual", "lower bound"),
    "lagrangian": ("Lagrangian tree", "cost"),
    "greedy": ("greedy tree", "cost"),
}


@with_option_groups
def sweep(
    file: File,
    source: InstanceOptions,
    search: SearchOptions,
    label: Annotated[
        str, typer.Option(help='The label or column whose limit varies, or "labels" for the cap.', show_default=False)
    ],
    first: Annotated[float | None, typer.Option("--from", help="The lowest limit.")] = None,
    last: Annotated[
        float | None, typer.Option("--to", help="The highest; by default where it stops mattering.")
    ] = None,
    step: Annotated[float | None, typer.Option(help="The distance between limits.")] = None,
    quota: Annotated[bool, typer.Option("--quota", help="Vary the label's quota, and not its budget.")] = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the table as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw it: .png, .svg or .pdf.")] = None,
    as_json: Json = False,
) -> int:
    """Show the optimal cost as one limit varies."""
    from bcsolver.analysis.varying import is_label_count
    from bcsolver.files import write_text
    from bcsolver.io.writing import csv_text

    require_outputs([output, plot], [file, *source.files])
    if output is not None:
        suffix_of(output, (".csv",), default=".csv")
    if plot is not None:
        suffix_of(plot, PICTURE_SUFFIXES)
    _require_range(first, last, step)
    instance, name = (source.read(file), label) if quota else source.read_tracking(file, label)
    kind = "quota" if quota else "limit" if name in instance.resources else "budget"
    kind = "cap" if kind == "budget" and is_label_count(instance, name) else kind
    options = search.solve_options(instance)
    budgets = _limits_to_try(instance, name, kind, (first, last, step), options)
    done = itertools.count(1)
    with progress_bar() as show:

        def note_result(limit: float, _: object) -> None:
            show(f"{kind} {limit}", next(done), len(budgets))

        results = bcsolver.sweep(instance, name, budgets, note_result, quota=quota, **options)
    header = [kind, "status", "cost", "bound"]
    rows: list[list[Any]] = [[limit, result.status, result.cost, result.bound] for limit, result in results.items()]
    if assumed := sorted({name for result in results.values() for name in result.assumes}):
        header.append("assumes")
        rows = [[*row, ", ".join(result.assumes)] for row, result in zip(rows, results.values(), strict=True)]
    if as_json:
        say_json({"label": label, "points": [dict(zip(header, row, strict=True)) for row in rows]})
    else:
        say_table(header, [[*row[:2], *map(number, row[2:4])] for row in rows], slice(0, 4))
    if assumed:
        say(caveat(assumed), aside=True, colour="yellow")
    if output is not None:
        write_text(output, csv_text([header, *rows]))
    if plot is not None:
        from bcsolver.analysis.drawing import draw_sweep, save_picture

        save_picture(draw_sweep(results, f"{kind} of {label}"), plot)
    codes = {exit_code(result) for result in results.values()}
    return INTERRUPTED if INTERRUPTED in codes else OK if OK in codes else max(codes)


def _require_range(first: float | None, last: float | None, step: float | None) -> None:
    for flag, value in (("--from", first), ("--to", last), ("--step", step)):
        if value is not None and not math.isfinite(value):
            raise InputError(f"{flag} must be finite, not {value}")
    if first is not None and last is not None and last < first:
        raise InputError(f"--to {number(last)} is below --from {number(first)}")
    if step is not None and step <= 0:
        raise InputError(f"--step must be above 0, not {number(step)}")


def _limits_to_try(
    instance: "Instance", label: Hashable, kind: str, given: tuple[float | None, ...], options: dict[str, Any]
) -> Sequence[float]:
    from bcsolver.analysis.sensitivity import useful_budget
    from bcsolver.analysis.varying import highest_quota, resource_limits
    from bcsolver.instance import plain_number
    from bcsolver.instance.inputs.matching import whole_limit

    if kind == "limit":
        return resource_limits(instance, label, *given, **options)
    flags = zip(given, ("--from", "--to", "--step"), strict=True)
    first, last, step = (whole_limit(value and plain_number(value), flag) for value, flag in flags)
    if last is None:
        last = highest_quota(instance, label) if kind == "quota" else useful_budget(instance, label, **options)
    return range(first or 0, max(first or 0, min(last, instance.edge_count)) + 1, step or 1)


@with_option_groups
def plot(
    file: File,
    source: InstanceOptions,
    search: SearchOptions,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The picture: .png, .svg or .pdf.", show_default=False)
    ],
    solution: Annotated[Path | None, typer.Option(help="Draw this solution instead of solving.")] = None,
) -> int:
    """Draw the tree over the network, coloured by label."""
    from bcsolver.analysis.drawing import draw_result, draw_tree, save_picture

    require_outputs([output], [file, solution, *source.files])
    suffix_of(output, PICTURE_SUFFIXES)
    if solution is not None and (search.force or search.forbid):
        raise InputError("--solution is drawn as it is, so it cannot go with --force or --forbid")
    instance, code = (solved := source.read(file)).priced, OK
    if solution is not None:
        check = bcsolver.verify_solution(instance, solution)
        if not check:
            raise InputError(f"{solution} is no solution of this instance: {check.fault}")
        checked = Result("feasible", check.cost, -math.inf, counts_labels=check.counts_labels)
        title = checked.cost_in_words()
        axes = draw_tree(instance, check.edges, checked.cost_in_words(readable), maximize=check.maximize)
    else:
        options = search.solve_options(instance)
        with live_progress() as show:
            result = bcsolver.solve(solved, **options, on_progress=show)
        title, code = f"{result.status}: {result.cost_in_words()}", exit_code(result)
        if result.cost is None:
            show_result(instance, result, [])
            return code
        if result.assumes:
            title += f"; {caveat(result.assumes)}"
        axes = draw_result(instance, result)
    save_picture(axes, output)
    say(f"{title}; wrote {output}")
    return code


@with_option_groups
def bound(file: File, source: InstanceOptions, as_json: Json = False) -> int:
    """Show the quick lower bounds and trees side by side."""
    instance = source.read(file)
    found = bcsolver.bounds(instance)._asdict()
    if as_json:
        say_json({name: estimate._asdict() for name, estimate in found.items()})
    else:
        values = {name: "none found" if own.value is None else f"{own.value:.8g}" for name, own in found.items()}
        rows = [[*words, values[name], f"{found[name].seconds:.4f}"] for name, words in ESTIMATES.items()]
        if instance.has_optional_nodes or instance.has_fees_or_cap:  # the other methods are for plain spanning trees
            names = (
                ("root of the label search", "best tree by then")
                if instance.has_fees_or_cap
                else ("dual ascent", "shortest paths")
            )
            kept = dict(zip(("dual", "lagrangian"), names, strict=True))
            rows = [[kept[name], *row[1:]] for row, name in zip(rows, ESTIMATES, strict=True) if name in kept]
        elif instance.forest:
            rows[0][0] = "minimum spanning forest"
        say_table(["method", "gives a", "value", "seconds"], rows, slice(2, 4))
    return NEGATIVE if found["dual"].value == float("inf") else OK


@with_option_groups
def export(
    file: File,
    source: InstanceOptions,
    output: Annotated[Path, typer.Option("--output", "-o", help="The model: .lp or .mps.", show_default=False)],
    formulation: Annotated[str, typer.Option(help="flow, which is complete, packing or penalization.")] = "flow",
    maximize: Maximize = False,
) -> int:
    """Write a formulation for another solver."""
    require_outputs([output], [file, *source.files])
    if caveat := bcsolver.export_model(source.read(file), output, formulation, maximize=maximize):
        say(f"note: {caveat}", aside=True, colour="yellow")
    say(f"wrote {output}")
    return OK
