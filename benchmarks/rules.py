"""The two example rules on graphs of 20 to 80 nodes, beside a plain PySCIPOpt model with the same rows."""

import argparse
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

import bcsolver
from bcsolver import Cut, Instance, Lazy, Point
from benchmarks.common import timed, warm_up
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard
from examples.depth_limit import depth_limit
from examples.feeder_capacity import feeder_capacity
from separation import mincut_subtours

KINDS, ROOT, NEIGHBOURS, TOLERANCE = ("depth", "capacity"), 0, 5, 1e-5


class Case(NamedTuple):
    """Sites in a square, each linked to its nearest neighbours or to all. A tight rule allows half of a loose one."""

    kind: str
    nodes: int
    is_complete: bool
    is_tight: bool
    seed: int

    def __str__(self) -> str:
        shape, limit = "complete" if self.is_complete else "sparse", "tight" if self.is_tight else "loose"
        return f"{self.kind} {self.nodes} {shape} {limit} (seed {self.seed})"

    def graph(self) -> nx.Graph:
        sites = np.random.default_rng([self.seed, self.nodes]).uniform(0, 1000, (self.nodes, 2))
        whole = nx.complete_graph(self.nodes)
        nx.set_edge_attributes(whole, {(u, v): round(math.dist(sites[u], sites[v])) for u, v in whole.edges}, "weight")
        near = [(u, v) for u in whole for v in sorted(whole[u], key=lambda v: whole[u][v]["weight"])[:NEIGHBOURS]]
        feeders = list(whole.edges(ROOT)) if self.kind == "capacity" else []
        kept = [*near, *feeders, *nx.minimum_spanning_tree(whole).edges]
        return whole if self.is_complete else whole.edge_subgraph(kept)

    def limit(self, graph: nx.Graph) -> int:
        """Every case has a tree: the shallowest one, or the star."""
        if self.kind == "capacity":
            return self.nodes // (6 if self.is_tight else 3)
        least, free = nx.eccentricity(graph, ROOT), nx.eccentricity(nx.minimum_spanning_tree(graph), ROOT)
        return least + (free - least) * (1 if self.is_tight else 2) // 3

    def is_within(self, tree: nx.Graph, limit: int) -> bool:
        if self.kind == "depth":
            return bool(nx.eccentricity(tree, ROOT) <= limit)
        return max(map(len, nx.connected_components(tree.subgraph(set(tree) - {ROOT})))) <= limit

    def rule(self, limit: int) -> Lazy:
        if self.kind == "depth":
            return depth_limit(ROOT, limit)
        return feeder_capacity(ROOT, dict.fromkeys(range(self.nodes), 1), limit)


class _Rows(pyscipopt.Conshdlr):
    """Subtour rows by our own minimum cuts, and the rule's."""

    def __init__(self, instance: Instance, lazy: Lazy, variables: list[Any]) -> None:
        self.instance, self.lazy, self.variables = instance, lazy, variables

    def _violated(self, solution: Any, is_integer: bool) -> list[Cut]:
        instance = self.instance
        x = np.array([self.model.getSolVal(solution, variable) for variable in self.variables]).clip(0, 1)
        point, cuts = Point(instance, x.round() if is_integer else x), []
        for nodes in mincut_subtours(instance.node_count, instance.u, instance.v, point.x):
            cuts.append(Cut(np.flatnonzero(np.isin(instance.u, nodes) & np.isin(instance.v, nodes)), 1, len(nodes) - 1))
        if is_integer and not cuts:
            point.edges = np.flatnonzero(point.x).tolist()
        if point.edges is not None or (self.lazy.fractional and not is_integer):
            cuts += self.lazy.rule(point)
        return [cut for cut in cuts if point.x[cut.edges].sum() > cut.upper + TOLERANCE]

    def _add(self, is_integer: bool, otherwise: Any) -> dict[str, Any]:
        cuts = self._violated(None, is_integer)
        for cut in cuts:
            self.model.addCons(pyscipopt.quicksum(self.variables[e] for e in cut.edges) <= cut.upper, removable=True)
        return {"result": SCIP_RESULT.CONSADDED if cuts else otherwise}

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(solution, True) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._add(True, SCIP_RESULT.FEASIBLE)

    consenfops = consenfolp

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._add(False, SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, lock_type: Any, positive: int, negative: int) -> None:
        for variable in self.variables:
            self.model.addVarLocksType(variable, lock_type, positive + negative, positive + negative)


