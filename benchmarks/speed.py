"""One thread on the paper's grid and on large instances, against the yardstick if it is there."""

from typing import Any

import numpy as np

import bcsolver
from benchmarks.common import timed, warm_up
from benchmarks.extras import yardstick
from benchmarks.flags import add_only, parse, parser_for
from benchmarks.scorecard import Scorecard
from benchmarks.suites import Suite, suites

DUAL_TOLERANCE = 2e-4  # the listed bounds have four decimals


def run_yardstick(instance: bcsolver.Instance, reference: dict[str, Any]) -> tuple[float, float]:
    """Its optimum and its time."""
    uses = np.zeros((instance.edge_count, len(instance.label_names)))
    uses[instance.labels.owners(), instance.labels.items] = 1
    # The yardstick's search depends on the numbering, so it gets the nodes and labels as its own reader gives them.
    nodes, uses = (
        np.array(instance.nodes),
        np.ascontiguousarray(uses[:, np.argsort([int(name[1:]) for name in instance.label_names])]),
    )
    arrays = nodes[instance.u], nodes[instance.v], instance.costs, uses, instance.rows.budget.astype(float)
    (optimum, _, _), seconds = timed(reference["solve"], instance.node_count, *arrays)
    return optimum, seconds


def plot(path: str, times_by_solver: dict[str, np.ndarray]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    for name, times in times_by_solver.items():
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


def race(suite: Suite, reference: dict[str, Any] | None, seeds: int, card: Scorecard) -> dict[str, np.ndarray]:
    """Each solver's time on each instance; ours is for the first seed."""
    ours, theirs, proven, dual_errors = [], [], 0, []
    for entry in suite.entries:
        instance = entry.build()
        runs = [timed(bcsolver.solve, instance, threads=1, seed=seed) for seed in range(seeds)]
        results = [result for result, _ in runs]
        ours.append([seconds for _, seconds in runs])
        proven += all(result.status == "optimal" for result in results)
        card.check(entry, instance, *results)
        if reference is not None:
            optimum, seconds = run_yardstick(instance, reference)
            theirs.append(seconds)
            if any(result.status == "optimal" and result.cost != optimum for result in results):
                card.wrong(f"{entry.name}: the yardstick's optimum is {optimum}, and ours {results[0].cost}")
        if entry.known is not None and entry.known.lagrangian_bound is not None:
            excess = bcsolver.bounds(instance).dual.value - entry.known.lagrangian_bound
            dual_errors.append(abs(excess))
            if excess > DUAL_TOLERANCE:
                card.wrong(f"{entry.name}: the dual is {excess} above the listed Lagrangian bound")
    totals, times = np.sum(ours, axis=0), {"bcsolver": np.array(ours)[:, 0]}
    print(f"{suite.title}: {totals.round(2)} s by seed, median {np.median(ours):.3f} s, slowest {np.max(ours):.2f} s")
    card.at_least(f"{suite.title}, proven", proven, len(suite.entries))
    if theirs:
        times["yardstick"] = np.array(theirs)
        what = f"{suite.title}, the slowest seed's time over the yardstick's {sum(theirs):.1f} s"
        card.at_most(what, totals.max() / sum(theirs), 0.15 if suite.name == "paper" else 1 / 3)
    if dual_errors:
        what = f"{suite.title}, largest distance of the dual from the listed bound"
        card.at_most(what, max(dual_errors), DUAL_TOLERANCE)
    return times


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plot", help="where to draw the times of the first suite")
    add_only(parser)
    arguments = parse(parser, seeds=1, only="*-n50-d0.3,*-L10-n300-d0.4,s3-L10-n1000-*")
    card, reference = Scorecard(arguments.quick), yardstick()
    selected = suites(["paper", "large"], arguments.draw, arguments.only, files_and_draw=True)
    if reference is not None:
        reference["compile_kernels"]()
    warm_up()
    times = [race(suite, reference, arguments.seeds, card) for suite in selected]
    if arguments.plot:
        plot(arguments.plot, times[0])
    card.finish()


if __name__ == "__main__":
    main()
