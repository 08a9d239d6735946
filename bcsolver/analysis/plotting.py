"""`plot`: the picture that suits an answer."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

from matplotlib.axes import Axes

from bcsolver.analysis.answers import checked_answer
from bcsolver.analysis.drawing import draw_result, draw_sweep
from bcsolver.analysis.fronts.drawing import draw_front
from bcsolver.analysis.fronts.front import Front
from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.result import Result


def plot(instance: Instance, result: Result | Front | Mapping[Any, Result], ax: Axes | None = None) -> Axes:
    """Draw a result's tree over the network, a front or a sweep, and return the axes.

    Without `ax`, they are in a new figure of which pyplot knows nothing. A notebook shows them as a cell's value, and
    `.figure.savefig(path)` saves them. For a window, pass axes from `pyplot.subplots`.
    """
    answer = checked_answer(instance, result, "plot")
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {brief(ax)}")
    if isinstance(answer, Result):
        return draw_result(instance.priced, answer, ax)
    if isinstance(answer, Front):
        return draw_front(answer, ax)
    if isinstance(answer, list) or not all(isinstance(limit, Real) for limit in answer):
        raise InputError("plot draws several results only as a sweep, which maps each limit to its result")
    return draw_sweep(answer, "limit", ax)
