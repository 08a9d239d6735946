"""The best trees in order.

The trees are kept in groups, each with some edges forced and some forbidden, and each holding one tree that is
already listed. The next tree is the best runner-up of any group. An edge on which it differs from that group's
listed tree then splits the group in two. So a tree costs two solves, whatever the size of the graph.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, Unpack

import numpy as np

from bcsolver.checking.parts import with_at_most
from bcsolver.checking.trees import exact_cost
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.solving import checked_decisions, finish, options_from, require_instance, reusable, solve
from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.instance.reformulations import Reformulation
from bcsolver.options import SolveOptions
from bcsolver.result import Result

FOR_THE_FIRST_TREE = ("warm_start", "debug_tree")
_Heap = list[tuple[Fraction | float, int]]


class _Group(NamedTuple):
    """`runner_up` is the best of the group's other trees, and `rank` its exact cost, to be minimized."""

    forced: list[int]
    forbidden: list[int]
    listed: tuple[int, ...]
    runner_up: Result
    rank: Fraction | float


def best_trees(instance: Instance, **options: Unpack[SolveOptions]) -> Iterator[Result]:
    """Every tree within the limits and any `cutoff`, best first and each once. `options` are those of `solve`.

    A result is "optimal" if no tree that is yet to come is better, and its bound holds for all of those.
    `time_limit` covers all trees together. After a result with a `limit` other than "gap" or "precision", there are no
    more; that last one may have no tree.

    Examples
    --------
    >>> triangle = Instance.from_edges([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)])
    >>> [result.cost for result in best_trees(triangle)]
    [3, 5, 6]
    """
    require_instance(instance, "best_trees")
    if options.get("certificate") is not None:
        raise InputError("a certificate proves one best tree, so it cannot go with a list of them")
    return iter(_Ranking(instance, reusable(options)))


def _is_empty(result: Result) -> bool:
    return result.status == "infeasible" or result.limit == "cutoff"


class _Groups:
    """The groups that still hold a tree. What is asked of them takes no pass over all."""

    def __init__(self, sign: int) -> None:
        self._sign, self._numbers = sign, itertools.count()
        self._open: dict[int, _Group] = {}
        # Heaps of a key and a group's number. A group that was taken stays in them until it comes to the top.
        self._by_rank: _Heap = []
        self._by_bound: _Heap = []
        self._unproven_by_bound: _Heap = []

    def __bool__(self) -> bool:
        return bool(self._open)

    def add(self, group: _Group) -> None:
        number, bound = next(self._numbers), self._sign * group.runner_up.bound
        self._open[number] = group
        heapq.heappush(self._by_rank, (group.rank, number))
        heapq.heappush(self._by_bound, (bound, number))
        if group.runner_up.status != "optimal":
            heapq.heappush(self._unproven_by_bound, (bound, number))

    def take_best(self) -> _Group:
        return self._open.pop(heapq.heappop(self._by_rank)[1])

    def weakest(self, *, unproven: bool = False) -> Result | None:
        """The runner-up with the weakest bound."""
        heap = self._unproven_by_bound if unproven else self._by_bound
        while heap and heap[0][1] not in self._open:
            heapq.heappop(heap)
        return self._open[heap[0][1]].runner_up if heap else None


