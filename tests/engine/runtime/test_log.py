"""The solver's log."""

import json
import re
from dataclasses import replace

import pytest

import bcsolver
from tests.helpers import BARE, VALLEY, every_backend, run


def rows_of(log):
    """Whether each row is for a tree, and its incumbent, bound and method."""
    found = re.findall(r"(?m)^([* ]) +[\d.]+ +\d+ +(\S+) +(\S+) +\S+  (\S.*)$", log)
    return [
        (mark == "*", None if cost == "-" else float(cost), float(bound), name) for mark, cost, bound, name in found
    ]


@every_backend
@pytest.mark.parametrize("maximize", [False, True])
def test_each_new_tree_and_bound_has_a_row_in_the_users_costs(valley, options, maximize, capfd):
    instance = replace(valley, costs=valley.costs / 4 + 1000)
    result = bcsolver.solve(instance, verbose=True, maximize=maximize, **options)
    out, log = capfd.readouterr()
    rows, trees = rows_of(log), sum(own.trees for own in result.stats.methods.values())
    assert [row[1:3] for row in rows] == [(point.cost, point.bound) for point in result.trace[:-1]]
    assert rows[-1][1:3] == (result.cost, result.cost) == (instance.costs[list(result.edges)].sum(),) * 2
    assert [name for is_tree, *_, name in rows if is_tree][trees - 1 :] == [result.stats.tree_from]
    assert (out, log.splitlines()[0]) == ("", "instance: 12 nodes, 27 edges, 4 budgets")
    assert log.splitlines()[-1].startswith(f"optimal: cost {result.cost}, bound {result.cost}, gap 0.00%")
    for name, own in result.stats.methods.items():
        assert bool(re.search(rf"(?m)^{name} +{own.calls} +[\d.]+ +{own.trees}$", log)) == (own.calls > 0)


def test_the_log_says_what_presolve_did(capsys):
    edges = [(0, 1, 1, "a"), (1, 2, 1, "a"), (0, 2, 3), (0, 2, 4), (2, 3, 1)]
    bcsolver.solve(bcsolver.Instance.from_edges(edges, 1), verbose=True, starts=False)
    line = "presolve: nodes 3, edges 3, rows 1; edges fixed: 1 by propagation, 1 by dominance\n"
    assert line in capsys.readouterr().err


@pytest.mark.parametrize(("backend", "words"), [("scip", "SCIP Status"), ("gurobi", "Gurobi Opt"), ("highs", "HiGHS")])
def test_a_solvers_own_log_goes_to_standard_error(valley, backend, words, capfd):
    assert bcsolver.solve(valley, backend=backend, formulation="flow", solver_log=True).cost == 211
    out, log = capfd.readouterr()
    assert (out, words in log, "instance:" in log) == ("", True, False)


def test_scips_own_parameter_shows_its_log(valley, capfd):
    bcsolver.solve(valley, solver_params={"display/verblevel": 4}, **BARE)
    assert "SCIP Status" in capfd.readouterr().out


def test_the_command_keeps_the_logs_out_of_its_answer():
    outcome = run("solve", VALLEY, "--json", "--verbose", "--solver-log", "--formulation", "flow")
    assert json.loads(outcome.stdout)["cost"] == rows_of(outcome.stderr)[-1][1] == 211
    assert "SCIP Status" in outcome.stderr


def test_a_trade_off_has_no_log(valley):
    with pytest.raises(bcsolver.InputError, match="verbose speaks of one solve"):
        bcsolver.tradeoff(valley, "aerial", verbose=True)


def test_the_logger_gets_only_the_outcome_of_a_short_solve_unless_it_asks_for_more(valley, caplog):
    with caplog.at_level("INFO", "bcsolver"):
        bcsolver.solve(valley)
    assert [line[:17] for line in caplog.messages] == ["optimal: cost 211"]
    with caplog.at_level("DEBUG", "bcsolver"):
        bcsolver.solve(valley)
    assert rows_of("\n".join(caplog.messages))[-1][1:3] == (211, 211)
