"""`write`: an instance as node-link JSON, which holds its limits too, or as a plain CSV of edges."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.files import PathLike, Writable, write_text
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.inputs.conversion import listed_labels
from bcsolver.io.amountcolumns import SHARED_COLUMN, amount_cells
from bcsolver.io.cells import MISSING_WORDS, as_text, cell_labels, cell_name, node_names
from bcsolver.io.graphs.nodelink import nodelink_text
from bcsolver.io.noderows import node_rows
from bcsolver.io.suffixes import suffix_of
from bcsolver.io.tables.delimited import OUR_HEADERS, quote
from bcsolver.result import Result

_NEEDS_QUOTES = re.compile(r"""^\s*+#|[",\r\n]|'\s*+$""")


def write(instance: Instance, path: PathLike | Writable, *, format: str | None = None) -> None:
    """Write `.json` or `.csv`, gzipped if the path ends in `.gz`. A CSV holds only the edges and their amounts.

    `path` may be an open file. It gets JSON unless its name or `format` says "csv".
    """
    if suffix_of(path, (".json", ".csv"), format=format) == ".json":
        write_text(path, nodelink_text(instance))
        return
    if len(isolated := np.setdiff1d(np.arange(instance.node_count), np.concatenate((instance.u, instance.v)))):
        node = isolated[0]
        raise InputError(f"a CSV of edges would lose the isolated node {brief(instance.nodes[node])}; write JSON")
    if len(set(node_names([cell_name(as_text(node).strip()) for node in instance.nodes]))) < instance.node_count:
        warn("some nodes differ only in type or spacing, and a CSV will join them when it is read; write JSON")
    write_text(path, "\n".join(_edge_lines(instance, range(instance.edge_count), numbered=False)) + "\n")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text can run as a spreadsheet formula."""
    text = io.StringIO()
    guarded = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue()


def trees_csv(instance: Instance, results: Sequence[Result], ranked: bool = False) -> str:
    """Each tree's edges and then its rows for nodes and fees, which have no target."""
    header, *rows = _edge_lines(instance, [edge for result in results for edge in result.edges], numbered=True)
    no_amounts, edge_rows = "," * len(amount_cells(instance, np.zeros(0, np.int64))), iter(rows)
    lines = [f"{header},rank" if ranked else header]
    for rank, result in enumerate(results, 1):
        nodes = [] if result.cost is None else node_rows(instance, result.edges, result.maximize)
        own = [*islice(edge_rows, len(result.edges))]
        own += [f"{_cell(str(node))},,{cost},,{kind}{no_amounts}" for node, cost, kind in nodes]
        lines += [f"{line},{rank}" for line in own] if ranked else own
    return "\n".join(lines) + "\n"


def _edge_lines(instance: Instance, edges: Iterable[int], numbered: bool) -> list[str]:
    """The header comes first."""
    nodes, names = [_cell(str(node)) for node in instance.nodes], [str(name) for name in instance.label_names]
    awkward = {label for label, name in enumerate(names) if cell_labels(as_text(name)) != [name]}
    u, v, costs, (start, items) = instance.u, instance.v, instance.costs, instance.labels

    chosen = np.fromiter(edges, np.int64)
    columns = amount_cells(instance, chosen)
    if not numbered and (shared := columns.get(SHARED_COLUMN)):  # a reader must also find those that are 0 throughout
        shared[0] |= {str(name): 0 for name, resource in instance.resources.items() if not len(resource.edges)}

    def line(edge: int, *amounts: Any) -> str:
        own = items[start[edge] : start[edge + 1]].tolist()
        labels = [names[label] for label in own]
        joined = "|".join(labels)
        is_listed = not awkward.isdisjoint(own) or (len(own) > 1 and listed_labels(joined) is not None)
        cost = plain_number(float(costs[edge]))
        cell = _cell(repr([as_text(label) for label in labels]) if is_listed else joined)
        further = "".join(f",{_shared_cell(own) if isinstance(own, dict) else own}" for own in amounts)
        return f"{nodes[u[edge]]},{nodes[v[edge]]},{cost},{cell}{f',{edge}' if numbered else ''}{further}"

    header = ",".join([OUR_HEADERS[numbered].decode().rstrip(), *map(_cell, columns)])
    return [header, *map(line, chosen.tolist(), *columns.values())]


def _shared_cell(amounts: dict[str, float]) -> str:
    return quote(json.dumps(amounts, ensure_ascii=False)) if amounts else ""


def _cell(name: str) -> str:
    """Also quoted is a name that could pass for a comment, a missing value or the end of single quotes."""
    text = as_text(name)
    return quote(text) if text in MISSING_WORDS or _NEEDS_QUOTES.search(text) else text
