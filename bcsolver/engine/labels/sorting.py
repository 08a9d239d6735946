"""Sorting within a kernel, where nothing may be allocated."""

from separation.arrays import Floats, Ints
from separation.jit import helper


@helper
def sort_by(items: Ints, key: Floats) -> None:
    """In place and by rising key. Shell's sort is short, and quick on some hundreds of labels."""
    gap = 1
    while 3 * gap + 1 < len(items):
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(items)):
            item, place = items[start], start
            while place >= gap and key[items[place - gap]] > key[item]:
                items[place] = items[place - gap]
                place -= gap
            items[place] = item
        gap //= 3
