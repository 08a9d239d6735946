"""The report's figures, one per function. The rows come from `name_rows`.

A function returns None where its figure would have at most one point per line.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bcsolver.analysis.drawing import PALETTE, literal
from bcsolver.experiments.runs import Row
from bcsolver.experiments.summary import (
    SHORTEST_TIME,
    by_method,
    charged_seconds,
    density,
    grouped,
    is_of_the_paper,
    is_proven,
    mean,
    scenario,
)

PANELS = 3


def _has_a_line(lines: Iterable[Iterable[Any]]) -> bool:
    return any(len(set(points)) > 1 for points in lines)


def _panels(count: int, height: float = 3.6) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(min(11, 3 + 4 * count), height), layout="constrained")
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in panels:
        axes.grid(alpha=0.3)
        axes.set_axisbelow(True)
    return figure, panels


def _legend(figure: Figure) -> Figure:
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside right upper", frameon=False, fontsize=8)
    return figure


def _colours(names: Iterable[str]) -> dict[str, Any]:
    return dict(zip(sorted(set(names)), cycle(PALETTE)))


def _count_curve(axes: Any, values: list[float], first: float, last: float, scale: float, **style: Any) -> None:
    counts = np.arange(len(values) + 2).clip(max=len(values))
    axes.step([first, *sorted(values), last], scale * counts, where="post", **style)


def performance_profile(rows: list[Row]) -> Figure | None:
    """Dolan and Moré: the share of runs that a method proves within a factor of the fastest."""
    problems = grouped(rows, lambda row: (row["instance"], row["seed"]))
    ratios: dict[str, list[float]] = {row["method"]: [] for row in rows}
    for runs in problems.values():
        times = {row["method"]: max(row["seconds"], SHORTEST_TIME) for row in runs if is_proven(row)}
        for method, seconds in times.items():
            ratios[method].append(seconds / min(times.values()))
    if not _has_a_line(ratios.values()):
        return None
    figure, (axes,) = _panels(1, 4.2)
    widest, colour = 2 * max(ratio for own in ratios.values() for ratio in own), _colours(ratios)
    for method, own in ratios.items():
        _count_curve(axes, own, 1, widest, 1 / len(problems), label=literal(method), color=colour[method])
    axes.set(xscale="log", xlabel="time over that of the fastest method", ylabel="share proven", ylim=(0, 1.02))
    return _legend(figure)


def _bound_curve(row: Row) -> list[tuple[float, float]]:
    points = json.loads(row["trace"] or "[]")[1:]  # the first bound knows only the cheapest edge
    return [(max(seconds, SHORTEST_TIME), bound) for seconds, _, bound in points]


def bound_against_time(rows: list[Row]) -> Figure | None:
    """On the instances that took longest."""
    by_name = grouped(rows, lambda row: row["instance"])
    instances = sorted(by_name.items(), key=lambda entry: -sum(map(charged_seconds, entry[1])))[:PANELS]
    if not _has_a_line(_bound_curve(row) for _, runs in instances for row in runs):
        return None
    figure, panels = _panels(len(instances))
    colour = _colours(row["method"] for row in rows)
    for axes, (name, runs) in zip(panels, instances, strict=True):
        for method, (row, *_) in by_method(runs).items():
            times, values = np.reshape(_bound_curve(row), (-1, 2)).T
            dot = {"marker": ".", "markevery": [-1] if len(times) else None}
            axes.step(times, values, where="post", label=literal(method), color=colour[method], **dot)
        if costs := [row["cost"] for row in runs if row["cost"] is not None]:
            axes.axhline(min(costs), color="black", linestyle=":", label="best tree")
        finals = [row["bound"] for row in runs if row["status"] in ("optimal", "feasible", "unknown")]
        if finals and (spread := max(finals + costs) - min(finals)) > 0:  # the methods differ only near the top
            axes.set_ylim(min(finals) - spread, max(finals + costs) + spread / 5)
        axes.set(xscale="log", xlabel="seconds", ylabel="bound", title=literal(name))
    return _legend(figure)


def proven_over_time(rows: list[Row]) -> Figure | None:
    """The paper's Figure 2."""
    sizes = dict(sorted(grouped(rows, lambda row: row["n"]).items()))
    times = {
        nodes: [max(row["seconds"], SHORTEST_TIME) for row in runs if is_proven(row)] for nodes, runs in sizes.items()
    }
    if not _has_a_line(times.values()):
        return None
    figure, (axes,) = _panels(1)
    last = max(*map(charged_seconds, rows), 2 * SHORTEST_TIME)
    for nodes, runs in sizes.items():
        _count_curve(axes, times[nodes], SHORTEST_TIME, last, 1, label=f"n = {nodes} ({len(runs)} runs)")
    axes.set(xscale="log", xlabel="seconds", ylabel="runs proven")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _legend(figure)


