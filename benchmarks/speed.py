"""One thread against the yardstick, on paper/, on large/, and on a fresh draw of the paper's grid."""

import argparse
from typing import Any

import numpy as np

import bcsolver
from bcsolver.experiments.generator import paper_suite
from benchmarks.common import Targets, known, timed, warm_up, yardstick


def race(
    instance: bcsolver.Instance, reference: dict[str, Any], seeds: int
) -> tuple[list[bcsolver.Result], list[float], float, float]:
    """Our results and times for each seed, and the yardstick's optimum and time."""
    uses = np.zeros((instance.edge_count, len(instance.label_names)))
    uses[instance.labels.owners(), instance.labels.items] = 1
    # The yardstick's search depends on the numbering, so it gets the nodes and labels as its own reader gives them.
    nodes, uses = (
        np.array(instance.nodes),
        np.ascontiguousarray(uses[:, np.argsort([int(name[1:]) for name in instance.label_names])]),
    )
    arrays = nodes[instance.u], nodes[instance.v], instance.costs, uses, instance.rows.budget.astype(float)
    (optimum, _, _), reference_seconds = timed(reference["solve"], instance.node_count, *arrays)
    runs = [timed(bcsolver.solve, instance, threads=1, seed=seed) for seed in range(seeds)]
    return [result for result, _ in runs], [seconds for _, seconds in runs], optimum, reference_seconds


def draw(path: str, ours: np.ndarray, theirs: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    for name, times in (("bcsolver", ours), ("yardstick", theirs)):
        axes.step(
            np.sort(times),
            np.arange(len(times)) + 1,
            where="post",
            linewidth=2,
            label=f"{name}, {times.sum():.1f} s in all",
        )
    axes.axhline(113, color="0.4", linestyle=":", label="the paper: 113 of its own 162, in 1,800 s each")
    axes.set(
        xscale="log", xlabel="seconds for one instance, on one thread", ylabel="instances proven optimal", ylim=(0, 168)
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--draw", type=int, default=1, help="which fresh draw of the grid")
    parser.add_argument("--plot", help="where to draw paper/")
    arguments, targets, reference = parser.parse_args(), Targets(), yardstick()
    reference["compile_kernels"]()
    warm_up()
    suites = {folder: [(row.read, row) for row in known(folder)] for folder in ("paper", "large")}
    suites["fresh"] = [(lambda recipe=recipe: recipe.build(arguments.draw), None) for recipe in paper_suite()]
    for suite, entries in suites.items():
        ours, theirs, right, dual_errors = [], [], 0, []
        for build, row in entries:
            instance = build()
            results, seconds, optimum, reference_seconds = race(instance, reference, arguments.seeds)
            right += all(
                (result.status, result.cost) == ("optimal", row.value if row else optimum) for result in results
            )
            ours.append(seconds)
            theirs.append(reference_seconds)
            if row is not None and row.lagrangian_bound is not None:
                dual_errors.append(abs(bcsolver.bounds(instance).dual.value - row.lagrangian_bound))
        totals = np.sum(ours, axis=0)
        print(
            f"{suite}: {totals.round(2)} s by seed, median {np.median(ours):.3f} s, slowest {np.max(ours):.2f} s; "
            f"yardstick {sum(theirs):.1f} s"
        )
        targets.at_least(f"{suite}, proven at the known value", right, len(entries))
        targets.at_most(f"{suite}, the slowest seed's time over the yardstick's", totals.max() / sum(theirs), 1 / 3)
        if dual_errors:
            targets.at_most(f"{suite}, largest distance of the dual from the listed bound", max(dual_errors), 2e-4)
        if suite == "paper" and arguments.plot:
            draw(arguments.plot, np.array(ours)[:, 0], np.array(theirs))
    targets.finish()


if __name__ == "__main__":
    main()
