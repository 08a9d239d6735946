"""The best trees in order.

The trees are kept in groups, each with some edges forced and some forbidden, and each holding one tree that is
already listed. The next tree is the best runner-up of any group. An edge on which it differs from that group's
listed tree then splits the group in two. So a tree costs two solves, whatever the size of the graph.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bcsolver.errors import InputError
from bcsolver.exactness.parts import with_at_most
from bcsolver.exactness.trees import exact_cost
from bcsolver.instance import Instance
from bcsolver.result import Result
from bcsolver.solving import checked_decisions, require_instance, solve

FOR_THE_FIRST_TREE = ("warm_start", "debug_tree")


class _Group(NamedTuple):
    """`runner_up` is the best of the group's other trees, and `rank` its exact cost, to be minimized."""

    forced: list[int]
    forbidden: list[int]
    listed: tuple[int, ...]
    runner_up: Result
    rank: Fraction | float


def best_trees(instance: Instance, **options: Any) -> Iterator[Result]:
    """Every tree within the limits, best first and each once. `options` are those of `solve`.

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
    return iter(_Ranking(instance, options))


class _Ranking:
    def __init__(self, instance: Instance, options: dict[str, Any]) -> None:
        decisions = checked_decisions(instance, options.pop("forced", ()), options.pop("forbidden", ()))
        self._instance, self._sign = instance, -1 if options.get("maximize") else 1
        self._forced, self._forbidden = decisions.forced.tolist(), decisions.forbidden.tolist()
        self._first_options = options
        self._options = {name: value for name, value in options.items() if name not in FOR_THE_FIRST_TREE}
        self._seconds = 0.0
        self._stop: Result | None = None  # the first solve that ended early

    def __iter__(self) -> Iterator[Result]:
        first = self._solve(self._instance, self._forced, self._forbidden, self._first_options)
        if first.status != "infeasible":
            yield first
        if first.cost is None or self._stop is not None or self._instance.tree_size == 0:
            return
        groups = self._examined(self._forced, self._forbidden, first.edges)
        while groups:
            best = min(groups, key=lambda group: group.rank)
            yield self._standing(best.runner_up, groups)
            if self._stop is not None:
                return
            groups = [group for group in groups if group is not best]
            edge = min(set(best.listed) - set(best.runner_up.edges))
            halves = self._examined([*best.forced, edge], best.forbidden, best.listed)
            halves += self._examined(best.forced, [*best.forbidden, edge], best.runner_up.edges)
            # A solve that was cut short has a weak bound, but no tree of a half beats what held for the whole.
            groups += [self._no_better_than(half, best.runner_up.bound) for half in halves]

    def _solve(self, variant: Instance, forced: list[int], forbidden: list[int], options: dict[str, Any]) -> Result:
        if self._stop is not None:
            options = options | {"time_limit": 0}
        elif options.get("time_limit") is not None and self._seconds:
            options = options | {"time_limit": max(options["time_limit"] - self._seconds, 0)}
        result = solve(variant, forced=forced, forbidden=forbidden, **options)
        self._seconds += result.seconds
        if self._stop is None and (result.limit not in (None, "gap", "precision") or result.status == "unknown"):
            self._stop = result
        return result

    def _examined(self, forced: list[int], forbidden: list[int], listed: tuple[int, ...]) -> list[_Group]:
        """The group, or nothing if it holds no other tree."""
        is_listed = np.zeros(self._instance.edge_count, bool)
        is_listed[list(listed)] = True
        result = self._solve(with_at_most(self._instance, is_listed, len(listed) - 1), forced, forbidden, self._options)
        rank = np.inf if result.cost is None else self._sign * exact_cost(self._instance, result.edges)
        return [] if result.status == "infeasible" else [_Group(forced, forbidden, listed, result, rank)]

    def _no_better_than(self, group: _Group, bound: float) -> _Group:
        if self._sign * group.runner_up.bound >= self._sign * bound:
            return group
        return group._replace(runner_up=replace(group.runner_up, bound=bound))

    def _standing(self, result: Result, groups: list[_Group]) -> Result:
        """The best runner-up, with what is proven of all groups."""
        results = [group.runner_up for group in groups]
        bound = self._sign * min(self._sign * each.bound for each in results)
        cost = np.inf if result.cost is None else self._sign * result.cost
        doubts = [each for each in results if each.status != "optimal" and self._sign * each.bound < cost]
        cause = self._stop or (doubts[0] if doubts else None)
        return replace(
            result,
            status="unknown" if result.cost is None else "feasible" if doubts else "optimal",
            bound=bound,
            limit=None if cause is None else cause.limit,
            reason=result.reason if cause is None else cause.reason,
            seconds=self._seconds,
            assumes=tuple(dict.fromkeys(name for each in results for name in each.assumes)),
        )
