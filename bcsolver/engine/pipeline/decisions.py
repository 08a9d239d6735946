"""The edges that the user forces or forbids, and the plain reasons why no tree may be left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.checking.trees import stray_node
from bcsolver.engine.model.problem import IN, OUT, Problem
from bcsolver.engine.model.trees import is_connected, kruskal
from bcsolver.errors import brief
from bcsolver.instance import Instance
from separation.arrays import Ints
from separation.components import components

FOREST_ADVICE = "; for a tree in each part, use --forest (forest=True), or name a --root in each"


class Decisions(NamedTuple):
    forced: Ints
    forbidden: Ints

    def fault(self, instance: Instance, problem: Problem) -> str | None:
        """Why no tree can have all forced edges, or None."""
        if not len(self.forced):
            return None
        taken = problem.positions(self.forced)
        if len(kruskal(problem, taken)) < len(self.forced):
            path = "a path between roots, " if len((instance.unmerged or instance).roots) > 1 else ""
            return f"the forced edges hold a cycle, {path}a loop or an edge of infinite cost"
        broken = np.flatnonzero(problem.usage(taken) > np.maximum(problem.spendable, 0))
        return f"the forced edges break {instance.describe_row(int(broken[0]))}" if len(broken) else None

    def breach(self, tree: Ints) -> str | None:
        is_kept = not np.isin(self.forbidden, tree).any() and np.isin(self.forced, tree).all()
        return None if is_kept else "it does not respect the forced and forbidden edges"

    def leave_a_tree(self, instance: Instance, problem: Problem) -> bool:
        """Whether any spanning tree agrees with them."""
        return self.fault(instance, problem) is None and is_connected(self.apply(problem))

    def apply(self, problem: Problem) -> Problem:
        if not len(self.forced) and not len(self.forbidden):
            return problem
        states = problem.all_free()
        states[problem.positions(self.forbidden)], states[problem.positions(self.forced)] = OUT, IN
        return problem.restrict(states)

    def disconnection(self, instance: Instance, problem: Problem) -> str | None:
        """How the edges that are left fail to join all nodes, or None."""
        edges, instance = np.concatenate((problem.taken, problem.edge_ids)), instance.unmerged or instance
        edges = edges[edges < instance.edge_count]
        if (optional := instance.optional) is not None:
            is_held = optional.is_required.copy()
            is_held[instance.u[self.forced]] = is_held[instance.v[self.forced]] = True
            stray = stray_node(instance, edges, is_held)
            advice = "" if len(self.forbidden) or instance.forest else FOREST_ADVICE
            return stray and f"the graph is disconnected{self._without(instance)}: {stray}{advice}"
        graph = instance.spanned
        count, name = components(graph.node_count, graph.u[edges], graph.v[edges])
        if count == 1:
            return None
        name = name[graph.number]
        smallest, largest = np.argsort(np.bincount(name), kind="stable")[[0, -1]]
        first, second = (brief(instance.nodes[np.argmax(name == part)]) for part in (smallest, largest))
        fault = f"the graph is disconnected{self._without(instance)}"
        if instance.forest:
            return f"{fault}: no path joins {brief(instance.nodes[np.argmax(name != 0)])} to the rest of its part"
        advice = "" if len(self.forbidden) else FOREST_ADVICE
        if len(instance.roots) > 1:
            node = instance.nodes[np.argmax(name != name[instance.nodes.index(instance.roots[0])])]
            return f"{fault}: no path joins {brief(node)} to a root{advice}"
        return f"{fault}: it has {count} components, and no path joins {first} to {second}{advice}"

    def _without(self, instance: Instance) -> str:
        if len(self.forbidden):
            return " without its forbidden edges"
        return " without its edges of infinite cost" if np.isinf(instance.costs).any() else ""
