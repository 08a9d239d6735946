"""A graph as arrays, and how a list of edges becomes one."""

from __future__ import annotations

import numbers
import os
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import COST_NAMES, as_costs, is_missing, number_labels, python_values
from bcsolver.instance.inputs.labels import LabelMatrix
from bcsolver.instance.inputs.matching import loose, report_look_alikes
from bcsolver.sparse import Csr, Ints


class GraphAttributes(NamedTuple):
    """A copy of what a networkx graph carried. `keys` is None unless it was a multigraph."""

    graph: dict[Any, Any]
    nodes: list[dict[Any, Any]]
    edges: list[dict[Any, Any]]
    keys: list[Hashable] | None
    weight: str = "weight"  # the attribute that gave the costs
    has_new_costs: bool = False


class Graph(NamedTuple):
    """The leading fields of an `Instance`."""

    nodes: tuple[Hashable, ...]
    u: Ints
    v: Ints
    costs: NDArray[np.float64]
    label_names: tuple[Hashable, ...]
    labels: Csr
    positions: dict[Hashable, tuple[float, float]]
    attributes: GraphAttributes | None = None


def describe_edge(position: int, u: Hashable, v: Hashable) -> str:
    return f"edge {position} ({brief(u)}, {brief(v)})"


SECOND_ENDS = ("target", "to", "v", "dst", "destination", "node2")


def from_edges(edges: Iterable[Sequence[Any]], nodes: Iterable[Hashable] = ()) -> Graph:
    if not isinstance(edges, Iterable) or _advice(edges):
        raise unsuitable(edges, "a list of edges (u, v, cost, labels)")
    return assemble(*number_ends(_without_index(python_values(edges)), nodes))


def _without_index(edges: Iterable[Sequence[Any]]) -> Iterable[Sequence[Any]]:
    """A frame's `itertuples` and `to_records` put its index first."""
    rest = iter(edges)
    first = list(islice(rest, 1))
    skipped = _index_width([loose(name) for edge in first for name in _field_names(edge)])
    return (tuple(edge)[skipped:] for edge in chain(first, rest)) if skipped else chain(first, rest)


def _index_width(fields: list[str]) -> int:
    """How many fields stand before the first end. An index may be that end, as in (Index, target, cost)."""
    cost_names = tuple(chain(*COST_NAMES))
    cost = next((place for place, name in enumerate(fields) if name.startswith(cost_names)), len(fields))
    for place in range(1, cost):
        if fields[place] in SECOND_ENDS:
            return place - 1
    has_spare_index = fields[:1] == ["index"] and len(fields) > 3 and cost != 2
    return 1 if has_spare_index else 0


def _field_names(edge: Any) -> Sequence[str]:
    return edge.dtype.names or () if isinstance(edge, np.void) else getattr(edge, "_fields", ())


def number_ends(
    edges: Iterable[Sequence[Any]], nodes: Iterable[Hashable]
) -> tuple[tuple[Hashable, ...], Ints, list[Any], list[Any]]:
    """The nodes, the edges' ends by number and in turn, their costs, and their labels."""
    try:
        numbering = {node: number for number, node in enumerate(dict.fromkeys(python_values(nodes)))}
    except TypeError:
        raise InputError(f"nodes must be a list of hashable names, not {brief(nodes)}") from None
    ends, costs, labels = [], [], []
    for position, edge in enumerate(edges):
        try:
            if isinstance(edge, str | dict | set):
                raise TypeError
            u, v, cost, own = edge if len(edge) != 3 else (*edge, None)
            if is_missing(u) or is_missing(v):
                raise InputError(f"{describe_edge(position, u, v)}: an end is missing")
            ends += [numbering.setdefault(u, len(numbering)), numbering.setdefault(v, len(numbering))]
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(f"edge {position} is {brief(edge)}, not (u, v, cost, labels) with hashable ends") from None
        costs.append(cost)
        labels.append(own)
    _report_numbers_as_text(numbering)
    return tuple(numbering), np.array(ends, np.int64), costs, labels


def _report_numbers_as_text(nodes: Collection[Hashable]) -> None:
    texts = [node for node in nodes if isinstance(node, str)]
    if 0 < len(texts) < len(nodes):
        spelled = {loose(node): node for node in nodes if isinstance(node, numbers.Real)}
        text = next((text for text in texts if loose(text) in spelled), None)
        if text is not None:
            report_look_alikes((spelled[loose(text)], text))


def _advice(given: Any) -> str | None:
    """What to do with an object that another call takes."""
    package = type(given).__module__.partition(".")[0]
    if isinstance(given, str | bytes | os.PathLike):
        return "read a file with bcsolver.read"
    if package == "polars" and hasattr(given, "collect"):
        return "collect() a lazy frame, and give that to Instance.from_pandas"
    if hasattr(given, "columns"):
        return "give a frame of edges to Instance.from_pandas"
    if hasattr(given, "is_multigraph"):
        return "give it to Instance.from_networkx"
    if package == "igraph" and hasattr(given, "to_networkx"):
        return "convert an igraph graph with its to_networkx(), and give that to Instance.from_networkx"
    if hasattr(given, "tocoo"):
        return "convert a sparse adjacency matrix with networkx.from_scipy_sparse_array"
    return None


def unsuitable(given: Any, expected: str) -> InputError:
    advice = _advice(given) or "Instance.from_edges takes a list of (u, v, cost, labels)"
    return InputError(f"expected {expected}, not {type(given).__name__}; {advice}")


def assemble(nodes: tuple[Hashable, ...], ends: Ints, costs: Any, labels: Any) -> Graph:
    """`labels` has an entry per edge, unless it is a `LabelMatrix`."""
    u, v = ends[0::2].copy(), ends[1::2].copy()

    def place(edge: int) -> str:
        return describe_edge(edge, nodes[u[edge]], nodes[v[edge]])

    names, lists = labels if isinstance(labels, LabelMatrix) else number_labels(labels, place)
    return Graph(nodes, u, v, as_costs(costs, place), names, lists, {})
