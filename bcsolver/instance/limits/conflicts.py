"""A conflict: at most one of two edges."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError
from bcsolver.instance.inputs.conversion import as_positions
from bcsolver.instance.limits.kinds import Counts, Rows
from bcsolver.sparse import Csr, Ints


class Conflicts(Counts):
    noun, field = "conflict", "conflicts"

    def keys(self) -> Sequence[Ints]:
        return self.given

    def describe(self, pair: Ints) -> str:
        first, second = map(self.instance.describe_edge, pair)
        return f"the conflict between {first} and {second}"

    def count_rows(self) -> Rows:
        pairs = Csr(2 * np.arange(len(self.given) + 1), self.given.ravel())
        return Rows(pairs.transposed(self.instance.edge_count), np.ones(len(self.given), np.int64))


def match_conflicts(conflicts: Any, edge_count: int, describe_edge: Callable[[int], str]) -> Ints:
    """Each pair once, in rising order."""
    pairs = as_positions(conflicts, edge_count, "conflicts")
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError("conflicts must be pairs of positions in the edge list")
    low, high = np.sort(pairs.reshape(-1, 2), axis=1).T
    if (low == high).any():
        raise InputError(f"{describe_edge(low[low == high][0])} is in conflict with itself")
    return np.column_stack(np.divmod(np.unique(low * edge_count + high), max(edge_count, 1)))
