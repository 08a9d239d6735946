"""Variants: any options of solve, side by side."""

import functools
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import bcsolver
from bcsolver import InputError, Strategy, compare
from bcsolver.experiments import dispatch, report
from bcsolver.experiments.describing import describe
from bcsolver.experiments.summary import charged_seconds, contradictions, name_methods
from bcsolver.experiments.variants import vary
from tests.experiments.rows import bounds, run
from tests.helpers import run as run_command

INSTANCE = bcsolver.generate(12, 0.5, 4, 3, seed=1)
DEPTH = 3
heard = []


def listen(edges, cost):
    heard.append(cost)


def too_deep(depth):
    return depth > DEPTH


def above(limit):
    return lambda depth: depth > limit


class Rule:
    def __init__(self, limit):
        self.limit, self.itself, self.lock = limit, self, threading.Lock()

    def check(self, depth):
        return depth > self.limit


@pytest.fixture(autouse=True)
def without_children_or_figures(monkeypatch):
    monkeypatch.setattr(dispatch, "_portable", lambda job: None)
    monkeypatch.setattr(report, "all_figures", lambda rows, bounds: {})
    heard.clear()


@pytest.fixture
def study(tmp_path):
    return lambda variants, **settings: compare([INSTANCE], output=tmp_path, variants=variants, **settings)


def methods(comparison):
    return [row["method"] for row in name_methods(comparison.rows)]


def test_a_variant_is_a_call_of_solve_with_its_options(study):
    stopped = {"solver_params": {"limits/totalnodes": 0}, "core": False, "starts": False, "time_limit": 30}
    comparison = study({"mine": {"on_tree": listen}, "stopped": stopped})
    mine, stopped = comparison.rows
    assert (mine["backend"], mine["core"], mine["cost"], mine["time_limit"]) == ("native", True, heard[-1], 60)
    assert (stopped["backend"], stopped["cuts"], stopped["limit"], stopped["time_limit"]) == (
        "scip",
        "mincut",
        "solver",
        30,
    )
    assert (methods(comparison), comparison.reference) == (["mine", "stopped"], "mine")
    assert stopped["cpu_seconds"] is not None


def test_variants_are_laid_over_the_methods_that_are_named(study):
    comparison = study({"a": {}, "b": {"backend": "native", "core": True, "starts": True}}, backends=["native", "scip"])
    assert methods(comparison) == ["native +core +starts a", "scip packing mincut a", "b"]


def test_only_a_variant_whose_options_changed_runs_again_and_its_old_rows_stay_apart(study):
    first = study({"same": {"on_tree": listen}, "edited": {"disable": ["tabu"]}}, seeds=[0, 1])
    heard.clear()
    second = study({"same": {"on_tree": listen}, "edited": {"disable": ["lattice"]}})
    assert [old == new for old, new in zip(first.rows, second.rows, strict=True)] == [True, False, True, True]
    assert (heard, second.rows[1]["options"], len(set(methods(second)))) == ([], "disable=['lattice']", 3)


def test_a_changed_problem_has_an_optimum_of_its_own(study, tmp_path):
    best = bcsolver.solve(INSTANCE, threads=1)
    without = {"forbidden": np.array(best.edges[:3]), "cuts": Strategy("none", lambda point: [], rows="general")}
    comparison = study({"plain": {"forced": [], "maximize": False}, "without": without, "dearest": {"maximize": True}})
    plain, without, dearest = comparison.rows
    assert (plain["cost"], plain["problem"], comparison.contradictions) == (best.cost, None, [])
    assert best.cost < without["cost"] < dearest["cost"]
    assert (without["debug_cost"], without["root_gap_closed"], dearest["root_gap_closed"]) == (None, None, None)
    assert f"{dearest['cost']} (p)" in comparison.report.read_text()


@pytest.mark.parametrize(("maximize", "bound", "count"), [(False, 9, 1), (False, 5, 0), (True, 9, 0), (True, 5, 1)])
def test_runs_on_the_same_changed_problem_are_still_held_against_each_other(maximize, bound, count):
    same = {"problem": "lazy=rule", "maximize": maximize}
    rows = [run(cost=7, bound=7, **same), run(seed=1, bound=bound, **same), run(seed=2, cost=1, bound=1)]
    assert len(contradictions(rows, [bounds(dual=1)])) == count


