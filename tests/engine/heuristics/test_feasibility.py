import itertools
import os
import random
import signal
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pysat.solvers import Cadical195

import bcsolver
from bcsolver.engine.heuristics import clauses, encoding
from bcsolver.engine.heuristics.clauses import ClauseSearch
from bcsolver.engine.heuristics.encoding import at_most, clause_rows
from bcsolver.engine.heuristics.forests import ForestSearch
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.pipeline import grids
from bcsolver.engine.pipeline.methods import METHODS
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.scheduling import HEURISTIC, Dual, Method
from bcsolver.experiments.suites import ConflictRecipe
from tests.conftest import ROOT
from tests.engine.contexts import context_for
from tests.helpers import connected_cases
from tests.oracles import Case, disagreement, limited_case, random_case


def tangled_case(seed):
    """About half of these have a tree."""
    case, draw = limited_case(seed, "conflicts"), random.Random(seed)
    return replace(case, conflicts=draw.sample(list(itertools.combinations(range(len(case.edges)), 2)), 50))


def random_conflicts(nodes, edges, share):
    """With no hidden tree."""
    draw = random.Random(0)
    ends = [(node, node - 1) for node in range(1, nodes)]
    ends += [draw.sample(range(nodes), 2) for _ in range(edges - len(ends))]
    conflicts = [pair for pair in itertools.combinations(range(edges), 2) if draw.random() < share]
    return Case(nodes, [(u, v, draw.randint(1, 30), []) for u, v in ends], {}, conflicts=conflicts).instance()


def finished(problem, rows):
    search = ClauseSearch(problem, rows, np.arange(problem.edge_count), 0)
    while not search.is_over:
        search.step()
    return search


def after_turns(context):
    """The bounds once the SAT solver alone has run to its end."""
    for _, tree in clauses.steps(context):
        assert tree is None or context.bounds.offer(tree, "clauses")
    return context.bounds


@pytest.fixture
def clauses_first(monkeypatch):
    """The SAT solver is the only heuristic, and runs to its end at its first turn."""
    methods = [method for method in METHODS if method.stage != HEURISTIC]
    methods.append(Method("clauses", HEURISTIC, clauses.steps, clauses.applies, least_share=np.inf))
    monkeypatch.setattr(grids, "METHODS", methods)


@pytest.fixture
def slices(monkeypatch):
    """The answers of the SAT solver so far."""
    answers, solve = [], Cadical195.solve_limited
    monkeypatch.setattr(Cadical195, "solve_limited", lambda self: answers.append(solve(self)) or answers[-1])
    return answers


@pytest.mark.parametrize("pairwise_edges", [0, 40])
@pytest.mark.parametrize("budget", range(5))
def test_the_clauses_of_a_budget_allow_exactly_the_sets_within_it(budget, pairwise_edges, monkeypatch):
    monkeypatch.setattr(encoding, "PAIRWISE_EDGES", pairwise_edges)
    with Cadical195(at_most([1, 2, 3, 4, 5, 6], budget, itertools.count(7))) as solver:
        for signs in itertools.product((1, -1), repeat=6):
            assert solver.solve([sign * edge for edge, sign in enumerate(signs, 1)]) == (signs.count(1) <= budget)


def test_long_rows_large_budgets_and_amounts_are_left_out(monkeypatch):
    edges = [(0, node, 1, ["wide", "narrow"] if node < 30 else ["wide"]) for node in range(1, 40)]
    instance = bcsolver.Instance.from_edges(edges, {"wide": 20, "narrow": 3}, conflicts=[(0, 1)])
    problem, _ = to_problem(instance.with_resource("length", [2, 3] + [0] * 37, 4))
    assert problem.budget[clause_rows(problem)].tolist() == [1, 3]
    monkeypatch.setattr(encoding, "MAX_CLAUSES", 100)
    assert problem.budget[clause_rows(problem)].tolist() == [1]


