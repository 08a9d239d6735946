"""`solve`: check the options, run the methods, and return what was proven."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from bcsolver.callbacks import Brancher, Heuristic, Lazy, Rule
from bcsolver.checking.trees import tree_fault
from bcsolver.engine.backends.choice import checked_options
from bcsolver.engine.formulations.separating import broken_separator
from bcsolver.engine.pipeline.decisions import Decisions
from bcsolver.engine.pipeline.grids import Inputs, solve_exactly
from bcsolver.engine.pipeline.methods import method_names
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.runtime.clock import interrupts_calling
from bcsolver.engine.runtime.rules import Rules
from bcsolver.engine.runtime.run import Run
from bcsolver.errors import InputError, ProofNotWrittenError, brief, warn
from bcsolver.files import PathLike, require_writable
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import as_edge_set
from bcsolver.io.suffixes import suffix_of
from bcsolver.options import BackendName, Flag, Formulation, Options, require_choice
from bcsolver.result import Progress, Result
from separation.arrays import Ints

LIST_OPTIONS = ("forced", "forbidden", "warm_start", "debug_tree", "disable", "lazy")
BROKEN_ROW_ADVICE = (
    "the tree breaks a row of the separator {}; a separator may only tighten the bound, "
    "so give a rule that restricts the trees as lazy= instead"
)
MEMORY_ADVICE = "the {} backend ran out of memory; set a gap, or try another backend"


def solve(
    instance: Instance,
    *,
    backend: BackendName = "auto",
    formulation: Formulation = "packing",
    cuts: Any = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    core: bool | None = None,
    starts: bool | None = None,
    presolve: bool | None = None,
    warm_start: Iterable[int] | None = None,
    forced: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    on_progress: Callable[[Progress], object] | None = None,
    on_tree: Callable[[tuple[int, ...], float], object] | None = None,
    cancel: Flag | None = None,
    solver_params: Mapping[str, Any] | None = None,
    certificate: PathLike | None = None,
    executor: Any = None,
    debug_tree: Iterable[int] | None = None,
    maximize: bool = False,
    disable: Iterable[str] = (),
    verbose: bool = False,
    solver_log: bool = False,
    lazy: Rule | Lazy | Iterable[Rule | Lazy] | None = None,
    heuristic: Heuristic | None = None,
    branch: Brancher | None = None,
    priorities: ArrayLike | None = None,
    cutoff: float | None = None,
) -> Result:
    """Find the cheapest spanning tree within the instance's limits.

    A limit, `cancel` and Ctrl-C each end the search with the best tree and a proven bound.

    Parameters
    ----------
    backend
        "auto", "native", "scip", "gurobi", or for the flow formulation also "highs".
    formulation
        "packing", or one of the paper's baselines, "penalization" and "flow".
    cuts
        On SCIP and Gurobi: a strategy's name, a separator, "module:function", or a `Strategy`.
        Several combine, as "mincut+clique" or in a list.
    time_limit
        In seconds, not counting compilation.
    gap
        Stop once |cost - bound| / |cost| is at most this.
    threads
        By default all cores. With one thread, one seed always gives one tree.
    core, starts, presolve
        The core reduction, the heuristics, and the logical reductions. By default they are on for
        packing, and off for the baselines.
    warm_start, forced, forbidden
        Edges by position: a known tree, edges that must be used, and edges that must not.
    on_progress, on_tree
        Called with a `Progress` up to ten times a second, and with (edges, cost) for each better
        tree. Calls never overlap, but may come from a search thread. An exception ends the solve.
    cancel
        A `threading.Event` that another thread may set.
    solver_params
        Raw parameters for SCIP, Gurobi or HiGHS. They may stop a solve, but never falsify its proof.
    certificate
        Where to write a proof of the result, for `verify_certificate`. Native backend only.
    executor
        A Dask client or `concurrent.futures` executor for the subtrees. Native backend only.
    debug_tree
        A tree within the limits. A row that cuts it off raises `SolverError` with its separator's name.
    maximize
        Seek the dearest tree instead. The bound is then an upper bound.
    disable
        Methods to switch off, by the names in `result.stats["methods"]`.
    verbose, solver_log
        Write a log to standard error: our own, and that of SCIP, Gurobi or HiGHS.
    lazy
        Rules of your own, which every tree must satisfy: functions of a `Point`, or `Lazy`s.
    heuristic, branch
        Called with a fractional `Point`. They return a tree, and a fractional edge to branch on, or None.
    priorities
        A number for each edge. The search branches on a fractional edge of the highest.
    cutoff
        Seek only trees that are better than this. If there is none, the status is "unknown" and the limit "cutoff".

    Examples
    --------
    >>> edges = [("a", "b", 1, ["fiber"]), ("b", "c", 1, ["fiber"]), ("a", "c", 5, [])]
    >>> result = solve(Instance.from_edges(edges, {"fiber": 1}))
    >>> result.status, result.cost
    ('optimal', 6)
    """
    given = {name: value for name, value in locals().items() if name in Options.__dataclass_fields__}
    require_instance(instance, "solve")
    decisions = checked_decisions(instance, forced, forbidden)
    if certificate is not None and len(decisions.forced) + len(decisions.forbidden):
        raise InputError("a certificate speaks of the instance alone, so it cannot go with forced or forbidden edges")
    if certificate is not None and instance.has_optional_nodes:
        raise InputError(
            "the checker can redo only spanning trees, so a certificate cannot go with terminals or prizes"
        )
    if certificate is not None:
        require_writable(certificate)
        suffix_of(certificate, (".proof", ".json"), default=".proof")  # its first line is JSON
    options = options_from(**given | {"debug_tree": _checked_debug_tree(instance, debug_tree)})
    run = Run(instance, options)
    return finish(run, checked_start(instance, warm_start, decisions, run.rules), decisions)


def require_instance(instance: Any, caller: str) -> None:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"{caller} takes an Instance, not a {kind}; see read and Instance.from_edges")


def options_from(**given: Any) -> Options:
    """Checked, and with the defaults that depend on the formulation."""
    is_packing = given.get("formulation", "packing") == "packing"
    given |= {name: is_packing for name in ("core", "starts", "presolve") if given.get(name) is None}
    given |= {name: bool(given.get(name)) for name in ("maximize", "verbose", "solver_log")}
    given["solver_params"] = given.get("solver_params") or {}
    given["disable"] = _method_names(given.get("disable"))
    given["lazy"] = _rules(given.get("lazy"))
    return checked_options(Options(**given))


def _rules(given: Any) -> tuple[Lazy, ...]:
    listed = () if given is None else given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(rule if isinstance(rule, Lazy) else Lazy(rule) for rule in listed)


def _method_names(names: Any) -> frozenset[str]:
    if names is not None and not isinstance(names, Iterable):
        raise InputError(f"disable takes the names of methods, not {brief(names)}")
    given = [names] if isinstance(names, str) else () if names is None else names
    listed = [name.strip() for entry in given for name in str(entry).split(",")]
    for name in listed:
        require_choice("method", name, method_names())
    return frozenset(listed)


def checked_decisions(instance: Instance, forced: Iterable[int], forbidden: Iterable[int]) -> Decisions:
    count = instance.edge_count
    decisions = Decisions(as_edge_set(forced, count, "forced"), as_edge_set(forbidden, count, "forbidden"))
    if both := sorted(set(decisions.forced.tolist()) & set(decisions.forbidden.tolist())):
        raise InputError(f"{instance.describe_edge(both[0])} is both forced and forbidden")
    return decisions


def reusable(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options for several solves. The first would use up those that come as an iterator."""
    return {**options} | {name: list(options[name]) for name in LIST_OPTIONS if isinstance(options.get(name), Iterator)}


