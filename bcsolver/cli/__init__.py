"""The command line: parsing and display only. Each command imports what it needs when it runs."""

from __future__ import annotations

import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import bcsolver
from bcsolver.cli import compiling, experiments, fronts, planning, solving
from bcsolver.cli.terminal import report_crash, reporting


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer's help would show a flag as if it took a value of the type bool."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


app = typer.Typer(
    cls=_Group,
    help="Find the cheapest spanning tree in which no label is used more often than its budget, and prove it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(solving.solve, solving.verify, planning.sweep, fronts.tradeoff, planning.plot, planning.bound, planning.export),
    *(experiments.generate, experiments.compare, compiling.compile),
):
    app.command(cls=_Command)(reporting(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"bcsolver {bcsolver.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Commands report their own crashes. This is for the help, and for a report that itself fails."""
    try:
        app(prog_name="bcsolver")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer and Rich turn that into the exit code 1
            sys.exit(report_crash(stop))
        raise
    except Exception as error:
        sys.exit(report_crash(error))