def test_the_clauses_decide_as_brute_force_does():
    cases = [case for case, *_ in connected_cases(150)] + [tangled_case(seed) for seed in range(15)]
    verdicts = Counter()
    for case in cases:
        problem, _ = to_problem(case.instance())
        search = finished(problem, clause_rows(problem))
        assert search.is_refuted == (next(case.solutions(), None) is None)
        assert search.is_refuted or case.is_solution(search.tree.tolist())
        verdicts[search.is_refuted] += 1
    assert min(verdicts[True], verdicts[False]) > 20


def test_without_some_rows_the_clauses_may_give_up_but_are_never_wrong():
    gave_up = 0
    for case, problem, *_ in connected_cases(150):
        search = finished(problem, clause_rows(problem)[::2])
        assert not (search.is_refuted and next(case.solutions(), None) is not None)
        assert search.tree is None or case.is_solution(search.tree.tolist())
        gave_up += search.tree is None and not search.is_refuted
    assert gave_up > 5


def test_cycles_that_give_each_node_an_arc_are_no_tree():
    triangles = [(first + step, first + (step + 1) % 3, 1, []) for first in (0, 3, 6) for step in range(3)]
    case = Case(9, [*triangles, (0, 3, 1, []), (0, 6, 1, [])], {}, conflicts=[(9, 10)])
    problem, _ = to_problem(case.instance())
    assert finished(problem, clause_rows(problem)).is_refuted


@pytest.mark.parametrize("worthless_cost", [np.inf, 60])
def test_the_forest_search_finds_trees_where_there_are_any(worthless_cost):
    cases = [case for case, *_ in connected_cases(80)] + [tangled_case(seed) for seed in range(10)]
    for case in cases:
        problem, grid = to_problem(case.instance())
        tree = ForestSearch(problem, np.arange(problem.edge_count), 0, worthless_cost).run(grid.ceiling, 200_000)
        assert (tree is None) == (next(case.solutions(), None) is None)
        assert tree is None or case.is_solution(tree.tolist())


def test_the_forest_search_goes_on_to_the_optimum():
    for seed in range(5):
        case = limited_case(seed, "conflicts")
        problem, grid = to_problem(case.instance())
        tree = ForestSearch(problem, np.argsort(-problem.cost), 0, 60).run(grid.ceiling, 10**6)
        assert case.cost(tree.tolist()) == case.optimum()


def test_the_forest_search_keeps_a_resource_s_limit():
    case = replace(limited_case(0, "conflicts"), resources={"length": ([3, 1, 4, 1, 5, 99, 2] * 2 + [6], 11)})
    problem, grid = to_problem(case.instance())
    assert case.is_solution(ForestSearch(problem, np.arange(15), 0).run(grid.ceiling, 10**6).tolist())


@pytest.mark.parametrize("backend", ["native", "scip"])
@pytest.mark.slow
def test_a_solve_that_the_clauses_start_agrees_with_brute_force(backend, clauses_first, slices):
    for seed in range(24):
        costs = random_case(seed, (8, 8), (9, 9)).edges  # of every kind, so that some solves go on in parts
        case = tangled_case(seed)
        case.edges = [(u, v, other[2], []) for (u, v, *_), other in zip(case.edges, costs, strict=False)]
        case.kind, case.forbidden, case.maximize = random_case(seed, (8, 8)).kind, [0] * (seed % 2), seed % 3 == 0
        result = bcsolver.solve(case.instance(), backend=backend, presolve=False, threads=1, **case.options)
        assert disagreement(case, result, case.optimum()) is None, seed
    assert {True, False} <= set(slices)


def test_a_certificate_takes_the_trees_of_the_clauses_but_not_their_refutation(clauses_first, slices, tmp_path):
    sources = Counter()
    for seed in range(12):
        case, proof = tangled_case(seed), tmp_path / "proof"
        result = bcsolver.solve(case.instance(), certificate=proof, presolve=False, threads=1)
        verdict = bcsolver.verify_certificate(case.instance(), proof)
        assert (verdict.fault, verdict.status, result.cost) == (None, result.status, case.optimum())
        sources.update(list(result.stats.starts))
    assert sources["clauses"] > 0
    assert False in slices


