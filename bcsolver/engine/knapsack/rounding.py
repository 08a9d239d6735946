"""A good choice for a large knapsack: that of its LP, with the options nearest to it chosen anew."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.knapsack.meeting import Knapsack, Meeting
from separation.arrays import Floats, Ints
from separation.jit import as_int, helper, kernel

NOISE = 1e-6  # of the costs, so that tied options do not all change at the same price
HEADROOM, HALVINGS, ROUNDS = 16, 44, 3
WORK_PER_OPTION = 200


@helper
def _choose(knapsack: Knapsack, prices: Floats, side: int, chosen: Ints) -> float:
    """Take each group's lightest option, and return what that leaves of one side's room."""
    group, cost, amounts, room = knapsack
    lightest, left = np.inf, room[side]
    for option in range(len(group)):
        weight = cost[option]
        for other in range(len(prices)):
            weight += prices[other] * amounts[option, other]
        if option == 0 or group[option] != group[option - 1] or weight < lightest:
            lightest, chosen[group[option]] = weight, option
    for option in chosen:
        left -= amounts[option, side]
    return left


@kernel
def _balance(knapsack: Knapsack, prices: Floats, highest: Floats, chosen: Ints) -> None:
    """Make each price in turn the lowest at which its side fits. The options must be in the order of their groups."""
    for turn in range(1 + ROUNDS * (len(prices) - 1)):
        side = turn % len(prices)
        low, high = 0.0, highest[side]
        for _ in range(HALVINGS):
            prices[side] = (low + high) / 2
            if _choose(knapsack, prices, side, chosen) < 0:
                low = prices[side]
            else:
                high = prices[side]
        prices[side] = high
    _choose(knapsack, prices, as_int(0), chosen)


def good_choice(
    knapsack: Knapsack, prices: Floats, items: int, ceiling: float, random: np.random.Generator
) -> tuple[int, Ints | None]:
    """The work, and the best choice below the ceiling that differs from the LP's only in so many options."""
    group, cost, amounts, room = knapsack
    perturbed = knapsack._replace(cost=cost * (1 + NOISE * random.random(len(cost))))
    highest = HEADROOM * (prices + np.abs(cost).sum() / np.maximum(np.abs(amounts).sum(axis=0), 1))
    chosen, prices = np.empty(group[-1] + 1, np.int64), prices.copy()
    _balance(perturbed, prices, highest, chosen)
    weight, items = perturbed.cost + amounts @ prices, min(items, len(group) - len(chosen))
    reduced = weight - weight[chosen][group]
    reduced[chosen] = np.inf
    near = np.argpartition(reduced, items)[:items]
    opened = np.unique(group[near])
    options, held = np.append(near, chosen[opened]), np.delete(chosen, opened)
    room, ceiling = room - amounts[held].sum(axis=0), ceiling - cost[held].sum()
    part = Knapsack(np.searchsorted(opened, group[options]), cost[options], amounts[options], room)
    meeting = Meeting(part, prices, min(ceiling, np.abs(part.cost).sum() + 1))
    work, is_found = WORK_PER_OPTION * amounts.size * len(prices), False
    for spent, found in meeting.slices(lambda: ceiling):
        work += spent
        if found is not None:
            chosen[opened], is_found = options[found], True
    return work, chosen if is_found else None
