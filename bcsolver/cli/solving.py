"""`solve` and `verify`."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bcsolver
from bcsolver.cli.answers import shape_of, show_diagnosis, show_result
from bcsolver.cli.arguments import (
    File,
    InstanceOptions,
    Json,
    Scheduler,
    SearchOptions,
    require_outputs,
    with_option_groups,
)
from bcsolver.cli.ranking import first_trees, report_ranking, with_mirrored_arcs
from bcsolver.cli.terminal import NEGATIVE, OK, exit_code, live_progress, say, say_json
from bcsolver.errors import InputError, InvalidCutError, ProofNotWrittenError
from bcsolver.result import Result, counted, number, rows_of
from bcsolver.strictjson import strict_json

if TYPE_CHECKING:
    from bcsolver.analysis.diagnosis import Diagnosis
    from bcsolver.analysis.sensitivity import BudgetUse
    from bcsolver.instance import Instance

FOLLOW_UP_SECONDS = 10.0  # for the prices, or for explaining infeasibility
FOLLOW_UP_OPTIONS = ("threads", "forced", "forbidden")
RECORD_KEYS = {
    "budget": ("labels", "label", "budget"),
    "quota": ("quotas", "label", "quota"),
    "resource": ("resources", "name", "limit"),
}


@with_option_groups
def solve(
    file: File,
    source: InstanceOptions,
    search: SearchOptions,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Write the plan: .html, .xlsx, .gpkg, .shp, .fgb, .geojson, .csv or .json."
        ),
    ] = None,
    certificate: Annotated[Path | None, typer.Option(help="Write a proof that `verify` can check.")] = None,
    debug_tree: Annotated[
        Path | None, typer.Option(help="A solution file. Stop at any row that cuts off its tree.")
    ] = None,
    scheduler: Scheduler = None,
    best: Annotated[int | None, typer.Option(metavar="K", min=1, help="List the K best trees.")] = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Write a log to standard error.")] = False,
    solver_log: Annotated[bool, typer.Option("--solver-log", help="Write a MIP solver's own log there.")] = False,
) -> int:
    """Find the cheapest tree within the limits."""
    from bcsolver.analysis.plans.writing import PLAN_FORMATS, PRICE_SECONDS, output_format
    from bcsolver.engine.runtime.executors import connect

    require_outputs([output, certificate], [file, *source.files, debug_tree])
    instance = (solved := source.read(file)).priced
    format = None if output is None else output_format(instance, output)
    known, unwritten = None if debug_tree is None else _read_tree(instance, debug_tree), None
    if best is not None and format not in (None, "json", "csv"):
        raise InputError(f"cannot write {output}: it holds one tree, so write the trees of --best to .json or .csv")
    options = search.solve_options(instance)
    follow_up = {name: options[name] for name in FOLLOW_UP_OPTIONS if name in options}
    for_ranking: dict[str, Any] = (
        {"forbidden": with_mirrored_arcs(instance, source.undirected, options)} if best else {}
    )
    try:
        with connect(scheduler) as executor, live_progress(is_wanted=not (verbose or solver_log)) as show:
            options.update(verbose=verbose, solver_log=solver_log)
            options.update(certificate=certificate, executor=executor, debug_tree=known, on_progress=show)
            ranked = first_trees(best, bcsolver.best_trees(solved, **options | for_ranking)) if best else []
            result = ranked[0] if ranked else bcsolver.solve(solved, **options)
    except ProofNotWrittenError as error:
        result, unwritten = error.result, error
    if best and ranked and result.cost is not None:
        return report_ranking(instance, ranked, best, output, as_json)
    seconds = _follow_up_seconds(result, search)
    _refute_infeasibility(instance, result, seconds, follow_up)
    if format in PLAN_FORMATS and result.limit == "time" and result.cost is not None:
        seconds = PRICE_SECONDS  # a plan needs its prices
    if format in PLAN_FORMATS and (search.force or search.forbid):  # its readers do not see the command
        result = replace(result, reason="; ".join(filter(None, (result.reason, "some links were forced or forbidden"))))
    _deliver(
        instance, result, seconds, follow_up, output if result.cost is not None or format == "json" else None, as_json
    )
    if unwritten is not None:
        raise unwritten
    return exit_code(result)


def _read_tree(instance: "Instance", path: Path) -> tuple[int, ...]:
    check = bcsolver.verify_solution(instance, path)
    if check.fault is not None:
        raise InputError(f"{path} holds no tree within the limits: {check.fault}")
    return check.edges


def _refute_infeasibility(instance: "Instance", result: Result, seconds: float, options: dict[str, Any]) -> None:
    """An invalid row of a user's can leave no tree, and any tree that is found without the rows shows that."""
    is_in_doubt = result.status == "infeasible" and result.assumes
    if is_in_doubt and bcsolver.solve(instance, time_limit=seconds, gap=math.inf, **options).cost is not None:
        raise InvalidCutError(f"{rows_of(result.assumes)} cut off every tree, and there is one within the limits")


