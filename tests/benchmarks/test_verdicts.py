"""What fails a benchmark, and what does not."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest

import bcsolver
from bcsolver import Instance, Result
from bcsolver.experiments.generator import Recipe
from benchmarks import __main__ as runner
from benchmarks import hard
from benchmarks.answers import faults
from benchmarks.extras import Entry, Known
from benchmarks.suites import RECIPES
from tests.conftest import ROOT

SQUARE = Instance.from_edges([(0, 1, 1, ["a"]), (1, 2, 2, ["a"]), (2, 3, 3, []), (3, 0, 4, []), (0, 2, 5, [])])
CHEAPEST = Result("optimal", 6, 6, (0, 1, 2))


def exit_code(main, monkeypatch, *flags):
    monkeypatch.setattr(sys, "argv", ["benchmark", *flags])
    with pytest.raises(SystemExit) as ending:
        main()
    return ending.value.code


@pytest.fixture
def run_with(monkeypatch):
    """Run `hard` on one small generated instance, with the measured answer changed."""
    monkeypatch.setitem(RECIPES, "hard", [Recipe(2, 3, 12, 0.5)])
    monkeypatch.setattr(hard, "warm_up", lambda: None)

    def run(change, *flags):
        monkeypatch.setattr(hard, "timed", lambda solve, instance, **_: (change(instance, solve(instance)), 1.0))
        return exit_code(hard.main, monkeypatch, "--only", "n12", *flags)

    return run


def test_a_missed_target_fails_a_full_run_but_not_a_quick_one(run_with):
    def on_time(_, result):
        return replace(result, trace=(result.trace[-1]._replace(seconds=0),))

    def late(_, result):
        return replace(result, trace=(result.trace[-1]._replace(seconds=0, cost=None),))

    assert (run_with(on_time), run_with(late), run_with(late, "--quick")) == (0, 1, 0)


def test_a_valid_tree_that_is_falsely_called_optimal_fails_a_quick_run(run_with, capsys):
    def dearest(instance, result):
        edges = bcsolver.solve(replace(instance, costs=100 - instance.costs)).edges
        cost = instance.costs[list(edges)].sum()
        return replace(result, edges=edges, cost=cost, bound=cost)

    assert run_with(dearest, "--quick") == 1
    assert "but a tree costs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("limits", "known", "result", "fault"),
    [
        ({}, None, replace(CHEAPEST, edges=(0, 1, 4)), "no spanning tree"),
        ({"budgets": 1}, None, CHEAPEST, "breaks a budget"),
        ({"max_degree": {1: 1}}, None, CHEAPEST, "breaks a degree limit"),
        ({"conflicts": [(0, 2)]}, None, CHEAPEST, "holds a conflict"),
        ({}, None, replace(CHEAPEST, cost=5, bound=5), "its edges cost 6"),
        ({}, None, replace(CHEAPEST, bound=5), "the two differ"),
        ({}, None, Result("infeasible", None, math.inf), "there is a tree"),
        ({}, Known("open", None, 7), CHEAPEST, "no tree costs less than 7"),
        ({}, Known("infeasible"), CHEAPEST, "no tree costs less than inf"),
        ({}, Known("open", 5), CHEAPEST, "a tree costs 5"),
    ],
)
def test_each_kind_of_wrong_answer_is_named(limits, known, result, fault):
    (found,) = faults(Entry("square", None, known, has_tree=True), SQUARE.with_limits(**limits), [result])
    assert fault in found


@pytest.mark.parametrize(("cost", "gap", "is_wrong"), [(1 / 3, 5e-8, False), (1 / 3, 2e-7, True), (0.3, 5e-8, True)])
def test_only_long_fractions_may_be_optimal_within_a_tolerance(cost, gap, is_wrong):
    result = Result("optimal", cost, cost * (1 - gap), (0,))
    assert any(faults(Entry("edge", None), Instance.from_edges([(0, 1, cost)]), [result])) == is_wrong


def test_one_methods_tree_refutes_anothers_bound():
    entry, dearer = Entry("square", None), Result("optimal", 7, 7, (0, 1, 3))
    assert [len(list(faults(entry, SQUARE, results))) for results in ([dearer], [dearer, CHEAPEST])] == [0, 1]


@pytest.mark.parametrize(("failing", "code"), [(None, 0), ("benchmarks.peers", 1)])
def test_the_runner_goes_on_after_a_failure_and_then_fails(failing, code, monkeypatch):
    commands = []

    def run(command, **_):
        commands.append(command[2:])
        return subprocess.CompletedProcess(command, int(command[2] == failing))

    monkeypatch.setattr(subprocess, "run", run)
    assert exit_code(runner.main, monkeypatch, "--quick", "peers", "hard") == code
    assert commands == [["benchmarks.peers", "--quick"], ["benchmarks.hard", "--quick"]]


def test_the_runner_knows_every_script():
    scripts = {path.stem for path in (ROOT / "benchmarks").glob("[!_]*.py") if "def main(" in path.read_text()}
    assert scripts == set(runner.QUICK_FLAGS)
