"""Find the edges that a table lists, such as a tree from another program, among an instance's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.instance.inputs.resources import Resource
from bcsolver.io.amountcolumns import amount_columns
from bcsolver.io.amounts import find_column
from bcsolver.io.cells import cell_name, cell_number, decimal_mark
from bcsolver.io.columns import Columns, is_edge_header
from bcsolver.io.noderows import ALONE, FEE, LEFT_OUT
from bcsolver.io.tables.edgelist import instance_from_table
from bcsolver.io.tables.table import Table
from bcsolver.sparse import Ints

MAX_POSITION_DIGITS = 19


def labels_of(instance: Instance, edges: Ints, names: list[Any]) -> Iterator[list[Any]]:
    """Each edge's labels, under these names."""
    start, items = instance.labels.take(edges)
    named = [names[label] for label in items.tolist()]
    return (named[first:end] for first, end in pairwise(start.tolist()))


def match_edges(instance: Instance, table: Table) -> list[int] | str:
    """The positions of the edges in a table, or why there are none."""
    if (top := table.header_index(is_edge_header)) == len(table.cells) - 1:
        return []
    # Edges may differ only in their amounts, so those count where the table has them.
    header = [] if top is None else table.row(top)
    shown: dict[Hashable, Resource] = {
        column: instance.resources[name]
        for name, column in amount_columns(instance).items()
        if find_column(header, column) is not None
    }
    tree = instance_from_table(table, Columns(resources=tuple(shown)), False)
    instance = replace(instance, resources=shown)
    numbers: dict[str, int] = {}
    pairs = _pairs_of_ends(instance, numbers)
    for names in instance.aliases:  # such as a junction's position, by which it went before a point named it
        for node, name in names.items():
            numbers.setdefault(str(name), numbers[str(node)])
    wanted_pairs = _pairs_of_ends(tree, numbers)
    candidates = np.flatnonzero(np.isin(pairs, wanted_pairs) & np.isin(instance.costs, tree.costs))
    offered = dict(zip(candidates.tolist(), _descriptions(instance, pairs, candidates), strict=True))
    first = {description: edge for edge, description in reversed(offered.items())}
    wanted, stated = _descriptions(tree, wanted_pairs, np.arange(tree.edge_count)), _stated_positions(table, tree)
    edges = []
    for row, (description, position) in enumerate(zip(wanted, stated, strict=True)):
        # Equal edges can still differ in their conflicts, so a stated position wins.
        edge = position if offered.get(position) == description else first.get(description)
        if edge is None:
            features = "labels and amounts" if shown else "labels"
            return f"its {tree.describe_edge(row)} is not in the instance with that cost and those {features}"
        edges.append(edge)
    return edges


def _pairs_of_ends(graph: Instance, numbers: dict[str, int]) -> Ints:
    """A number for each edge's ends, in either order. Nodes go by their text, which `numbers` collects."""
    nodes = np.array([numbers.setdefault(str(node), len(numbers)) for node in graph.nodes], np.int64)
    u, v = nodes[graph.u], nodes[graph.v]
    return np.minimum(u, v) << 32 | np.maximum(u, v)


def _descriptions(graph: Instance, pairs: Ints, edges: Ints) -> Iterator[tuple[Any, ...]]:
    labels = (tuple(sorted(set(own))) for own in labels_of(graph, edges, [*map(str, graph.label_names)]))
    amounts = (resource.at(edges).tolist() for resource in graph.resources.values())
    return zip(pairs[edges].tolist(), graph.costs[edges].tolist(), labels, *amounts, strict=True)


def _stated_positions(table: Table, tree: Instance) -> list[int]:
    """What the column "edge" says of each of the tree's edges, or -1."""
    cells = _column(table, "edge", tree.edge_count)
    return [int(cell) if cell.isdecimal() and len(cell) < MAX_POSITION_DIGITS else -1 for cell in cells]


def listed_trees(instance: Instance, table: Table) -> list[dict[str, Any]] | str:
    """What a table says of its tree, or of each that `--best` wrote, under the keys of a solution's JSON."""
    if not (len(table.cells) and "edge" in table.row(0)):  # without it, a column "rank" is the user's own
        edges = match_edges(instance, table)
        return edges if isinstance(edges, str) else [{"edges": edges}]
    is_node = table.holds(table.row(0).index("edge"), lambda cell: cell in (LEFT_OUT, ALONE, FEE))
    of_edges, of_nodes = table.rows_from(~is_node), table.rows_from(is_node | (np.arange(len(is_node)) == 0))
    if isinstance(edges := match_edges(instance, of_edges), str):
        return edges
    trees: dict[str, dict[str, Any]] = defaultdict(lambda: {"edges": []})
    for rank, edge in zip(_column(of_edges, "rank", len(edges)), edges, strict=True):
        trees[rank]["edges"].append(edge)
    columns = [_column(of_nodes, name, int(is_node.sum())) for name in ("rank", "edge", "source", "cost")]
    mark = decimal_mark(columns[-1], table.delimiter)
    for row, (rank, kind, node, cost) in enumerate(zip(*columns, strict=True), 1):
        try:
            if kind == ALONE:
                trees[rank].setdefault("nodes", []).append(cell_name(node))
            else:
                key, what = ("fees_paid", "fee") if kind == FEE else ("prizes_left_out", "prize")
                trees[rank].setdefault(key, []).append([cell_name(node), cell_number(cost, mark, what)])
        except InputError as error:
            raise of_nodes.error(row, str(error)) from None
    return [trees[rank] for rank in sorted(trees, key=lambda rank: (len(rank), rank)) or [""]]


def _column(table: Table, name: str, rows: int) -> list[str]:
    """Empty cells, unless the table is a header with that name and then so many rows."""
    header = table.row(0)
    if name not in header or len(table.cells) != rows + 1:
        return [""] * rows
    return [str(table.values[code]) for code in table.cells[1:, header.index(name)].tolist()]
