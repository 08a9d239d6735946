"""The rule by which methods get their turns, on made-up methods whose work is known."""

import itertools

import pytest

from bcsolver import Instance
from bcsolver.engine.pipeline.methods import METHODS
from bcsolver.engine.scheduling import HEURISTIC, PRESOLVE, Method, Scheduler, scheduler
from tests.engine.contexts import context_for

STEP = 1_000_000
# One link with many offers, so that each edge is a tree. Edge i costs 1.2 ** i.
OFFERS = Instance.from_edges([(0, 1, round(100 * 1.2**edge)) for edge in range(60)])


def fruitless(context):
    return itertools.repeat((STEP, None))


def fruitful(context):
    for edge in range(OFFERS.edge_count - 1, 0, -1):
        yield from itertools.repeat((STEP, None), 9)
        yield STEP, context.problem.edge_ids[[edge]]
    yield from fruitless(context)


def leader(steps, stage="search", **options):
    return Method("leader", stage, lambda context: itertools.repeat((STEP, None), steps), **options)


def calls(*methods, **options):
    context = context_for(OFFERS, **options)
    Scheduler(methods, context).run()
    return {name: own["calls"] for name, own in context.stats["methods"].items()}


def test_a_heuristic_that_pays_gets_far_more_turns_than_one_that_does_not():
    counts = calls(leader(300), Method("idle", HEURISTIC, fruitless), Method("paying", HEURISTIC, fruitful))
    assert counts["paying"] > 3 * counts["idle"] > 0


@pytest.mark.parametrize("count", [1, 10])
def test_however_many_heuristics_find_nothing_they_fade_to_a_small_share_together(count):
    counts = calls(leader(5000), *(Method(str(name), HEURISTIC, fruitless) for name in range(count)))
    assert 1 <= sum(counts.values()) / 5000 / scheduler.LEAST_SHARE < 1.3
    assert min(counts[str(name)] for name in range(count)) > 0.5 * scheduler.LEAST_SHARE * 5000 / count


def test_a_heuristic_keeps_its_least_share():
    assert calls(leader(100), Method("patient", HEURISTIC, fruitless, least_share=4))["patient"] >= 400


def test_a_small_least_share_comes_out_of_the_common_one():
    late = Method("late", HEURISTIC, fruitless, least_share=0.12)
    counts = calls(leader(5000), late, Method("idle", HEURISTIC, fruitless))
    assert 1 <= sum(counts.values()) / 5000 / scheduler.LEAST_SHARE < 1.3
    assert counts["late"] >= 0.12 * 5000 > counts["idle"] > 0


def test_a_least_share_lapses_with_its_condition():
    late = Method("late", HEURISTIC, fruitless, least_share=1, keeps_share=lambda context: False)
    assert calls(leader(1000), late)["late"] < 300


def test_the_clauses_do_not_crowd_out_the_forest_search_while_there_is_no_tree():
    ring = Instance.from_edges([(node, (node + 1) % 6, 1, ["a"] * (node < 4)) for node in range(6)], budgets={"a": 3})
    seekers = [method._replace(steps=fruitless) for method in METHODS if method.name in ("forests", "clauses")]
    context = context_for(ring)
    Scheduler([leader(500), *seekers], context).run()
    counts = context.stats["methods"]
    assert counts["forests"]["calls"] >= 0.2 * counts["clauses"]["calls"] > 0


def test_early_trees_of_another_heuristic_do_not_starve_the_lattice_search():
    (lattice,) = (method for method in METHODS if method.name == "lattice")
    late = lattice._replace(steps=fruitless, applies=lambda context: True)
    assert calls(leader(800), late, Method("paying", HEURISTIC, fruitful))["lattice"] >= 0.12 * 800


def test_a_leader_that_may_fade_ends_unless_it_pays():
    def steps_taken(gain):
        taken = []

        def steps(context):
            while len(taken) < 1000 and context.scheduler.pace(STEP, gain):
                taken.append(STEP)

        calls(Method("probing", PRESOLVE, steps, may_fade=True))
        return len(taken)

    assert steps_taken(0.0) < 100 < 1000 == steps_taken(0.1)


def test_no_turn_goes_to_a_method_that_does_not_apply_is_switched_off_or_has_no_prices_yet():
    heuristics = Method("off", HEURISTIC, fruitless), Method("unfit", HEURISTIC, fruitless, lambda context: False)
    assert calls(leader(50), *heuristics, disable={"off"}) == {"leader": 1}
    assert calls(leader(50, PRESOLVE), *heuristics) == {"leader": 1}
    assert calls(leader(50), *heuristics, starts=False) == {"leader": 1}


def test_a_long_set_up_waits_until_it_has_been_earned():
    def dear(context):
        yield 1000 * STEP, None
        yield STEP, None

    assert [calls(leader(steps), Method("dear", HEURISTIC, dear))["dear"] > 1 for steps in (100, 5000)] == [False, True]


def test_heuristics_that_fall_behind_many_threads_need_not_catch_up():
    def steps(context):
        context.scheduler.count(10_000 * STEP)
        context.scheduler.give_turns(most=1)
        context.scheduler.forgive(10 * STEP)
        context.scheduler.give_turns()

    assert 1 < calls(Method("leader", "search", steps), Method("idle", HEURISTIC, fruitless))["idle"] < 30


def test_only_a_heuristic_that_restarts_runs_again_with_new_prices_and_one_without_memory_just_ends():
    runs = []

    def once(name):
        def steps(context):
            runs.append(name)
            yield STEP, None
            raise MemoryError

        return steps

    def repricing(context):
        for _ in range(3):
            context.dual = context.dual._replace()
            yield 50 * STEP, None

    heuristics = [Method(name, HEURISTIC, once(name), restarts=name == "again") for name in ("once", "again")]
    calls(Method("dual", "dual", repricing), *heuristics)
    assert sorted(runs) == ["again"] * 3 + ["once"]
