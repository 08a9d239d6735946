"""Gurobi, with the subtour rows added in its lazy callback."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from bcsolver.engine.backends.mip.session import Session
from bcsolver.engine.formulations.model import Row
from bcsolver.errors import InputError, SolverError
from bcsolver.result import Limit

LIMITS: dict[int, Limit] = {GRB.TIME_LIMIT: "time", GRB.MEM_LIMIT: "memory"}
SAFE_PARAMETERS = re.compile(
    r"[a-z]*(limit|stop|cuts|passes|method)|cutoff|mipgap(abs)?|threads|seed|presolve|heuristics|mipfocus|rins"
    r"|varbranch|branchdir|symmetry|numericfocus|norelheur[a-z]*|nodefile[a-z]*|outputflag|log[a-z]*|displayinterval"
)
# Gurobi takes costs that are within 1e-10 of a common unit's multiples for exact ones. From a unit of 1e5 on,
# that error exceeds its tolerance, and it prunes trees that are a whole unit cheaper.
LARGEST_FRACTIONAL_COST, FINE_TOLERANCE = 1e4, 1e-8
LICENCE_ADVICE = (
    "Gurobi has no valid licence ({}); the one that comes with gurobipy expires, so upgrade gurobipy, "
    "or use the native or scip backend, which need none"
)
SIZE_ADVICE = (
    "the model has {:,} variables and {:,} rows, too many for Gurobi's size-limited licence; "
    "use the native or scip backend, which need no licence, or install a full one"
)


def _constraint(variables: list[Any], row: Row) -> Any:
    left = gurobipy.LinExpr(row.coefficients.tolist(), [variables[column] for column in row.columns.tolist()])
    if row.lower == row.upper:
        return left == row.upper
    return left <= row.upper if math.isfinite(row.upper) else left >= row.lower


class _Callback:
    def __init__(self, session: Session, variables: list[Any]) -> None:
        self.session, self.variables = session, variables
        self.choices = variables[: len(session.model.choices)]

    def __call__(self, model: Any, where: int) -> None:
        session, stop = self.session, True
        with session.guarded():
            if where == GRB.Callback.MIPSOL:
                self._judge_candidate(model)
            elif where == GRB.Callback.MIPNODE and model.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL:
                self._at_node(model, 0 if model.cbGet(GRB.Callback.MIPNODE_NODCNT) == 0 else None)
            elif where == GRB.Callback.MIP and not session.failed:
                nodes = int(model.cbGet(GRB.Callback.MIP_NODCNT))
                session.note_progress(model.cbGet(GRB.Callback.MIP_OBJBND), nodes, nodes == 0)
            stop = session.should_stop()
        if stop:
            model.terminate()

    def _at_node(self, model: Any, depth: int | None) -> None:
        session = self.session
        if session.separates_fractional(depth == 0):
            rows = session.cuts(np.array(model.cbGetNodeRel(self.choices)), False, depth)
            # Gurobi keeps a lazy row for good, but drops a cut once it is slack. It may also ignore a cut.
            self._add(model.cbCut if session.is_lean and not session.bounds.assumes else model.cbLazy, rows)
        if session.run.advice.has_heuristic:
            tree = session.heuristic_point(np.array(model.cbGetNodeRel(self.choices)), depth)
            if tree is not None:
                model.cbSetSolution(self.variables, tree.tolist())

    def _judge_candidate(self, model: Any) -> None:
        session, point = self.session, np.array(model.cbGetSolution(self.choices))
        rows = session.cuts(point, True, 0 if model.cbGet(GRB.Callback.MIPSOL_NODCNT) == 0 else None)
        self._add(model.cbLazy, rows)
        if not rows:
            session.note_solution(point)
            for name, start in session.starts.items():
                if np.allclose(point, start[: len(point)], atol=0.1):
                    session.note_start(name, True)

    def _add(self, add_row: Callable[[Any], None], rows: list[Row]) -> None:
        for row in rows:
            add_row(_constraint(self.variables, row))


def _build(model: Any, session: Session) -> list[Any] | None:
    kinds = np.where(session.model.is_binary, GRB.BINARY, GRB.CONTINUOUS).tolist()
    objective, upper = session.objective.tolist(), session.model.upper.tolist()
    variables = list(model.addVars(len(kinds), ub=upper, obj=objective, vtype=kinds).values())
    for block in session.model.blocks:
        constraints = [model.addLConstr(_constraint(variables, row)) for row in session.until_stopped(block.rows())]
        if block.is_lazy:
            model.setAttr("Lazy", constraints, [3] * len(constraints))
    if session.should_stop():
        return None
    model.NumStart = len(session.starts)
    model.update()
    model.setAttr("BranchPriority", variables[: len(session.priorities)], session.priorities)
    for number, (name, point) in enumerate(session.starts.items()):
        model.Params.StartNumber = number
        model.setAttr("Start", variables, point.tolist())
        session.note_start(name, False)  # until the callback meets it
    return variables


def _configure(model: Any, session: Session) -> None:
    options = session.options
    settings: dict[str, Any] = {"MIPGap": 0, "Seed": options.seed % 2_000_000_000, "Threads": options.threads or 0}
    if session.is_lean:
        settings |= {"Cuts": 0, "PreCrush": 1} | ({"Heuristics": 0} if options.starts else {})
    if session.log_file is not None:
        settings |= {"LogToConsole": 0, "LogFile": session.log_file.name, "OutputFlag": 1}
    raw = session.raw_parameters(lambda name: SAFE_PARAMETERS.fullmatch(name.lower().replace("_", "")))
    for name, value in (settings | raw).items():
        try:
            model.setParam(name, value)
        except (gurobipy.GurobiError, AttributeError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"Gurobi does not accept the parameter {name}={value!r}: {error}") from None
    session.note_raw_cutoff(model.Params.Cutoff)
    if session.objective_limit is not None and not session.starts:  # it would refuse the dearer ones
        model.Params.Cutoff = min(model.Params.Cutoff, session.objective_limit)
    model.Params.TimeLimit = session.time_limit(model.Params.TimeLimit)
    model.Params.LazyConstraints = int(session.is_incomplete)


@contextmanager
def _default_model() -> Iterator[Any]:
    """An environment starts from any gurobi.env in the working folder. Only what that says of the licence may count."""
    silent = {"OutputFlag": 0, "LogToConsole": 0}  # without the second, the file could switch its own echo on
    with gurobipy.Env(params=silent) as environment, gurobipy.Model(env=environment) as model:
        model.resetParams()
        model.Params.OutputFlag = 0
        yield model


def solve_model(session: Session) -> None:
    try:
        with _default_model() as model:
            if session.scale_fractions_to(LARGEST_FRACTIONAL_COST):
                model.Params.OptimalityTol = FINE_TOLERANCE
            variables = _build(model, session)
            if variables is None:
                return
            _configure(model, session)
            # In the main thread, Gurobi would take Ctrl-C for itself and print to standard output.
            session.run_in_thread(lambda: model.optimize(_Callback(session, variables)))
            _conclude(model, session, variables)
    except gurobipy.GurobiError as error:
        session.raise_error()
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            session.run.stopping.stop("licence", SIZE_ADVICE.format(len(session.objective), session.model.row_count))
        elif error.errno == GRB.Error.NO_LICENSE:
            session.run.stopping.stop("licence", LICENCE_ADVICE.format(" ".join(str(error).split())))
        elif error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError from error
        else:
            raise SolverError(f"Gurobi failed: {error}") from error


def _conclude(model: Any, session: Session, variables: list[Any]) -> None:
    if model.SolCount > 0:
        session.note_last_solution(np.array(model.getAttr("X", variables)))
    is_empty = model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
    bound = math.inf if is_empty else getattr(model, "ObjBound", -math.inf)
    session.note_bound(bound, int(model.NodeCount), model.NodeCount <= 1)
    if is_empty or model.Status == GRB.OPTIMAL:
        session.note_finish(math.inf if is_empty else model.ObjVal, bound)
    else:
        status = next((name for name in dir(GRB.Status) if getattr(GRB.Status, name) == model.Status), model.Status)
        session.note_early_end(LIMITS.get(model.Status), f"Gurobi stopped with the status {status}")
