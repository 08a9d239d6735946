"""Solve the tasks on standard input with the bcsolver that is on the path. It uses only what every release exports."""

import pickle
import sys
import time
from dataclasses import replace
from typing import Any

import bcsolver


def instance_from(fields: dict[str, Any]) -> bcsolver.Instance:
    empty, resources = bcsolver.Instance.from_edges([(0, 1, 1)]), fields.pop("resources")
    instance = replace(empty, **fields | {"labels": type(empty.labels)(*fields["labels"])})
    for name, (amounts, limit) in resources.items():
        instance = instance.with_resource(name, amounts, limit)
    return instance


def costs_in_loop(instance: bcsolver.Instance, cost_lists: list[Any]) -> list[Any]:
    """Before `with_costs`, `replace` was the quickest way to change the costs."""
    with_costs = getattr(instance, "with_costs", lambda costs: replace(instance, costs=costs))
    return [bcsolver.solve(with_costs(costs)).cost for costs in cost_lists]


def answer(fields: dict[str, Any], against: str | None, options: dict[str, Any]) -> tuple[Any, float]:
    instance, start = instance_from(fields), time.perf_counter()
    if "cost_lists" in options:
        return costs_in_loop(instance, **options), time.perf_counter() - start
    found = bcsolver.solve(instance, **options) if against is None else bcsolver.tradeoff(instance, against, **options)
    seconds = time.perf_counter() - start
    if against is None:
        return (found.status, found.cost, found.bound, found.edges, found.limit), seconds
    return (found.complete, [(point.cost, point.amount) for point in found.points]), seconds


if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):
        pickle.dump(answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()
