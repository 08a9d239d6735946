import pytest

import bcsolver
from bcsolver.engine.heuristics import lattice
from bcsolver.engine.local import decomposition, lns
from bcsolver.engine.presolve import rules
from bcsolver.engine.relaxation import dual
from bcsolver.engine.simplex import state
from tests.engine.contexts import context_for, priced_context
from tests.helpers import BARE, connected_cases
from tests.local_cases import map_case, parts_case
from tests.oracles import disagreement, random_case

KINDS = ("ties", "integers", "negative", "decimals", "large")


@pytest.fixture(autouse=True)
def no_block_is_too_large(monkeypatch):
    monkeypatch.setattr(decomposition, "DOMINANT", 1)


def optimum_of(case):
    """By a flow model on HiGHS, which uses no prices."""
    result = bcsolver.solve(case.instance(), backend="highs", formulation="flow", threads=1, **BARE)
    assert result.status in ("optimal", "infeasible")
    return case.cost(result.edges) if result.status == "optimal" else None


def close(context, optimum):
    """Checks the bounds as they are stated, since a wrong one would be capped at the incumbent."""
    stated, bounds, prove = [], context.bounds, context.bounds.prove
    bounds.prove = lambda bound, method: stated.append(bounds.grid.true_bound(bound)) or prove(bound, method)
    for count, _ in enumerate(decomposition.steps(context)):
        assert count < 5000
        if bounds.is_infeasible:
            break
    assert stated == sorted(stated)
    assert bounds.is_infeasible if optimum is None else stated[-1] == bounds.cost == optimum


@pytest.mark.slow
def test_separate_gaps_are_closed_block_by_block(monkeypatch):
    counts, open_blocks, gaps = [], decomposition.open_blocks, 0

    def counted(*arguments):
        found = open_blocks(*arguments)
        counts.append(len(found))
        return found

    monkeypatch.setattr(decomposition, "open_blocks", counted)
    for seed in range(8):
        case = parts_case(seed, KINDS)
        context, optimum = priced_context(case.instance()), optimum_of(case)
        gaps += optimum is not None and context.bounds.bound < optimum
        close(context, optimum)
    assert gaps >= 4
    assert sum(count >= 3 for count in counts) >= 4


def test_any_prices_lead_to_the_optimum_or_to_a_proof_that_there_is_no_tree():
    infeasible = 0
    for case, _, _, prices in connected_cases(50, (2, 6), (1, 6), (1, 4)):
        optimum = case.optimum()
        close(context_for(case.instance(), 4 * prices), optimum)
        infeasible += optimum is None
    assert infeasible >= 5


def test_a_dominant_block_is_left_to_the_whole_search(branching, monkeypatch):
    monkeypatch.setattr(decomposition, "DOMINANT", 0.6)
    context = priced_context(branching)
    list(decomposition.steps(context))
    assert (context.stats["nodes"], context.bounds.dual_bound) == (0, context.priced.bound)


@pytest.fixture
def small_counts_as_large(monkeypatch):
    for module, name, value in (
        (state, "DENSE_ROWS", 0),
        (dual, "FEW_EDGES", 0),
        (dual, "MANY_PRICES", 0),
        (decomposition, "LOCAL_PRICES", -1),
        (lattice.method, "MOST_PRICES", -1),
        (lns, "FIRST_CELL", 5),
        (rules, "DENSE_EDGES", 0),
        (rules, "DENSE_DEGREE", 0),
    ):
        monkeypatch.setattr(module, name, value)


@pytest.mark.usefixtures("small_counts_as_large")
@pytest.mark.slow
def test_a_solve_that_takes_the_ways_of_large_instances_agrees_with_the_oracles():
    blocks = 0
    for seed in range(60):
        case = random_case(seed) if seed >= 8 else (map_case, parts_case)[seed // 4](seed, KINDS)
        result = bcsolver.solve(case.instance(), threads=1, presolve=seed % 3 == 0, starts=seed % 2 == 0)
        assert disagreement(case, result, case.optimum() if seed >= 8 else optimum_of(case)) is None, seed
        blocks += "spots" in result.stats
    assert blocks >= 3
