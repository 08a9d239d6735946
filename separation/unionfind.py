"""Disjoint sets in one array, where a root is its own parent."""

from separation.arrays import Ints
from separation.jit import helper


@helper
def reset(parent: Ints, count: int) -> None:
    for item in range(count):
        parent[item] = item


@helper
def find(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@helper
def unite(parent: Ints, first: int, second: int) -> bool:
    """Join two sets under the lesser root, which keeps paths short. False if they were one already."""
    first, second = find(parent, first), find(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second


@helper
def number_sets(parent: Ints, count: int, name: Ints) -> int:
    """Name each item by its set, from 0 up, and return the number of sets."""
    sets = 0
    for item in range(count):
        if parent[item] == item:
            name[item] = sets
            sets += 1
    for item in range(count):
        name[item] = name[find(parent, item)]
    return sets
