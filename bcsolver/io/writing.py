"""`write`: an instance as node-link JSON, which holds its limits too, or as a plain CSV of edges."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike, write_text
from bcsolver.instance import Instance, plain_number
from bcsolver.io.cells import as_text, cell_labels
from bcsolver.io.nodelink import nodelink_text

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def suffix_of(path: PathLike, choices: Sequence[str]) -> str:
    """Which of the formats a file's name asks for, gzipped or not."""
    name = str(path).lower().removesuffix(".gz")
    for suffix in choices:
        if name.endswith(suffix):
            return suffix
    raise InputError(f"cannot tell what to write to {path}; end its name in {' or '.join(choices)}")


def write(instance: Instance, path: PathLike) -> None:
    """Write `.json` or `.csv`, gzipped if the name ends in `.gz`. A CSV holds no limits."""
    if suffix_of(path, (".json", ".csv")) == ".json":
        write_text(path, nodelink_text(instance))
        return
    for node in np.setdiff1d(np.arange(instance.node_count), np.concatenate((instance.u, instance.v)))[:1]:
        raise InputError(f"a CSV of edges would lose the isolated node {brief(instance.nodes[node])}; write JSON")
    write_text(path, edges_csv(instance, range(instance.edge_count)))


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text can run as a spreadsheet formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def edges_csv(instance: Instance, edges: Iterable[int], numbered: bool = False) -> str:
    nodes, names = [str(node) for node in instance.nodes], [str(name) for name in instance.label_names]
    awkward = {label for label, name in enumerate(names) if cell_labels(name) != [name]}
    u, v, costs, (start, items) = instance.u, instance.v, instance.costs, instance.labels

    def row(edge: int) -> list[Any]:
        own = items[start[edge] : start[edge + 1]].tolist()
        labels = [names[label] for label in own]
        cell = "|".join(labels) if awkward.isdisjoint(own) else repr(labels)
        return [nodes[u[edge]], nodes[v[edge]], plain_number(float(costs[edge])), cell, edge][: 4 + numbered]

    header = ["source", "target", "cost", "labels", "edge"][: 4 + numbered]
    return csv_text([header]) + csv_text(map(row, edges))
