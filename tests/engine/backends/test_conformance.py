"""One suite for every backend, formulation and cut strategy."""

import math
import random
import threading

import pytest

from bcsolver import InputError, Instance, solve
from bcsolver.engine.formulations.strategies import STRATEGIES
from bcsolver.experiments.suites import ConflictRecipe, DegreeRecipe
from tests.helpers import BACKENDS, BARE, every_backend
from tests.label_cases import label_case
from tests.optional_cases import optional_case
from tests.oracles import COSTS, GENERAL_ROWS, Case, disagreement, limited_case, random_case
from tests.resource_cases import mixed_case
from tests.rule_cases import add_rules, random_advice

METHODS = BACKENDS | {"native threads": {"threads": 3, "starts": False}, "native without starts": {"starts": False}}
for solver in ("scip", "gurobi"):
    METHODS[f"{solver} core only"] = {"backend": solver, "starts": False}
    METHODS |= {f"{solver} {name}": {"backend": solver, "formulation": name} for name in ("penalization", "flow")}
    METHODS[f"{solver} flow with starts"] = {"backend": solver, "formulation": "flow", "starts": True}
    METHODS |= {f"{solver} {name}": {"backend": solver, "cuts": name} | BARE for name in STRATEGIES}
    METHODS[f"{solver} general rows"] = {"backend": solver, "cuts": GENERAL_ROWS} | BARE
    METHODS[f"{solver} all on a core"] = {"backend": solver, "cuts": [GENERAL_ROWS, *STRATEGIES], "starts": False}
every_method = pytest.mark.parametrize(
    "options",
    [
        pytest.param(options, id=name, marks=() if name in BACKENDS else pytest.mark.slow)
        for name, options in METHODS.items()
    ],
)


def ring(costs, labels=()):
    return [(node, (node + 1) % len(costs), cost, labels) for node, cost in enumerate(costs)]


@every_method
def test_agrees_with_brute_force(options):
    statuses = set()
    for seed, kind in enumerate([*COSTS] * 3):
        case = random_case(seed, kind=kind)
        result = solve(case.instance(), **options)
        assert disagreement(case, result, case.optimum()) is None, (seed, kind)
        statuses.add(result.status)
    assert {"optimal", "infeasible"} <= statuses


@every_method
def test_agrees_with_brute_force_on_resources_quotas_roots_and_maximize(options):
    statuses, first = set(), 40 * list(METHODS.values()).index(options)
    for seed in range(first, first + 25):
        case = mixed_case(seed)
        result = solve(case.instance(), maximize=case.maximize, **options)
        assert disagreement(case, result, case.optimum()) is None, seed
        statuses.add(result.status)
    assert {"optimal", "infeasible"} <= statuses


@every_method
@pytest.mark.parametrize("drawn", [optional_case, label_case])
def test_agrees_with_brute_force_on_optional_nodes_fees_and_caps_under_every_limit(options, drawn):
    statuses, first = set(), 40 * list(METHODS.values()).index(options)
    for seed in range(first, first + 40):
        case, advice = drawn(seed), {}
        if seed % 5 == 0 and len(case.edges) > 2:
            case.forced, case.forbidden = [0], [1]
        if seed % 8 < 2:
            advice = random_advice(add_rules(case, seed), seed, options.get("backend"))
        result = solve(case.instance(), **case.options, **options, **advice)
        assert disagreement(case, result, case.optimum()) is None, seed
        statuses.add(result.status)
    assert {"optimal", "infeasible"} <= statuses


