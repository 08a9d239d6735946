"""What each method and special path is worth: all suites on one thread, with one of them switched off at a time.

Each is tried only on the instances where the solve reaches it, and a heuristic only where it has also found a tree or
taken a notable share of the time.
"""

import argparse
import math
import statistics
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest import mock

import bcsolver
from bcsolver import Instance, Result
from bcsolver.engine.backends.native import explorer
from bcsolver.engine.local import decomposition
from bcsolver.engine.pipeline.methods import METHODS
from bcsolver.engine.presolve import rules
from bcsolver.engine.relaxation import ascent, dual
from bcsolver.engine.scheduling import HEURISTIC
from benchmarks.answers import faults
from benchmarks.common import timed, warm_up
from benchmarks.everything import SUITES, add_selection, selected
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard

NOTABLE_SHARE = 0.02
SECONDS_SHIFT, GAP_SHIFT = 0.01, 1e-5  # of the geometric means, so that tiny values do not decide them


class SpecialPath(NamedTuple):
    """A function of a module, and what it returns where the path is not taken."""

    module: Any
    function: str
    otherwise: Any


SPECIAL_PATHS = {
    "pruning": SpecialPath(explorer, "suits_pruning", False),
    "node-cuts": SpecialPath(explorer, "cut_slots_for", 0),
    "blockwise-dual": SpecialPath(dual, "finish_blockwise", None),
    "balanced-guide": SpecialPath(dual, "guide_at", None),
    "sampled-prices": SpecialPath(ascent, "_sample", None),
    "hopeless-edges": SpecialPath(rules, "_is_dense", False),
    "wide-budgets-test": SpecialPath(rules, "_is_wide", False),
    "local-gaps-test": SpecialPath(decomposition, "has_local_gaps", True),
}


class Outcome(NamedTuple):
    result: Result
    seconds: float

    @property
    def gap(self) -> float:
        """1 without a tree or a proof that there is none."""
        return 0.0 if self.result.limit is None else 1.0 if self.result.gap is None else min(self.result.gap, 1.0)


def _solve(instance: Instance, time_limit: float, **options: Any) -> Outcome:
    return Outcome(*timed(bcsolver.solve, instance, threads=1, time_limit=time_limit, **options))


def _watched(path: SpecialPath, note_use: Callable[[], object]) -> Any:
    function = getattr(path.module, path.function)

    def watch(*arguments: Any) -> Any:
        answer = function(*arguments)
        if answer is not None and (path.otherwise is None or answer != path.otherwise):
            note_use()
        return answer

    return mock.patch.object(path.module, path.function, watch)


def ablate(instance: Instance, arguments: argparse.Namespace) -> tuple[Outcome, dict[str, Outcome]]:
    """The solve with everything, and by name those without one thing."""
    used: set[str] = set()
    with ExitStack() as stack:
        for name, path in SPECIAL_PATHS.items():
            stack.enter_context(_watched(path, lambda name=name: used.add(name)))
        whole = _solve(instance, arguments.time_limit)
    methods, least = whole.result.stats.methods, NOTABLE_SHARE * whole.seconds
    used |= {name for name, own in methods.items() if own.trees or own.seconds > least}
    used |= {method.name for method in METHODS if method.stage != HEURISTIC and methods[method.name].calls}
    without = {}
    for name in filter(used.__contains__, arguments.without):
        if name in methods:
            without[name] = _solve(instance, arguments.time_limit, disable=[name])
        else:
            module, function, otherwise = SPECIAL_PATHS[name]
            with mock.patch.object(module, function, return_value=otherwise):
                without[name] = _solve(instance, arguments.time_limit)
    return whole, without


def _ratios(whole: Outcome, without: Outcome) -> tuple[float, float]:
    seconds = (without.seconds + SECONDS_SHIFT) / (whole.seconds + SECONDS_SHIFT)
    return seconds, (without.gap + GAP_SHIFT) / (whole.gap + GAP_SHIFT)


def summary(name: str, runs: dict[str, tuple[Outcome, Outcome]]) -> str:
    ratios = {instance: _ratios(*pair) for instance, pair in runs.items()}
    seconds, gap = map(statistics.geometric_mean, zip(*ratios.values(), strict=True))
    whole, without = (sum(each.result.limit is None for each in side) for side in zip(*runs.values(), strict=True))
    worst = max(ratios, key=lambda instance: math.prod(ratios[instance]))
    return (
        f"without {name}: {len(runs)} runs, {without} proven for {whole}, time x{seconds:.2f}, gap x{gap:.2f}; "
        f"worst on {worst}: time x{ratios[worst][0]:.1f}, gap x{ratios[worst][1]:.1f}"
    )


def main() -> None:
    # No solve gets far without these two, and they would only wait out the time limit.
    names = [method.name for method in METHODS if method.name not in ("dual", "search")] + list(SPECIAL_PATHS)
    parser = parser_for(__doc__)
    add_selection(parser, SUITES)
    parser.add_argument("--without", nargs="+", choices=["dual", "search", *names], default=names)
    parser.add_argument("--time-limit", type=float, default=5)
    arguments = parse(parser, suites=("paper", "degree"), every=40, time_limit=2)
    card = Scorecard(arguments.quick)
    warm_up()
    for suite in arguments.suites:
        runs = defaultdict[str, dict[str, tuple[Outcome, Outcome]]](dict)
        for entry in selected(suite, arguments):
            instance = entry.build()
            whole, without = ablate(instance, arguments)
            cells = [f"{name} {own.seconds:.3f} s {own.gap:.1e}" for name, own in {"all": whole, **without}.items()]
            print(f"{suite}: {entry.name}: {', '.join(cells)}", flush=True)
            for fault in faults(entry, instance, [own.result for own in (whole, *without.values())]):
                card.wrong(fault)
            for name, own in without.items():
                runs[name][entry.name] = whole, own
        for name in filter(runs.__contains__, arguments.without):
            print(f"{suite} {summary(name, runs[name])}", flush=True)
    card.finish()


if __name__ == "__main__":
    main()