def _deliver(
    instance: "Instance", result: Result, seconds: float, options: dict[str, Any], output: Path | None, as_json: bool
) -> None:
    """Neither Ctrl-C while the answer is being explained, nor a full disk, must lose it."""

    def write_and_show(uses: "list[BudgetUse]", diagnosis: "Diagnosis | None") -> None:
        try:
            if output is not None:
                bcsolver.write_solution(instance, result, output, uses=uses)
        finally:
            _show(instance, result, uses, diagnosis, as_json)

    try:
        explanation = _explain(instance, result, seconds, options)
    except BaseException:
        write_and_show(*_explain(instance, result, 0.0, options))
        raise
    write_and_show(*explanation)


def _explain(
    instance: "Instance", result: Result, seconds: float, options: dict[str, Any]
) -> "tuple[list[BudgetUse], Diagnosis | None]":
    """The budgets' prices, or the limits that are to blame if there is no tree."""
    if result.cost is not None:
        has_decisions = "forced" in options or "forbidden" in options  # the prices would know nothing of them
        return bcsolver.budget_report(instance, result, 0 if has_decisions else seconds), None
    if result.status == "infeasible" and instance.limits.row_count and seconds:
        return [], bcsolver.diagnose(instance, seconds, **options)
    return [], None


def _show(
    instance: "Instance", result: Result, uses: "list[BudgetUse]", diagnosis: "Diagnosis | None", as_json: bool
) -> None:
    from bcsolver.io.solutions import solution_document

    if diagnosis is not None and (
        diagnosis.nodes or diagnosis.pairs or diagnosis.quotas or diagnosis.resources or diagnosis.blames_cap
    ):
        result = replace(result, reason=diagnosis.reason)
    if as_json:
        extras = strict_json(_use_records(uses) | {"diagnosis": diagnosis and asdict(diagnosis)})
        say_json(solution_document(instance, result) | extras, is_strict=True)
    else:
        show_result(instance, result, uses)
        show_diagnosis(instance, diagnosis)


def _use_records(uses: "list[BudgetUse]") -> dict[str, list[dict[str, object]]]:
    """The lists of a solution file, with prices."""
    records: dict[str, list[dict[str, object]]] = {"labels": []}
    for use in uses:
        key, name, limit = RECORD_KEYS[use.kind]
        record = {name: use.label, "used": use.used, limit: use.budget, "price": use.price, "binds": use.binds}
        records.setdefault(key, []).append(record)
    return records


def _follow_up_seconds(result: Result, search: SearchOptions) -> float:
    if result.limit in ("time", "interrupt"):
        return 0.0
    return min(FOLLOW_UP_SECONDS, max((search.time_limit or float("inf")) - result.seconds, 0.0))


@with_option_groups
def verify(
    file: File,
    source: InstanceOptions,
    solution: Annotated[Path | None, typer.Option(help="Check that this is a tree within the limits.")] = None,
    certificate: Annotated[Path | None, typer.Option(help="Check this proof.")] = None,
    as_json: Json = False,
    maximize: Annotated[bool, typer.Option("--maximize", help="Require a proof of the dearest tree.")] = False,
) -> int:
    """Check a solution or a proof against the instance."""
    if (solution is None) == (certificate is None):
        raise InputError("give either --solution or --certificate")
    instance = (solved := source.read(file)).priced
    if certificate is not None:
        from bcsolver.checking.certificate.checker import Verdict

        verdict = bcsolver.verify_certificate(solved, certificate)
        if verdict and maximize and not verdict.maximize:
            verdict = Verdict("the proof is of the cheapest tree, and not of the dearest")
        fault, document = verdict.fault, asdict(verdict)
        better = "more" if verdict.maximize else "less"
        claim = {
            "optimal": f"the tree of cost {number(verdict.cost)} is {'the dearest' if verdict.maximize else 'optimal'}",
            "infeasible": "there is no tree within the limits",
            "feasible": f"the tree costs {number(verdict.cost)}, and none costs {better} than {number(verdict.bound)}",
            "unknown": f"no tree costs {better} than {number(verdict.bound)}",
        }[verdict.status] + ("; the cost is the number of labels" if verdict.counts_labels else "")
    else:
        check = bcsolver.verify_solution(instance, solution or "")
        fault, document = check.fault, vars(check)  # `asdict` would copy each edge
        shape = shape_of(instance) if instance.has_optional_nodes else f"spanning {shape_of(instance)}"
        claim = f"a {shape} within the limits" + ("" if check.counts_labels else f", of cost {number(check.cost)}")
        if check.counts_labels or solved.has_fees_or_cap:
            claim += f", with {counted(len(instance.labels_of(check.edges)), 'label')}"
    if as_json:
        say_json({"valid": fault is None} | document)
    else:
        say(f"valid: {claim}" if fault is None else f"INVALID: {fault}", colour="green" if fault is None else "red")
    return OK if fault is None else NEGATIVE
