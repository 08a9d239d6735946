"""What the graph formats share: nodes and edges that each carry a dictionary of attributes."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance import Instance, Layer
from bcsolver.instance.inputs import describe_edge, node_positions
from bcsolver.instance.inputs.conversion import COST_NAMES, as_costs
from bcsolver.instance.inputs.matching import loose
from bcsolver.instance.inputs.networks import crs_name
from bcsolver.io.cells import cell_labels, cell_name, missing_among_numbers
from bcsolver.io.columns import LABEL_NAMES, Columns, column_key, pick_name
from bcsolver.io.notation import Notation
from bcsolver.io.source import DIRECTED, Source
from bcsolver.sparse import Ints
from separation.arrays import Floats

Attributes = dict[str, Any]
AttributedEdge = tuple[Hashable, Hashable, Attributes]
NAME_KEYS = ("id", "name", "label", "nxname")  # the last is igraph's, for a graph that came from networkx
JSON_ONLY_LIMITS = (
    "max_degree",
    "conflicts",
    "resources",
    "quotas",
    "roots",
    "terminals",
    "prizes",
    "forest",
    "fees",
    "max_labels",
)
MAX_DEFAULTS = 1000  # each is copied to every edge
IGRAPH_BLANKS = ("None", "nan")  # igraph writes a missing text as Python prints it
_INTEGER = re.compile(r"[+-]?\d{1,400}", re.ASCII)
_REAL = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class AttributedGraph:
    """A parsed file. `columns` are the user's choices, with those that the format makes in their absence."""

    nodes: dict[Hashable, Attributes]
    edges: list[AttributedEdge]
    columns: Columns
    limits: Attributes = field(default_factory=dict)  # as the file spells them
    is_directed: bool = False
    is_from_igraph: bool = False
    layer: Layer | None = None
    aliases: tuple[dict[Hashable, Hashable], ...] = ()  # weaker than those among the nodes' attributes
    crs: Any = None  # as the file spells it

    def describe_edge(self, position: int) -> str:
        if self.layer is not None:
            return f"feature {self.layer.numbers[position]}"
        return describe_edge(position, *self.edges[position][:2])

    def amounts(self, attribute: str, edges: Ints, mark: str | None) -> Floats:
        def place(index: int) -> str:
            return f"{self.describe_edge(int(edges[index]))}, attribute {brief(attribute)}"

        cells = [self.edges[edge][2].get(attribute) for edge in edges.tolist()]
        return as_costs(cells, place, Notation.of(cells, mark, None).amount)


def hashable(value: Any) -> Any:
    """JSON has no tuples, so a node such as (0, 1) comes back as a list."""
    return tuple(map(hashable, value)) if isinstance(value, list) else value


def is_name(value: Any) -> bool:
    return all(map(is_name, value)) if isinstance(value, list) else isinstance(value, str | int | float)


def is_true(flag: Any) -> bool:
    return flag is not None and loose(flag) not in ("none", "false", "0", "no", "")


def number_or_text(text: str) -> int | float | str:
    """Text that is no number is kept, so that it is a fault only in an attribute that is used."""
    bare = text.strip()
    return int(bare) if _INTEGER.fullmatch(bare) else float(bare) if _REAL.fullmatch(bare) else text


def attribute_names(records: Iterable[Attributes]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def entry(record: Attributes, *names: str) -> Any:
    """The value under one of these keys, in any spelling."""
    keys = [column_key(name) for name in names]
    return next((value for key, value in record.items() if column_key(key) in keys), None)


def budgets_only(source: Source, graph: Attributes) -> Attributes:
    """The limits of a format that holds only budgets. Others must not be dropped in silence."""
    for name in (name for name in JSON_ONLY_LIMITS if graph.get(name) not in (None, "")):
        source.warn(f'the attribute "{name}" sets no limit in this format; use an option, or JSON')
    return {"budgets": graph.get("budgets")}


def report_missing_end(source: Source, ends: Collection[Hashable]) -> None:
    """R writes a missing number into JSON as the text "NA", which may also be a name."""
    if word := missing_among_numbers(ends):
        source.warn(f"{word} is read as a node, but among whole numbers it looks like a missing end")


def without_frames(
    nodes: dict[Hashable, Attributes], edges: Sequence[AttributedEdge], groups: set[Hashable]
) -> dict[Hashable, Attributes]:
    """A node that holds others, and that no edge touches, is a frame in a drawing. No tree could reach it."""
    frames = groups.difference(end for edge in edges for end in edge[:2])
    return {node: data for node, data in nodes.items() if node not in frames}


def node_aliases(nodes: Mapping[Hashable, Attributes]) -> tuple[dict[Hashable, Hashable], ...]:
    """For each attribute that names nodes, strongest first, the name that it gives to each."""
    spellings = {name: column_key(name) for name in attribute_names(nodes.values())}
    kinds = (
        {node: hashable(data[name]) for node, data in nodes.items() if is_name(data.get(name))}
        for key in NAME_KEYS
        for name in spellings
        if spellings[name] == key
    )
    return tuple(names for names in kinds if any(name != node for node, name in names.items()))


def _labels(value: Any, whole: frozenset[str]) -> Any:
    if isinstance(value, str):
        return cell_labels(value, whole)
    if isinstance(value, list):
        return [cell_name(name).strip() if isinstance(name, str) else hashable(name) for name in value if name != ""]
    return value


def _cost_and_labels(names: list[str], columns: Columns, has_budgets: bool) -> tuple[str, str | None]:
    index = pick_name(names, columns.cost, COST_NAMES, "cost")
    assert index is not None
    cost = names[index]
    others = names if columns.labels is not None else [name for name in names if name != cost]
    index = pick_name(others, columns.labels, LABEL_NAMES, "labels")
    if index is not None:
        return cost, others[index]
    if has_budgets and (unused := [name for name in others if column_key(name) not in ("key", "id")]):
        raise InputError(
            f"labels are limited, but no attribute is named labels; choose one of {brief(unused, 200)} with --labels"
        )
    return cost, None


def instance_from_attributes(graph: AttributedGraph, columns: Columns, has_budgets: bool) -> Instance:
    if graph.is_directed and not columns.undirected:
        raise InputError(DIRECTED)
    records = [data for _, _, data in graph.edges]
    if columns.does_without_costs(attribute_names(records)):
        records = [data | {"cost": 0} for data in records]
    cost, labels = _cost_and_labels(attribute_names(records), columns, has_budgets) if records else ("", None)
    notation = Notation.of([data.get(cost) for data in records], columns.decimal, None)
    cells = [None if labels is None else data.get(labels) for data in records]
    if graph.is_from_igraph:
        cells = [None if cell in IGRAPH_BLANKS else cell for cell in cells]
        if has_budgets and "NA" in cells:
            warn(f"{graph.describe_edge(cells.index('NA'))}: 'NA' counts as a label, though R may have meant none")
    rows = []
    for position, (u, v, _) in enumerate(graph.edges):
        try:
            rows.append(
                (u, v, notation.cost(records[position].get(cost)), _labels(cells[position], columns.whole_labels))
            )
        except InputError as error:
            raise InputError(f"{graph.describe_edge(position)}: {error}") from None
    if (layer := graph.layer) is not None:
        layer = layer._replace(read=(*layer.read, *filter(None, (cost, labels))), cost=cost or layer.cost)
    return replace(
        Instance.from_edges(rows, nodes=graph.nodes),
        positions=node_positions(graph.nodes),
        aliases=node_aliases(graph.nodes) + graph.aliases,
        layer=layer,
        crs=crs_name(graph.crs),
    )
