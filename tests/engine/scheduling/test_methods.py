"""The table of methods, as a user and a contributor meet it."""

import gc
import itertools
import json
import random
import re

import pytest

import bcsolver
from bcsolver import InputError, solve
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.pipeline import grids
from bcsolver.engine.pipeline.methods import LABEL_METHODS, METHODS, STEINER_METHODS
from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.scheduling import HEURISTIC, Method
from tests.conftest import ROOT
from tests.helpers import VALLEY, run
from tests.oracles import disagreement, limited_case, random_case

NAMES = [method.name for method in METHODS]


def test_each_method_is_counted_and_timed_and_credited_with_its_trees(branching):
    costs = []
    result = solve(branching, threads=1, on_tree=lambda _, cost: costs.append(cost))
    methods = result.stats["methods"]
    assert list(methods) == NAMES
    assert sum(own["trees"] for own in methods.values()) == len(costs) > 0
    assert methods[result.stats.tree_from]["trees"] > 0
    assert all(
        methods[name]["calls"] and methods[name]["seconds"] for name in ("presolve", "dual", "search", "lattice")
    )
    assert sum(own["seconds"] for own in methods.values()) <= result.seconds


@pytest.mark.parametrize("name", [name for name in NAMES if name != "search"])
def test_without_any_one_method_the_answer_is_still_exact(name):
    cases = [*map(random_case, range(12)), limited_case(0, "conflicts"), limited_case(0, "degrees")]
    for case in cases:
        result = solve(case.instance(), threads=1, disable=[name])
        assert disagreement(case, result, case.optimum()) is None
        assert dict(result.stats.methods[name]) == {"calls": 0, "seconds": 0, "trees": 0}


def test_the_search_alone_is_exact():
    for case in map(random_case, range(40)):
        result = solve(case.instance(), threads=1, disable=set(NAMES) - {"search"})
        assert disagreement(case, result, case.optimum()) is None


def test_without_the_search_the_heuristics_run_until_they_fade_and_nothing_more_is_claimed(branching, optimum):
    result = solve(branching, threads=1, disable="search")
    assert (result.status, result.limit, result.stats.nodes) == ("feasible", "solver", 0)
    assert result.bound < optimum <= result.cost
    assert "switched off" in result.reason


def test_fruitless_probing_fades_out(monkeypatch):
    """Each of these probes walks the whole graph, and none fixes an edge."""
    from bcsolver.engine.presolve import propagation

    drawn, slices, probe = bcsolver.generate(3000, 0.003, 0, 0), [], propagation._probe
    rainbow = bcsolver.Instance.from_arrays(
        drawn.u, drawn.v, drawn.costs, [[edge // 2] for edge in range(len(drawn.u))]
    )
    monkeypatch.setattr(propagation, "_probe", lambda *arguments: slices.append(probe(*arguments)) or slices[-1])
    assert solve(rainbow.with_limits(1), threads=1).status == "optimal"
    assert 0 < sum(slices) < rainbow.edge_count / 4


def test_with_a_certificate_deep_probing_goes_on_until_it_refutes(tmp_path):
    """It fixes few edges at first, and so fades where `clauses` may refute in its place."""
    drawn, draw, proof = bcsolver.generate(100, 6 / 99, 0, 0, seed=0), random.Random(0), tmp_path / "proof"
    pairs = [pair for pair in itertools.combinations(range(300), 2) if draw.random() < 10 / 300]
    instance = drawn.with_limits(conflicts=pairs)
    options = {"threads": 1, "disable": ["root-cuts", "clauses", "search"]}
    assert solve(instance, **options).status == "unknown"
    assert solve(instance, certificate=proof, **options).status == "infeasible"
    assert bcsolver.verify_certificate(instance, proof).status == "infeasible"


def test_a_heuristic_whose_steps_claim_no_work_still_lets_the_search_end(branching, optimum, monkeypatch):
    """On a problem of one node, the steps of any heuristic claim next to none."""
    most = 100_000
    idle = Method("idle", HEURISTIC, lambda _: iter([(0, None)] * most))
    monkeypatch.setattr(grids, "METHODS", [*METHODS, idle])
    result = solve(branching, threads=1)
    assert result.cost == optimum
    assert 0 < result.stats.methods.idle.calls < most / 10


@pytest.mark.parametrize("names", [["tabuu"], "x,dual", 5, [None]])
def test_an_unknown_method_is_an_input_error(valley, names):
    with pytest.raises(InputError, match=r"unknown method .* lattice|takes the names"):
        solve(valley, disable=names)


def test_the_command_switches_methods_off():
    answer = json.loads(
        run("solve", VALLEY, "--json", "--disable", "greedy,lagrangian", "--disable", "presolve").stdout
    )
    methods = answer["stats"]["methods"]
    assert (answer["cost"], [methods[name]["calls"] for name in ("greedy", "lagrangian", "presolve")]) == (211, [0] * 3)
    assert run("solve", VALLEY, "--disable", "nothing").exit_code == 2


def test_the_manual_lists_every_method_in_order():
    page = (ROOT / "docs" / "how-it-works.md").read_text().partition("## The methods")[2].partition("\n## ")[0]
    assert re.findall(r"(?m)^\| `([\w-]+)` \|", page) == NAMES
    for name, methods in (("optional-nodes.md", STEINER_METHODS), ("labels.md", LABEL_METHODS)):
        page = (ROOT / "docs" / name).read_text().partition("## The methods")[2]
        assert re.findall(r"(?m)^\| `([\w-]+)` \|", page) == [method.name for method in methods]


def test_the_greedy_runs_even_when_no_time_is_left(valley):
    assert solve(valley, time_limit=0).cost == 212
    assert solve(valley.with_limits(99), time_limit=0).status == "optimal"


def test_where_presolve_leaves_no_tree_there_is_no_root_bound():
    path = bcsolver.Instance.from_edges([(0, 1, 1, "a"), (1, 2, 1, "a")])
    refuted, plain = solve(path.with_limits(1)), solve(path)
    assert (refuted.status, refuted.stats.root_bound, plain.stats.root_bound) == ("infeasible", None, 2)


def test_a_finished_solve_frees_its_arrays_without_the_collector(branching):
    def alive():
        return sum(type(each) in (Problem, Bounds) for each in gc.get_objects())

    solve(branching, threads=1)  # compiling leaves cycles of its own
    gc.disable()
    try:
        before = alive()
        solve(branching, threads=1)
        assert alive() <= before
    finally:
        gc.enable()