class _Ranking:
    def __init__(self, instance: Instance, options: dict[str, Any]) -> None:
        decisions = checked_decisions(instance, options.pop("forced", ()), options.pop("forbidden", ()))
        self._instance, self._sign = instance, -1 if options.get("maximize") else 1
        self._forced, self._forbidden = decisions.forced.tolist(), decisions.forbidden.tolist()
        self._first_options = options
        self._options = {name: value for name, value in options.items() if name not in FOR_THE_FIRST_TREE}
        self._groups, self._clock, self._earlier_seconds = _Groups(self._sign), Clock(), 0.0
        self._assumes: dict[str, None] = {}
        self._stop: Result | None = None  # the first solve that ended early

    def __iter__(self) -> Iterator[Result]:
        """The time that the caller spends between two trees does not count."""
        self._clock = Clock()
        for result in self._results():
            self._earlier_seconds = self._seconds()
            yield result
            self._clock = Clock()

    def _seconds(self) -> float:
        return self._earlier_seconds + self._clock.seconds()

    def _results(self) -> Iterator[Result]:
        first = self._solve(self._instance, self._forced, self._forbidden, self._first_options)
        if not _is_empty(first):
            yield first
        if first.cost is None or self._stop is not None or self._instance.tree_size == 0:
            return
        for group in self._examined(self._forced, self._forbidden, first.edges):
            self._groups.add(group)
        while self._groups:
            weakest, doubt = self._groups.weakest(), self._groups.weakest(unproven=True)
            best = self._groups.take_best()
            yield self._standing(best.runner_up, (weakest or best.runner_up).bound, doubt)
            if self._stop is not None:
                return
            has, lacks = best.listed, best.runner_up.edges
            if set(has) <= set(lacks):  # with optional nodes, one tree may hold the other
                has, lacks = lacks, has
            edge = min(set(has) - set(lacks))
            halves = self._examined([*best.forced, edge], best.forbidden, has)
            halves += self._examined(best.forced, [*best.forbidden, edge], lacks)
            for half in halves:
                # A solve that was cut short has a weak bound, but no tree of a half beats what held for the whole.
                self._groups.add(self._no_better_than(half, best.runner_up.bound))

    def _solve(self, variant: Instance, forced: list[int], forbidden: list[int], options: dict[str, Any]) -> Result:
        if self._stop is not None:
            options = options | {"time_limit": 0}
        elif options.get("time_limit") is not None and options is not self._first_options:
            options = options | {"time_limit": max(options["time_limit"] - self._seconds(), 0)}
        if variant is self._instance:
            result = solve(variant, forced=forced, forbidden=forbidden, **options)
        else:
            run = Run(variant, options_from(**options), shown=Reformulation(self._instance, variant))
            result = finish(run, None, checked_decisions(variant, forced, forbidden))
        self._assumes |= dict.fromkeys(result.assumes)
        has_ended_early = result.limit not in (None, "gap", "precision") or result.status == "unknown"
        if self._stop is None and has_ended_early and not _is_empty(result):
            self._stop = result
        return result

    def _examined(self, forced: list[int], forbidden: list[int], listed: tuple[int, ...]) -> list[_Group]:
        """The group, or nothing if it holds no other tree."""
        is_listed = np.zeros(self._instance.edge_count, bool)
        is_listed[list(listed)] = True
        if self._instance.has_optional_nodes:
            others = self._instance.with_resource(object(), np.where(is_listed, 1, -1), len(listed) - 1)
        else:
            others = with_at_most(self._instance, is_listed, len(listed) - 1)
        result = self._solve(others, forced, forbidden, self._options)
        rank = np.inf if result.cost is None else self._sign * exact_cost(self._instance, result.edges, self._sign < 0)
        return [] if _is_empty(result) else [_Group(forced, forbidden, listed, result, rank)]

    def _no_better_than(self, group: _Group, bound: float) -> _Group:
        if self._sign * group.runner_up.bound >= self._sign * bound:
            return group
        return group._replace(runner_up=replace(group.runner_up, bound=bound))

    def _standing(self, result: Result, bound: float, unproven: Result | None) -> Result:
        """The best runner-up, with the bound of all groups. `unproven` has the weakest of those that are not closed."""
        cost = np.inf if result.cost is None else self._sign * result.cost
        doubt = unproven if unproven is not None and self._sign * unproven.bound < cost else None
        cause = self._stop or doubt
        return replace(
            result,
            status="unknown" if result.cost is None else "optimal" if doubt is None else "feasible",
            bound=bound,
            limit=None if cause is None else cause.limit,
            reason=result.reason if cause is None else cause.reason,
            seconds=self._seconds(),
            assumes=tuple(self._assumes),
        )