@every_method
def test_agrees_with_brute_force_under_rules_advice_and_cutoffs(options):
    endings, first = set(), 40 * list(METHODS.values()).index(options)
    for seed in range(first, first + 16):
        case = add_rules(mixed_case(seed) if seed % 2 else random_case(seed, (3, 6), (3, 7)), seed)
        optimum, advice = case.optimum(), random_advice(case, seed, options.get("backend"))
        cutoff = float(optimum + case.sign * (seed // 4 % 2)) if optimum is not None and seed % 4 == 0 else None
        result = solve(case.instance(), **case.options, **options, **advice, cutoff=cutoff)
        assert disagreement(case, result, optimum, cutoff=cutoff) is None, seed
        endings.add(result.status)
    assert "optimal" in endings


@every_backend
@pytest.mark.parametrize(
    ("amounts", "limit", "cost"),
    [
        ([0.1, 0.2, 0.05], 0.3, 3),
        ([0.1, 0.2, 0.05], 0.29999999999999993, 5),
        ([10**7, 10**7 + 1, 0], 2 * 10**7, 5),
        ([1e15, 0.001, 0], 1e15, 5),
        ([7 / 3, 5 / 3, 0], 4, 5),
        ([-2.5, 1, -4], -3.5, 5),
    ],
)
def test_no_tolerance_admits_a_tree_that_is_over_or_rejects_one_that_fits(options, amounts, limit, cost):
    result = solve(Instance.from_edges(ring([1, 2, 4])).with_resource("km", amounts, limit), **options)
    assert (result.status, result.cost) == ("optimal", cost)


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
@pytest.mark.parametrize("model", ["mincut", "directed"])
@pytest.mark.parametrize(
    ("cuts", "recipe"),
    [
        ("clique", ConflictRecipe(20, 15)),
        ("odd-cycle", ConflictRecipe(20, 15)),
        ("blossom", DegreeRecipe(40, 2)),
        (GENERAL_ROWS, DegreeRecipe(20, 2)),
    ],
    ids=["clique", "odd-cycle", "blossom", "general"],
)
@pytest.mark.slow
def test_each_family_adds_rows_and_none_cuts_off_the_optimum(backend, model, cuts, recipe):
    for draw in range(20):
        instance = recipe.build(draw)
        known = solve(instance, threads=1)
        result = solve(instance, backend=backend, cuts=[model, cuts], debug_tree=known.edges, threads=1, **BARE)
        assert (result.status, result.cost) == ("optimal", known.cost)
        if result.stats.families.get(getattr(cuts, "name", cuts), {}).get("cuts"):
            return
    pytest.fail("the family never added a row")


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
@pytest.mark.parametrize("kind", ["conflicts", "degrees"])
@pytest.mark.slow
def test_all_families_together_agree_with_brute_force_and_keep_the_dearest_tree(backend, kind):
    for seed in range(8):
        case, switches = limited_case(seed, kind), {"core": seed % 2 == 0, "presolve": seed % 4 < 2, "starts": False}
        dearest = max(case.solutions(), key=case.cost, default=None)
        cuts = ["clique+odd-cycle+blossom", GENERAL_ROWS]
        result = solve(case.instance(), backend=backend, cuts=cuts, debug_tree=dearest, **switches)
        assert disagreement(case, result, case.optimum()) is None, seed


KNOWN = {
    "a zero cost in a triangle": (Case(3, ring([0, 1, 1]), {}), 1),
    "all costs zero": (Case(4, ring([0] * 4), {}), 0),
    "all costs 1e-8": (Case(4, ring([1e-8] * 4), {}), 3e-8),
    "negative costs": (Case(3, [(0, 1, -5, "a"), (1, 2, -4, "a"), (0, 2, -1, "")], {"a": 1}), -6),
    "9e15 unused": (Case(3, [(0, 1, 3.9, "a"), (1, 2, 3.9, "a"), (0, 2, 958, ""), (0, 1, 9e15, "")], {"a": 1}), 961.9),
    "inf unused": (
        Case(3, [(0, 1, 3.9, "a"), (1, 2, 3.9, "a"), (0, 2, 958, ""), (0, 1, math.inf, "")], {"a": 1}),
        961.9,
    ),
    "9e15 needed": (Case(3, [(0, 1, 4, "a"), (1, 2, 958, "a"), (0, 2, 9e15, "")], {"a": 1}), 9 * 10**15 + 4),
    "inf needed": (Case(2, [(0, 1, math.inf, "")], {}), None),
    "a dearer parallel edge": (Case(3, [(0, 1, 1, "a"), (0, 1, 7, "b"), (1, 2, 1, "a")], {"a": 1, "b": 1}), 8),
    "a cheap self-loop": (Case(2, [(0, 0, -9, ""), (0, 1, 2, "")], {}), 2),
    "one node": (Case(1, [], {}), 0),
    "one node with a loop": (Case(1, [(0, 0, 5, "a")], {"a": 0}), 0),
    "two nodes": (Case(2, [(0, 1, 3, "a"), (0, 1, 4, "")], {"a": 0}), 4),
    "an isolated node": (Case(4, ring([1, 2, 3]), {}), None),
    "a budget too small": (Case(4, ring([1, 2, 3, 4], "a"), {"a": 2}), None),
    "ties that need SCIP's locks": (
        Case(
            5,
            [
                (int(u), int(v), cost, "")
                for (u, v), cost in zip(["01", "02", "12", "13", "14", "23", "34"], [2, 1, 1, 2, 2, 1, 2], strict=True)
            ],
            {},
        ),
        5,
    ),
}


@every_backend
@pytest.mark.parametrize(("case", "optimum"), KNOWN.values(), ids=KNOWN)
def test_inputs_that_break_other_codes(options, case, optimum):
    result = solve(case.instance(), **options)
    expected = ("infeasible", None, math.inf) if optimum is None else ("optimal", optimum, optimum)
    assert (result.status, result.cost, result.bound) == expected


@every_backend
def test_shifting_reordering_and_swapping_ends_change_nothing(options):
    for seed in range(8):
        case = random_case(seed, (8, 10), (12, 16), (2, 4), "integers")
        case.conflicts = []
        plain = solve(case.instance())
        case.edges = [
            (v, u, cost + 1_000_000, labels)
            for u, v, cost, labels in random.Random(seed).sample(case.edges, len(case.edges))
        ]
        shifted = solve(case.instance(), **options)
        assert shifted.status == plain.status
        assert shifted.cost == (plain.cost and plain.cost + 1_000_000 * (case.nodes - 1))


@every_backend
def test_one_nan_among_thousands_is_named(options):
    costs = [1.0] * 5000
    costs[3210] = math.nan
    with pytest.raises(InputError, match=r"edge 3210 \(3210, 3211\).*NaN"):
        solve(Instance.from_edges(ring(costs)), **options)


@every_backend
def test_a_cost_under_another_name_is_no_unit_cost(options):
    import networkx as nx

    with pytest.raises(InputError, match=r"'weight' is missing.*cost"):
        solve(Instance.from_networkx(nx.Graph([(0, 1, {"cost": 3})])), **options)


@every_backend
def test_a_range_of_costs_beyond_reach_is_admitted(options):
    edges = [
        (0, 1, 0, ""),
        (1, 2, 4 * 10**15 + 1, "a"),
        (1, 2, 4 * 10**15 + 2, ""),
        (2, 3, 10**15 + 3, "a"),
        (2, 3, 10**15 + 7, ""),
    ]
    result = solve(Instance.from_edges(edges, {"a": 1}), **options)
    assert (result.status, result.limit) == ("feasible", "precision")
    assert result.bound <= 5 * 10**15 + 5 <= result.cost
    assert "range" in result.reason


@every_backend
def test_a_start_on_a_huge_cost_does_not_loosen_the_tolerance(options):
    edges = [
        (0, 1, math.pi * 1e-8, "a"),
        (1, 2, math.pi * 1e-7, "a"),
        (0, 1, 1 / 3, ""),
        (1, 2, math.e * 1e7, ""),
        (2, 3, 7e-4 / 9, ""),
    ]
    result = solve(Instance.from_edges(edges, 1), **options)
    assert (result.status, result.edges) == ("optimal", (1, 2, 4))


@every_backend
def test_forced_and_forbidden_edges_agree_with_brute_force(options):
    for seed in range(15):
        case = random_case(seed, (4, 6), (4, 7), (0, 2), "integers")
        forced, forbidden = random.Random(seed).sample(range(len(case.edges)), 2)
        allowed = [tree for tree in case.solutions() if forced in tree and forbidden not in tree]
        result = solve(case.instance(), forced=[forced], forbidden=[forbidden], **options)
        assert disagreement(case, result, min(map(case.cost, allowed), default=None)) is None
        assert not allowed or result.edges in allowed


@every_backend
def test_an_exception_in_a_callback_ends_the_solve(options, valley):
    def fail(*_):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        solve(valley, on_tree=fail, **options)


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
def test_an_exception_in_a_separator_is_not_swallowed(backend, valley):
    def fail(*_):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        solve(valley, backend=backend, cuts=fail, **BARE)


@pytest.mark.parametrize("backend", ["native", "scip", "gurobi"])
@pytest.mark.parametrize("limit", ["time", "gap", "cancel", "interrupt"])
def test_each_limit_returns_the_best_tree_and_a_bound(backend, limit, endless):
    import signal

    cancel, seen = threading.Event(), []

    def on_progress(progress):
        seen.append(progress)
        if progress.nodes > 0 and limit == "interrupt" and not cancel.is_set():
            cancel.set()
            signal.raise_signal(signal.SIGINT)
        elif progress.nodes > 0 and limit == "cancel":
            threading.Thread(target=cancel.set).start()

    settings = {"time": {"time_limit": 0.5}, "gap": {"gap": 0.6}, "cancel": {"cancel": cancel}, "interrupt": {}}[limit]
    result = solve(endless, backend=backend, threads=1, on_progress=on_progress, **settings)
    assert (result.status, result.limit) == ("feasible", limit)
    assert solve(endless.with_limits({})).cost <= result.bound < result.cost == sum(endless.costs[list(result.edges)])
    assert limit != "gap" or result.gap <= 0.6
    assert [point.bound for point in seen] == sorted(point.bound for point in seen)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
