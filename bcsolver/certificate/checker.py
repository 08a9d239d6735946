"""Check a proof against an instance, in Python's exact integers. Nothing here comes from the search.

The argument: for any prices >= 0 on the rows, a feasible tree costs at least the minimum tree under
cost + prices, less the priced budgets. A proof splits all trees into cases, and shows by that bound
that no case holds a feasible tree that costs less than its claim.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from operator import mul

import numpy as np

from bcsolver.certificate.format import BLOCK, BRANCH, FIX, PRICES, PRUNE
from bcsolver.certificate.reader import Claim, Header, read_proof
from bcsolver.certificate.rows import row_numbers
from bcsolver.errors import InputError
from bcsolver.exactness.parts import Part, Split
from bcsolver.exactness.rows import WholeAmounts, grid_rows
from bcsolver.exactness.tolerance import Tolerance
from bcsolver.exactness.trees import as_number, exact, exact_cost, negated, tree_fault, usable_edges
from bcsolver.instance import Instance
from bcsolver.io.atomic import PathLike

VERSION_1_TOLERANCE = 1.000001e-7
Uses = tuple[tuple[int, ...], tuple[int, ...]]  # some rows, and an amount on each
Edge = tuple[int, int, int, Uses]  # its two ends, its cost times the resolution, and its rows


@dataclass(frozen=True)
class Verdict:
    """What a proof establishes. If `fault` is not None, it names the step that fails, and nothing holds.

    With `maximize`, the proof is of the dearest tree, and `bound` is an upper bound.
    """

    fault: str | None
    status: str = "unknown"
    cost: float | None = None
    bound: float = -math.inf
    steps: int = 0
    maximize: bool = False

    def __bool__(self) -> bool:
        return self.fault is None


class _StepError(Exception):
    """A step does not follow."""


def _find(parent: list[int], node: int) -> int:
    while parent[node] != node:
        parent[node] = node = parent[parent[node]]
    return node


def _join(parent: list[int], edge: Edge) -> bool:
    """Join the edge's ends, and say whether they were apart."""
    u, v = _find(parent, edge[0]), _find(parent, edge[1])
    parent[u] = v
    return u != v


@dataclass
class _Case:
    """The trees that hold the edges fixed in, and otherwise only free edges."""

    free: dict[int, Edge]
    left: dict[int, int]  # of the budget of each row that has a free edge, and perhaps of others
    parent: list[int]  # joins the nodes that the edges fixed in connect
    missing: int  # edges that a tree still needs
    paid: int = 0
    is_empty: bool = False  # the edges fixed in hold a cycle or break a row

    def copy(self) -> _Case:
        return _Case(self.free.copy(), self.left.copy(), self.parent.copy(), self.missing, self.paid, self.is_empty)

    def require_free(self, edge: int) -> Edge:
        if edge not in self.free:
            raise _StepError(f"edge {edge} is not free in this case")
        return self.free[edge]

    def fix(self, edge: int, value: int) -> None:
        u, v, cost, (rows, amounts) = self.require_free(edge)
        del self.free[edge]
        if value:
            u, v = _find(self.parent, u), _find(self.parent, v)
            self.parent[u] = v
            self.missing, self.paid = self.missing - 1, self.paid + cost
            for row, amount in zip(rows, amounts, strict=True):
                self.left[row] -= amount
            self.is_empty |= u == v or any(self.left[row] < 0 for row in rows)

    def contract(self) -> None:
        """Keep only the nodes and rows that free edges touch, so that later steps cost no more than those."""
        numbers: dict[int, int] = {}

        def renumbered(node: int) -> int:
            return numbers.setdefault(_find(self.parent, node), len(numbers))

        self.free = {edge: (renumbered(u), renumbered(v), cost, rows) for edge, (u, v, cost, rows) in self.free.items()}
        self.left = {row: self.left[row] for _, _, _, (rows, _) in self.free.values() for row in rows}
        self.parent = list(range(len(numbers)))


