"""A k-d tree of combinations, which finds the one that fills given room at the least loss.

A point has a combination's amounts, then its reduced cost, and last its number. Its *loss* in some room that holds it
is that cost plus the price of the room that it leaves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Floats, Ints
from separation.jit import helper, kernel

LEAF_POINTS, MAX_DEPTH = 12, 200


class KdTree(NamedTuple):
    """Node i has the points from `spans[i, 0]` to `spans[i, 1]`, and children from `spans[i, 2]` on unless that is 0.

    `boxes[i, 0]` and `boxes[i, 1]` are the lowest and highest corners of its points.
    """

    points: Floats
    prices: Floats
    spans: Ints
    boxes: Floats
    stack: Ints


def kd_tree(points: Floats, prices: Floats) -> KdTree:
    """It reorders the points."""
    nodes = len(points) // 2 + 3
    spans, boxes = np.empty((nodes, 3), np.int64), np.empty((nodes, 2, len(prices) + 1))
    tree = KdTree(points, prices, spans, boxes, np.empty(MAX_DEPTH + 2, np.int64))
    _build(tree)
    return tree


@kernel
def _build(tree: KdTree) -> None:
    """Halve each box along its dearest side."""
    points, prices, spans, boxes, stack = tree
    spans[0, 0], spans[0, 1], stack[0] = 0, len(points), 0
    count = waiting = 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        first, end = spans[node, 0], spans[node, 1]
        axis, widest = 0, 0.0
        for side in range(len(prices) + 1):
            low, high = np.inf, -np.inf
            for index in range(first, end):
                low, high = min(low, points[index, side]), max(high, points[index, side])
            boxes[node, 0, side], boxes[node, 1, side] = low, high
            width = (high - low) * (prices[side] if side < len(prices) else 1.0)
            if width > widest:
                axis, widest = side, width
        spans[node, 2] = 0
        if end - first <= LEAF_POINTS or count + 2 > len(spans) or waiting >= MAX_DEPTH:
            continue
        middle = _partition(points, first, end, axis, (boxes[node, 0, axis] + boxes[node, 1, axis]) / 2)
        if first < middle < end:
            spans[node, 2] = stack[waiting + 1] = count
            stack[waiting] = count + 1
            spans[count, 0], spans[count, 1], spans[count + 1, 0], spans[count + 1, 1] = first, middle, middle, end
            count, waiting = count + 2, waiting + 2


@helper
def _partition(points: Floats, first: int, end: int, axis: int, threshold: float) -> int:
    for index in range(first, end):
        if points[index, axis] <= threshold:
            for side in range(points.shape[1]):
                points[first, side], points[index, side] = points[index, side], points[first, side]
            first += 1
    return first


@helper
def best_fit(tree: KdTree, room: Floats, loss: float) -> tuple[int, float, int]:
    """The number of the point of least loss, or -1 if none is below `loss`; that loss; and the work."""
    points, prices, spans, boxes, stack = tree
    sides, found, work = len(prices), -1, 0
    stack[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        least, is_within = boxes[node, 0, sides], True
        for side in range(sides):
            is_within &= boxes[node, 0, side] <= room[side]
            least += prices[side] * max(room[side] - boxes[node, 1, side], 0.0)
        work += 1
        if not is_within or least >= loss:
            continue
        if spans[node, 2]:
            stack[waiting], stack[waiting + 1] = spans[node, 2], spans[node, 2] + 1
            waiting += 2
            continue
        work += spans[node, 1] - spans[node, 0]
        for index in range(spans[node, 0], spans[node, 1]):
            own, is_within = points[index, sides], True
            for side in range(sides):
                is_within &= points[index, side] <= room[side]
                own += prices[side] * (room[side] - points[index, side])
            if is_within and own < loss:
                found, loss = int(points[index, sides + 1]), own
    return found, loss, work