def plain_model(instance: Instance, lazy: Lazy, time_limit: float) -> tuple[float, float]:
    """The best cost, or inf, and the bound."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/time": time_limit, "misc/usesymmetry": 0, "misc/allowstrongdualreds": False})
    variables = [scip.addVar(vtype="B", obj=cost) for cost in instance.costs.tolist()]
    scip.addCons(pyscipopt.quicksum(variables) == instance.tree_size)
    for node in range(instance.node_count):
        own = np.flatnonzero((instance.u == node) | (instance.v == node))
        scip.addCons(pyscipopt.quicksum(variables[edge] for edge in own) >= 1)
    handler = _Rows(instance, lazy, variables)
    scip.includeConshdlr(handler, "rows", "", sepapriority=1, enfopriority=-(10**7), chckpriority=-(10**7), sepafreq=1)
    scip.addPyCons(scip.createCons(handler, "rows"))
    scip.optimize()
    return round(scip.getObjVal()) if scip.getNSols() else math.inf, math.ceil(scip.getDualbound() - TOLERANCE)


def race(case: Case, arguments: argparse.Namespace, card: Scorecard) -> Iterator[tuple[float, float, float]]:
    """The cost, the bound and the seconds: ours, and then the plain model's."""
    graph = case.graph()
    instance, limit = Instance.from_networkx(graph), case.limit(graph)
    options = {name: getattr(arguments, name) for name in ("backend", "time_limit", "disable")}
    result, seconds = timed(bcsolver.solve, instance, lazy=case.rule(limit), threads=1, **options)
    (cost, bound), plain_seconds = timed(plain_model, instance, case.rule(limit), arguments.time_limit)
    ours = math.inf if result.cost is None else result.cost
    if result.cost is not None and not case.is_within(instance.to_networkx(result.edges), limit):
        card.wrong(f"{case}: the tree breaks the rule")
    if result.bound > cost or bound > ours:
        card.wrong(f"{case}: the two contradict each other")
    print(f"{case}: {ours} over {result.bound} in {seconds:.2f} s; plain {cost} over {bound} in {plain_seconds:.2f} s")
    yield ours, result.bound, seconds
    yield cost, bound, plain_seconds


def main() -> None:
    parser = parser_for(__doc__, has_suites=False)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--nodes", nargs="+", type=int, default=[20, 40, 60, 80])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--disable", nargs="+", default=[], metavar="METHOD")
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parse(parser, nodes=[15], time_limit=2)
    card = Scorecard(arguments.quick)
    warm_up()
    for kind in arguments.kinds:
        shapes = itertools.product(arguments.nodes, (False, True), (False, True), arguments.seeds)
        runs = np.array([list(race(Case(kind, *own), arguments, card)) for own in shapes])
        (cost, bound, seconds), (plain_cost, plain_bound, plain_seconds) = runs.transpose(1, 2, 0)
        card.at_least(f"{kind}: proven of {len(runs)}", (cost == bound).sum(), (plain_cost == plain_bound).sum())
        card.at_most(f"{kind}: seconds", seconds.sum(), plain_seconds.sum())
        card.at_most(f"{kind}: without a tree (plain: {np.isinf(plain_cost).sum()})", np.isinf(cost).sum(), 0)
    card.finish()


if __name__ == "__main__":
    main()