def time_by_labels(rows: list[Row]) -> Figure | None:
    """The paper's Figure 3, for the largest node counts."""
    sizes = sorted(grouped(rows, lambda row: row["n"]).items())[-PANELS:]
    if not _has_a_line([row["labels"] for row in own] for _, runs in sizes for own in grouped(runs, scenario).values()):
        return None
    figure, panels = _panels(len(sizes))
    colour = _colours(map(scenario, rows))
    for axes, (nodes, runs) in zip(panels, sizes, strict=True):
        labels, width = sorted({row["labels"] for row in runs}), 0.8 / len(colour)
        for index, name in enumerate(colour):
            times = [
                mean(charged_seconds(row) for row in runs if (row["labels"], scenario(row)) == (count, name)) or 0
                for count in labels
            ]
            axes.bar(np.arange(len(labels)) - 0.4 + (index + 0.5) * width, times, width, label=name, color=colour[name])
        axes.set(
            xticks=range(len(labels)), xticklabels=labels, xlabel="labels", ylabel="mean seconds", title=f"n = {nodes}"
        )
    return _legend(figure)


def cost_by_size(rows: list[Row]) -> Figure | None:
    """One of the paper's Figures 4 to 6, from the rows with a tree for one number of labels."""
    densities = sorted(grouped(rows, density).items())[:PANELS]
    if not _has_a_line([row["n"] for row in own] for _, runs in densities for own in grouped(runs, scenario).values()):
        return None
    figure, panels = _panels(len(densities), 3.2)
    colour = _colours(map(scenario, rows))
    for axes, (share, runs) in zip(panels, densities, strict=True):
        for name, own in sorted(grouped(runs, scenario).items()):
            sizes = sorted(grouped(own, lambda row: row["n"]).items())
            costs = [mean(row["cost"] for row in same) for _, same in sizes]
            axes.plot([nodes for nodes, _ in sizes], costs, marker="o", label=name, color=colour[name])
        axes.set(xlabel="nodes", ylabel="cost", title=f"d = {share}")
    return _legend(figure)


def _paper_figures(rows: list[Row]) -> dict[str, Figure | None]:
    """The paper's figures are of its flow model, so they show that if it ran."""
    method = next((row["method"] for row in rows if row["formulation"] == "flow"), rows[0]["method"])
    own = [row for row in rows if row["method"] == method]
    figures = {
        f"Figure 2: runs proven over time, {method}": proven_over_time(own),
        f"Figure 3: time by labels and budget, {method}": time_by_labels(own),
    }
    by_labels = grouped([row for row in own if row["cost"] is not None], lambda row: row["labels"])
    for labels, runs in sorted(by_labels.items())[:6]:
        number = {5: "Figure 4: c", 10: "Figure 5: c", 20: "Figure 6: c"}.get(labels, "C")
        figures[f"{number}ost by size and budget with {labels} labels, {method}"] = cost_by_size(runs)
    return figures


def all_figures(rows: list[Row]) -> dict[str, Figure]:
    """By title."""
    figures = {"Performance profile": performance_profile(rows), "Bound against time": bound_against_time(rows)}
    if labelled := [row for row in rows if is_of_the_paper(row)]:
        figures |= _paper_figures(labelled)
    return {title: figure for title, figure in figures.items() if figure is not None}
