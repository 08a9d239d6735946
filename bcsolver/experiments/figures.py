"""The report's figures, one per function. The rows come from `name_rows`.

A function returns None where its figure would have at most one point per line.
"""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from bcsolver.analysis.drawing import PALETTE, literal
from bcsolver.experiments.rootgap import best_costs
from bcsolver.experiments.runs import Row
from bcsolver.experiments.summary import (
    SHORTEST_TIME,
    Problem,
    by_method,
    charged_seconds,
    density,
    grouped,
    is_of_the_paper,
    is_proven,
    mean,
    problem_of,
    scenario,
)

PANELS = 3
WIDTH, LEGEND_LINE = 6.4, 0.19  # inches. On an article's page, the letters then have about the size of a footnote's.
LEGEND_LETTERS = 72  # across the figure
HOLLOW = {"marker": "o", "markerfacecolor": "white", "linestyle": "none", "zorder": 3}  # what is not proven


def _has_a_line(lines: Iterable[Iterable[Any]]) -> bool:
    return any(len(set(points)) > 1 for points in lines)


def _panels(count: int, height: float = 2.6) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in panels:
        axes.grid(alpha=0.3)
        axes.set_axisbelow(True)
    return figure, panels


def _legend(figure: Figure) -> Figure:
    """Below the panels, in room of its own."""
    entries = {
        textwrap.fill(label, LEGEND_LETTERS): handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = max(LEGEND_LETTERS // (max(map(len, entries)) + 6), 1)
        lines = -(-sum(label.count("\n") + 1 for label in entries) // columns)
        figure.set_figheight(figure.get_figheight() + LEGEND_LINE * lines)
        figure.legend(
            entries.values(), entries.keys(), loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
    return figure


def _log_scale(axes: Any, label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    if len(axes.figure.axes) > 1:  # the labels between the powers of ten would overlap
        low, high = np.log10(axes.get_xlim())
        axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        axes.xaxis.set_minor_formatter(NullFormatter())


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
    figure, (axes,) = _panels(1, 3.2)
    widest, colour = 2 * max(ratio for own in ratios.values() for ratio in own), _colours(ratios)
    for method, own in ratios.items():
        _count_curve(axes, own, 1, widest, 1 / len(problems), label=literal(method), color=colour[method])
    axes.set(xscale="log", xlabel="time over that of the fastest method", ylabel="share proven", ylim=(0, 1.02))
    return _legend(figure)


def _bound_curve(row: Row) -> list[tuple[float, float]]:
    points = json.loads(row["trace"] or "[]")[1:]  # the first bound knows only the cheapest edge
    return [(max(seconds, SHORTEST_TIME), bound) for seconds, _, bound in points]


def bound_against_time(rows: list[Row]) -> Figure | None:
    """On the problems that took longest."""
    problems = sorted(grouped(rows, problem_of).values(), key=lambda runs: -sum(map(charged_seconds, runs)))[:PANELS]
    if not _has_a_line(_bound_curve(row) for runs in problems for row in runs):
        return None
    figure, panels = _panels(len(problems))
    colour, best = _colours(row["method"] for row in rows), best_costs(rows, [])
    for axes, runs in zip(panels, problems, strict=True):
        for method, (row, *_) in by_method(runs).items():
            times, values = np.reshape(_bound_curve(row), (-1, 2)).T
            axes.step(times, values, where="post", label=literal(method), color=colour[method])
            axes.plot(times[-1:], values[-1:], color=colour[method], **({"marker": "."} if is_proven(row) else HOLLOW))
        if not all(is_proven(row) for row, *_ in by_method(runs).values()):
            axes.plot([], [], color="black", label="ended without a proof", **HOLLOW)
        ends = [row["bound"] for row in runs if row["status"] in ("optimal", "feasible", "unknown")]
        if (cost := best.get(problem_of(runs[0]))) is not None:
            is_optimal = any(row["status"] == "optimal" for row in runs)
            name, dashes = ("optimum", "--") if is_optimal else ("best tree, not proven", ":")
            axes.axhline(cost, color="black", linestyle=dashes, linewidth=1, label=name)
            ends.append(cost)
        if ends and 0 < (spread := max(ends) - min(ends)) < np.inf:  # the methods differ only near their ends
            below, above = (0.2, 1) if runs[0]["maximize"] else (1, 0.2)
            axes.set_ylim(min(ends) - below * spread, max(ends) + above * spread)
        _log_scale(axes, "seconds")
        title = runs[0]["instance"] + (f", {runs[0]['problem']}" if runs[0]["problem"] else "")
        axes.set_title(textwrap.fill(literal(title), LEGEND_LETTERS // len(panels) - 4, max_lines=3), fontsize=10)
    panels[0].set_ylabel("bound")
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
            cells = [[row for row in runs if (row["labels"], scenario(row)) == (count, name)] for count in labels]
            places = np.arange(len(labels)) - 0.4 + (index + 0.5) * width
            times = [mean(map(charged_seconds, cell)) or 0 for cell in cells]
            axes.bar(places, times, width, label=name, color=colour[name])
            is_open = [not all(map(is_proven, cell)) for cell in cells]
            _mark_unproven(axes, places, times, is_open, colour[name], "with runs charged their time limit")
        axes.set(xticks=range(len(labels)), xticklabels=labels, xlabel="labels", title=f"n = {nodes}")
    panels[0].set_ylabel("mean seconds")
    return _legend(figure)


def _mark_unproven(axes: Any, x: Any, y: Any, is_open: list[bool], colour: Any, meaning: str) -> None:
    if any(is_open):
        axes.plot(np.compress(is_open, x), np.compress(is_open, y), color=colour, **HOLLOW)
        axes.plot([], [], color="black", label=meaning, **HOLLOW)


def cost_by_size(rows: list[Row], best: dict[Problem, float]) -> Figure | None:
    """One of the paper's Figures 4 to 6, for one number of labels. A cost is the best known, whoever found it."""
    densities = sorted(grouped(rows, density).items())[:PANELS]
    if not _has_a_line([row["n"] for row in own] for _, runs in densities for own in grouped(runs, scenario).values()):
        return None
    figure, panels = _panels(len(densities))
    colour, solved = _colours(map(scenario, rows)), {problem_of(row) for row in rows if row["status"] == "optimal"}
    for axes, (share, runs) in zip(panels, densities, strict=True):
        for name, own in sorted(grouped(runs, scenario).items()):
            sizes = {nodes: set(map(problem_of, same)) for nodes, same in sorted(grouped(own, itemgetter("n")).items())}
            costs = [mean(map(best.get, problems)) for problems in sizes.values()]
            axes.plot(list(sizes), costs, marker="o", label=name, color=colour[name])
            is_open = [not problems <= solved for problems in sizes.values()]
            _mark_unproven(axes, list(sizes), costs, is_open, colour[name], "best tree, not proven")
        axes.set(xlabel="nodes", title=f"d = {share}")
    panels[0].set_ylabel("cost")
    return _legend(figure)


def _paper_figures(rows: list[Row], best: dict[Problem, float]) -> dict[str, Figure | None]:
    """The paper's times are of its flow model, so they show that if it ran."""
    method = next((row["method"] for row in rows if row["formulation"] == "flow"), rows[0]["method"])
    own = [row for row in rows if row["method"] == method]
    figures = {
        f"Figure 2: runs proven over time, {method}": proven_over_time(own),
        f"Figure 3: time by labels and budget, {method}": time_by_labels(own),
    }
    by_labels = grouped([row for row in rows if problem_of(row) in best], lambda row: row["labels"])
    for labels, runs in sorted(by_labels.items())[:6]:
        number = {5: "Figure 4: c", 10: "Figure 5: c", 20: "Figure 6: c"}.get(labels, "C")
        figures[f"{number}ost by size and budget with {labels} labels"] = cost_by_size(runs, best)
    return figures


def all_figures(rows: list[Row], bounds: Sequence[Row] = ()) -> dict[str, Figure]:
    """By title. Each has a label that can name its file."""
    figures = {"Performance profile": performance_profile(rows), "Bound against time": bound_against_time(rows)}
    if labelled := [row for row in rows if is_of_the_paper(row) and not row["problem"]]:
        figures |= _paper_figures(labelled, best_costs(rows, list(bounds)))
    drawn = {title: figure for title, figure in figures.items() if figure is not None}
    for title, figure in drawn.items():
        figure.set_label(title.partition(":")[0].lower().replace(" ", "-"))
    return drawn
