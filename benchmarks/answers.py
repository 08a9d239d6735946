"""Whether answers are right: trees against the instance, costs and bounds against each other and other evidence."""

import math
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np

import bcsolver
from bcsolver import Instance, Result
from bcsolver.checking.certificate.checker import Verdict
from benchmarks.extras import Entry, Known

FLOATING_GAP = 1e-7


class ProofError(Exception):
    """The checker refuses the solver's proof."""


def tree_fault(instance: Instance, result: Result) -> str | None:
    """`solve` has already run the product's own check, so this one is written apart from it."""
    edges = [instance.edge(edge) for edge in result.edges]
    tree = nx.MultiGraph()
    tree.add_nodes_from((*instance.terminals, *instance.roots) if instance.has_optional_nodes else instance.nodes)
    tree.add_edges_from((u, v) for u, v, _, _ in edges)
    tree.add_edges_from(pairwise(instance.roots))
    if not tree:
        tree.add_node(max(instance.nodes, key=lambda node: instance.prizes.get(node, 0)))
    left_out = [prize for node, prize in instance.prizes.items() if node not in tree]
    used = Counter(label for _, _, _, labels in edges for label in labels)
    degree = Counter(end for u, v, _, _ in edges for end in (u, v))
    fees = [instance.fees.get(label, 0) for label in used]
    cost, chosen = math.fsum([cost for _, _, cost, _ in edges] + left_out + fees), set(result.edges)
    positions = np.array(result.edges, int)
    if not nx.is_tree(tree):
        return f"its edges are no {instance.tree_noun}"
    if any(used[label] > budget for label, budget in instance.budgets.items()):
        return "its tree breaks a budget"
    if instance.max_labels is not None and len(used) > instance.max_labels:
        return "its tree has too many labels"
    if any(degree[node] > limit for node, limit in instance.degree_limits.items()):
        return "its tree breaks a degree limit"
    if any(chosen.issuperset(pair) for pair in instance.conflicts.tolist()):
        return "its tree holds a conflict"
    if any(used[label] < quota for label, quota in instance.quotas.items()):
        return "its tree misses a quota"
    for amounts, limit in instance.limited_resources.values():
        own = amounts[positions]
        if sum(Fraction(str(amount)) for amount in own[own != 0]) > Fraction(str(limit)):
            return "its tree is over a resource's limit"
    if result.cost is None or not math.isclose(cost, result.cost, rel_tol=1e-12):
        return f"its edges cost {cost}"
    return None


def established(verdict: Verdict) -> Known:
    status = verdict.status if verdict.status in ("optimal", "infeasible") else "open"
    return Known(status, verdict.cost, verdict.bound)


def certified(instance: Instance, results: Sequence[Result], time_limit: float) -> Known:
    """What the checker accepts from a further solve. Starting it at the best tree saves time and adds no trust."""
    valid = [result for result in results if tree_fault(instance, result) is None]
    start = min(valid, key=lambda result: result.cost).edges if valid else None
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof")
        bcsolver.solve(instance, threads=1, time_limit=time_limit, warm_start=start, certificate=proof)
        verdict = bcsolver.verify_certificate(instance, proof)
    if not verdict:
        raise ProofError(verdict.fault)
    return established(verdict)


def _is_closed(instance: Instance, result: Result) -> bool:
    """Only a relative 1e-7 is promised on fractions of over 15 digits, and by a MIP solver on any decimals."""
    is_mip = result.stats.get("backend", "native") != "native"
    is_long = any(float(f"{cost:.15g}") != cost for cost in instance.costs[list(result.edges)].tolist())
    is_floating = isinstance(result.cost, float) and (is_mip or is_long)
    return result.gap is not None and result.gap <= (FLOATING_GAP if is_floating else 0)


def faults(entry: Entry, instance: Instance, results: Sequence[Result], rounding: float = 0) -> Iterator[str]:
    """What is wrong with these answers to one instance. The listed values may be off by `rounding`."""
    known = entry.known or Known("open")
    costs = [
        cost
        for cost in (known.value and known.value + rounding, *(result.cost for result in results))
        if cost is not None
    ]
    best = min(costs, default=math.inf)
    for result in results:
        claim = f"{entry.name}: {result.status} at {result.cost} with bound {result.bound}, but"
        if result.cost is not None and (fault := tree_fault(instance, result)):
            yield f"{claim} {fault}"
        elif result.cost is not None and result.cost < known.least - rounding:
            yield f"{claim} no tree costs less than {known.least}"
        elif result.bound > best:
            yield f"{claim} a tree costs {best}"
        elif result.status == "optimal" and not _is_closed(instance, result):
            yield f"{claim} the two differ"
        elif result.status == "infeasible" and (costs or entry.has_tree):
            yield f"{claim} there is a tree"
