"""The table of methods. The heuristics take turns beside the others, which lead in this order."""

from bcsolver.engine.backends import rounds
from bcsolver.engine.backends.native import direct
from bcsolver.engine.heuristics import annealing, clauses, forests, greedy, lattice, margins, paths, tabu
from bcsolver.engine.knapsack import closing, filling
from bcsolver.engine.labels import joining, swaps
from bcsolver.engine.labels import search as label_search
from bcsolver.engine.local import decomposition, lns
from bcsolver.engine.presolve import conflicts, leaves, probing, rules, single_limits
from bcsolver.engine.relaxation import dual, lazy, rootcuts
from bcsolver.engine.scheduling import HEURISTIC, PRESOLVE, Method
from bcsolver.engine.steiner import improving, mip, prices, search, spanning, stages

METHODS = [
    Method("single-limits", "start", single_limits.steps, single_limits.due_rows),
    Method("direct", "search", direct.steps, direct.applies),
    Method("greedy", "start", greedy.steps, greedy.applies, is_urgent=True),
    Method("presolve", PRESOLVE, rules.steps, rules.applies),
    Method("leaves", PRESOLVE, leaves.steps, leaves.applies),
    Method("probing", PRESOLVE, probing.steps, probing.applies, may_fade=True),
    Method("cliques", PRESOLVE, conflicts.steps, conflicts.applies),
    Method("dual", "dual", dual.steps, dual.applies),
    Method("root-cuts", "root cuts", rootcuts.steps, rootcuts.applies),
    Method("rules", "root cuts", lazy.steps, lazy.applies),
    Method("heuristic", "root cuts", lazy.heuristic_steps, lazy.has_heuristic),
    Method("decomposition", "search", decomposition.steps, decomposition.applies),
    Method("knapsack", "search", closing.steps, closing.applies),
    Method("search", "search", rounds.steps),
    Method("lagrangian", HEURISTIC, greedy.lagrangian_steps, restarts=True),
    Method("annealing", HEURISTIC, annealing.steps, annealing.applies, least_share=2, keeps_share=annealing.lacks_tree),
    Method("filling", HEURISTIC, filling.steps, filling.applies),
    Method("margins", HEURISTIC, margins.steps, margins.applies, least_share=1, keeps_share=margins.is_alone),
    Method("lattice", HEURISTIC, lattice.steps, lattice.applies, least_share=0.13),  # it pays late, with long lists
    Method("tabu", HEURISTIC, tabu.steps),
    Method("lns", HEURISTIC, lns.steps, least_share=2, keeps_share=lns.has_districts),
    Method("paths", HEURISTIC, paths.steps, paths.applies),
    Method("forests", HEURISTIC, forests.steps, forests.applies, least_share=1, keeps_share=clauses.applies),
    Method("clauses", HEURISTIC, clauses.steps, clauses.applies, least_share=4),  # it shows nothing until it is done
]

# For an instance with optional nodes. They call those above for each set of nodes.
STEINER_METHODS = [
    Method("shortest-paths", "start", stages.start_steps, lambda context: context.options.starts, is_urgent=True),
    Method("prices", "dual", prices.steps, prices.applies),
    Method("reductions", PRESOLVE, stages.reduction_steps, lambda context: context.options.presolve),
    Method("ascent", "dual", stages.ascent_steps, dual.applies),
    Method("flows", "dual", stages.flow_steps, dual.applies),
    Method("core", "dual", prices.core_steps, prices.core_applies),
    Method("search", "search", lambda context: (mip if context.options.is_on_mip else search).steps(context)),
    Method("rewiring", HEURISTIC, improving.steps, least_share=0.3),
    Method("spanning", HEURISTIC, spanning.steps, spanning.applies, least_share=0.2),
]

# For an instance with fees or a cap. They call those above for each set of labels.
LABEL_METHODS = [
    Method("greedy-labels", "start", swaps.greedy_steps, lambda context: context.options.starts, is_urgent=True),
    Method("thinnest-cut", "search", joining.steps, joining.applies),
    Method("label-search", "search", label_search.steps, lambda context: context.may_search),
    Method("label-swaps", HEURISTIC, swaps.steps, least_share=0.3, keeps_share=lambda context: context.is_flat),
]


def method_names() -> list[str]:
    return list(dict.fromkeys(method.name for method in METHODS + STEINER_METHODS + LABEL_METHODS))
