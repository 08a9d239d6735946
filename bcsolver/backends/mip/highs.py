"""HiGHS, for models that are complete without a lazy callback."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from bcsolver.backends.mip.session import Session
from bcsolver.errors import InputError
from bcsolver.formulations.model import Model
from separation.jit import Floats

Status = highspy.HighsModelStatus
LIMITS = {Status.kTimeLimit: "time", Status.kMemoryLimit: "memory"}


def load_model(model: Model, objective: Floats) -> Any:
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    count = len(objective)
    highs.addVars(count, np.zeros(count), model.upper)
    highs.changeColsCost(count, np.arange(count), objective)
    highs.changeColsIntegrality(count, np.arange(count), model.is_binary.astype(np.uint8))
    for block in model.blocks:
        start, columns = block.columns
        highs.addRows(
            len(block.lower),
            block.lower.copy(),
            block.upper.copy(),
            len(columns),
            start[:-1],
            columns,
            block.coefficients,
        )
    return highs


def solve_model(session: Session) -> None:
    highs = load_model(session.model, session.objective)
    settings = {
        "mip_rel_gap": 0.0,
        "random_seed": session.options.seed % 2**31,
        "time_limit": session.tracker.seconds_left(),
    }
    for name, value in (settings | dict(session.options.solver_params)).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS does not accept the parameter {name}={value!r}")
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
    highs.run()
    session.raise_error()
    status, info = highs.getModelStatus(), highs.getInfo()
    if highs.getSolution().value_valid:
        session.note_solution(np.array(highs.getSolution().col_value))
    if (
        status in (Status.kOptimal, Status.kInfeasible, Status.kTimeLimit, Status.kInterrupt)
        and info.mip_node_count >= 0
    ):
        bound = math.inf if status == Status.kInfeasible else info.mip_dual_bound
        session.note_bound(bound, info.mip_node_count, info.mip_node_count <= 1)
    if status not in (Status.kOptimal, Status.kInfeasible):
        session.note_early_end(LIMITS.get(status), f"HiGHS stopped with the status {status.name}")