def test_a_refutation_ends_the_solve_only_without_a_certificate(slices, tmp_path):
    instance = random_conflicts(30, 90, 0.15)
    plain, proving = context_for(instance), context_for(instance)
    proving.proof = ProofWriter(tmp_path / "proof", instance)
    assert (after_turns(plain).is_infeasible, after_turns(proving).is_infeasible) == (True, False)
    assert slices.count(False) == 2


def test_a_refutation_below_the_cutoff_is_a_bound_and_no_more():
    case = Case(3, [(0, 1, 1, []), (1, 2, 1, []), (0, 2, 9, [])], {}, conflicts=[(0, 1)])
    context = context_for(case.instance())
    context.bounds.cutoff = 0
    context.dual = Dual(priced_tree(context.problem.restrict(np.array([2, 2, 0], np.int8)), np.zeros(1)))
    bounds = after_turns(context)
    assert (bounds.is_closed, bounds.is_infeasible, bounds.bound <= case.optimum()) == (True, False, True)


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 2}, {"backend": "scip"}])
def test_the_clauses_get_their_turns_in_a_solve(options, slices, capfd):
    result = bcsolver.solve(random_conflicts(60, 200, 0.09), presolve=False, **options)
    assert (result.status, slices[-1], capfd.readouterr()) == ("infeasible", False, ("", ""))


def test_a_hidden_tree_is_found_and_one_seed_gives_one_tree():
    instance = ConflictRecipe(50, 10).build()
    first, again = (bcsolver.solve(instance, threads=1, gap=0.9) for _ in range(2))
    assert (first.stats.tree_from, dict(first.stats.starts)) == ("forests", {"forests": "found"})
    assert first.edges == again.edges


@pytest.mark.slow
def test_a_solve_that_finds_a_tree_early_does_not_load_the_sat_solver():
    script = (
        "import sys, bcsolver\nfrom bcsolver.experiments.suites import ConflictRecipe\n"
        "print(bcsolver.solve(ConflictRecipe(30, 7).build(), threads=1).status, 'pysat' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == ["optimal", "False"]


@pytest.mark.slow
def test_the_sat_solver_runs_after_the_main_thread_has_ended():
    script = (
        "import threading, bcsolver\n"
        "from tests.engine.heuristics.test_feasibility import after_turns, context_for, random_conflicts\n"
        "def late(): threading.main_thread().join(); "
        "print(after_turns(context_for(random_conflicts(30, 90, .15))).is_infeasible)\n"
        "threading.Thread(target=late).start()"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == ["True"]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_during_a_slice_ends_the_solve(monkeypatch):
    """The SAT solver leaves the signal's handler alone only off the main thread."""
    threads, solve = [], Cadical195.solve_limited

    def interrupted(self):
        threads.append(threading.current_thread())
        if len(threads) == 1:
            os.kill(os.getpid(), signal.SIGINT)
        return solve(self)

    monkeypatch.setattr(Cadical195, "solve_limited", interrupted)
    result = bcsolver.solve(random_conflicts(100, 500, 0.06), presolve=False, threads=1)
    assert (result.status, result.limit) == ("unknown", "interrupt")
    assert threading.main_thread() not in threads
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("failing", ["import", "configure", "solve_limited"])
def test_a_solve_goes_on_without_a_sat_solver_that_cannot_run(failing, clauses_first, monkeypatch, caplog):
    def fail(*_):
        raise RuntimeError("can't start new thread")

    if failing == "import":
        monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    else:
        monkeypatch.setattr(Cadical195, failing, fail)
    for case in map(tangled_case, range(6)):
        assert disagreement(case, bcsolver.solve(case.instance(), presolve=False, threads=1), case.optimum()) is None
    assert "goes on without it" in caplog.text
