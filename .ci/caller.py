"""A caller's code for mypy. Each slip must be an error, since mypy also reports an `ignore` that it does not need."""

import bcsolver
from bcsolver import *  # noqa: F403

valley = bcsolver.read("examples/valley.json")
result: Result = solve(valley, backend="scip", lazy=lambda point: point.depth == 0, cutoff=300)  # noqa: F405
bcsolver.sweep(valley, "aerial", time_limit=5, forced=[0])
bcsolver.tradeoff(valley, "aerial", threads=1, lazy=[bcsolver.Lazy(lambda point: [bcsolver.Cut([0], 1, 0)])])

bcsolver.slove(valley)  # type: ignore[attr-defined]
bcsolver.solve(valley, backend="scpi")  # type: ignore[arg-type]
bcsolver.sweep(valley, "aerial", timelimit=5)  # type: ignore[call-arg]
bcsolver.best_trees(valley, gap="1%")  # type: ignore[arg-type]
bcsolver.tradeoff(valley, "aerial", certificate="a.proof")  # type: ignore[call-arg]
