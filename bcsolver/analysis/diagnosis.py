"""Why an instance is infeasible: a minimal set of limits that clash, and the least raise that helps."""

from __future__ import annotations

from collections.abc import Container, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bcsolver.analysis.feasibility import Network, shaped_like
from bcsolver.analysis.varying import with_limit
from bcsolver.engine.formulations.strategies import resolve_strategy
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.solving import checked_decisions, checked_start, reusable, solve
from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_limit_above, exact_sum
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits import Budgets, Conflicts, DegreeLimits, Quotas, Resources, Sums
from bcsolver.instance.limits.labels import LabelCap, RowLabel
from bcsolver.instance.reformulations import with_amounts_as_costs, with_labels_as_costs
from bcsolver.result import Result
from bcsolver.sparse import Csr, Ints

MAX_NAMED = 8
MANY_LIMITS = 100  # with more, a clash is first sought where the greedy gets stuck
NEIGHBOURHOODS = 4  # of growing size around those places
OPTIONS_ON_EDGES = ("forced", "forbidden", "debug_tree", "on_tree", "certificate")
NOT_FOR_A_DIAGNOSIS = ("lazy", "heuristic", "branch", "priorities", "cutoff")


@dataclass(frozen=True)
class Diagnosis:
    """What stands in the way of a tree. Nothing does if `status` is "feasible".

    Attributes
    ----------
    status
        "budgets" if they are the cause, "structure" if no budgets at all would admit a tree,
        "feasible", or "unknown" if the time ran out first.
    labels
        Labels whose budgets, with all other budgets lifted, admit no tree. They are stored as `conflict`.
    raises
        By how much to raise which budgets to admit one.
    nodes, pairs
        Nodes whose degree limits, and pairs of edges whose conflicts, are to blame. With the budgets of
        `labels` and no other limit, they admit no tree. `reason` names them in words.
    quotas, resources
        Likewise the quotas and resources that are to blame. Each comes with the nearest limit that admits a tree
        while all other limits stay, or None if there is none, or it was not proven in time.
    blames_cap, max_labels
        Whether the cap on labels is to blame, and likewise the nearest one that admits a tree.
    is_minimal, is_smallest
        Whether it was proven that no limit can leave those sets, and that no smaller total raise helps.
    """

    status: str
    conflict: tuple[Hashable, ...] = ()
    raises: dict[Hashable, int] = field(default_factory=dict)
    is_minimal: bool = False
    is_smallest: bool = False
    reason: str | None = None
    nodes: tuple[Hashable, ...] = ()
    pairs: tuple[tuple[int, int], ...] = ()
    quotas: dict[Hashable, int | None] = field(default_factory=dict)
    resources: dict[Hashable, float | None] = field(default_factory=dict)
    blames_cap: bool = False
    max_labels: int | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks some fields."""
        self.__dict__.update({"quotas": {}, "resources": {}} | state)

    @property
    def labels(self) -> tuple[Hashable, ...]:
        return self.conflict

    def __repr__(self) -> str:
        facts = [self.status]
        for name in ("labels", "raises", "nodes", "pairs", "quotas", "resources"):
            if found := getattr(self, name):
                count = f" ({len(found):,} in all)" if len(found) > MAX_NAMED else ""
                facts.append(f"{name} {brief(found, 120)}{count}")
        if self.blames_cap:
            facts.append(f"max_labels {self.max_labels}")
        if len(facts) > 1 and not self.is_minimal:
            facts.append("perhaps not minimal")
        if self.raises and not self.is_smallest:
            facts.append("perhaps not the smallest raise")
        return f"<Diagnosis: {', '.join(facts)}{'' if self.reason is None else f'; {self.reason}'}>"


class _Finding(NamedTuple):
    """A tree of the instance, or the part of a network that has none, or neither."""

    tree: Ints | None = None
    clash: Network | None = None
    reason: str | None = None


class _Trials:
    """Solves that share one time limit, and that all end after Ctrl-C or `cancel`."""

    def __init__(self, time_limit: float | None, options: dict[str, Any]) -> None:
        self._time_limit, self._options, self._clock, self._is_stopped = time_limit, options, Clock(), False
        self.has_decisions = any(len(options.get(name, ())) for name in ("forced", "forbidden"))

    def seconds_left(self) -> float | None:
        cancel = self._options.get("cancel")
        if self._is_stopped or (cancel is not None and cancel.is_set()):
            return 0.0
        return None if self._time_limit is None else max(self._time_limit - self._clock.seconds(), 0.0)

    def solve(self, variant: Instance, share: float = 1.0) -> Result:
        left = self.seconds_left()
        result = solve(variant, time_limit=left and share * left, **self._options)
        self._is_stopped |= result.limit in ("interrupt", "cancel")
        return result

    def examine(self, network: Network, share: float = 1.0) -> _Finding:
        """Limits that clash in one place do so on a small graph, where that is far easier to prove."""
        if network.may_shrink and len(network.rows) > MANY_LIMITS:
            tree, suspects = network.greedy()
            if tree is not None:
                return _Finding(tree)
            for _ in range(NEIGHBOURHOODS):
                if self.seconds_left() == 0 or 2 * len(suspects) > len(network.rows):
                    break
                local = network.only(suspects)
                if self.solve(local.instance(), share / 4).status == "infeasible":
                    return _Finding(clash=local)
                suspects = network.around(suspects)
            if self.seconds_left() == 0:  # even a solve without time takes long to set up
                return _Finding()
        result = self.solve(network.instance(), share)
        tree = None if result.cost is None else network.lift(result.edges)
        return _Finding(tree, network if result.status == "infeasible" else None, result.reason)

    def shrink(self, network: Network, rows: Ints, others: Ints) -> tuple[Ints, bool]:
        """Those of the rows that still admit no tree beside the others, and whether each is proven to be needed.

        They are dropped in blocks that halve, from all at once down to single ones.
        """
        kept, block = rows, len(rows)
        while len(kept):
            is_minimal, start = True, 0
            while start < len(kept):
                if self.seconds_left() == 0:
                    return kept, False
                rest = np.append(kept[:start], kept[start + block :])
                trial = network.only(np.append(rest, others))
                found = self.examine(trial, 0.25)
                if found.clash is None:
                    start += block
                    is_minimal &= found.tree is not None
                else:
                    is_left = np.isin(rest, found.clash.rows)
                    network, kept, start = trial, rest[is_left], int(is_left[:start].sum())
            if block == 1:
                return kept, is_minimal
            block = (min(block, len(kept)) + 1) // 2
        return kept, True


def diagnose(instance: Instance, time_limit: float | None = None, **options: Any) -> Diagnosis:
    """Explain an infeasible instance. Raises of budgets keep all other limits. `options` go to `solve`."""
    if options.get("cuts") is not None and resolve_strategy(options["cuts"]).has_general_rows:
        raise InputError("a diagnosis solves changed instances and claims what it proves, so it takes no general rows")
    options = reusable(options)
    for name in NOT_FOR_A_DIAGNOSIS:
        if options.get(name) is not None:
            raise InputError(f"a diagnosis solves other graphs than the instance's, so it cannot go with {name}")
    decisions = checked_decisions(instance, options.get("forced", ()), options.get("forbidden", ()))
    if checked_start(instance, options.pop("warm_start", None), decisions) is not None:
        return Diagnosis("feasible")
    trials = _Trials(time_limit, options | {"maximize": False})
    network = Network.of(instance, may_shrink=all(options.get(name) is None for name in OPTIONS_ON_EDGES))
    limits, names = instance.limits, instance.limits.keys(Budgets)
    structure = network.rows[~limits.is_of(Budgets, network.rows)]

    unbudgeted = trials.examine(network.only(structure))
    if unbudgeted.clash is not None:
        diagnosis = _with_blame(Diagnosis("structure", is_minimal=True), unbudgeted.clash, trials)
        if diagnosis.reason is None:  # no limit is to blame, and the solve says which nodes lie apart
            graph = instance.nodes, instance.u, instance.v, instance.costs, instance.label_names, instance.labels
            return replace(diagnosis, reason=trials.solve(shaped_like(Instance(*graph), instance)).reason)
        return diagnosis
    if unbudgeted.tree is None:
        return Diagnosis("unknown", reason=unbudgeted.reason)
    found = trials.examine(network) if names else unbudgeted
    if found.clash is None:
        return Diagnosis("unknown" if found.tree is None else "feasible")

    repaired, is_smallest = _repair(network, found.clash.rows, trials)
    excess = limits.excess(unbudgeted.tree if repaired is None else repaired)
    rows, is_minimal = trials.shrink(network, np.setdiff1d(found.clash.rows, structure), structure)
    raises = {names[row]: extra for row, extra in excess.items()}
    diagnosis = Diagnosis("budgets", tuple(names[row] for row in rows), raises, is_minimal, is_smallest)
    return _with_blame(diagnosis, network.only(np.append(rows, structure)), trials)


def _repair(network: Network, rows: Ints, trials: _Trials) -> tuple[Ints | None, bool]:
    """A tree that exceeds only budgets, and whether it is proven that none does so by less in total.

    The least raise that some rows need is the least of all if it is enough. If not, more rows clash, and join them.
    """
    limits, optional = network.source.limits, network.source.optional
    while trials.seconds_left() != 0 and (optional is None or optional.is_required.any()):
        local = network.only(rows)
        result = trials.solve(_with_raises_for_sale(local.instance(), set(map(RowLabel, limits.keys(Budgets)))), 0.5)
        if result.cost is None:
            break
        tree = local.lift([edge for edge in result.edges if edge < local.problem.edge_count])
        if len(rows) == len(network.rows):
            return tree, result.status == "optimal"
        counted = set(rows.tolist())
        raises = {row: extra for row, extra in limits.excess(tree).items() if row in counted}
        found = trials.examine(network.raised(raises), 0.5)
        if found.clash is None:
            return found.tree, found.tree is not None and result.status == "optimal"
        rows = np.union1d(rows, found.clash.rows)
    return None, False


def _with_blame(diagnosis: Diagnosis, infeasible: Network, trials: _Trials) -> Diagnosis:
    """Add the limits other than budgets without which this network would have a tree."""
    source, limits = infeasible.source, infeasible.source.limits
    is_budget = limits.is_of(Budgets, infeasible.rows)
    rows, is_minimal = trials.shrink(infeasible, infeasible.rows[~is_budget], infeasible.rows[is_budget])
    if not len(rows):
        return diagnosis
    return replace(
        diagnosis,
        is_minimal=diagnosis.is_minimal and is_minimal,
        reason=_in_words(source, np.append(rows, infeasible.rows[is_budget]), trials),  # the budgets too
        nodes=tuple(limits.keys(DegreeLimits, rows).values()),
        pairs=tuple((int(first), int(second)) for first, second in limits.keys(Conflicts, rows).values()),
        quotas={name: _greatest_count(source, name, trials) for name in limits.keys(Quotas, rows).values()},
        resources={name: _least_sum(source, Resources, name, trials) for name in limits.keys(Resources, rows).values()},
        blames_cap=(blames_cap := bool(limits.keys(LabelCap, rows))),
        max_labels=_fewest_labels(source, trials) if blames_cap else None,
    )


def _fewest_labels(instance: Instance, trials: _Trials) -> int | None:
    result = trials.solve(with_labels_as_costs(replace(instance, max_labels=None)), 0.5)
    return len(instance.labels_of(result.edges)) if result.status == "optimal" else None


def _greatest_count(instance: Instance, label: Hashable, trials: _Trials) -> int | None:
    least = _least_sum(instance, Quotas, label, trials)
    return None if least is None else -int(least)


def _least_sum(instance: Instance, kind: type[Sums], key: Hashable, trials: _Trials) -> float | None:
    """Within all other limits. It is rounded up, so that it works as a limit."""
    if trials.seconds_left() == 0:  # even a solve without time takes long to set up
        return None
    amounts, lifted = kind(instance, 0).stated(key).dense(), with_limit(instance, key, None, kind is Quotas)
    result = trials.solve(with_amounts_as_costs(lifted, amounts), 0.5)
    return as_limit_above(exact_sum(amounts[list(result.edges)])) if result.status == "optimal" else None


def _in_words(instance: Instance, rows: Ints, trials: _Trials) -> str:
    trees = instance.tree_noun + (" that the forced and forbidden edges leave" if trials.has_decisions else "")
    named = "; ".join(map(instance.describe_row, rows[:MAX_NAMED].tolist()))
    if len(rows) == 1:
        return f"every {trees} breaks {named}"
    more = f"; and {len(rows) - MAX_NAMED:,} more" if len(rows) > MAX_NAMED else ""
    return f"every {trees} breaks one of {len(rows):,} limits: {named}{more}"


def _with_raises_for_sale(instance: Instance, for_sale: Container[Hashable]) -> Instance:
    """From an instance with only budgets and resources, one whose optimum is the smallest total raise of some.

    Each of those labels gets k more budget and k new leaves. A leaf hangs on a free edge that takes one unit of
    that budget back, or on an unlabeled edge of cost 1, which is one unit raised.
    """
    names = instance.label_names
    most = np.minimum(np.bincount(instance.labels.items, minlength=len(names)), instance.node_count - 1).tolist()
    tops = zip(names, most, strict=True)
    spare = [max(top - instance.budgets[name], 0) if name in for_sale else 0 for name, top in tops]
    labels = np.repeat(np.arange(len(spare)), spare)
    count = len(labels)
    leaves = instance.node_count + np.arange(count)
    sizes = np.concatenate((instance.labels.sizes(), np.ones(count, np.int64), np.zeros(count, np.int64)))
    added, optional = tuple(object() for _ in range(count)), instance.optional
    stem = 0 if optional is None else optional.is_required.argmax()
    return replace(
        instance,
        nodes=instance.nodes + added,
        terminals=() if optional is None else instance.terminals + added,
        u=np.concatenate((instance.u, leaves, leaves)),
        v=np.concatenate((instance.v, np.full(2 * count, stem))),
        costs=np.concatenate((instance.costs, np.zeros(count), np.ones(count))),
        labels=Csr.from_sizes(sizes, np.concatenate((instance.labels.items, labels))),
        budgets={name: budget + extra for (name, budget), extra in zip(instance.budgets.items(), spare, strict=False)},
        resources={
            name: Resource.on(own.edges, own.values, own.edge_count + 2 * count, own.limit)
            for name, own in instance.resources.items()
        },
    )
