"""The knapsack's rounds, the filling, the margins and the cuts on amounts, each doing the work alone."""

import numpy as np
import pytest

import bcsolver
from bcsolver.engine.knapsack.amounts import unrounded
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.problem import IN
from bcsolver.engine.pipeline.methods import METHODS
from bcsolver.engine.relaxation.tolls import toll_cuts
from benchmarks import shapes
from benchmarks.stress import signed_rows
from tests.amount_cases import amount_case
from tests.engine.contexts import priced_context
from tests.oracles import disagreement


def solve_with(instance, *names, **options):
    others = [method.name for method in METHODS if method.name not in ("dual", *names)]
    return bcsolver.solve(instance, threads=1, disable=others, **options)


def test_the_rounds_agree_with_a_checked_proof(tmp_path):
    closed = 0
    for seed in range(120):
        case = amount_case(seed, most_width=4)
        instance, proof = case.instance(), tmp_path / "proof"
        proven = bcsolver.solve(instance, threads=1, certificate=proof)
        assert bcsolver.verify_certificate(instance, proof).fault is None
        result = solve_with(instance, "knapsack", "root-cuts", "search")
        optimum = case.best_of([case.cost(each.edges) for each in (proven, result) if each.cost is not None])
        assert disagreement(case, proven, optimum) is None
        assert disagreement(case, result, optimum) is None, seed
        closed += result.stats["methods"]["knapsack"]["calls"] and not result.stats["methods"]["search"]["calls"]
    assert closed > 25


@pytest.mark.parametrize("seed", range(4))
def test_local_gaps_beside_an_amount_are_closed_as_the_search_closes_them(seed):
    draw = np.random.default_rng(seed)
    edges = []
    for hub in range(0, 40, 4):  # a wheel whose cheap rim, under degree 2, leaves the LP a gap
        pairs = [(hub, hub + 1), (hub + 1, hub + 2), (hub, hub + 2)]
        edges += [(u, v, int(draw.integers(50, 60)), []) for u, v in pairs]
        edges += [(hub + spoke, hub + 3, int(draw.integers(50, 200)), []) for spoke in range(3)]
        edges += [(hub + spoke, (hub + 7) % 40, int(draw.integers(50, 200)), []) for spoke in range(3)]
    amounts = draw.integers(1, 40, len(edges))
    instance = bcsolver.Instance.from_edges(edges, max_degree={node: 2 for node in range(40) if node % 4 < 3})
    instance = instance.with_resource("load", amounts, int(0.9 * amounts[list(bcsolver.solve(instance).edges)].sum()))
    result = solve_with(instance, "knapsack")
    assert (result.status, result.cost) == ("optimal", solve_with(instance, "search").cost)


@pytest.mark.parametrize("shape", ["flat_km", "flat_km_floats"])
def test_filling_meets_the_bound_where_the_rest_is_a_subset_sum(shape):
    result = solve_with(shapes.make(shape, 400, 0), "knapsack", "filling")
    assert (result.status, result.stats["tree_from"]) == ("optimal", "filling")


def test_filling_and_the_cuts_bring_districts_within_a_thousandth():
    instance = shapes.make("district_km", 1000, 0)
    cut, uncut = solve_with(instance, "filling", "root-cuts"), solve_with(instance, "filling")
    assert cut.gap < 0.001
    assert cut.gap < uncut.gap / 2


def test_margins_find_a_tree_under_twelve_amounts():
    assert solve_with(shapes.make("resources_12", 1000, 0), "margins", gap=0.01, time_limit=60).gap <= 0.01


def test_a_cut_is_violated_and_holds_for_every_tree():
    cuts = signed = 0
    for seed in range(50):
        case = amount_case(seed, most_width=3, most_height=2)
        with signed_rows():
            context = priced_context(case.instance())
        if context.dual.x is None or not context.priced.is_priced_amount.any():
            continue
        for cut in toll_cuts(context.priced, context.dual.x):
            coefficient = dict(zip(context.problem.edge_ids[cut.edges].tolist(), cut.coefficients, strict=True))
            assert all(sum(coefficient.get(edge, 0) for edge in tree) <= cut.upper for tree in case.solutions())
            assert cut.coefficients @ context.dual.x[cut.edges] > cut.upper
            cuts, signed = cuts + 1, signed + (cut.coefficients.min() < 0)
    assert cuts > 10
    assert signed > 1


def test_the_cuts_end_at_a_limit():
    context, answers = priced_context(shapes.make("district_km", 1000, 0)), iter([False] * 3 + [True])
    assert len(list(toll_cuts(context.priced, context.dual.x))) > 3
    assert len(list(toll_cuts(context.priced, context.dual.x, lambda: next(answers)))) <= 3


def test_unrounded_amounts_leave_the_true_slack():
    lengths = np.random.default_rng(0).random(2000)
    path = bcsolver.Instance.from_edges([(edge // 2, edge // 2 + 1, 1, []) for edge in range(2000)])
    problem, grid = to_problem(path.with_resource("length", lengths, 520.0))
    states = problem.all_free()
    states[:600] = np.arange(600) % 2 * IN
    slack = unrounded(problem.restrict(states), grid.remainders).slack(np.arange(1, 1400, 2))
    assert slack[0] == pytest.approx((520 - lengths[1::2].sum()) / np.ptp(lengths) * 2**24, abs=0.01)
