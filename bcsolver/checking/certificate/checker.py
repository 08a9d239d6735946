"""Check a proof against an instance, in Python's exact integers. Nothing here comes from the search.

The argument: for any prices >= 0 on the rows, a feasible tree costs at least the minimum tree under
cost + prices, less the priced budgets. A proof splits all trees into cases, and shows by that bound
that no case holds a feasible tree that costs less than its claim.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from bcsolver.checking.certificate.cases import Amounts, Case, StepError, negative_sum
from bcsolver.checking.certificate.format import SIGNED_VERSION
from bcsolver.checking.certificate.reader import Claim, Header, read_proof
from bcsolver.checking.certificate.steps import Checker
from bcsolver.checking.parts import Part, Split
from bcsolver.checking.rows import grid_rows, row_numbers
from bcsolver.checking.tolerance import Tolerance
from bcsolver.checking.trees import exact_cost, tree_fault
from bcsolver.errors import InputError
from bcsolver.files import PathLike
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_number, exact
from bcsolver.instance.limits import Resources
from bcsolver.instance.reformulations import Reformulation, reformulate, with_labels_as_costs
from bcsolver.sparse import Terms

VERSION_1_TOLERANCE = 1.000001e-7


@dataclass(frozen=True)
class Verdict:
    """What a proof establishes. If `fault` is not None, it names the step that fails, and nothing holds.

    With `maximize`, the proof is of the dearest tree, and `bound` is an upper bound. With `counts_labels`, `cost` and
    `bound` are numbers of labels.
    """

    fault: str | None
    status: str = "unknown"
    cost: float | None = None
    bound: float = -math.inf
    steps: int = 0
    maximize: bool = False
    counts_labels: bool = False

    def __bool__(self) -> bool:
        return self.fault is None


def _rows(instance: Instance, version: int) -> tuple[dict[int, Amounts], dict[int, int]]:
    """Each row's edges, and its budget. If some amounts are rounded, each resource gets an exact row too, below 0."""
    rows = grid_rows(instance, may_be_signed := version >= SIGNED_VERSION)
    numbers = (row_numbers(rows) if version > 1 else np.arange(len(rows.budget))).tolist()
    members = dict(zip(numbers, _as_amounts(rows.of_edge.transposed(len(numbers))), strict=True))
    budgets, (resources,) = dict(zip(numbers, rows.budget.tolist(), strict=True)), instance.limits.of(Resources)
    for row, resource in enumerate(instance.resources.values(), -len(instance.resources)):
        if rows.is_relaxed and resource.limit is not None:
            whole = resources.whole_amounts(resource, may_be_signed)
            members[row] = dict(zip(whole.edges.tolist(), whole.steps[whole.rank], strict=True))
            budgets[row] = whole.allowed(resource.limit)
    return members, budgets


def _as_amounts(terms: Terms) -> list[Amounts]:
    items, amounts = terms.items.tolist(), terms.each_amount().tolist()
    return [
        dict(zip(items[first:end], amounts[first:end], strict=True)) for first, end in pairwise(terms.start.tolist())
    ]