class _Relaxation:
    """A case's minimum tree under prices, by Kruskal. `bound` is inf if the case has no tree at all.

    The best tree with one edge on the other side is one swap away, along a cycle of this tree.
    """

    def __init__(self, case: _Case, prices: Counter[int]) -> None:
        price_of, self._case = prices.__getitem__, case
        self._weight = {
            edge: cost + sum(map(mul, map(price_of, rows), amounts))
            for edge, (_, _, cost, (rows, amounts)) in case.free.items()
        }
        self._inside: list[int] = []  # both in the order of their weights
        self._outside: list[int] = []
        parent = case.parent.copy()
        for edge in sorted(self._weight, key=self._weight.__getitem__):
            is_inside = len(self._inside) < case.missing and _join(parent, case.free[edge])
            (self._inside if is_inside else self._outside).append(edge)
        # A row that the case has dropped is on no free edge, so this takes its price as 0, which is as valid as any.
        refund = sum(price * case.left.get(row, 0) for row, price in prices.items())
        self.bound: float = case.paid + sum(self._weight[edge] for edge in self._inside) - refund
        if case.is_empty or len(self._inside) < case.missing:
            self.bound = math.inf

    def stay_out(self, allowance: float) -> set[int]:
        """The edges that cannot enter within the allowance: tree edges that are lighter by more join their ends."""
        free, weight, inside = self._case.free, self._weight, self._inside
        parent, joined, staying = self._case.parent.copy(), 0, set()
        for edge in self._outside:
            while joined < len(inside) and weight[edge] - weight[inside[joined]] > allowance:
                _join(parent, free[inside[joined]])
                joined += 1
            if _find(parent, free[edge][0]) == _find(parent, free[edge][1]):
                staying.add(edge)
        return staying

    def stay_in(self, allowance: float) -> set[int]:
        """The edges that cannot leave within the allowance.

        The first, and so lightest, cycle to pass a tree edge gives its best swap. Later ones jump over it.
        """
        case, (depth, above) = self._case, self._rooted()
        top, staying = case.parent.copy(), set(self._inside)
        for outside in self._outside:
            u, v = _find(top, case.free[outside][0]), _find(top, case.free[outside][1])
            while u != v:
                if depth[u] < depth[v]:
                    u, v = v, u
                top[u], inside = above[u]
                if self._weight[outside] - self._weight[inside] <= allowance:
                    staying.remove(inside)
                u = _find(top, u)
        return staying

    def _rooted(self) -> tuple[dict[int, int], dict[int, tuple[int, int]]]:
        """Each node's depth in the tree, and the node and the edge above it."""
        case, touching = self._case, defaultdict(list)
        for edge in self._inside:
            u, v = _find(case.parent, case.free[edge][0]), _find(case.parent, case.free[edge][1])
            touching[u].append((v, edge))
            touching[v].append((u, edge))
        queue = list(touching)[:1]
        depth, above = dict.fromkeys(queue, 0), {}
        for node in queue:
            for child, edge in touching[node]:
                if child not in depth:
                    depth[child], above[child] = depth[node] + 1, (node, edge)
                    queue.append(child)
        return depth, above


