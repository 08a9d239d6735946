"""The trees that are nearly minimal, as the options of independent blocks.

A tree that weighs at most `reach` more than the minimum one arises from it by swaps that each add at most that much.
Swaps that share no edge and no local row are independent. So the edges fall into blocks, and each block's own trees
are listed by Gabow's branching, on a matrix of bits that tells which edges can swap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.problem import Problem, amount_at
from bcsolver.engine.model.trees import hang
from bcsolver.sparse import Csr, Terms, stable_order
from separation.arrays import Flags, Floats, Ints, Records
from separation.components import components
from separation.jit import helper, kernel

MOST_SLOTS = 63  # tree edges in a block, each with a bit
SWAPS_PER_EDGE, STEPS_PER_EDGE = 8, 200  # with more on average, the blocks are too large
FEW_OPTIONS, OPTIONS_PER_EDGE = 20_000, 20  # with more, one block is most of the problem, and the search does better
TREE_WORK = 100


class TooManyError(Exception):
    """So many trees are nearly minimal that they cannot be listed."""


class Options(NamedTuple):
    """Each is an earlier one, its `parent`, after one more swap. A block's first has the parent -1, and no swap."""

    parent: Ints
    entering: Ints
    leaving: Ints
    is_allowed: Flags  # by the local rows

    def swaps(self, chosen: Ints) -> Ints:
        """The edges that these options swap. One that comes and goes again is listed twice."""
        edges = [chosen[:0]]
        while len(chosen := chosen[self.parent[chosen] >= 0]):
            edges += [self.entering[chosen], self.leaving[chosen]]
            chosen = self.parent[chosen]
        return np.concatenate(edges)


class _Blocks(NamedTuple):
    """Each block's tree edges, and its others by rising weight. A mask has a bit for each of the former."""

    inside: Csr
    outside: Csr
    masks: Ints
    weight: Ints
    reach: Ints
    broken: Ints  # how many of each block's rows the tree is over


class _Level(NamedTuple):
    """For each swap on the way to the present tree: its slot, its place in `outside`, that mask, and its option."""

    slot: Ints
    place: Ints
    mask: Ints
    option: Ints


@kernel
def _list_swaps(u: Ints, v: Ints, rooted: Records, outside: Ints, weight: Ints, reach: Ints, swaps: Ints) -> int:
    """Returns their number, or -1 if they are too many."""
    count = steps = 0
    for edge in outside:
        first, second = u[edge], v[edge]
        while first != second:
            if rooted[first].depth < rooted[second].depth:
                first, second = second, first
            steps += 1
            if count == len(swaps) or steps > STEPS_PER_EDGE * len(u):
                return -1
            swaps[count, 0], swaps[count, 1] = edge, rooted[first].parent_edge
            count += weight[edge] - weight[swaps[count, 1]] <= reach[edge]
            first = rooted[first].parent
    return count


@helper
def _swap(rows: Terms, slack: Ints, entering: int, leaving: int) -> int:
    """By how many the rows that are over their budgets grow."""
    change = 0
    for edge, sign in ((entering, -1), (leaving, 1)):
        for position in range(rows.start[edge], rows.start[edge + 1]):
            row = rows.items[position]
            change -= slack[row] < 0
            slack[row] += sign * amount_at(rows, position)
            change += slack[row] < 0
    return change


@helper
def _pivot(masks: Ints, first: int, end: int, slot: int, mask: int) -> None:
    """The slot now holds the edge that had this mask. Doing it again undoes it."""
    for place in range(first, end):
        masks[place] ^= (mask ^ 1 << slot) * (masks[place] >> slot & 1)


