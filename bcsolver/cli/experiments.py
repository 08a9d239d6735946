"""`generate` and `compare`."""

import ast
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import bcsolver
from bcsolver.cli.arguments import InstanceOptions, Scheduler, require_outputs, with_option_groups
from bcsolver.cli.terminal import NEGATIVE, OK, progress_bar, say, say_table
from bcsolver.errors import InputError, brief

SCOPES = "none, native, packing or all."
SHOWN_TABLES = ("summary", "variants", "ratios", "assumptions", "families", "failures", "gaps-by-group")


def generate(
    nodes: Annotated[int, typer.Option(help="The number of nodes.", show_default=False)],
    density: Annotated[float, typer.Option(help="The share of all node pairs that are edges.", show_default=False)],
    labels: Annotated[int, typer.Option(help="The number of labels.", show_default=False)],
    budget: Annotated[int, typer.Option(help="The budget of every label.", show_default=False)],
    output: Annotated[
        Path, typer.Option("--output", "-o", help=".json or .csv, with or without .gz.", show_default=False)
    ],
    seed: Annotated[int, typer.Option(help="One seed always gives one instance.")] = 0,
) -> int:
    """Draw a feasible instance with the paper's generator."""
    require_outputs([output], [])
    instance = bcsolver.generate(nodes, density, labels, budget, seed)
    bcsolver.write(instance, output)
    hint = f"; a CSV holds no budgets, so solve it with --budget {budget}" if ".csv" in output.suffixes else ""
    say(f"wrote {output}: {instance.summary()}{hint}")
    return OK


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _variants(texts: list[str]) -> dict[str, dict[str, Any]]:
    variants: dict[str, dict[str, Any]] = {}
    for text in texts:
        if not (match := re.fullmatch(r"([^:=]+)(?::\s*(\w[\w-]*)=(.+))?", text, re.DOTALL)):
            raise InputError(f"--variant takes NAME or NAME:OPTION=VALUE, not {brief(text)}")
        name, option, value = match.groups()
        options = variants.setdefault(name.strip(), {})
        if option is not None:
            option = option.replace("-", "_")
            if option in options:
                raise InputError(f"--variant gives {brief(name)} the option {option} twice")
            options[option] = value if option == "cuts" else _option_value(value, f"the {option} of {brief(name)},")
    return variants


def _option_value(text: str, what: str) -> Any:
    """JSON, a Python literal, module:name, or else plain text."""
    from bcsolver.engine.formulations.strategies import load_reference

    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError):
            return parse(text)
    if text.startswith(("{", "[")):
        raise InputError(f"{what} {brief(text)}, is not valid JSON")
    return load_reference(text, what) if re.fullmatch(r"[\w.]+:\w+", text) else text


@with_option_groups
def compare(
    source: InstanceOptions,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", help="The folder. Runs that it holds are not repeated.", show_default=False),
    ],
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="The instances.", show_default=False)
    ] = None,
    suite: Annotated[str | None, typer.Option(help="Generate instances: of paper, degree and conflicts.")] = None,
    only: Annotated[str, typer.Option(help="Patterns of the names to run, such as '*-n50-*'.")] = "",
    backends: Annotated[str, typer.Option(help="Of native, scip, gurobi and highs. By default scip.")] = "",
    formulations: Annotated[str, typer.Option(help="Of packing, penalization and flow. By default all.")] = "",
    cuts: Annotated[str, typer.Option(help="Names such as mincut+clique, module:function, or all.")] = "",
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[:OPTION=VALUE]", help="A variant, with any option of solve. Repeatable."),
    ] = None,
    seeds: Annotated[str, typer.Option(help="Such as 0,1,2.")] = "0",
    time_limit: Annotated[float, typer.Option(metavar="S", help="For each run.")] = 60.0,
    threads: Annotated[int, typer.Option(help="For each run.")] = 1,
    core: Annotated[str, typer.Option(help=f"Who gets presolve and the core: {SCOPES}")] = "native",
    starts: Annotated[str, typer.Option(help=f"Who gets the starts: {SCOPES}")] = "native",
    reference: Annotated[
        str | None,
        typer.Option(
            help="The base of the ratios: words of a method's name. By default the first variant, or packing mincut."
        ),
    ] = None,
    scheduler: Scheduler = None,
) -> int:
    """Run methods side by side, and write a report."""
    from bcsolver.engine.formulations.strategies import STRATEGIES
    from bcsolver.engine.runtime.executors import connect

    if not all(seed.isdecimal() for seed in _listed(seeds) or [""]):
        raise InputError(f"--seeds takes whole numbers, such as 0,1,2, not {seeds!r}")
    strategies = [name for entry in _listed(cuts) for name in (STRATEGIES if entry == "all" else [entry])]
    with connect(scheduler) as executor, progress_bar() as show:
        comparison = bcsolver.compare(
            files or [],
            output=output,
            suite=suite,
            only=_listed(only),
            backends=_listed(backends) or None,
            formulations=_listed(formulations) or None,
            cuts=strategies or None,
            variants=_variants(variant) if variant else None,
            seeds=[int(seed) for seed in _listed(seeds)],
            time_limit=time_limit,
            threads=threads,
            core=core,
            starts=starts,
            reference=reference,
            executor=executor,
            on_row=lambda row, done, total: show(row["instance"], done, total),
            **source.read_options(),
        )
    _show_comparison(comparison)
    return NEGATIVE if comparison.contradictions or comparison.invalid_cuts else OK


def _show_comparison(comparison: Any) -> None:
    from bcsolver.experiments.render import cell_text
    from bcsolver.experiments.summary import name_rows
    from bcsolver.experiments.tables import all_tables

    for table in all_tables(*name_rows(comparison.rows, comparison.bounds), comparison.reference):
        rows = [row for row in table.rows if table.name != "gaps-by-group" or any(row[2:])]
        if table.name in SHOWN_TABLES and rows:
            title = table.title
            if len(rows) < len(table.rows):
                title += " (rows without any gap are left out)"
            say(title, colour="cyan")
            say_table(table.header, [[cell_text(cell) for cell in row] for row in rows])
            say()
    say(f"report: {comparison.report}")
    for text in comparison.invalid_cuts:
        say(f"INVALID CUT: {text}", aside=True, colour="red")
    for text in comparison.contradictions:
        say(f"CONTRADICTION: {text}", aside=True, colour="red")
