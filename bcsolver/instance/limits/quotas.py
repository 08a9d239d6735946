"""A quota: at least so many edges with a label."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.matching import Limits, loose, match_limits, whole_limit
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.kinds import GridRow, Sums
from bcsolver.sparse import Ints


class Quotas(Sums):
    noun, field = "quota", "quotas"

    def describe(self, label: Hashable) -> str:
        return f"the quota of {self.given[label]} for label {brief(label)}"

    def stated(self, label: Hashable) -> Resource:
        return Resource(-self.instance.has_label(label).astype(float), -self.given[label])

    def grid_row(self, label: Hashable) -> GridRow:
        """All trees have the same number of edges, so this is a budget on those that lack the label."""
        lacks_label = ~self.instance.has_label(label)
        return GridRow(lacks_label.astype(np.int64), max(self.instance.tree_size - self.given[label], -1))

    def fault(self, tree: Ints) -> str | None:
        used = self.instance.usage(tree)
        for label, quota in self.given.items():
            if used[label] < quota:
                return f"it misses {self.describe(label)}, with {used[label]} edges"
        return None


def match_quotas(quotas: Limits, labels: Sequence[Hashable], earlier: Mapping[Any, int] | None) -> dict[Hashable, int]:
    """Unlike a budget, a quota on a label that no edge has is an error: no tree could meet it."""
    if quotas is not None and not isinstance(quotas, int) and hasattr(quotas, "items"):
        names = {loose(name) for name in labels}
        for key, count in quotas.items():
            is_known = key in labels or loose(key) in names
            if not is_known and whole_limit(count, f"the quota of label {brief(key)}"):
                raise InputError(f"there is a quota for label {brief(key)}, which no edge has")
    return match_limits(quotas, labels, "quota", "label", earlier)
