"""`--force` and `--forbid`: find the edges that a number or two ends name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from bcsolver.analysis.mirrors import find_mirrors
from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.inputs.matching import loose
from bcsolver.result import number

MAX_LISTED = 8


class EdgeFinder:
    def __init__(self, instance: Instance, maximize: bool) -> None:
        self._instance, self._maximize = instance, maximize

    def edges(self, flag: str, text: str) -> list[int]:
        """Two ends forbid all edges between them, but can force only one."""
        try:
            edges = self._numbered(int(text)) if re.fullmatch(r"\s*-?\d{1,30}\s*", text) else self._between(text)
            return [self._only(edges)] if flag == "--force" else edges
        except InputError as error:
            raise InputError(f"{flag} {brief(text)}: {error}") from None

    def _numbered(self, edge: int) -> list[int]:
        if not 0 <= edge < self._instance.edge_count:
            raise InputError(f"there is no such edge; the {self._instance.edge_count:,} edges are numbered from 0")
        return [edge]

    def _between(self, text: str) -> list[int]:
        """A name may hold commas, so the ends part at the one comma that has a node on each side."""
        splits = [(text[: comma.start()], text[comma.end() :]) for comma in re.finditer(",", text)]
        if not splits:
            raise InputError("expected an edge's number, or its two ends as A,B")
        fitting = [ends for ends in splits if all(map(self._nodes_called, ends))]
        if len(fitting) > 1:
            raise InputError(f"the ends could be {brief(fitting[0])} or {brief(fitting[1])}; give the edge's number")
        ends = (fitting or [max(splits, key=lambda ends: any(map(self._nodes_called, ends)))])[0]
        first, second = map(self._node, ends)
        instance = self._instance
        u, v = instance.u, instance.v
        edges = np.flatnonzero(((u == first) & (v == second)) | ((u == second) & (v == first))).tolist()
        if not edges:
            raise InputError(f"no edge joins {brief(instance.nodes[first])} and {brief(instance.nodes[second])}")
        return edges

    def _only(self, edges: list[int]) -> int:
        if len(edges) > 1:  # between the two like arcs of a street there is nothing to choose
            edges = sorted(set(edges).difference(self._spare_arcs))
        if len(edges) > 1:
            shown = ", ".join(map(self._with_cost, edges[:MAX_LISTED])) + (", ..." if len(edges) > MAX_LISTED else "")
            raise InputError(f"{len(edges):,} parallel edges join these nodes, so give the number of one: {shown}")
        return edges[0]

    def _with_cost(self, edge: int) -> str:
        _, _, cost, labels = self._instance.edge(edge)
        return f"{edge} (cost {number(cost)}{', ' if labels else ''}{'|'.join(map(str, labels))})"

    def _node(self, name: str) -> int:
        nodes = self._nodes_called(name)
        if not nodes:
            raise InputError(f"{brief(name.strip())} is not a node of the graph")
        if len(nodes) > 1:
            raise InputError(f"{brief(name.strip())} could mean the node {brief(nodes[0])} or {brief(nodes[1])}")
        return self._instance.nodes.index(nodes[0])

    def _nodes_called(self, name: str) -> list[Hashable]:
        """As a limit finds a node: by its id before its other names, and by the exact spelling before a loose one."""
        alike = self._names.get(loose(name), {})
        return [node for node, own in alike.items() if str(own) == name.strip()] or list(alike)

    @cached_property
    def _names(self) -> dict[str, dict[Hashable, Hashable]]:
        """For each loose name, the nodes that have it, with their own spellings."""
        found: dict[str, dict[Hashable, Hashable]] = {}
        for names in ({node: node for node in self._instance.nodes}, *self._instance.aliases):
            alike: dict[str, dict[Hashable, Hashable]] = defaultdict(dict)
            for node, name in names.items():
                alike[loose(name)][node] = name
            found = alike | found
        return found

    @cached_property
    def _spare_arcs(self) -> list[int]:
        return find_mirrors(self._instance, self._maximize).spare
