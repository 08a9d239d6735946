"""Compile every kernel ahead of its first use.

Which methods a solve reaches depends on its instance and its luck, so the rarer ones are called directly.
"""

from __future__ import annotations

import numpy as np

from bcsolver.analysis.fewest import fewest_labels
from bcsolver.analysis.fronts.tracing import tradeoff
from bcsolver.engine.heuristics.forests import ForestSearch
from bcsolver.engine.heuristics.lattice import LatticeSearch
from bcsolver.engine.heuristics.paths import PathSearch
from bcsolver.engine.heuristics.tabu import NIMBLE, TabuSearch
from bcsolver.engine.knapsack.meeting import Knapsack
from bcsolver.engine.knapsack.rounding import good_choice
from bcsolver.engine.model.blocks import open_blocks
from bcsolver.engine.model.cells import grow_cells
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.model.trust_regions import TrustRegion
from bcsolver.engine.presolve.rules import dominated_edges
from bcsolver.engine.simplex.optimize import load, restart
from bcsolver.engine.simplex.state import new_simplex
from bcsolver.engine.solving import solve
from bcsolver.experiments.generator import generate
from bcsolver.instance import Instance
from bcsolver.io.source import Source
from bcsolver.io.tables.delimited import read_delimited
from separation import cutsets, mincut_subtours
from separation.cliques import cliques, covering_cliques
from separation.conflictgraph import conflict_graph
from separation.knapsacks import knapsack_cut
from separation.oddcycles import odd_cycles


def compile_kernels() -> None:
    """Compile all kernels, or load them from the cache, so that no later call waits for the compiler."""
    instance = generate(nodes=12, density=0.5, labels=4, budget=3)
    solve(instance, threads=1)
    solve(instance, threads=1, backend="native", starts=False, presolve=False, core=False)
    tradeoff(instance, instance.label_names[0], threads=1)
    _run_presolve()
    _run_knapsacks()
    _run_methods(instance)
    _run_optional_nodes()
    _run_labels()
    _run_separators()
    read_delimited(Source("a table", b"source,target\na,b\n"), is_header=bool)


def _run_presolve() -> None:
    parallel, _ = to_problem(Instance.from_edges([(0, 1, 1, ["a"]), (0, 1, 2, [])], budgets=0))
    dominated_edges(parallel)


def _run_knapsacks() -> None:
    pairs = Instance.from_edges([(node, node + 1, cost, []) for node in range(4) for cost in (1, 9 + node)])
    limited = pairs.with_resource("length", [3, 0, 5, 0, 8, 0, 7, 0], 12)
    solve(limited, threads=1, starts=False)
    one_group = Knapsack(np.zeros(2, np.int64), np.zeros(2), np.zeros((2, 1)), np.zeros(1))
    good_choice(one_group, np.ones(1), items=1, ceiling=1.0, random=np.random.default_rng(0))


def _run_methods(instance: Instance) -> None:
    problem, _ = to_problem(instance)
    prices, cutoff = np.zeros(problem.row_count, np.int64), int(problem.cost.sum())
    plain = priced_tree(problem, prices.astype(float))
    simplex = new_simplex(problem, 0.0, seed=0)
    load(simplex, problem, problem.all_free(), plain.prices)
    restart(simplex.data, simplex.node, simplex.scratch)
    TabuSearch(problem, plain.tree, plain.prices, NIMBLE, seed=0).run(cutoff, work=1)
    ForestSearch(problem, plain.order, seed=0).run(cutoff, work=1)
    PathSearch(instance.with_limits(max_degree=2), plain, None, seed=0).run(work=1)
    if (lattice := LatticeSearch.at_optimum(problem, plain.prices, seed=0)) is not None:
        lattice.run(cutoff, size=64)
    open_blocks(problem, TrustRegion(prices, prices + 1), plain.in_tree.astype(float), prices == 0, unit=1)
    grow_cells(problem.node_count, problem.u, problem.v, seeds=np.arange(1))


def _run_optional_nodes() -> None:
    """The corners of a cube of four dimensions, whose even ones no reduction and no ascent can settle."""
    corners = range(16)
    edges = [(corner, corner | bit, 1) for corner in corners for bit in (1, 2, 4, 8) if not corner & bit]
    cube = Instance.from_edges(edges, terminals=[corner for corner in corners if corner.bit_count() % 2 == 0])
    solve(cube, threads=1)
    solve(cube, threads=1, disable=["flows"])


def _run_labels() -> None:
    ring = Instance.from_edges([(node, (node + 1) % 4, node, [node]) for node in range(4)]).with_fees(1)
    solve(ring, threads=1)
    solve(ring, threads=1, starts=False)
    fewest_labels(ring, threads=1, starts=False)


def _run_separators() -> None:
    u, v, x = np.array([0, 1, 2]), np.array([1, 2, 0]), np.full(3, 0.5)
    mincut_subtours(3, u, v, x)
    cutsets(3, u, v, x)
    knapsack_cut(u, u + 1, 2, u + 1, x)
    conflicts = conflict_graph(3, u, v)
    covering_cliques(conflicts)
    cliques(conflicts, x)
    odd_cycles(conflicts, x)
