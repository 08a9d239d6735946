"""The bound that prices give in a case, and the edges that it settles. Part of the checker."""

from __future__ import annotations

import math
from collections import defaultdict

from bcsolver.checking.certificate.cases import Case, Edge, find, negative_sum


def _join(parent: list[int], edge: Edge) -> bool:
    """Join the edge's ends, and say whether they were apart."""
    u, v = find(parent, edge[0]), find(parent, edge[1])
    parent[u] = v
    return u != v


class Relaxation:
    """A case's minimum tree under prices, by Kruskal. `bound` is inf if the case has no tree at all.

    The best tree with one edge on the other side is one swap away, along a cycle of this tree.
    """

    def __init__(self, case: Case, prices: dict[int, int]) -> None:
        weight, refund = {edge: cost for edge, (_, _, cost) in case.free.items()}, 0
        for row, price in prices.items():
            if (cycle := case.cycles.get(row)) is not None:
                refund += price * (len(cycle) // 2 - len(case.taken.intersection(cycle)))
                for edge in weight.keys() & cycle:
                    weight[edge] += price
            elif row in case.left:  # on a row that the case has dropped, a price of 0 is as valid as any, and no worse
                refund += price * case.left[row]
                for edge, amount in case.members[row].items():
                    if edge in weight:
                        weight[edge] += price * amount
                if case.is_signed:
                    refund += price * negative_sum(case.members[row], weight)
        self._case, self._weight = case, weight
        self._inside: list[int] = []  # both in the order of their weights
        self._outside: list[int] = []
        parent = case.parent.copy()
        for edge in sorted(weight, key=weight.__getitem__):
            is_inside = len(self._inside) < case.missing and _join(parent, case.free[edge])
            (self._inside if is_inside else self._outside).append(edge)
        self.bound: float = case.paid + sum(weight[edge] for edge in self._inside) - refund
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
            if find(parent, free[edge][0]) == find(parent, free[edge][1]):
                staying.add(edge)
        return staying

    def stay_in(self, allowance: float) -> set[int]:
        """The edges that cannot leave within the allowance.

        The first, and so lightest, cycle to pass a tree edge gives its best swap. Later ones jump over it.
        """
        case, (depth, above) = self._case, self._rooted()
        top, staying = case.parent.copy(), set(self._inside)
        for outside in self._outside:
            u, v = find(top, case.free[outside][0]), find(top, case.free[outside][1])
            while u != v:
                if depth[u] < depth[v]:
                    u, v = v, u
                top[u], inside = above[u]
                if self._weight[outside] - self._weight[inside] <= allowance:
                    staying.remove(inside)
                u = find(top, u)
        return staying

    def _rooted(self) -> tuple[dict[int, int], dict[int, tuple[int, int]]]:
        """Each node's depth in the tree, and the node and the edge above it."""
        case, touching = self._case, defaultdict(list)
        for edge in self._inside:
            u, v = find(case.parent, case.free[edge][0]), find(case.parent, case.free[edge][1])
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
