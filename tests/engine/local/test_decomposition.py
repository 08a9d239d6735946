import pytest

import bcsolver
from bcsolver.engine.heuristics import portfolio
from bcsolver.engine.local import decomposition as closing
from bcsolver.engine.local import lns as regions
from bcsolver.engine.local.decomposition import Decomposition
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.pipeline import stages
from bcsolver.engine.presolve import rules
from bcsolver.engine.relaxation import dual
from bcsolver.engine.simplex import state
from tests.engine.local.stages import dual_and_tracker, new_tracker
from tests.helpers import BARE, connected_cases
from tests.local_cases import map_case, parts_case
from tests.oracles import disagreement, random_case

KINDS = ("ties", "integers", "negative", "decimals", "large")


@pytest.fixture(autouse=True)
def no_spot_is_too_large(monkeypatch):
    monkeypatch.setattr(closing, "DOMINANT", 1)


def optimum_of(case):
    """By a flow model on HiGHS, which uses no prices."""
    result = bcsolver.solve(case.instance(), backend="highs", formulation="flow", threads=1, **BARE)
    assert result.status in ("optimal", "infeasible")
    return case.cost(result.edges) if result.status == "optimal" else None


def close(priced, tracker, optimum):
    """Checks the bounds as they are stated, since the tracker would cap a wrong one at its best tree."""
    bounds, prove = [], tracker.prove
    tracker.prove = lambda floor: bounds.append(tracker.grid.true_bound(floor)) or prove(floor)
    for count, _ in enumerate(Decomposition(priced, tracker).turns()):
        assert count < 5000
        if tracker.is_infeasible:
            break
    assert bounds == sorted(bounds)
    assert tracker.is_infeasible if optimum is None else bounds[-1] == tracker.cost == optimum


@pytest.mark.slow
def test_separate_gaps_are_closed_spot_by_spot(monkeypatch):
    counts, open_blocks, gaps = [], closing.open_blocks, 0

    def counted(*arguments):
        found = open_blocks(*arguments)
        counts.append(len(found))
        return found

    monkeypatch.setattr(closing, "open_blocks", counted)
    for seed in range(8):
        case = parts_case(seed, KINDS)
        (found, tracker), optimum = dual_and_tracker(case.instance()), optimum_of(case)
        gaps += optimum is not None and tracker.bound < optimum
        close(found.priced, tracker, optimum)
    assert gaps >= 4
    assert sum(count >= 3 for count in counts) >= 4


def test_any_prices_lead_to_the_optimum_or_to_a_proof_that_there_is_no_tree():
    infeasible = 0
    for case, problem, grid, prices in connected_cases(50, (2, 6), (1, 6), (1, 4)):
        optimum = case.optimum()
        close(priced_tree(problem, 4 * prices), new_tracker(case.instance(), problem, grid), optimum)
        infeasible += optimum is None
    assert infeasible >= 5


def test_closing_leaves_a_dominant_spot_to_the_whole_search(branching, monkeypatch):
    monkeypatch.setattr(closing, "DOMINANT", 0.6)
    found, tracker = dual_and_tracker(branching)
    assert not closing.has_local_gaps(found.priced, found.x)
    list(Decomposition(found.priced, tracker).turns())
    assert (tracker.stats["nodes"], tracker.bound) == (0, tracker.grid.true_bound(found.priced.bound))


@pytest.fixture
def small_counts_as_large(monkeypatch):
    for module, name, value in (
        (state, "DENSE_ROWS", 0),
        (dual, "FEW_EDGES", 0),
        (dual, "MANY_PRICES", 0),
        (dual, "LOCAL_PRICES", 0),
        (closing, "LOCAL_PRICES", -1),
        (portfolio, "LATTICE_PRICES", -1),
        (portfolio, "REGION_NODES", 0),
        (regions, "FIRST_CELL", 5),
        (rules, "DENSE_EDGES", 0),
        (rules, "DENSE_DEGREE", 0),
        (stages, "LARGE_EDGES", 0),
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
