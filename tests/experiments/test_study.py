"""How a comparison checks a user's general rows."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bcsolver
from bcsolver import Cut, Strategy, compare
from bcsolver.experiments import dispatch, report, runs
from bcsolver.experiments.besttrees import BestTree, BestTrees
from separation import mincut_subtours
from tests.helpers import run

INSTANCE = bcsolver.generate(15, 0.4, 6, 4, seed=1)


def too_few_edges(point):
    count = point.instance.edge_count
    return [Cut(range(count), np.ones(count), point.instance.node_count - 2)]


def no_rows(point):
    return []


def subtours(point):
    instance = point.instance
    for nodes in mincut_subtours(instance.node_count, instance.u, instance.v, point.x):
        yield Cut(np.flatnonzero(np.isin(instance.u, nodes) & np.isin(instance.v, nodes)), 1, len(nodes) - 1)


WRONG = Strategy("<wrong>", too_few_edges, rows="general")
RIGHT = Strategy("right", subtours, rows="general")


@pytest.fixture(autouse=True)
def without_children_or_figures(monkeypatch):
    """Both are slow, and test_compare.py has them."""
    monkeypatch.setattr(dispatch, "_portable", lambda job: None)
    monkeypatch.setattr(report, "all_figures", lambda rows, bounds: {})


@pytest.fixture
def study(tmp_path):
    def study(*cuts, **settings):
        with ThreadPoolExecutor(2) as pool:
            return compare([INSTANCE], output=tmp_path, formulations="packing", cuts=cuts, executor=pool, **settings)

    return study


@pytest.fixture
def solves(monkeypatch):
    """The options of each solve."""
    seen = []

    def solve(instance, **options):
        seen.append(options)
        return bcsolver.solve(instance, **options)

    monkeypatch.setattr(runs, "solve", solve)
    return seen


def test_an_invalid_row_is_named_and_a_valid_one_is_said_to_be_assumed(study, tmp_path):
    comparison = study(WRONG, RIGHT, "mincut")
    wrong, right, ours = (
        next(row for row in comparison.rows if row["cuts"] == name) for name in ("<wrong>", "right", "mincut")
    )
    assert (wrong["status"], wrong["bound"], "<wrong>" in wrong["note"]) == ("error", None, True)
    assert (right["cost"], right["debug_cost"], right["assumes"]) == (ours["cost"], ours["cost"], "right")
    assert (ours["debug_cost"], ours["assumes"], len(comparison.invalid_cuts)) == (None, None, 1)
    page = comparison.report.read_text()
    assert page.index("INVALID CUT") < page.index("<nav>") < page.index("invalid cut</td>")
    assert ("<wrong>" in page, f"{ours['cost']} (a)" in page) == (False, True)
    assert "scip packing right,right,1,1" in (tmp_path / "tables" / "assumptions.csv").read_text()


def test_resuming_checks_with_the_saved_tree_and_a_mended_separator_clears_the_alarm(study, solves):
    assert study(WRONG).invalid_cuts
    mended = study(Strategy(WRONG.name, no_rows, rows="general"))
    assert (mended.invalid_cuts, [row["status"] for row in mended.rows]) == ([], ["optimal"])
    default, first, second = solves
    assert ("cuts" in default, first["debug_tree"]) == (False, second["debug_tree"])
    assert (second["starts"], "warm_start" in second) == (False, False)


def test_a_run_s_better_tree_takes_over_the_checking(study, solves, tmp_path):
    best = bcsolver.solve(INSTANCE, threads=1)
    worse = bcsolver.solve(INSTANCE, threads=1, forbidden=[min(best.edges, key=INSTANCE.costs.__getitem__)])
    BestTrees(tmp_path / "trees").offer(INSTANCE, worse.edges, is_searched=True)
    study(RIGHT)
    rows = study(RIGHT, seeds=[1]).rows
    assert [row["debug_cost"] for row in rows] == [worse.cost, best.cost]
    assert (worse.cost > best.cost, len(solves)) == (True, 2)


@pytest.mark.parametrize(
    "content", ["{", "[]", '{"edges": [0.5]}', json.dumps({"edges": [0] * 14, "is_searched": True})]
)
def test_a_damaged_tree_is_not_used(content, tmp_path):
    (tmp_path / f"{runs.fingerprint(INSTANCE)}.json").write_text(content)
    assert BestTrees(tmp_path).get(INSTANCE) == BestTree(None, False)


def test_the_command_shows_the_ratios_and_ends_with_1_on_an_invalid_row(tmp_path):
    bcsolver.write(INSTANCE, tmp_path / "small.json")
    options = ["--formulations", "packing", "--cuts", f"mincut,directed,{__name__}:WRONG", "--reference", "directed"]
    shown = run("compare", tmp_path / "small.json", "--output", tmp_path, *options)
    assert (shown.exit_code, "INVALID CUT: small.json, scip packing <wrong>" in shown.stderr) == (1, True)
    assert all(text in shown.stdout for text in ("Against scip packing directed", "too few instances", "Cut families"))