def _all_trees(instance: Instance, claim: Claim, version: int) -> tuple[Case, int]:
    """The case of all trees, with costs rounded down onto the proof's grid, and the `lift` of that grid.

    If one capped edge outweighs all uncapped ones, a tree that costs k caps or more has k capped edges,
    and each of those truly costs at least `lift` more than it counts.
    """
    edges, size = instance.usable_edges().tolist(), instance.tree_size
    u, v, costs = instance.u.tolist(), instance.v.tolist(), instance.costs.tolist()
    members, budgets = _rows(instance, version)
    rows_of: dict[int, Amounts] = {edge: {} for edge in range(instance.edge_count)}
    for row, amounts in members.items():
        for edge, amount in amounts.items():
            rows_of[edge][row] = amount
    level = {cost: (exact(cost) - claim.offset) // claim.unit for cost in {costs[edge] for edge in edges}}
    free = {edge: (u[edge], v[edge], min(level[costs[edge]], claim.cap) * claim.resolution) for edge in edges}
    is_signed = any(amount < 0 for amounts in members.values() for amount in amounts.values())
    left = {row: most - negative_sum(members[row], free) for row, most in budgets.items()} if is_signed else budgets
    is_empty = any(room < 0 for room in left.values())
    whole = Case(free, left, rows_of, members, list(range(size + 1)), size, is_empty=is_empty, is_signed=is_signed)
    largest_uncapped = max([0, *(value for value in level.values() if value < claim.cap)])
    lift = min((value - claim.cap for value in level.values() if value >= claim.cap), default=0)
    return whole, lift if claim.cap > size * largest_uncapped else 0


def _proven_bound(instance: Instance, header: Header, checker: Checker) -> Fraction | None:
    """The least of the parts' bounds, or None if no part has a tree."""
    waiting, bounds, size = [Part(instance)], [], instance.tree_size
    for entry in header.parts:
        if not waiting:
            raise StepError("every part is closed, but the proof goes on")
        part = waiting.pop()
        if isinstance(entry, Split):
            if not all(edge < instance.edge_count and math.isfinite(instance.costs[edge]) for edge in entry.edges):
                raise StepError("a split names an edge that no tree can have")
            waiting += part.split(entry)
            continue
        whole, lift = _all_trees(part.instance, entry, header.version)
        checker.follow(whole, entry)
        if entry.claim <= size * entry.cap:  # else it is more than any tree costs on the grid
            level = entry.claim + entry.claim // entry.cap * lift
            bounds.append(part.constant + size * entry.offset + entry.unit * level)
    if waiting:
        raise StepError(f"the proof ends with {len(waiting)} of its parts open, so they do not cover all trees")
    checker.require_end()
    return min(bounds, default=None)


def verify_certificate(instance: Instance, path: PathLike) -> Verdict:
    """Check a proof. A false one gets a verdict that says where; an unreadable one raises `InputError`."""
    header, numbers = read_proof(path)
    if instance.has_optional_nodes:
        return Verdict("it is a proof about spanning trees, but the instance has terminals or prizes")
    reformulation = reformulate(with_labels_as_costs(instance) if header.counts_labels else instance, header.maximize)
    try:
        verdict = _judge(reformulation, header, numbers)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    cost = None if verdict.cost is None else reformulation.value(verdict.cost)
    verdict = replace(verdict, cost=cost, bound=reformulation.value(verdict.bound), maximize=header.maximize)
    verdict = replace(verdict, counts_labels=header.counts_labels)
    says_more = header.status in ("optimal", "infeasible") and verdict.status != header.status
    if verdict and says_more and not _was_optimal_in_version_1(instance, header, verdict):
        return Verdict(
            f"the proof says {header.status}, but shows only a bound of {verdict.bound}, "
            f"with a tree of cost {verdict.cost}"
        )
    return verdict


def _judge(reformulation: Reformulation, header: Header, numbers: Iterator[int]) -> Verdict:
    """What the steps show of the cheapest tree, whatever the header says that they do."""
    if header.tree is not None and (fault := tree_fault(reformulation.original, header.tree)):
        return Verdict(f"the tree is no solution: {fault}")
    instance, checker = reformulation.instance, Checker(numbers)
    try:
        bound = _proven_bound(instance, header, checker)
    except StepError as error:
        return Verdict(f"step {checker.steps}: {error}")
    if bound is None:
        return Verdict(None, "infeasible", None, math.inf, checker.steps)
    if header.tree is None:
        return Verdict(None, "unknown", None, as_number(bound), checker.steps)
    cost = exact_cost(instance, tree := instance.completed(np.array(header.tree, np.int64)))
    is_optimal = cost <= bound or cost - bound <= Tolerance(instance).of(tree)
    return Verdict(None, "optimal" if is_optimal else "feasible", as_number(cost), as_number(bound), checker.steps)


def _was_optimal_in_version_1(instance: Instance, header: Header, verdict: Verdict) -> bool:
    """There, huge costs count towards the tolerance. Such a proof is valid, for the bound that it shows."""
    if header.version > 1 or header.status != "optimal" or verdict.cost is None:
        return False
    costs = instance.costs[instance.usable_edges()]
    allowed = VERSION_1_TOLERANCE * np.abs(instance.costs[header.tree]).sum()
    return bool((costs != np.floor(costs)).any() and verdict.cost - verdict.bound <= allowed)
