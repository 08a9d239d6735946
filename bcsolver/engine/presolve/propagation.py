"""Bridges and used-up budgets, followed to a fixed point, and probing on top of that."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bcsolver.checking.certificate.format import REFUTED
from bcsolver.engine.model.problem import FREE, IN, OUT, Problem, States, amount_at
from bcsolver.engine.proofs.derivation import Derivation
from bcsolver.sparse import Csr, Terms
from separation.arrays import Ints, Records, layout, records
from separation.jit import as_int, helper, kernel
from separation.jit.states import by_address

VISIT = layout(number=np.int64, low=np.int64, parent=np.int64, edge=np.int64, next=np.int64)
COUNTS = layout(trail=np.int64, probes=np.int64, work=np.int64)
PROBING_SLICE, STEP_WORK = 1_000_000, 4  # steps between looks at the clock, and the work of each


@by_address
class Deduction(NamedTuple):
    """`trail` lists the edges decided so far, so that a probe can be undone.

    `probes` lists those that ended in a contradiction, and the ones under way, in the code of a proof.
    """

    u: Ints
    v: Ints
    incident: Csr
    rows: Terms
    members: Terms
    scales: Ints
    states: States
    left: Ints
    trail: Ints
    probes: Ints
    visits: Records
    counts: Records


@helper
def decide(deduction: Deduction, edge: int, state: int) -> None:
    if deduction.states[edge] == FREE:
        deduction.states[edge], deduction.trail[deduction.counts.trail] = state, edge
        deduction.counts.trail += 1
        if state == IN:
            for position in range(deduction.rows.start[edge], deduction.rows.start[edge + 1]):
                deduction.left[deduction.rows.items[position]] -= amount_at(deduction.rows, position)


@helper
def take_bridges(deduction: Deduction) -> bool:
    """Take every bridge among the edges that are not out (Tarjan). False if they do not connect."""
    visits, (start, incident) = deduction.visits, deduction.incident
    for node in range(len(visits)):
        visits[node].number, visits[node].next = 0, start[node]
    node, visited = 0, 1
    visits[0].number, visits[0].low, visits[0].parent, visits[0].edge = 1, 1, -1, -1
    while node >= 0:
        here = visits[node]
        if here.next == start[node + 1]:
            node = here.parent
            if node >= 0:
                visits[node].low = min(visits[node].low, here.low)
                if here.low == here.number:
                    decide(deduction, here.edge, IN)
            continue
        edge = incident[here.next]
        here.next += 1
        if deduction.states[edge] != OUT and edge != here.edge:
            other = deduction.u[edge] + deduction.v[edge] - node
            if visits[other].number == 0:
                visited += 1
                visits[other].number = visits[other].low = visited
                visits[other].parent, visits[other].edge = node, edge
                node = other
            else:
                here.low = min(here.low, visits[other].number)
    deduction.counts.work += len(incident)
    return visited == len(visits)


@helper
def propagate(deduction: Deduction, done: int) -> bool:
    """Follow up the decisions from `trail[done]` on. False if they contradict each other."""
    rows, members, counts = deduction.rows, deduction.members, deduction.counts
    while True:
        while done < counts.trail:
            edge = deduction.trail[done]
            done += 1
            if deduction.states[edge] == IN:
                for row in rows.items[rows.start[edge] : rows.start[edge + 1]]:
                    if deduction.left[row] < 0:
                        return False
                    if deduction.left[row] < deduction.scales[row]:
                        for position in range(members.start[row], members.start[row + 1]):
                            if amount_at(members, position) > deduction.left[row]:
                                decide(deduction, members.items[position], OUT)
                        counts.work += members.start[row + 1] - members.start[row]
        if not take_bridges(deduction):
            return False
        if done == counts.trail:
            return True


@helper
def undo(deduction: Deduction, length: int) -> None:
    for edge in deduction.trail[length : deduction.counts.trail]:
        if deduction.states[edge] == IN:
            for position in range(deduction.rows.start[edge], deduction.rows.start[edge + 1]):
                deduction.left[deduction.rows.items[position]] += amount_at(deduction.rows, position)
        deduction.states[edge] = FREE
    deduction.counts.trail = length


@helper
def note(deduction: Deduction, code: int) -> None:
    deduction.probes[deduction.counts.probes] = code
    deduction.counts.probes += 1


@helper
def assume(deduction: Deduction, edge: int, state: int) -> bool:
    length = deduction.counts.trail
    decide(deduction, edge, state)
    return propagate(deduction, length)


@helper
def is_possible(deduction: Deduction, edge: int) -> bool:
    length = deduction.counts.trail
    possible = assume(deduction, edge, as_int(IN))
    undo(deduction, length)
    return possible


@helper
def survives_probing(deduction: Deduction, edge: int) -> bool:
    """Whether an edge can be taken even after all other edges are probed on that assumption."""
    length = deduction.counts.trail
    possible = assume(deduction, edge, as_int(IN))
    for other in range(len(deduction.states)):
        if possible and deduction.states[other] == FREE and not is_possible(deduction, other):
            note(deduction, other + 1)
            note(deduction, as_int(REFUTED))
            possible = assume(deduction, other, as_int(OUT))
    undo(deduction, length)
    return possible


@kernel
def _probe(deduction: Deduction, edges: Ints, depth: int, work_limit: int) -> int:
    """Propagate, then rule out each edge whose use is contradictory. Returns how many it tried, or -1."""
    if not propagate(deduction, deduction.counts.trail):
        return -1
    for tried, edge in enumerate(edges):
        if deduction.counts.work > work_limit and tried > 0:
            return tried
        if deduction.states[edge] == FREE:
            noted = deduction.counts.probes
            note(deduction, edge + 1)
            if is_possible(deduction, edge) if depth == 1 else survives_probing(deduction, edge):
                deduction.counts.probes = noted
                continue
            note(deduction, as_int(REFUTED))
            if not assume(deduction, edge, as_int(OUT)):
                return -1
    return len(edges)


def deduce(
    problem: Problem, depth: int, derivation: Derivation | None, pace: Callable[[int, float], bool] = lambda *_: True
) -> States | None:
    """What bridges, used-up budgets and probing to a depth of 0, 1 or 2 decide. None if no tree is feasible.

    `pace` hears of each slice's work and the share of the edges that it fixed, and says whether to go on.
    """
    probes = np.empty(2 * (problem.edge_count + 1) ** depth, np.int64)  # untouched pages cost nothing
    states, owners, counts = problem.all_free(), problem.rows.owners(), records(1, COUNTS)[0]
    budget_at = (left := problem.spendable)[problem.rows.items]
    states[owners[budget_at < problem.rows.each_amount()]] = OUT
    deduction = Deduction(
        *(problem.u, problem.v, problem.incident(), problem.rows, problem.members),
        *(problem.scales, states, left, np.empty(problem.edge_count, np.int64), probes),
        *(records(problem.node_count, VISIT), counts),
    )
    waiting, is_feasible = np.unique(owners[(budget_at == 1) & (depth > 0)]), bool((left >= 0).all())
    while is_feasible:
        work, fixed = counts.work, counts.trail
        tried = _probe(deduction, waiting, depth, work + PROBING_SLICE)
        waiting, is_feasible = waiting[tried:], tried >= 0
        goes_on = pace(STEP_WORK * int(counts.work - work), (counts.trail - fixed) / max(len(states), 1))
        if not (goes_on and len(waiting)):
            break
    if derivation is not None:
        derivation.fix_by_probes(problem, probes[: counts.probes], states if is_feasible else None)
    return states if is_feasible else None
