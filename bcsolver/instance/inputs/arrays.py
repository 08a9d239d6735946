"""Graphs from one array per field, or from the columns of a frame."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance.inputs.conversion import frame_columns, python_values
from bcsolver.instance.inputs.graph import Graph, assemble, number_ends, unsuitable
from bcsolver.instance.inputs.labels import column_labels, label_matrix
from bcsolver.instance.inputs.matching import report_look_alikes


def from_arrays(u: Any, v: Any, costs: Any, labels: Any) -> Graph:
    u, v, costs = (edge_entries(part, name) for part, name in ((u, "u"), (v, "v"), (costs, "costs")))
    matrix = label_matrix(np.zeros((len(u), 0), bool) if labels is None else labels)
    if matrix is None:
        entries = edge_entries(labels, "labels")
        labels = column_labels(python_values(labels)) if hasattr(labels, "to_numpy") else entries
    sizes = {"v": len(v), "costs": len(costs), "labels": len(labels) if matrix is None else len(matrix.lists.start) - 1}
    for name, size in sizes.items():
        if size != len(u):
            raise InputError(f"{name} must have one entry per edge, but it has {size:,} and u has {len(u):,}")
    if all(isinstance(part, np.ndarray) and part.dtype.kind == "i" for part in (u, v)):
        distinct, ends = np.unique(np.column_stack((u, v)).ravel(), return_inverse=True)
        nodes = tuple(distinct.tolist())
    else:
        u, v = (part.tolist() if isinstance(part, np.ndarray) else part for part in (u, v))
        nodes, ends, _, _ = number_ends(((first, second, 0) for first, second in zip(u, v, strict=True)), ())
    return assemble(nodes, ends.astype(np.int64), costs, labels if matrix is None else matrix)


def edge_entries(part: Any, name: str) -> Any:
    """An array or a list, with one entry per edge."""
    if hasattr(part, "to_numpy"):
        part = np.asarray(part)
    if isinstance(part, Mapping) and list(part) == list(range(len(part))):
        part = list(part.values())
    is_unordered = isinstance(part, Mapping | set | frozenset)
    if is_unordered or hasattr(part, "tocoo") or not isinstance(part, Collection) or getattr(part, "ndim", 1) != 1:
        raise InputError(
            f"{name} must have one entry per edge, as a list or an array of one dimension, not {brief(part)}"
        )
    if isinstance(part, np.ma.MaskedArray):
        return part.tolist() if np.ma.is_masked(part) else part.data
    return part if isinstance(part, np.ndarray) else list(part)


def from_pandas(frame: Any, source: str, target: str, cost: str, labels: str | list[str] | None) -> Graph:
    """`labels` is a column, or a list of 0/1 columns that each stand for a label."""
    if not (hasattr(frame, "__len__") and hasattr(frame, "columns")):
        raise unsuitable(frame, "a pandas frame")
    names = frame_columns(frame)
    if labels == "labels" and all(name in (source, target, cost) for name in names):
        labels = None
    asked = [("source", source), ("target", target), ("cost", cost)]
    asked += [("labels", name) for name in (labels if isinstance(labels, list) else [labels]) if name is not None]
    for argument, name in asked:
        if names.count(name) != 1:
            in_index = name in getattr(getattr(frame, "index", None), "names", ())
            advice = (
                "move it out of the index with reset_index()" if in_index else f"name the right one with {argument}="
            )
            advice += ", or pass labels=None" if argument == "labels" else ""
            raise InputError(f"the frame needs one column {name!r}; it has {brief(names, 200)}; {advice}")
    is_arrow_matrix = isinstance(labels, list) and hasattr(frame, "to_pylist")
    cells = None if labels is None else frame.select(labels) if is_arrow_matrix else frame[labels]
    graph = from_arrays(frame[source], frame[target], frame[cost], cells)
    texts = [node for node in graph.nodes if isinstance(node, str)]
    report_look_alikes(texts)
    if not all(map(str.strip, texts)):
        warn("an end is empty text, which is read as the name of one node; is it missing?")
    return graph
