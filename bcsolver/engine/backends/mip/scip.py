"""SCIP, with the subtour rows and the user's rules behind a constraint handler."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, SCIP_PARAMSETTING, SCIP_RESULT, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from bcsolver.engine.backends.mip.session import Session
from bcsolver.engine.formulations.model import Row
from bcsolver.errors import InputError, SolverError
from bcsolver.result import Limit
from separation.arrays import Floats

LIMITS: dict[str, Limit] = {"timelimit": "time", "memlimit": "memory"}
SAFE_PARAMETERS = re.compile(
    r"(limits|heuristics|nodeselection|cutselection|randomization|display|table|timing|parallel)/.*"
    r"|(branching|separating|presolving|propagating)/(.*/)?(priority|freq|max(rounds|cuts|stallrounds|restarts)(root)?)"
    r"|lp/(threads|initalgorithm|resolvealgorithm|pricing)|conflict/enable"
)
LEAN_SEARCH = {
    "presolving/maxrestarts": 0,
    "conflict/enable": False,
    "nodeselection/dfs/stdpriority": 10**6,  # the rounds raise the bound, and a dive keeps the LP warm
    "branching/pscost/priority": 10**6,  # strong branching saves fewer nodes than it costs
    "propagating/redcost/timingmask": 4,  # once a node, since each fixing costs another LP
    "cutselection/hybrid/minortho": 0.5,  # nested sets have nearly parallel rows, and by default one would be taken
    "cutselection/hybrid/minorthoroot": 0.0,
    "lp/rowagelimit": -1,  # a row leaves the LP when the search backs out of its node, and is needed until then
}


class _Subtours(pyscipopt.Conshdlr):
    def __init__(self, session: Session, choices: list[Any]) -> None:
        self.session, self.choices = session, choices

    def _point(self, solution: Any) -> Floats:
        if solution is None:
            return np.array([self.model.getSolVal(None, variable) for variable in self.choices])
        return np.array([solution[variable] for variable in self.choices])

    def _answer(self, result: Any) -> dict[str, Any]:
        if self.session.failed and self.model.getStage() == SCIP_STAGE.SOLVING:
            self.model.interruptSolve()
        return {"result": result}

    def _cut(self, is_integer: bool, otherwise: Any) -> Any:
        point = np.array([variable.getLPSol() for variable in self.transformed])
        rows = self.session.cuts(point, is_integer, self.model.getDepth())
        for row in rows:
            cut = self.model.createEmptyRowUnspec(lhs=_side(row.lower), rhs=_side(row.upper), local=False)
            self.model.cacheRowExtensions(cut)
            for column, coefficient in zip(row.columns.tolist(), row.coefficients.tolist(), strict=True):
                self.model.addVarToRow(cut, self.transformed[column], coefficient)
            self.model.flushRowExtensions(cut)
            is_infeasible = self.model.addCut(cut, forcecut=is_integer)
            self.model.addPoolCut(cut)
            self.model.releaseRow(cut)
            if is_infeasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if rows else otherwise

    def consinitsol(self, constraints: Any) -> None:
        self.transformed = [self.model.getTransformedVar(variable) for variable in self.choices]

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        is_tree = False
        with self.session.guarded():
            is_tree = not self.session.missing_rows(self._point(solution))
        return self._answer(SCIP_RESULT.FEASIBLE if is_tree else SCIP_RESULT.INFEASIBLE)

    def consenfops(self, constraints: Any, *_: Any) -> dict[str, Any]:
        return self.conscheck(constraints, None)

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        result = SCIP_RESULT.INFEASIBLE
        with self.session.guarded():
            result = self._cut(True, SCIP_RESULT.FEASIBLE)
        return self._answer(result)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        result = SCIP_RESULT.DIDNOTRUN
        with self.session.guarded():
            if self.session.separates_fractional(self.model.getDepth() == 0):
                result = self._cut(False, SCIP_RESULT.DIDNOTFIND)
        return self._answer(result)

    def conslock(self, constraint: Any, lock_type: Any, positive: int, negative: int) -> None:
        """Without locks both ways, presolve fixes edges as if these rows did not exist."""
        for variable in self.choices:
            own = variable if constraint is None or constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(own, lock_type, positive + negative, positive + negative)


class _Advice(pyscipopt.Branchrule):
    """The first of the branching rules, and so called once for each node whose LP stays fractional."""

    def __init__(self, session: Session, variables: list[Any]) -> None:
        self.session, self.variables = session, variables

    def branchexeclp(self, *_: Any) -> dict[str, Any]:
        scip, session, result = self.model, self.session, SCIP_RESULT.DIDNOTRUN
        with session.guarded():
            choices = self.variables[: len(session.model.choices)]
            point, depth = np.array([scip.getSolVal(None, variable) for variable in choices]), scip.getDepth()
            if (tree := session.heuristic_point(point, depth)) is not None:
                scip.trySol(_solution(scip.createOrigSol(), self.variables, tree), printreason=False)
            if scip.getLPSolstat() == SCIP_LPSOLSTAT.OBJLIMIT:  # by that tree; no other rule could branch on this LP
                result = SCIP_RESULT.CUTOFF
            elif (column := session.branching_column(point, depth)) is not None:
                scip.branchVar(scip.getTransformedVar(choices[column]))
                result = SCIP_RESULT.BRANCHED
        if session.failed:
            scip.interruptSolve()
        return {"result": result}

    def branchexecps(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}


def _solution(empty: Any, variables: list[Any], point: Floats) -> Any:
    for column in np.flatnonzero(point):
        empty[variables[column]] = point[column]
    return empty


class _Events(pyscipopt.Eventhdlr):
    # A root can take long, so there these small steps are occasions to stop too.
    ROOT_STEPS = (SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.PRESOLVEROUND, SCIP_EVENTTYPE.ROWADDEDLP)

    def __init__(self, session: Session, choices: list[Any]) -> None:
        self.session, self.choices = session, choices
        self._is_past_root = False

    @property
    def _is_at_root(self) -> bool:
        """The root of a restart is none, if its bound has gained from branching."""
        return not self._is_past_root and self.model.getNNodes() <= 1

    def eventinit(self) -> None:
        for kind in (SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODESOLVED, *self.ROOT_STEPS):
            self.model.catchEvent(kind, self)

    def eventexec(self, event: Any) -> None:
        model, session = self.model, self.session
        with session.guarded():
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                best = model.getBestSol()
                session.note_solution(np.array([best[variable] for variable in self.choices]))
            elif model.getStage() == SCIP_STAGE.SOLVING and not session.failed:
                session.note_progress(model.getDualbound(), model.getNTotalNodes(), self._is_at_root)
                if event.getType() & SCIP_EVENTTYPE.NODESOLVED:
                    self._after_node()
            stop = session.should_stop()
        if (session.failed or stop) and model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            model.interruptSolve()

    def _after_node(self) -> None:
        model, limit = self.model, self.session.objective_limit
        # Just after a branching, a lower limit can crash SCIP 10 in its estimate of the tree's size (event_estim.c).
        if limit is not None and not model.getNChildren() and limit < min(model.getObjlimit(), model.getPrimalbound()):
            model.setObjlimit(limit)
        if not self._is_past_root and model.getNNodes() > 1:
            self._is_past_root = True
            for kind in self.ROOT_STEPS:
                model.dropEvent(kind, self)


def _side(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _constraint(terms: list[Any], row: Row) -> Any:
    entries = zip(row.columns.tolist(), row.coefficients.tolist(), strict=True)
    return ExprCons(Expr({terms[column]: value for column, value in entries}), _side(row.lower), _side(row.upper))


def _make_lean(scip: Any, session: Session) -> None:
    scip.setPresolve(SCIP_PARAMSETTING.FAST)
    scip.setSeparating(SCIP_PARAMSETTING.OFF)
    if session.options.starts:
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    if not (session.options.cuts.has_general_rows or session.options.lazy):  # a user's separator is to see every point
        scip.setParam("separating/maxrounds", 1)
    scip.setParams(LEAN_SEARCH)


def _configure(scip: Any, session: Session) -> None:
    scip.hideOutput("display/verblevel" not in session.options.solver_params)
    if session.log_file is not None:
        scip.setLogfile(session.log_file.name)
    scip.setParams({"randomization/randomseedshift": session.options.seed % 2**31, "misc/catchctrlc": False})
    # Having divided the costs by a large common unit, SCIP drops solutions just below the objective limit.
    scip.setParam("misc/scaleobj", False)
    if session.is_lean:
        _make_lean(scip, session)
    for name, value in session.raw_parameters(SAFE_PARAMETERS.fullmatch).items():
        try:
            scip.setParam(name, value)
        except (LookupError, AttributeError, ValueError, TypeError, OverflowError) as error:
            raise InputError(f"SCIP does not accept the parameter {name}={value!r}: {error}") from None
    if session.options.branch is not None:
        scip.setParam("presolving/donotmultaggr", True)  # it could not branch on such an edge
    if session.is_incomplete:
        # Both reason from the rows that SCIP can see, and so cut off optima.
        scip.setParams({"misc/usesymmetry": 0, "misc/allowstrongdualreds": False})


def _build(scip: Any, session: Session) -> list[Any] | None:
    model = session.model
    columns = zip(session.objective.tolist(), model.upper.tolist(), model.is_binary.tolist(), strict=True)
    variables, terms = [], []
    for cost, upper, binary in session.until_stopped(columns):
        variables.append(scip.addVar(vtype="B" if binary else "C", ub=upper, obj=cost))
        terms.append(Term(variables[-1]))
    for block in model.blocks:
        for row in session.until_stopped(block.rows()):
            scip.addCons(_constraint(terms, row), initial=not block.is_lazy, dynamic=False, removable=block.is_lazy)
    if session.should_stop():
        return None
    choices = variables[: len(model.choices)]
    for variable, priority in zip(choices, session.priorities, strict=False):
        scip.chgVarBranchPriority(variable, priority)
    if session.run.advice.is_wanted:
        scip.includeBranchrule(_Advice(session, variables), "advice", "the user's callbacks", 10**7, -1, 1.0)
    if session.is_incomplete:
        handler = _Subtours(session, choices)
        priorities = {"sepapriority": 1, "enfopriority": -2_000_000, "chckpriority": -2_000_000}
        scip.includeConshdlr(handler, "subtours", "subtour rows", sepafreq=1, **priorities)
        scip.addPyCons(scip.createCons(handler, "subtours"))  # a handler with no constraint gets no locks
    scip.includeEventhdlr(_Events(session, choices), "progress", "reports trees and bounds")
    return variables


def solve_model(session: Session) -> None:
    scip = pyscipopt.Model()
    try:
        _configure(scip, session)
        variables = _build(scip, session)
        if variables is None:
            return
        for name, point in session.starts.items():
            start = _solution(scip.createSol(), variables, point)
            session.note_start(name, scip.checkSol(start, printreason=False, original=True) and scip.addSol(start))
        if session.objective_limit is not None:
            scip.setObjlimit(session.objective_limit)
        scip.setParam("limits/time", session.time_limit(float(scip.getParam("limits/time"))))
        try:
            scip.optimizeNogil()
        except Exception as error:
            session.raise_error()
            if isinstance(error, MemoryError):
                raise
            raise SolverError(f"SCIP failed: {error}") from error
        session.raise_error()
        _conclude(scip, session, variables)
    finally:
        scip.free()


def _conclude(scip: Any, session: Session, variables: list[Any]) -> None:
    status = scip.getStatus()
    if scip.getNSols() > 0:
        best = scip.getBestSol()
        session.note_last_solution(np.array([best[variable] for variable in variables]))
    bound = math.inf if status == "infeasible" else scip.getDualbound()
    session.note_bound(bound, scip.getNTotalNodes(), scip.getNTotalNodes() <= 1)
    if status in ("optimal", "infeasible"):
        session.note_finish(bound, bound)  # at a gap, SCIP has a status of its own
    else:
        session.note_early_end(LIMITS.get(status), f"SCIP stopped with the status {status}")