@kernel
def _list_options(blocks: _Blocks, rows: Terms, slack: Ints, level: _Level, options: Options) -> int:
    """Returns their number, or -1 if they are too many.

    A tree's children each lose the edge in one slot for its lightest replacement, and keep those in earlier slots.
    """
    inside, outside, masks, weight, _, _ = blocks
    count = 0
    for block in range(len(blocks.broken)):
        slots = inside.items[inside.start[block] : inside.start[block + 1]]
        first, end, broken = outside.start[block], outside.start[block + 1], blocks.broken[block]
        depth, slot, added, reach = 0, 0, 0, blocks.reach[block]
        parent = entering = leaving = -1
        while depth >= 0:
            if count == len(options.parent):
                return -1
            options.parent[count], options.entering[count], options.leaving[count] = parent, entering, leaving
            options.is_allowed[count], level.option[depth] = broken == 0, count
            count += 1
            while depth >= 0:
                if slot == len(slots):
                    parent, depth = level.option[depth], depth - 1
                    if depth >= 0:
                        slot, entering, leaving = level.slot[depth], options.leaving[parent], options.entering[parent]
                        _pivot(masks, first, end, slot, level.mask[depth])
                        masks[level.place[depth]], slots[slot] = level.mask[depth], entering
                        broken += _swap(rows, slack, entering, leaving)
                        added, slot = added + weight[entering] - weight[leaving], slot + 1
                    continue
                place = first
                while place < end and not masks[place] >> slot & 1:
                    place += 1
                if place == end or added + weight[outside.items[place]] - weight[slots[slot]] > reach:
                    slot += 1
                    continue
                parent, entering, leaving = level.option[depth], outside.items[place], slots[slot]
                level.slot[depth], level.place[depth], level.mask[depth] = slot, place, masks[place]
                masks[place], slots[slot] = 0, entering
                _pivot(masks, first, end, slot, level.mask[depth])
                broken += _swap(rows, slack, entering, leaving)
                added, depth = added + weight[entering] - weight[leaving], depth + 1
                break
    return count


class Exchanges:
    """The swaps of a core that add at most their edge's `reach`, and each edge's `block`. The core's rows are local."""

    def __init__(self, core: Problem, in_tree: Flags, weight: Ints, reach: Ints) -> None:
        self._core, self._weight, self._reach = core, weight, reach
        self._tree, self._outside = np.flatnonzero(in_tree), np.flatnonzero(~in_tree)
        swaps = np.empty((SWAPS_PER_EDGE * core.edge_count + 1, 2), np.int64)
        count = _list_swaps(core.u, core.v, hang(core, self._tree), self._outside, weight, reach, swaps)
        if count < 0:
            raise TooManyError
        self._entering, self._leaving = swaps[:count].T
        owners, rows = core.rows.owners(), core.edge_count + core.rows.items
        can_move = np.isin(owners, swaps[:count], kind="table")
        links = np.append(self._entering, owners[can_move]), np.append(self._leaving, rows[can_move])
        self.count, block = components(core.edge_count + core.row_count, *links)
        self.block, self.block_of_row = np.split(block, [core.edge_count])

    def options(self) -> Options:
        """Those of all blocks, one block after another."""
        core, tree, outside = self._core, self._tree, self._outside[stable_order(self._weight[self._outside])]
        inside, others = (Csr.from_pairs(self.count, self.block[part], part) for part in (tree, outside))
        if inside.sizes().max(initial=0) > MOST_SLOTS:
            raise TooManyError
        (slot, masks), slack = np.zeros((2, core.edge_count), np.int64), core.budget - core.usage(tree)
        slot[inside.items] = np.arange(len(tree)) - inside.start[inside.owners()]
        np.bitwise_or.at(masks, self._entering, 1 << slot[self._leaving])
        reach, broken = np.zeros(self.count, np.int64), np.bincount(self.block_of_row[slack < 0], minlength=self.count)
        reach[self.block] = self._reach
        blocks = _Blocks(inside, others, masks[others.items], self._weight, reach, broken)
        most = FEW_OPTIONS + OPTIONS_PER_EDGE * core.edge_count + self.count
        parent, entering, leaving = np.empty((3, most), np.int64)
        options = Options(parent, entering, leaving, np.empty(most, bool))
        count = _list_options(blocks, core.rows, slack, _Level(*np.empty((4, len(outside) + 1), np.int64)), options)
        if count < 0:
            raise TooManyError
        return Options(parent[:count], entering[:count], leaving[:count], options.is_allowed[:count])


@kernel
def _add_swaps(options: Options, terms: Floats, totals: Floats) -> None:
    for option, parent in enumerate(options.parent):
        for side in range(terms.shape[1] if parent >= 0 else 0):
            change = terms[options.entering[option], side] - terms[options.leaving[option], side]
            totals[option, side] = totals[parent, side] + change


def totals_of(options: Options, terms: Floats) -> Floats:
    """By how much each option changes the tree's sum of each column."""
    totals = np.zeros((len(options.parent), terms.shape[1]))
    _add_swaps(options, terms, totals)
    return totals