class _Checker:
    """Follows the steps. `cases` is a stack, and a claim is proven exactly when it is empty."""

    def __init__(self, numbers: Iterator[int]) -> None:
        self.cases: list[_Case] = []
        self.steps = self._cutoff = self._row_count = 0
        self._numbers, self._prices = numbers, Counter[int]()

    def follow(self, whole: _Case, claim: Claim) -> None:
        self.cases, self._prices, self._row_count = [whole], Counter(), len(whole.left)
        self._cutoff = (claim.claim - 1) * claim.resolution  # costs are whole, so above this means the claim
        actions = {
            PRICES: self._set_prices,
            PRUNE: self._prune,
            FIX: self._fix,
            BLOCK: self._block,
            BRANCH: self._branch,
        }
        for kind in self._numbers:
            self.steps += 1
            if kind not in actions:
                raise InputError(f"step {self.steps} is of the unknown kind {kind}")
            actions[kind](self.cases[-1])
            if not self.cases:
                return
        raise _StepError(
            f"the proof ends with {len(self.cases)} of its cases open, so the branches do not cover all trees"
        )

    def require_end(self) -> None:
        if next(self._numbers, None) is not None:
            self.steps += 1
            raise _StepError("every case is closed, but the proof goes on")

    def _next(self) -> int:
        for number in self._numbers:
            return number
        raise InputError(f"the proof ends inside step {self.steps}")

    def _set_prices(self, case: _Case) -> None:
        self._prices = Counter()
        for _ in range(self._next()):
            row, coded = self._next(), self._next()
            if row >= self._row_count:
                raise _StepError(f"there is a price on row {row}, but the instance has {self._row_count} rows")
            if coded % 2:
                raise _StepError(f"the price on row {row} is negative")
            self._prices[row] = coded // 2

    def _prune(self, case: _Case) -> None:
        if _Relaxation(case, self._prices).bound <= self._cutoff:
            raise _StepError("the bound of this pruning falls short of the claim")
        self.cases.pop()

    def _fix(self, case: _Case) -> None:
        fixings = [divmod(self._next(), 2) for _ in range(self._next())]
        if fixings and (relaxation := _Relaxation(case, self._prices)).bound <= self._cutoff:
            allowance, ways = self._cutoff - relaxation.bound, (relaxation.stay_out, relaxation.stay_in)
            staying = {value: ways[value](allowance) for value in {value for _, value in fixings}}
            for edge, value in fixings:
                if edge not in staying[value]:
                    raise _StepError(f"fixing edge {edge} to {value} does not follow from the prices")
        for edge, value in fixings:
            case.fix(edge, value)
        if len(fixings) > len(case.free):
            case.contract()

    def _block(self, case: _Case) -> None:
        edge = self._next()
        if all(case.left[row] >= amount for row, amount in zip(*case.require_free(edge)[3], strict=True)):
            raise _StepError(f"edge {edge} is blocked, but none of its rows is used up")
        case.fix(edge, 0)

    def _branch(self, case: _Case) -> None:
        edge, value = divmod(self._next(), 2)
        self.cases.append(case.copy())
        self.cases[-1].fix(edge, value)
        case.fix(edge, 1 - value)


def _rows(instance: Instance, version: int) -> tuple[list[Uses], dict[int, int]]:
    """Each edge's rows and each row's budget. If some amounts are rounded, each resource gets an exact row too."""
    of_edge, budget, _, is_relaxed = grid_rows(instance)
    budget = np.append(instance.rows.budget, budget[len(instance.rows.budget) :])
    number = row_numbers(instance) if version > 1 else np.arange(len(budget))
    rows, amounts = tuple(number[of_edge.items].tolist()), tuple(of_edge.each_amount().tolist())
    uses = [(rows[first:end], amounts[first:end]) for first, end in pairwise(of_edge.start.tolist())]
    budgets = dict(zip(number.tolist(), budget.tolist(), strict=True))
    for resource in instance.resources.values():
        if is_relaxed and resource.limit is not None:
            whole, row = WholeAmounts.of(instance, resource.amounts), len(budgets)
            budgets[row] = whole.allowed(resource.limit)
            uses = [
                ((*own, row), (*used, step)) for (own, used), step in zip(uses, whole.steps[whole.rank], strict=True)
            ]
    return uses, budgets


