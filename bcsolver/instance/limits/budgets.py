"""A budget: at most so many edges with a label."""

from collections.abc import Hashable

from bcsolver.errors import brief
from bcsolver.instance.limits.kinds import Counts, Rows


class Budgets(Counts):
    noun, field = "budget", "budgets"

    def keys(self) -> list[Hashable]:
        return [label for label in self.instance.label_names if label in self.given]

    def describe(self, label: Hashable) -> str:
        return f"the budget of {self.given[label]} for label {brief(label)}"

    def count_rows(self) -> Rows:
        return Rows.of(self.instance.labels, self.instance.label_names, self.given)
