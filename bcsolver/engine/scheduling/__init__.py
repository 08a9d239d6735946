"""Which method runs when: the scheduler, and the context that it hands to each."""

from bcsolver.engine.scheduling.context import Context, Dual
from bcsolver.engine.scheduling.scheduler import HEURISTIC, PRESOLVE, Method, Scheduler, Steps

__all__ = ["HEURISTIC", "PRESOLVE", "Context", "Dual", "Method", "Scheduler", "Steps"]
