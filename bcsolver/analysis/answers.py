"""Check what a caller hands back to be shown: a result, a front, a sweep or several results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from bcsolver.analysis.fronts.front import Front
from bcsolver.engine.solving import require_instance
from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.result import Result


def checked_answer(
    instance: Instance, answer: Any, caller: str
) -> Result | Front | Mapping[Any, Result] | list[Result]:
    """Any other collection of results becomes a list."""
    require_instance(instance, caller)
    if isinstance(answer, Result):
        if max(answer.edges, default=-1) >= instance.edge_count:
            raise InputError(f"the result is of another instance: this one has no edge {max(answer.edges)}")
        return answer
    if isinstance(answer, Front):
        return answer
    entries = answer.values() if isinstance(answer, Mapping) else answer
    results = list(entries) if isinstance(entries, Iterable) else [answer]
    if not all(isinstance(result, Result) for result in results):
        raise InputError(f"{caller} takes what solve, tradeoff or sweep returns, not {brief(answer)}")
    return answer if isinstance(answer, Mapping) else results
