"""A quota: at least so many edges with a label."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.matching import Limits, PossibleComment, loose, match_limits, placed, whole_limit
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.kinds import GridRow, Sums
from bcsolver.sparse import Ints


class Quotas(Sums):
    noun, field = "quota", "quotas"

    def describe(self, label: Hashable) -> str:
        return f"the quota of {self.given[label]} for label {brief(label)}"

    def stated(self, label: Hashable) -> Resource:
        edges = self.instance.edges_with(label)
        return Resource.on(edges, np.full(len(edges), -1.0), self.instance.edge_count, -self.given[label])

    def grid_row(self, label: Hashable, may_be_signed: bool = True) -> GridRow:
        """Once shifted, it is a budget on the edges that lack the label."""
        edges, size = self.instance.edges_with(label), self.instance.tree_size
        if may_be_signed and self.stays_signed(edges):
            return GridRow(edges, np.full(len(edges), -1), -min(self.given[label], len(edges) + 1, size + 1))
        others = np.flatnonzero(~self.instance.has_label(label))
        return GridRow(others, np.ones_like(others), max(size - self.given[label], -1))

    def fault(self, tree: Ints) -> str | None:
        used = self.instance.usage(tree)
        for label, quota in self.given.items():
            if used[label] < quota:
                return f"it misses {self.describe(label)}, with {used[label]} edges"
        return None


def match_quotas(quotas: Limits, labels: Sequence[Hashable], earlier: Mapping[Any, int] | None) -> dict[Hashable, int]:
    """Unlike a budget, a quota on a label that no edge has is an error: no tree could meet it."""
    if quotas is not None and not isinstance(quotas, int) and hasattr(quotas, "items"):
        exact, names = set(labels), {loose(name) for name in labels}
        for key, count in quotas.items():
            is_known = key in exact or loose(key) in names or isinstance(key, PossibleComment)
            if not is_known and whole_limit(count, f"the quota of label {brief(key)}"):
                raise InputError(placed(key, f"there is a quota for label {brief(key)}, which no edge has"))
    return match_limits(quotas, labels, "quota", "label", earlier)
