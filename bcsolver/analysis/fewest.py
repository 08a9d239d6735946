"""`fewest_labels`: the same trees, where each label costs 1 and nothing else costs anything."""

from __future__ import annotations

from typing import Unpack

from bcsolver.engine.solving import require_instance, solve
from bcsolver.instance import Instance
from bcsolver.instance.reformulations import with_labels_as_costs
from bcsolver.options import SolveOptions
from bcsolver.result import Result


def fewest_labels(instance: Instance, **options: Unpack[SolveOptions]) -> Result:
    """Find a tree within the limits that uses the fewest labels. Its `cost` and `bound` count labels.

    Costs, fees and prizes play no part, but a callback sees them. `options` are those of `solve`.

    Examples
    --------
    >>> edges = [("a", "b", 1, ["fiber"]), ("b", "c", 1, ["radio"]), ("a", "c", 5, ["fiber"])]
    >>> result = fewest_labels(Instance.from_edges(edges))
    >>> result.status, result.cost, result.edges
    ('optimal', 1, (0, 2))
    """
    require_instance(instance, "fewest_labels")
    return solve(with_labels_as_costs(instance), **options)