def _checked_debug_tree(instance: Instance, edges: Iterable[int] | None) -> Ints | None:
    if edges is None:
        return None
    tree = as_edge_set(edges, instance.edge_count, "debug_tree")
    if (fault := tree_fault(instance, tree.tolist())) is not None:
        raise InputError(f"debug_tree must be a tree within the limits, but {fault}")
    return tree


def checked_start(
    instance: Instance, edges: Iterable[int] | None, decisions: Decisions, rules: Rules | None = None
) -> Ints | None:
    """A start that no longer fits is no error: a planner's last tree often does not."""
    if edges is None:
        return None
    tree = as_edge_set(edges, instance.edge_count, "warm_start")
    fault = tree_fault(instance, tree.tolist()) or decisions.breach(tree)
    if fault is None and rules is not None and (rule := rules.judge(tree).rule) is not None:
        fault = f"the rule {brief(rule)} rejects it"
    if fault is not None:
        warn(f"the warm start is not used: {fault}")
    return tree if fault is None else None


def finish(run: Run, start: Ints | None, decisions: Decisions) -> Result:
    """Go on from whatever the run knows already."""
    certificate, stop = run.options.certificate, run.stopping.stop
    run.advice.decisions = decisions
    with nullcontext() if certificate is None else closing(ProofWriter(certificate, run.bounds.instance)) as proof:
        run.log.open()
        try:
            with interrupts_calling(lambda: stop("interrupt")):
                solve_exactly(run, Inputs(proof, start, decisions))
        except KeyboardInterrupt:
            stop("interrupt")
        except MemoryError:
            stop("memory", MEMORY_ADVICE.format(run.options.backend))
        run.log.close(result := _result_with_warning(run))
        if proof is not None:
            try:
                proof.write(result)
            except InputError as error:
                raise ProofNotWrittenError(str(error), result) from error
    return result


def _result_with_warning(run: Run) -> Result:
    name, result, routes = broken_separator(run), run.result(), run.bounds.reformulation.original.routes
    if advice := None if name is None else BROKEN_ROW_ADVICE.format(brief(name)):
        warn(advice)
    reason = "; ".join(filter(None, (advice, result.reason, routes and routes.caveat))) or None
    return result if reason == result.reason else replace(result, reason=reason)