def _all_trees(instance: Instance, claim: Claim, version: int) -> tuple[_Case, int]:
    """The case of all trees, with costs rounded down onto the proof's grid, and the `lift` of that grid.

    If one capped edge outweighs all uncapped ones, a tree that costs k caps or more has k capped edges,
    and each of those truly costs at least `lift` more than it counts.
    """
    edges, size = usable_edges(instance).tolist(), instance.tree_size
    u, v, costs = instance.spanned.u.tolist(), instance.spanned.v.tolist(), instance.costs.tolist()
    uses, budgets = _rows(instance, version)
    level = {cost: (exact(cost) - claim.offset) // claim.unit for cost in {costs[edge] for edge in edges}}
    free = {
        edge: (u[edge], v[edge], min(level[costs[edge]], claim.cap) * claim.resolution, uses[edge]) for edge in edges
    }
    largest_uncapped = max([0, *(value for value in level.values() if value < claim.cap)])
    lift = min((value - claim.cap for value in level.values() if value >= claim.cap), default=0)
    return _Case(free, budgets, list(range(size + 1)), size), lift if claim.cap > size * largest_uncapped else 0


def _proven_bound(instance: Instance, header: Header, checker: _Checker) -> Fraction | None:
    """The least of the parts' bounds, or None if no part has a tree."""
    waiting, bounds, size = [Part(instance)], [], instance.tree_size
    for entry in header.parts:
        if not waiting:
            raise _StepError("every part is closed, but the proof goes on")
        part = waiting.pop()
        if isinstance(entry, Split):
            if not all(edge < instance.edge_count and math.isfinite(instance.costs[edge]) for edge in entry.edges):
                raise _StepError("a split names an edge that no tree can have")
            waiting += part.split(entry)
            continue
        whole, lift = _all_trees(part.instance, entry, header.version)
        checker.follow(whole, entry)
        if entry.claim <= size * entry.cap:  # else it is more than any tree costs on the grid
            level = entry.claim + entry.claim // entry.cap * lift
            bounds.append(part.constant + size * entry.offset + entry.unit * level)
    if waiting:
        raise _StepError(f"the proof ends with {len(waiting)} of its parts open, so they do not cover all trees")
    checker.require_end()
    return min(bounds, default=None)


def verify_certificate(instance: Instance, path: PathLike) -> Verdict:
    """Check a proof. A false one gets a verdict that says where; an unreadable one raises `InputError`."""
    header, numbers = read_proof(path)
    try:
        verdict = _judge(negated(instance) if header.maximize else instance, header, numbers)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if header.maximize:
        verdict = replace(verdict, cost=verdict.cost and -verdict.cost, bound=-verdict.bound, maximize=True)
    says_more = header.status in ("optimal", "infeasible") and verdict.status != header.status
    if verdict and says_more and not _was_optimal_in_version_1(instance, header, verdict):
        return Verdict(
            f"the proof says {header.status}, but shows only a bound of {verdict.bound}, "
            f"with a tree of cost {verdict.cost}"
        )
    return verdict


def _judge(instance: Instance, header: Header, numbers: Iterator[int]) -> Verdict:
    """What the steps show of the cheapest tree, whatever the header says that they do."""
    if header.tree is not None and (fault := tree_fault(instance, header.tree)):
        return Verdict(f"the tree is no solution: {fault}")
    checker = _Checker(numbers)
    try:
        bound = _proven_bound(instance, header, checker)
    except _StepError as error:
        return Verdict(f"step {checker.steps}: {error}")
    if bound is None:
        return Verdict(None, "infeasible", None, math.inf, checker.steps)
    if header.tree is None:
        return Verdict(None, "unknown", None, as_number(bound), checker.steps)
    cost = exact_cost(instance, header.tree)
    is_optimal = cost <= bound or cost - bound <= Tolerance(instance).of(header.tree)
    return Verdict(None, "optimal" if is_optimal else "feasible", as_number(cost), as_number(bound), checker.steps)


def _was_optimal_in_version_1(instance: Instance, header: Header, verdict: Verdict) -> bool:
    """There, huge costs count towards the tolerance. Such a proof is valid, for the bound that it shows."""
    if header.version > 1 or header.status != "optimal" or verdict.cost is None:
        return False
    costs = instance.costs[usable_edges(instance)]
    allowed = VERSION_1_TOLERANCE * np.abs(instance.costs[header.tree]).sum()
    return bool((costs != np.floor(costs)).any() and verdict.cost - verdict.bound <= allowed)