def test_a_run_that_reaches_its_cutoff_is_not_charged_the_time_limit():
    assert charged_seconds(run(status="unknown", limit="cutoff", seconds=2)) == 2


@pytest.mark.parametrize(
    "make",
    [
        above,
        Rule,
        lambda number: Rule(number).check,
        lambda number: functools.partial(too_deep, number),
        lambda number: eval(f"lambda depth: depth > {number}"),
        lambda number: np.append(np.zeros(5000), [number, *np.zeros(5000)]),
        lambda number: Strategy("mine", above(number)),
        lambda number: {"limits/nodes": number},
        lambda number: above(INSTANCE.with_limits(number)),
    ],
)
def test_options_are_told_apart_by_what_they_hold(make):
    first, again, other = (describe({"option": make(number)}) for number in (1, 1, 2))
    assert first == again != other


def test_an_edit_to_a_constant_that_a_callback_names_is_noticed(monkeypatch):
    before = describe({"option": lambda depth: too_deep(depth)})
    monkeypatch.setattr(sys.modules[__name__], "DEPTH", 4)
    assert describe({"option": lambda depth: too_deep(depth)}) != before


@pytest.mark.slow
def test_another_process_describes_options_alike():
    options = "{'a': set('abcdefgh'), 'b': lambda name: name in {'x', 'y', 'z'}, 'c': np.random.default_rng(1)}"
    code = f"import numpy as np; from {describe.__module__} import describe; print(describe({options}))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == describe(eval(options))


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        (["a"], "variants takes names with options"),
        ({"": {}}, "name must be text"),
        ({"a": "tabu"}, "'a': it must be a dict"),
        ({"a": {"disabel": "tabu"}}, "'a': unknown option 'disabel'; choose from backend"),
        ({"a": {"disable": "taboo"}}, "'a': unknown method 'taboo'"),
        ({"a": {"core": "no"}}, "'a': core must be true or false"),
        ({"a": {"seed": 1}}, "'a': runs are paired by their seed"),
        ({"a": {"backend": "native", "cuts": "mincut"}}, "'a': .* need the scip or gurobi backend"),
        ({"a": {"on_tree": lambda *_: None}}, "'a': on_tree cannot be pickled"),
    ],
)
def test_a_bad_variant_is_refused_before_any_run(variants, message, study, tmp_path):
    with ProcessPoolExecutor(1) as pool, pytest.raises(InputError, match=message):
        study(variants, executor=pool)
    assert not list(tmp_path.iterdir())


def test_dask_takes_a_lambda_but_no_lock():
    pytest.importorskip("cloudpickle")
    client = SimpleNamespace(get_executor=None)
    assert vary([{}], {"a": {"on_tree": lambda *_: None}}, client)
    with pytest.raises(InputError, match="cancel cannot be pickled"):
        vary([{}], {"a": {"cancel": threading.Event()}}, client)


def command(folder, *variants):
    bcsolver.write(INSTANCE, folder / "small.json")
    return run_command("compare", folder / "small.json", "-o", folder, *(f"--variant={text}" for text in variants))


def test_the_command_takes_json_text_and_callbacks(tmp_path):
    shown = command(
        tmp_path, "plain", f"mine:on-tree={__name__}:listen", "mine:core=false", "mine:disable=tabu,lattice"
    )
    assert (shown.exit_code, "Against plain" in shown.stdout, bool(heard)) == (0, True, True)
    assert "core=False, disable='tabu,lattice', on_tree=listen#" in shown.stdout


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["core=false"], "NAME:OPTION=VALUE"),
        (["a:on_tree=json:nothing"], "cannot load the on_tree of 'a'"),
        (["a:solver_params={x: 1}"], "not valid JSON"),
        (["a:gap=0", "a:gap=1"], "gap twice"),
    ],
)
def test_the_command_names_a_bad_variant(texts, message, tmp_path):
    shown = command(tmp_path, *texts)
    assert (shown.exit_code, message in shown.stderr) == (2, True)
