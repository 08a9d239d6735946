"""An instance in integers, and its restriction to the edges that are still undecided."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bcsolver.checking.rows import scales_of
from bcsolver.checking.units import PRICE_HEADROOM, SUM_LIMIT
from bcsolver.instance.limits.resources import LARGEST_AMOUNT
from bcsolver.sparse import Csr, Terms
from separation.arrays import Floats, Ints
from separation.blossoms import NO_LIMIT
from separation.components import components
from separation.jit import inlined, kernel

OUT, IN, FREE = 0, 1, 2
FINEST_RESOLUTION_BITS = 20
ENDLESS = 2**60
WIDE = 0.5  # edges for each node, in a row that spans the map
CACHED_EDGES = 5000  # more are quicker to sort than to visit at random
States = NDArray[np.int8]


@inlined
def amount_at(terms: Terms, position: int) -> int:
    return terms.amounts[position] if len(terms.amounts) else 1


@kernel
def _count_rows(rows: Terms, edges: Ints, used: Ints) -> None:
    for edge in edges:
        for position in range(rows.start[edge], rows.start[edge + 1]):
            used[rows.items[position]] += amount_at(rows, position)


@kernel
def _copy_lists(lists: Csr, chosen: Ints, copy: Csr) -> int:
    size = 0
    for index, owner in enumerate(chosen):
        for position in range(lists.start[owner], lists.start[owner + 1]):
            copy.items[size] = lists.items[position]
            size += 1
        copy.start[index + 1] = size
    return size


def _taken(lists: Csr, chosen: Ints) -> Csr:
    """As `Csr.take` for distinct lists, but several times faster. Untouched pages cost nothing."""
    copy = Csr(np.zeros(len(chosen) + 1, np.int64), np.empty_like(lists.items))
    return Csr(copy.start, copy.items[: _copy_lists(lists, chosen, copy)].copy())


def amount_bits(scales: Ints) -> int:
    """By how many bits a price per unit of amount must be finer than one per edge."""
    return (int(scales.max(initial=1)) - 1).bit_length()


@dataclass(frozen=True, eq=False)
class Problem:
    """A multigraph with costs >= 0, in which every limit is a row with a budget.

    An edge uses a whole amount of each of its rows: 1, unless the row's entry in `scales` is more. No amount is
    further from 0 than that. If `is_relaxed`, amounts were rounded down, and only the instance can confirm a tree.

    A restricted problem remembers its way back: `edge_ids` and `row_ids` number its edges and rows
    as the instance does, and `taken` are the instance's edges contracted so far, which cost `paid`.

    Bounds are computed exactly, in units of 1 / `resolution`. No sum overflows 64 bits while each
    price, times its scale, is at most `price_limit` such units.

    With a `penalty` the budgets are soft: a tree may exceed them, at that cost for each unit.
    """

    node_count: int
    u: Ints
    v: Ints
    cost: Ints
    rows: Terms
    budget: Ints
    scales: Ints
    edge_ids: Ints
    row_ids: Ints
    taken: Ints
    paid: int
    resolution: int
    price_limit: int
    penalty: Ints | None = None
    is_relaxed: bool = False

    @property
    def edge_count(self) -> int:
        return len(self.u)

    @property
    def row_count(self) -> int:
        return len(self.budget)

    @property
    def price_limits(self) -> Ints:
        return self.price_limit // self.scales

    @cached_property
    def ends(self) -> NDArray[np.uint32]:
        """`u` and `v` side by side and half as wide, for passes that visit the edges in no order."""
        ends = np.empty((self.edge_count, 2), np.uint32)
        ends[:, 0], ends[:, 1] = self.u, self.v
        return ends

    @cached_property
    def members(self) -> Terms:
        """The edges of each row."""
        return self.rows.transposed(self.row_count)

    @cached_property
    def mean_amounts(self) -> Floats:
        """Of each row, on its own edges. Times these, the prices of all rows are on the scale of the costs."""
        if not self.rows.has_amounts:
            return np.ones(self.row_count)
        counts = np.bincount(self.rows.items, minlength=self.row_count)
        sizes = self.rows._replace(amounts=np.abs(self.rows.amounts)).totals(self.row_count)
        return np.maximum(sizes / np.maximum(counts, 1), 1)

    @cached_property
    def signed_rows(self) -> Ints:
        """Those with a negative amount, such as a quota on a few edges."""
        return np.unique(self.rows.items[self.rows.amounts < 0]) if self.rows.has_amounts else self.row_ids[:0]

    @property
    def spendable(self) -> Ints:
        """A copy of the budgets in which each signed row's is endless, since later edges may make up for any use."""
        left = self.budget.copy()
        left[self.signed_rows] = ENDLESS
        return left

    def can_break(self) -> NDArray[np.bool_]:
        """False for the rows whose budget plainly no tree can exceed."""
        most = self.rows._replace(amounts=np.maximum(self.rows.amounts, 0)).totals(self.row_count)
        return np.minimum(most, (self.node_count - 1) * self.scales) > self.budget

    @cached_property
    def row_pairs(self) -> Ints:
        """Each edge's first two rows, or NO_LIMIT for any that it lacks. Under degree limits they are its ends."""
        pairs, sizes = np.full((self.edge_count, 2), NO_LIMIT), self.rows.sizes()
        for side in (0, 1):
            pairs[sizes > side, side] = self.rows.items[self.rows.start[:-1][sizes > side] + side]
        return pairs

    @cached_property
    def is_wide(self) -> NDArray[np.bool_]:
        """For the rows with so many edges that they span the map, as a budget on a technology does."""
        return np.bincount(self.rows.items, minlength=self.row_count) >= WIDE * self.node_count

    @cached_property
    def is_linking(self) -> NDArray[np.bool_]:
        """For the wide rows that are the instance's own, and no cuts."""
        return self.is_wide & (self.row_ids >= 0)

    def columns(self, rows: Ints, amounts: Floats | None = None) -> Floats:
        """Each edge's amounts in these rows. Other `amounts` may stand in for those of `self.rows`."""
        column, table = np.full(self.row_count, len(rows)), np.zeros((self.edge_count, len(rows) + 1))
        column[rows] = np.arange(len(rows))
        table[self.rows.owners(), column[self.rows.items]] = self.rows.each_amount() if amounts is None else amounts
        return table[:, :-1]

    def float_weights(self, prices: Floats, amounts: Floats | None = None) -> Floats:
        """Each edge's cost + prices, for prices that are finer than the resolution."""
        charges = prices[self.rows.items] * (self.rows.each_amount() if amounts is None else amounts)
        return self.cost.astype(float) + np.bincount(self.rows.owners(), charges, self.edge_count)

    def incident(self) -> Csr:
        """The edges at each node."""
        ends, edges = np.concatenate((self.u, self.v)), np.tile(np.arange(self.edge_count), 2)
        return Csr.from_pairs(self.node_count, ends, edges)

    def all_free(self) -> States:
        return np.full(self.edge_count, FREE, np.int8)

    def usage(self, edges: Ints) -> Ints:
        used = np.zeros(self.row_count, np.int64)
        _count_rows(self.rows, np.sort(edges) if len(edges) > CACHED_EDGES else edges, used)
        return used

    def cost_of(self, tree: Ints) -> int:
        return self.paid + int(self.cost[tree].sum())

    def charge_of(self, tree: Ints) -> int:
        """The tree's cost with any penalties."""
        excess = np.maximum(self.usage(tree) - self.budget, 0)
        return self.cost_of(tree) + (0 if self.penalty is None else int(self.penalty @ excess))

    def is_solution(self, edges: Ints) -> bool:
        """Whether these edges are a spanning tree within the budgets that are not soft."""
        parts, _ = components(self.node_count, self.u[edges], self.v[edges])
        is_tree = parts == 1 and len(edges) == self.node_count - 1
        return is_tree and (self.penalty is not None or bool((self.usage(edges) <= self.budget).all()))

    def lift(self, tree: Ints) -> Ints:
        """The instance's edges for a tree of this problem."""
        return np.concatenate((self.taken, self.edge_ids[tree]))

    def lift_values(self, x: Floats, edge_count: int) -> Floats:
        """The point on all of the instance's edges."""
        values = np.zeros(edge_count)
        values[self.taken], values[self.edge_ids] = 1, x.clip(0, 1)
        return values

    def positions(self, instance_edges: Ints) -> Ints:
        """Where those of the instance's edges that are still undecided stand in this problem."""
        return np.flatnonzero(np.isin(self.edge_ids, instance_edges, kind="table"))

    def holds(self, instance_tree: Ints) -> bool:
        """Whether a spanning tree of the instance is still one of this problem's."""
        has_taken = bool(np.isin(self.taken, instance_tree, kind="table").all())
        return has_taken and len(self.positions(instance_tree)) == self.node_count - 1

    def exact_prices(self, prices: Floats) -> Ints:
        return np.rint(np.minimum(np.maximum(prices * self.resolution, 0), self.price_limits)).astype(np.int64)

    def prices_from(self, wider: Problem, prices: Floats) -> Floats:
        """The part of a wider problem's prices that belongs to this problem's rows."""
        return prices[np.searchsorted(wider.row_ids, self.row_ids)]

    def restrict(self, states: States) -> Problem:
        """Contract the edges that are IN, which must hold no cycle, and delete those that are OUT."""
        contracted, kept = np.flatnonzero(states == IN), np.flatnonzero(states == FREE)
        node_count, name = components(self.node_count, self.u[contracted], self.v[contracted])
        return replace(
            self,
            node_count=node_count,
            u=name[self.u[kept]],
            v=name[self.v[kept]],
            cost=self.cost[kept],
            rows=self._rows_of(kept),
            budget=self.budget - self.usage(contracted),
            edge_ids=self.edge_ids[kept],
            taken=self.lift(contracted),
            paid=self.cost_of(contracted),
        )

    def detached(self) -> Problem:
        """The same problem as if it were the instance, so that its restrictions lead back to it."""
        edge_ids, row_ids = np.arange(self.edge_count), np.arange(self.row_count)
        return replace(self, edge_ids=edge_ids, row_ids=row_ids, taken=np.zeros(0, np.int64), paid=0)

    def with_safe_budgets(self) -> Problem:
        """With room for what the rounding of amounts may hide in a tree of the instance."""
        if not self.is_relaxed:
            return self
        hidden = np.where(self.scales == LARGEST_AMOUNT, len(self.taken) + self.node_count, 0)
        return replace(self, budget=self.budget - hidden)

    def refined(self) -> Problem:
        """A detached problem with the finest resolution that its own size and costs allow."""
        most_rows = int(self.rows.sizes().max(initial=0))
        budgets = -int((-np.abs(self.budget) // self.scales).sum())  # in edges, rounded up
        price_limit = SUM_LIMIT // (self.node_count * (1 + most_rows) + budgets)
        largest = int(self.cost.max(initial=1))
        if self.penalty is None:
            largest *= PRICE_HEADROOM
        else:
            largest = max(largest, int((self.penalty * self.scales).max(initial=1)))
        spare_bits = (price_limit // max(largest, 1)).bit_length() - 1
        bits = min(max(spare_bits, 0), FINEST_RESOLUTION_BITS + amount_bits(self.scales))
        return replace(self, resolution=2**bits, price_limit=price_limit)

    def _rows_of(self, edges: Ints) -> Terms:
        start, items, amounts = self.rows
        own_amounts = _taken(Csr(start, amounts), edges).items if len(amounts) else amounts
        return Terms(*_taken(Csr(start, items), edges), own_amounts)

    def without_idle_rows(self, prices: Floats | None = None) -> Problem:
        """Drop the rows whose budget no tree can exceed, even by what rounding hides, except those with a price."""
        can_break = self.with_safe_budgets().can_break()
        return self.keep_rows(can_break if prices is None else can_break | (prices > 0))

    def keep_rows(self, kept: NDArray[np.bool_]) -> Problem:
        return replace(
            self,
            rows=self.rows.keep_items(kept),
            budget=self.budget[kept],
            scales=self.scales[kept],
            row_ids=self.row_ids[kept],
            penalty=None if self.penalty is None else self.penalty[kept],
        )

    def with_rows(self, members: Csr, budget: Ints, amounts: Ints | None = None) -> Problem:
        """Add derived rows. Their ids are negative, since the instance does not have them."""
        first = min(0, int(self.row_ids.min(initial=0))) - len(budget)
        terms = Terms.of(members, amounts)
        return replace(
            self,
            rows=terms.transposed(self.edge_count).beside(self.rows, len(budget)),
            budget=np.concatenate((budget, self.budget)),
            scales=np.concatenate((scales_of(terms), self.scales)),
            row_ids=np.concatenate((first + np.arange(len(budget)), self.row_ids)),
        )
