"""HiGHS, for models that are complete without a lazy callback."""

from __future__ import annotations

import math
import re
from typing import Any

import highspy
import numpy as np

from bcsolver.engine.backends.mip.session import Session
from bcsolver.engine.formulations.model import Model
from bcsolver.errors import InputError
from bcsolver.result import Limit
from separation.arrays import Floats

Status = highspy.HighsModelStatus
LIMITS: dict[Any, Limit] = {Status.kTimeLimit: "time", Status.kMemoryLimit: "memory"}
SAFE_PARAMETERS = re.compile(
    r"time_limit|objective_(bound|target)|mip_(rel|abs)_gap|mip_max_\w+|mip_heuristic_\w+|mip_detect_symmetry"
    r"|threads|parallel|random_seed|presolve|output_flag|log_\w+"
)


def load_model(model: Model, objective: Floats) -> Any:
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    count = len(objective)
    highs.addVars(count, np.zeros(count), model.upper)
    highs.changeColsCost(count, np.arange(count), objective)
    highs.changeColsIntegrality(count, np.arange(count), model.is_binary.astype(np.uint8))
    for block in model.blocks:
        (start, columns), lower, upper = block.columns, block.lower.copy(), block.upper.copy()
        highs.addRows(len(lower), lower, upper, len(columns), start[:-1], columns, block.coefficients)
    return highs


def _configure(highs: Any, session: Session) -> None:
    options = session.options
    settings: dict[str, Any] = {"mip_rel_gap": 0.0, "random_seed": options.seed % 2**31}
    settings["threads"] = options.thread_count
    if session.log_file is not None:
        settings |= {"log_to_console": False, "log_file": session.log_file.name, "output_flag": True}
    for name, value in (settings | session.raw_parameters(SAFE_PARAMETERS.fullmatch)).items():
        try:
            is_accepted = highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
        except TypeError:
            is_accepted = False
        if not is_accepted:
            raise InputError(f"HiGHS does not accept the parameter {name}={value!r}")
    chosen = highs.getOptions()
    session.note_raw_cutoff(chosen.objective_bound)
    highs.setOptionValue("time_limit", float(session.time_limit(chosen.time_limit)))


def solve_model(session: Session) -> None:
    highs = load_model(session.model, session.objective)
    _configure(highs, session)
    for name, point in list(session.starts.items())[-1:]:  # it takes one start
        session.note_start(name, highs.setSolution(len(point), np.arange(len(point)), point) == highspy.HighsStatus.kOk)

    def on_solution(event: Any) -> None:
        with session.guarded():
            session.note_solution(np.array(event.data_out.mip_solution))

    def on_poll(event: Any) -> None:
        stop, data = True, event.data_out
        with session.guarded():
            session.note_bound(data.mip_dual_bound, data.mip_node_count, data.mip_node_count == 0)
            stop = session.should_stop()
        event.interrupt(stop)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    # HiGHS fixes its number of threads at a thread's first run, and then refuses any other.
    session.run_in_thread(highs.run)
    if highs.getModelStatus() == Status.kSolveError:  # it could not undo its presolve, as on amounts of a wide range
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        session.run_in_thread(highs.run)
    _conclude(highs, session)


def _conclude(highs: Any, session: Session) -> None:
    status, info = highs.getModelStatus(), highs.getInfo()
    if highs.getSolution().value_valid:
        session.note_last_solution(np.array(highs.getSolution().col_value))
    is_empty = status == Status.kInfeasible
    bound = math.inf if is_empty else info.mip_dual_bound
    has_bound = status in (Status.kOptimal, Status.kInfeasible, Status.kTimeLimit, Status.kInterrupt)
    if has_bound and info.mip_node_count >= 0:
        session.note_bound(bound, info.mip_node_count, info.mip_node_count <= 1)
    if is_empty or status == Status.kOptimal:
        session.note_finish(math.inf if is_empty else info.objective_function_value, bound)
    else:
        session.note_early_end(LIMITS.get(status), f"HiGHS stopped with the status {status.name}")
