"""One call from a networkx graph to its tree."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Unpack

from bcsolver.engine.solving import solve
from bcsolver.instance import Instance
from bcsolver.instance.inputs.matching import Limits
from bcsolver.instance.inputs.networks import node_values
from bcsolver.options import SolveOptions
from bcsolver.result import Result


class NoTreeError(Exception):
    """No tree exists, or none was found before a limit. `result` tells which."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        if self.result.status == "infeasible":
            return f"there is no tree: {self.result.reason}"
        return f"no tree was found before the search stopped ({self.result.reason or self.result.limit})"


class _AttributesWithResult(dict[Any, Any]):
    """A graph's attributes. networkx's writers and `json` save the `items`, and no format of theirs holds a result."""

    def items(self) -> Any:
        return {key: value for key, value in super().items() if not isinstance(value, Result)}.items()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(super().items()),)  # by default, pickles and copies go by the `items` too


def budgeted_spanning_tree(
    G: Any,
    budgets: Limits = None,
    weight: str = "weight",
    labels: str = "labels",
    max_degree: Limits = None,
    *,
    resources: Any = None,
    quotas: Limits = None,
    roots: Iterable[Hashable] | None = None,
    terminals: Iterable[Hashable] | None = None,
    prizes: Mapping[Any, float] | str | None = None,
    forest: bool = False,
    fees: Mapping[Any, float] | float | None = None,
    max_labels: int | None = None,
    **options: Unpack[SolveOptions],
) -> Any:
    """The cheapest spanning tree of G within the budgets, with G's attributes and keys.

    `resources` maps an attribute of the edges, or "attribute@label", to the limit on its sum. `quotas`, `roots`,
    `terminals`, `forest` and `max_labels` are as for `Instance.with_limits`, and `fees` as for `with_fees`. `prizes`
    are as for `with_prizes`, or the name of an attribute of some nodes. With terminals or prizes, the tree has only the
    nodes that it needs.
    `options` are those of `solve`. If they set a limit, see `tree.graph["result"].status`.

    Raises
    ------
    NoTreeError
        If there is no tree to return.

    Examples
    --------
    >>> import networkx as nx
    >>> G = nx.Graph()
    >>> G.add_edges_from([(1, 2), (2, 3)], weight=1, labels=["fiber"])
    >>> G.add_edge(1, 3, weight=5)
    >>> budgeted_spanning_tree(G, {"fiber": 1}).size("weight")
    6.0
    >>> list(budgeted_spanning_tree(G, terminals=[1], prizes={2: 3, 3: 0.5}))
    [1, 2]
    """
    instance = Instance.from_networkx(
        G, budgets, weight, labels, max_degree=max_degree, resources=resources, quotas=quotas, roots=roots
    ).with_limits(terminals=terminals, forest=forest, max_labels=max_labels)
    instance = instance.with_fees(fees)
    if prizes is not None:
        instance = instance.with_prizes(node_values(G, prizes) if isinstance(prizes, str) else prizes)
    result = solve(instance, **options)
    if result.limit == "interrupt":
        raise KeyboardInterrupt
    if result.cost is None:
        raise NoTreeError(result)
    tree = instance.to_networkx(result.edges, result.maximize)
    tree.graph = _AttributesWithResult(tree.graph, result=result)
    return tree
