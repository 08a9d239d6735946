"""Run instances x backends x formulations x cut strategies x variants x seeds, and report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcsolver.engine.formulations.strategies import Strategy
from bcsolver.experiments.plan import plan_instances, plan_methods
from bcsolver.experiments.ratios import choose_reference
from bcsolver.experiments.runs import Row, Run
from bcsolver.experiments.study import Study
from bcsolver.experiments.summary import contradictions, invalid_cuts, name_methods
from bcsolver.experiments.variants import vary
from bcsolver.files import PathLike
from bcsolver.instance import Instance
from bcsolver.options import FORMULATIONS, Options


@dataclass(frozen=True)
class Comparison:
    """All rows in the folder, and what is wrong with them.

    Attributes
    ----------
    contradictions
        The pairs of rows that cannot both be right.
    invalid_cuts
        The runs in which a separator cut off a tree that is within the limits.
    reference
        The method against which the report takes its ratios.
    """

    rows: list[Row]
    bounds: list[Row]
    contradictions: list[str]
    report: Path
    invalid_cuts: Sequence[str] = ()
    reference: str | None = None


def compare(
    instances: Mapping[str, Instance | PathLike] | Iterable[Instance | PathLike] = (),
    *,
    output: PathLike,
    suite: str | Sequence[str] | None = None,
    only: Sequence[str] = (),
    backends: Sequence[str] | None = None,
    formulations: Sequence[str] | None = None,
    cuts: Sequence[Any] | None = None,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    seeds: Sequence[int] = (0,),
    time_limit: float | None = 60.0,
    threads: int = 1,
    core: str = "native",
    starts: str = "native",
    reference: str | None = None,
    executor: Any = None,
    on_row: Callable[[Row, int, int], object] | None = None,
    **read_options: Any,
) -> Comparison:
    """Run every method on every instance, and write the rows and the report to the folder `output`.

    Rows are saved as they finish, and runs that the folder already holds are not repeated.

    Parameters
    ----------
    instances, suite, only
        Files or instances, with or without names; any of the generated suites "paper", "degree" and
        "conflicts"; patterns to choose by name.
    backends, formulations
        By default SCIP, with every formulation. With variants, the default formulation is packing.
    cuts
        Each entry is what `solve` takes. General rows are checked against the best tree that is known.
    variants
        By name, any options of `solve` but the seed. They are laid over each method that `backends`,
        `formulations`, `cuts`, `core` and `starts` make, or if those are left out, over the defaults of `solve`.
    core, starts
        Who gets the core reduction (with presolve) and the starts: "none", the "native" backend, every
        "packing" run, or "all". By default all MIP runs are bare, so that they compare fairly.
    reference
        The method against which ratios are taken: its name in the report, or some words of it.
        By default the first variant, or packing with mincut.
    executor
        A Dask client or `concurrent.futures` executor on which to spread the runs.
    on_row
        Called with each row, the number done, and the number in all.
    read_options
        For `read`, such as `budgets`.
    """
    from bcsolver.experiments.report import write_report

    seeds = list(seeds)
    for seed in seeds:
        Options(time_limit=time_limit, threads=threads, seed=seed)
    usual = FORMULATIONS if variants is None else ["packing"]
    grid = _listed(backends, ["scip"]), _listed(formulations, usual), _listed(cuts, [None])
    methods = plan_methods(*grid, core, starts)
    if variants is not None:
        has_grid = any(part is not None for part in (backends, formulations, cuts)) or {core, starts} != {"native"}
        methods = vary([method.arguments for method in methods] if has_grid else [{}], variants, executor)
    runs = [Run(method, seed, time_limit, threads) for seed in dict.fromkeys(seeds) for method in methods]
    study = Study(output, plan_instances(instances, suite, _listed(only, []), read_options), runs, on_row)
    _reference(study.results.rows, runs, reference)  # so that a misspelt name costs no time
    study.complete(executor)
    rows, bounds = study.results.rows, study.bounds.rows
    reference = _reference(rows, runs, reference)
    report = write_report(Path(output), rows, bounds, reference)
    return Comparison(rows, bounds, contradictions(rows, bounds), report, invalid_cuts(rows, bounds), reference)


def _listed(given: Any, default: Sequence[Any]) -> Sequence[Any]:
    if given is None:
        return default
    return [given] if isinstance(given, str | Strategy) or callable(given) else given


def _reference(rows: list[Row], runs: list[Run], wanted: str | None) -> str | None:
    named = name_methods([run.columns() for run in runs] + rows)
    if wanted is None and runs and runs[0].method.variant:
        return named[0]["method"]
    return choose_reference(named, wanted)
