"""The options that several commands share."""

import functools
import inspect
import math
import os
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bcsolver.cli.terminal import say
from bcsolver.errors import InputError, brief

if TYPE_CHECKING:
    from bcsolver.instance import Instance

File = Annotated[str, typer.Argument(metavar="FILE", help="The instance, or - for standard input.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Maximize = Annotated[bool, typer.Option("--maximize", help="For the dearest tree instead of the cheapest.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")]


def _input(help: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Instance")


def _map(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Map")


def _search(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Search", **more)


@dataclass(frozen=True)
class InstanceOptions:
    budget: Annotated[list[str] | None, _input("One budget for all, or LABEL=N. Repeatable.", "N|LABEL=N")] = None
    budgets: Annotated[str | None, _input("A file of budgets, with the columns label and budget.", "FILE")] = None
    max_degree: Annotated[str | None, _input("One limit for every node, or a file with one per node.", "D|FILE")] = None
    format: Annotated[
        str | None,
        _input(
            "csv, xlsx, edgelist, matrix, json, geojson, layer, graphml, gml, coordinates, triangle, label-triangle, "
            "gcc, cms, tsplib or stp.",
            "F",
            "--format",
        ),
    ] = None
    cost: Annotated[str | None, _input("The column or attribute that holds the costs.", "COLUMN")] = None
    labels: Annotated[str | None, _input("The column or attribute that holds the labels.", "COLUMN")] = None
    encoding: Annotated[str | None, _input("The text encoding, such as cp1251.", "NAME")] = None
    decimal: Annotated[str | None, _input("The decimal mark, if the file leaves it in doubt.", ".|,")] = None
    ends: Annotated[
        str | None, _input("The two columns or attributes that hold an edge's ends; for GeoJSON also geometry.", "A,B")
    ] = None
    undirected: Annotated[
        bool,
        typer.Option("--undirected", help="Read each arc of a directed graph as an edge.", rich_help_panel="Instance"),
    ] = False
    limit: Annotated[
        list[str] | None,
        _input(
            "The most that a column may sum to, on all edges or those with each @LABEL. Repeatable.",
            "COLUMN[@LABEL]=AMOUNT",
        ),
    ] = None
    at_least: Annotated[list[str] | None, _input("A quota of edges with a label. Repeatable.", "LABEL=N")] = None
    root: Annotated[list[str] | None, _input("Each tree of a forest holds one of these. Repeatable.", "NODE|X,Y")] = (
        None
    )
    limits: Annotated[str | None, _input("A file of limits, with the columns resource and limit.", "FILE")] = None
    quotas: Annotated[str | None, _input("A file of quotas, with the columns label and quota.", "FILE")] = None
    terminal: Annotated[
        list[str] | None, _input("A node that the tree must hold; the others are optional. Repeatable.", "NODE")
    ] = None
    terminals: Annotated[str | None, _input("A file of terminals: one on each line, or a column node.", "FILE")] = None
    prizes: Annotated[
        str | None, _input("A file of what it costs to leave a node out, with the columns node and prize.", "FILE")
    ] = None
    forest: Annotated[
        bool, typer.Option("--forest", help="A tree for each connected part of the graph.", rich_help_panel="Instance")
    ] = False
    fee: Annotated[
        list[str] | None,
        _input("What it costs to use a label at all, or one fee for all. Repeatable.", "[LABEL=]AMOUNT"),
    ] = None
    fees: Annotated[str | None, _input("A file of fees, with the columns label and fee.", "FILE")] = None
    max_labels: Annotated[float | None, _input("How many different labels a tree may use.", "K")] = None
    fewest_labels: Annotated[
        bool, typer.Option("--fewest-labels", help="Count labels in place of all costs.", rich_help_panel="Instance")
    ] = False
    sites: Annotated[str | None, _map("A layer of points or outlines to connect to the lines.", "FILE")] = None
    root_sites: Annotated[str | None, _map("A layer of the points that feed the network.", "FILE")] = None
    technologies: Annotated[
        str | None, _map("Prices, with the columns technology, cost_per_metre and perhaps where.", "FILE")
    ] = None
    snap: Annotated[float | None, _map("Join a line to any that lies this near its end.", "METRES")] = None
    crs: Annotated[str | None, _map("The coordinate system of layers that state none, such as EPSG:25832.", "CRS")] = (
        None
    )

    @property
    def files(self) -> list[str | None]:
        """Those that it may read."""
        limits = [self.budgets, self.max_degree, self.limits, self.quotas, self.terminals, self.prizes, self.fees]
        return [*limits, self.sites, self.root_sites, self.technologies]

    def read_options(self) -> dict[str, Any]:
        """The arguments for `read`."""
        given: dict[str | None, int] = {}
        for text in self.budget or ():
            label, equals, count = text.rpartition("=")
            value = _whole(count, f"--budget takes N or LABEL=N with a whole number N, not {brief(text)}")
            if given.setdefault(label.strip() if equals else None, value) != value:
                raise InputError(f"--budget gives {brief(label) if equals else 'every label'} two different budgets")
        default = given.pop(None, None)
        budgets = self._over_file(given, self.budgets, "budget")
        degree: Any = self.max_degree
        if degree is not None and (degree.lstrip("-").isdecimal() or not os.path.exists(degree)):
            degree = _whole(degree, f"--max-degree takes a whole number or a file, and {brief(degree)} is neither")
        plain: tuple[str, ...] = ("format", "cost", "labels", "encoding", "decimal", "undirected")
        plain += ("sites", "root_sites", "technologies", "snap", "crs", "max_labels")
        options = {name: getattr(self, name) for name in plain}
        options["ends"] = tuple(map(str.strip, self.ends.split(","))) if self.ends and "," in self.ends else self.ends
        limits = {"budgets": budgets, "default_budget": default} if budgets else {"budgets": default}
        return options | limits | {"max_degree": degree} | self._further_limits()

    def _over_file(self, given: dict[Any, Any], path: str | None, what: str) -> dict[Any, Any]:
        """The limits in a file, with those of the flags in their place."""
        from bcsolver.instance.inputs.matching import loose
        from bcsolver.io.limits import read_limits

        listed = {} if path is None else read_limits(path, what, self.encoding, self.decimal)
        respelled = {loose(name) for name in given if name not in listed}
        return {name: limit for name, limit in listed.items() if loose(name) not in respelled} | given

    def _further_limits(self) -> dict[str, Any]:
        from bcsolver.io.cells import cell_number, decimal_mark

        def amount(text: str) -> Any:
            """12,5 and 12.5 speak for themselves. 1.250 follows --decimal, and 1,250 needs it."""
            cells = [text.strip()]
            mark = decimal_mark(cells, ";") or self.decimal or decimal_mark(cells, None)
            return cell_number(cells[0], mark, "amount")

        resources = _assignments(self.limit, "--limit", "COLUMN=AMOUNT or COLUMN@LABEL=AMOUNT", amount)
        quotas = _assignments(self.at_least, "--at-least", "LABEL=N with a whole number N", int)
        fees = _assignments(self.fee, "--fee", "AMOUNT or LABEL=AMOUNT", amount, may_be_for_all=True)
        default_fee = fees.pop("", None)
        return {
            "fees": self._over_file(fees, self.fees, "fee") or None,
            "default_fee": default_fee,
            "fewest_labels": self.fewest_labels or None,
            "resources": self._over_file(resources, self.limits, "limit"),
            "quotas": self._over_file(quotas, self.quotas, "quota"),
            "roots": self.root or None,
            "terminals": [*(self.terminal or ()), *([] if self.terminals is None else [Path(self.terminals)])] or None,
            "prizes": self._over_file({}, self.prizes, "prize") or None,
            "forest": self.forest or None,
        }

    def read(self, path: str) -> "Instance":
        from bcsolver.io.reading import read

        return _with_notes_said(read(path, **self.read_options()))

    def read_tracking(self, path: str, name: str) -> tuple["Instance", Hashable]:
        """`name` is a label, or a resource that is read even without a limit. It returns as the instance spells it."""
        from bcsolver.instance.limits.labels import LABEL_COUNT_NAMES
        from bcsolver.io.amounts import LabelOrColumn, find_resource
        from bcsolver.io.reading import read

        if name in LABEL_COUNT_NAMES and self.labels in (None, name):  # or the labels would be read as amounts
            return replace(self, max_labels=math.inf if self.max_labels is None else self.max_labels).read(path), name
        options, wanted = self.read_options(), LabelOrColumn(name)
        options["resources"].setdefault(wanted, None)
        instance = _with_notes_said(read(path, **options))
        resource = find_resource(instance, wanted)
        return instance, name if resource is None or resource == name else resource


@dataclass(frozen=True)
class SearchOptions:
    backend: Annotated[str, _search("auto, native, scip, gurobi or highs.")] = "auto"
    formulation: Annotated[str, _search("packing, penalization or flow.")] = "packing"
    cuts: Annotated[str | None, _search("A cut strategy's name or module:function, or several joined by +.")] = None
    time_limit: Annotated[float | None, _search("Stop after this many seconds.", metavar="S")] = None
    gap: Annotated[float, _search("Stop at this relative gap: 0.01 is 1%.")] = 0.0
    threads: Annotated[int | None, _search("By default all cores.")] = None
    seed: Annotated[int, _search("With one thread, one seed always gives one tree.")] = 0
    core: Annotated[bool | None, _search("The core reduction.", "--core/--no-core")] = None
    starts: Annotated[bool | None, _search("The greedy and Lagrangian trees.", "--starts/--no-starts")] = None
    presolve: Annotated[bool | None, _search("The logical reductions.", "--presolve/--no-presolve")] = None
    maximize: Annotated[bool, _search("Seek the dearest tree instead of the cheapest.", "--maximize")] = False
    disable: Annotated[list[str] | None, _search("Switch a method off. Repeatable.", metavar="METHOD")] = None
    force: Annotated[
        list[str] | None, _search("Use this edge, by its number from 0 or its ends. Repeatable.", metavar="N|A,B")
    ] = None
    forbid: Annotated[
        list[str] | None, _search("Do not use this edge, or any between these ends. Repeatable.", metavar="N|A,B")
    ] = None

    def solve_options(self, instance: "Instance") -> dict[str, Any]:
        """The arguments for `solve`. It says which edges it found, since a wrong number is an edge too."""
        from bcsolver.cli.decisions import EdgeFinder

        options, finder = asdict(self), EdgeFinder(instance, self.maximize)
        for flag, name in (("force", "forced"), ("forbid", "forbidden")):
            if texts := options.pop(flag):
                options[name] = [edge for text in texts for edge in finder.edges(f"--{flag}", text)]
                say(f"{name}: {', '.join(map(instance.describe_edge, options[name]))}", aside=True)
        return options


OPTION_GROUPS = (InstanceOptions, SearchOptions)


def _with_notes_said(instance: "Instance") -> "Instance":
    for note in instance.routes.notes if instance.routes else ():
        say(note, aside=True)
    return instance


def _assignments(
    texts: list[str] | None, flag: str, form: str, convert: Callable[[str], Any], may_be_for_all: bool = False
) -> dict[str, Any]:
    """A value for all has an empty name."""
    given: dict[str, Any] = {}
    for text in texts or ():
        name, _, written = text.rpartition("=")
        try:
            value = convert(written)
        except ValueError as error:
            cause = f": {error}" if name and isinstance(error, InputError) else ""
            raise InputError(f"{flag} takes {form}, not {brief(text)}{cause}") from None
        if not name.strip() and not (may_be_for_all and "=" not in text):
            raise InputError(f"{flag} takes {form}, not {brief(text)}")
        if given.setdefault(name.strip(), value) != value:
            raise InputError(f"{flag} gives {brief(name) if name else 'every label'} two different limits")
    return given


def _whole(text: str, complaint: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(complaint) from None


def with_option_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Show Typer the fields of each dataclass among a command's parameters, and gather them again for the call."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups = {name: entry.annotation for name, entry in parameters.items() if entry.annotation in OPTION_GROUPS}
    flat = [entry for name, entry in parameters.items() if name not in groups]
    flat += [entry for group in groups.values() for entry in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def run(**arguments: Any) -> int:
        for name, group in groups.items():
            arguments[name] = group(*(arguments.pop(field.name) for field in fields(group)))
        return command(**arguments)

    run.__signature__ = inspect.Signature([entry.replace(kind=inspect.Parameter.KEYWORD_ONLY) for entry in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {entry.name: entry.annotation for entry in flat}
    return run


def require_outputs(outputs: list[Path | None], inputs: list[str | Path | None]) -> None:
    """Fail before the work if a file cannot be written, or would take the place of another."""
    from bcsolver.files import require_writable
    from bcsolver.io.maps.options import split_layer

    taken = [split_layer(path)[0].resolve() for path in inputs if path is not None]
    for path in filter(None, outputs):
        require_writable(path)
        if path.resolve() in taken:
            raise InputError(f"writing {path} would overwrite another file of this command")
        taken.append(path.resolve())
