"""Why an instance is infeasible: a minimal set of budgets that conflict, and the least raise that helps."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bcsolver.clock import Clock
from bcsolver.instance import Instance
from bcsolver.result import Result
from bcsolver.solving import solve
from bcsolver.sparse import Lists


@dataclass(frozen=True)
class Diagnosis:
    """What stands in the way of a tree. Nothing does if `status` is "feasible".

    Attributes
    ----------
    status
        "budgets" if they are the cause, "structure" if no budgets at all would admit a tree,
        "feasible", or "unknown" if the time ran out first.
    conflict
        Labels whose budgets, with all other budgets lifted, admit no tree.
    raises
        By how much to raise which budgets to admit one.
    is_minimal, is_smallest
        Whether it was proven that no label can leave `conflict`, and that no smaller total raise helps.
    """

    status: str
    conflict: tuple[Hashable, ...] = ()
    raises: dict[Hashable, int] = field(default_factory=dict)
    is_minimal: bool = False
    is_smallest: bool = False
    reason: str | None = None


def diagnose(instance: Instance, time_limit: float | None = None, **options: Any) -> Diagnosis:
    """Explain an infeasible instance, keeping its degree limits and conflicts. `options` go to `solve`."""
    clock, stopped = Clock(), False

    def attempt(variant: Instance, share: float = 1.0, **more: Any) -> Result:
        nonlocal stopped
        left = 0.0 if stopped else None if time_limit is None else share * max(time_limit - clock.seconds(), 0.0)
        result = solve(variant, time_limit=left, **options, **more)
        stopped |= result.limit == "interrupt"
        return result

    costless = replace(instance, costs=np.where(np.isinf(instance.costs), np.inf, 0.0))

    def status_with(labels: list[Hashable], share: float) -> str:
        return attempt(replace(costless, budgets={name: instance.budgets[name] for name in labels}), share).status

    unbudgeted = attempt(replace(costless, budgets={}))
    if unbudgeted.cost is None:
        return Diagnosis("structure" if unbudgeted.status == "infeasible" else "unknown", reason=unbudgeted.reason)
    conflict = list(instance.budgets)
    if (status := status_with(conflict, 1.0)) != "infeasible":
        return Diagnosis("feasible" if status == "optimal" else "unknown")

    repair = attempt(_with_raises_for_sale(costless), 0.5)
    usage = instance.usage([edge for edge in repair.edges if edge < instance.edge_count] or unbudgeted.edges)
    raises = {name: usage[name] - budget for name, budget in instance.budgets.items() if usage[name] > budget}
    # Drop labels in blocks that halve, down to single ones: what then remains is minimal.
    block, is_minimal = len(conflict), True
    while block > 1:
        block, is_minimal = (block + 1) // 2, True
        for labels in [conflict[start : start + block] for start in range(0, len(conflict), block)]:
            rest = [name for name in conflict if name not in labels]
            status = status_with(rest, 0.25)
            conflict = rest if status == "infeasible" else conflict
            is_minimal &= status != "unknown"
    return Diagnosis("budgets", tuple(conflict), raises, is_minimal, repair.status == "optimal")


def _with_raises_for_sale(instance: Instance) -> Instance:
    """An instance whose optimum is the smallest total raise.

    Each label gets k more budget and k new leaves. A leaf hangs on a free edge that takes one unit of
    that budget back, or on an unlabeled edge of cost 1, which is one unit raised.
    """
    occurrences = np.bincount(instance.labels.items, minlength=len(instance.label_names))
    most = np.minimum(occurrences, instance.node_count - 1).tolist()
    spare = [
        max(top - instance.budgets.get(name, top), 0) for name, top in zip(instance.label_names, most, strict=True)
    ]
    labels = np.repeat(np.arange(len(spare)), spare)
    hub, count = instance.node_count, len(labels)  # the hub hangs on node 0, whose degree limit allows for it
    leaves = hub + 1 + np.arange(count)
    sizes = np.concatenate((instance.labels.sizes(), np.ones(count, np.int64), np.zeros(count + 1, np.int64)))
    return replace(
        instance,
        nodes=(*instance.nodes, *(object() for _ in range(count + 1))),
        u=np.concatenate((instance.u, leaves, leaves, [hub])),
        v=np.concatenate((instance.v, np.full(2 * count, hub), [0])),
        costs=np.concatenate((instance.costs, np.zeros(count), np.ones(count), [0.0])),
        labels=Lists.from_sizes(sizes, np.concatenate((instance.labels.items, labels))),
        budgets={
            name: instance.budgets[name] + extra
            for name, extra in zip(instance.label_names, spare, strict=True)
            if name in instance.budgets
        },
        degree_limits={node: limit + (node == instance.nodes[0]) for node, limit in instance.degree_limits.items()},
    )
