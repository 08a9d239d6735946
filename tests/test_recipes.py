"""The recipes of docs/contributing.md, followed to the letter, but with the new file outside the checkout."""

import sys

import pytest

import bcsolver
from bcsolver import options
from bcsolver.engine import heuristics
from bcsolver.engine.backends import mip
from bcsolver.engine.pipeline import methods
from tests.conftest import ROOT
from tests.helpers import BARE
from tests.oracles import disagreement, random_case
from tests.test_docs import blocks

HEURISTIC_FILE, TABLE_LINE, BACKEND_FILE = blocks(ROOT / "docs" / "contributing.md", "python")


@pytest.fixture
def add_file(tmp_path, monkeypatch):
    def add(package, name, text):
        (tmp_path / f"{name}.py").write_text(text)
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
        added.append(f"{package.__name__}.{name}")

    added = []
    yield add
    for name in added:
        sys.modules.pop(name, None)


def test_a_new_heuristic_is_one_file_and_one_line_in_the_table(add_file, capsys):
    add_file(heuristics, "shuffled", HEURISTIC_FILE)
    from bcsolver.engine.heuristics import shuffled

    instance = bcsolver.generate(30, 0.5, 8, 14, seed=1)
    optimum, others = (
        bcsolver.solve(instance).cost,
        [method.name for method in methods.METHODS if method.name != "dual"],
    )
    methods.METHODS.append(eval(TABLE_LINE, vars(methods) | {"shuffled": shuffled}))
    try:
        alone = bcsolver.solve(instance, threads=1, disable=others, verbose=True)
        assert bcsolver.solve(instance, threads=1).cost == optimum
        assert bcsolver.solve(instance, threads=1, disable=[*others, "shuffled"]).cost is None
    finally:
        methods.METHODS.pop()
    own = alone.stats.methods["shuffled"]
    assert (alone.stats.tree_from, own.calls >= own.trees > 0, own.seconds > 0) == ("shuffled", True, True)
    assert optimum <= alone.cost < 1.1 * optimum
    assert "  shuffled\n" in capsys.readouterr().err


@pytest.mark.parametrize("settings", [{}, BARE, {"formulation": "flow"}], ids=["default", "bare", "flow"])
def test_a_new_backend_is_one_file_and_one_entry(add_file, settings, monkeypatch):
    add_file(mip, "milp", BACKEND_FILE)
    monkeypatch.setitem(options.PACKAGES, "milp", "scipy")
    monkeypatch.setattr(options, "BACKENDS", ("auto", *options.PACKAGES))  # as the module derives it
    rounds = 0
    for case in (random_case(seed, kind="integers") for seed in range(25)):
        result = bcsolver.solve(case.instance(), backend="milp", **settings)
        assert (disagreement(case, result, case.optimum()), result.stats.backend) == (None, "milp")
        rounds += result.stats.rounds
    assert rounds > 0 or not settings
