"""A graph with costs, labels and limits."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief
from bcsolver.instance.exact import plain_number
from bcsolver.instance.inputs.arrays import edge_entries, from_arrays, from_pandas
from bcsolver.instance.inputs.columns import Sources, column_resources
from bcsolver.instance.inputs.conversion import as_costs, frame_columns
from bcsolver.instance.inputs.fees import match_fees
from bcsolver.instance.inputs.graph import GraphAttributes, describe_edge, from_edges
from bcsolver.instance.inputs.matching import Limits, by_node, match_limits, sets_limits, whole_limit
from bcsolver.instance.inputs.networks import crs_name, from_networkx, require_labels, to_networkx
from bcsolver.instance.inputs.resources import Resource, as_limit, as_resource
from bcsolver.instance.inputs.terminals import match_nodes, match_prizes
from bcsolver.instance.limits import LimitTable
from bcsolver.instance.limits.conflicts import match_conflicts
from bcsolver.instance.limits.kinds import Rows
from bcsolver.instance.limits.labels import RowLabel
from bcsolver.instance.limits.quotas import match_quotas
from bcsolver.instance.optional import OptionalNodes
from bcsolver.instance.routes import Routes
from bcsolver.instance.spanned import Spanned, optional_nodes_of, spanned_of
from bcsolver.instance.switches import Switches
from bcsolver.result import counted
from bcsolver.sparse import Csr, Ints, flags


class Layer(NamedTuple):
    """The GeoJSON that an instance came from: each edge's feature, its position in the file, and the `crs` or None."""

    features: list[dict[str, Any]]
    numbers: list[int]
    crs: Any
    read: tuple[str, ...] = ()  # the properties that gave the ends, the costs and the labels
    cost: str = "cost"  # the property that gave the costs, or that would
    has_new_costs: bool = False


def _writable(value: Any) -> Any:
    """Ray and joblib hand their workers read-only arrays, for which Numba would compile each kernel once more."""
    if isinstance(value, np.ndarray):
        return np.require(value, requirements="W")
    return type(value)(*map(_writable, value)) if isinstance(value, Csr | Rows | Spanned | OptionalNodes) else value


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An undirected multigraph with costs, labels and limits. Build one with a `from_` method or `read`.

    Edge i joins `nodes[u[i]]` and `nodes[v[i]]`. An edge of cost inf is never used, and a label
    without a budget is unlimited. Each of the `aliases` gives nodes another name, by which a limit may find them.
    With `roots`, a "tree" is a forest in which each tree holds exactly one of them. With `forest`, each connected
    part of the graph that has no root gets a tree of its own. With `terminals` or `prizes`, a tree need hold only the
    terminals and the roots. A tree pays the `fees` of the labels that it uses, of which there may be `max_labels`.
    `crs` names the coordinate system of the `positions`. It has `routes` if it was built from a map.
    """

    nodes: tuple[Hashable, ...]
    u: Ints
    v: Ints
    costs: NDArray[np.float64]
    label_names: tuple[Hashable, ...]
    labels: Csr
    positions: Mapping[Hashable, tuple[float, float]] = field(default_factory=dict)
    attributes: GraphAttributes | None = None
    budgets: Mapping[Hashable, int] = field(default_factory=dict)
    degree_limits: Mapping[Hashable, int] = field(default_factory=dict)
    conflicts: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    aliases: tuple[Mapping[Hashable, Hashable], ...] = ()
    layer: Layer | None = None
    quotas: Mapping[Hashable, int] = field(default_factory=dict)
    resources: Mapping[Hashable, Resource] = field(default_factory=dict)
    roots: tuple[Hashable, ...] = ()
    crs: str | None = None
    unmerged: Instance | None = None  # if it is a reformulation: the graph that degree limits and messages speak of
    terminals: tuple[Hashable, ...] = ()
    prizes: Mapping[Hashable, float] = field(default_factory=dict)
    forest: bool = False
    routes: Routes | None = None
    fees: Mapping[Hashable, float] = field(default_factory=dict)
    max_labels: int | None = None
    true_prices: Mapping[str, Any] | None = None
    padding: OptionalNodes | None = None  # if it is the reformulation of an instance with optional nodes: those
    switches: Switches | None = None  # if it is that of one with fees or a cap

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks some fields. Those with plain defaults find them on the class."""
        self.__dict__.update(quotas={}, resources={}, prizes={}, fees={})
        self.__dict__.update({name: _writable(part) for name, part in state.items()})

    def __post_init__(self) -> None:
        if not self.nodes:
            raise InputError("the graph has no nodes")

    @classmethod
    def from_edges(
        cls, edges: Iterable[Sequence[Any]], budgets: Limits = None, *, nodes: Iterable[Hashable] = (), **limits: Any
    ) -> Instance:
        """From (u, v, cost, labels) or (u, v, cost). `nodes` adds those that no edge touches.

        Each `from_` method also takes the keywords of `with_limits`.

        >>> Instance.from_edges([("a", "b", 1, ["fiber"]), ("b", "c", 2.5, [])], {"fiber": 1})
        <Instance: 3 nodes, 2 edges, 1 budget>
        """
        return cls(*from_edges(edges, nodes)).with_limits(budgets, **limits)

    @classmethod
    def from_networkx(
        cls,
        G: Any,
        budgets: Limits = None,
        weight: str = "weight",
        labels: str = "labels",
        *,
        resources: Any = None,
        **limits: Any,
    ) -> Instance:
        """From a graph or multigraph, with the edges in the order of `G.edges`.

        `resources` maps an attribute of the edges, or "attribute@label" for those with a label, to its limit.
        """
        instance = cls(*from_networkx(G, weight, labels), crs=crs_name(G.graph.get("crs")))
        if not instance.label_names and sets_limits(budgets):
            require_labels(G, labels)
        if resources is not None:
            records = [data for *_, data in G.edges(data=True)]
            names = list(dict.fromkeys(name for record in records for name in record))
            found = column_resources(instance, resources, names, lambda name: [record.get(name) for record in records])
            instance = replace(instance, resources=found)
        return instance.with_limits(budgets, **limits)

    @classmethod
    def from_arrays(
        cls, u: Any, v: Any, costs: Any, labels: Any = None, budgets: Limits = None, **limits: Any
    ) -> Instance:
        """From one entry per edge. `labels` may also be a boolean matrix, with a column per label."""
        return cls(*from_arrays(u, v, costs, labels)).with_limits(budgets, **limits)

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        budgets: Limits = None,
        *,
        source: str = "source",
        target: str = "target",
        cost: str = "cost",
        labels: str | list[str] | None = "labels",
        resources: Any = None,
        **limits: Any,
    ) -> Instance:
        """From a frame with a row per edge. Edges are numbered by position, whatever the index.

        `resources` maps a column, or "column@label" for the edges with a label, to its limit.
        """
        instance = cls(*from_pandas(frame, source, target, cost, labels))
        found = column_resources(instance, resources, frame_columns(frame), lambda name: np.asarray(frame[name]))
        return replace(instance, resources=found).with_limits(budgets, **limits)

    def with_limits(
        self,
        budgets: Limits = None,
        *,
        max_degree: Limits = None,
        conflicts: Any = None,
        quotas: Limits = None,
        roots: Iterable[Hashable] | None = None,
        terminals: Iterable[Hashable] | None = None,
        forest: bool | None = None,
        max_labels: float | None = None,
    ) -> Instance:
        """A copy in which each kind of limit that is given replaces all present limits of that kind.

        `budgets` and `max_degree` are one count for all, or a mapping from label or node to count.
        `conflicts` are pairs of edges, by position, of which a tree may use only one.
        `quotas` are like budgets, but a tree needs at least so many edges with the label.
        `roots` ask for a forest in which each tree holds exactly one of these nodes.
        `terminals` are the nodes that a tree must hold, beside the roots. If there are any, the others are optional.
        `forest` asks for a tree in each connected part of the graph.
        `max_labels` is how many different labels a tree may use. inf lifts that cap.
        """
        changes: dict[str, Any] = {}
        if budgets is not None:
            changes["budgets"] = match_limits(budgets, self.label_names, "budget", "label")
        if max_degree is not None:
            changes["degree_limits"] = self.match_degree_limits(max_degree)
        if conflicts is not None:
            changes["conflicts"] = match_conflicts(conflicts, self.edge_count, self.describe_edge)
        if quotas is not None:
            changes["quotas"] = self.match_quotas(quotas)
        if roots is not None:
            changes["roots"] = match_nodes(roots, self, "root")
        if terminals is not None:
            changes["terminals"] = match_nodes(terminals, self, "terminal")
        if forest is not None:
            if not isinstance(forest, bool | np.bool_):
                raise InputError(f"forest must be True or False, not {brief(forest)}")
            changes["forest"] = bool(forest)
        if max_labels is not None:
            changes["max_labels"] = whole_limit(max_labels, "the cap on the number of labels")
        return replace(self, **changes)

    def with_fees(self, fees: Mapping[Any, float] | float | None) -> Instance:
        """A copy in which a tree also pays a fee, once, for each label that it uses. They replace all present ones.

        `fees` are one number for all labels, or a mapping from label to number. None may be negative.

        >>> Instance.from_edges([("a", "b", 1, ["fiber"]), ("a", "b", 4, ["radio"])]).with_fees({"fiber": 5})
        <Instance: 2 nodes, 2 edges, 1 fee>
        """
        return replace(self.priced, fees=match_fees(fees, self.label_names))

    def with_prizes(self, prizes: Mapping[Any, float]) -> Instance:
        """A copy in which a tree also costs the prizes of the nodes that it leaves out. They replace all present ones.

        If there are any, every node but the terminals and the roots is optional.

        >>> Instance.from_edges([("a", "b", 1), ("b", "c", 9)], terminals=["a"]).with_prizes({"b": 4, "c": 5})
        <Instance: 3 nodes, 2 edges, 1 terminal, 2 prizes>
        """
        return replace(self.priced, prizes=match_prizes(prizes, self))

    def with_budget(self, label: Hashable, count: int | None) -> Instance:
        """A copy with this budget for one label, and the other budgets as they are. None lifts it.

        >>> Instance.from_edges([("a", "b", 1, ["fiber", "pole"])], {"fiber": 1}).with_budget("pole", 3).budgets
        {'fiber': 1, 'pole': 3}
        """
        if not isinstance(label, Hashable):
            raise InputError(f"with_budget takes one label first, not {brief(label)}")
        return replace(self, budgets=match_limits({label: count}, self.label_names, "budget", "label", self.budgets))

    def with_costs(self, costs: Any) -> Instance:
        """A copy with other costs, one for each edge. It shares all else.

        >>> Instance.from_edges([("a", "b", 1), ("b", "c", 2)]).with_costs([5, 0.5]).edge(1)
        ('b', 'c', 0.5, ())
        """
        if self.counts_labels:
            return self.priced.with_costs(costs)
        if len(entries := edge_entries(costs, "costs")) != self.edge_count:
            raise InputError(f"there are {len(entries):,} costs for {self.edge_count:,} edges")
        self.rows, self.spanned  # noqa: B018 (cached here, and so for all copies)
        attributes = self.attributes and self.attributes._replace(has_new_costs=True)
        layer = self.layer and self.layer._replace(has_new_costs=True)
        changed = self._altered(costs=as_costs(entries, self.describe_edge), attributes=attributes, layer=layer)
        return replace(changed) if self.forest else changed  # its parts rest on which costs are finite

    def with_resource(
        self, name: Hashable, amounts: Any, limit: float | Fraction | None = None, *, edges: Any = None
    ) -> Instance:
        """A copy in which a tree's sum of these amounts is at most `limit`. None only tracks it.

        There is one amount for every edge, or for each position in `edges`, and then all other edges count 0.

        >>> path = Instance.from_edges([("a", "b", 1), ("b", "c", 2)])
        >>> path.with_resource("km", [0.1, 0.2], 0.3).with_resource("poles", [4], 5, edges=[1])
        <Instance: 3 nodes, 2 edges, 2 resources>
        """
        if not isinstance(name, Hashable):
            raise InputError(f"with_resource takes a name first, not {brief(name)}")
        return self._with(name, as_resource(name, amounts, limit, edges, self.edge_count, self.describe_edge))

    def with_resource_limit(self, name: Hashable, limit: float | Fraction | None) -> Instance:
        """A copy with another limit on one of its resources, or as in "length@aerial" on a label's share of one."""
        if (resource := self.resources.get(name)) is None:
            if (share := Sources(self).of(name, self.resources.get)) is None:
                raise InputError(f"{brief(name)} is not one of the resources {brief(list(self.resources), 200)}")
            resource = Resource.on(share[1], share[0].at(share[1]), self.edge_count)
        return self._with(name, resource.with_limit(as_limit(limit, name)))

    def _with(self, name: Hashable, resource: Resource) -> Instance:
        return self._altered(resources={**self.resources, name: resource})

    def _altered(self, **changes: Any) -> Instance:
        """Keeps the cached properties, so that a loop that changes the costs or a resource computes each once."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed

    def match_quotas(self, quotas: Limits, earlier: Mapping[Hashable, int] | None = None) -> dict[Hashable, int]:
        return match_quotas(quotas, self.label_names, earlier)

    def match_degree_limits(self, limits: Limits, earlier: Mapping[Hashable, int] | None = None) -> dict[Hashable, int]:
        """Give each limit to the node that has its name as an id or, failing that, as an alias."""
        if self.aliases and not isinstance(limits, int | None) and hasattr(limits, "items"):
            limits = by_node(limits, self.nodes, self.aliases)
        return match_limits(limits, self.nodes, "degree limit", "node", earlier)

    @property
    def node_count(self) -> int:
        return len(self.nodes)

    @property
    def edge_count(self) -> int:
        return len(self.u)

    @property
    def has_optional_nodes(self) -> bool:
        return bool(self.terminals or self.prizes)

    @property
    def has_fees_or_cap(self) -> bool:
        return bool(self.fees) or self.max_labels is not None

    @property
    def counts_labels(self) -> bool:
        """Whether each label costs 1 and nothing else costs anything, in place of its `true_prices`."""
        return self.true_prices is not None

    @property
    def priced(self) -> Instance:
        """With its true costs, fees and prizes, if it counts labels."""
        return self if self.true_prices is None else replace(self, true_prices=None, **self.true_prices)

    @property
    def tree_noun(self) -> str:
        return "forest" if self.forest else "tree" if self.has_optional_nodes else "spanning tree"

    @property
    def tree_size(self) -> int:
        """The number of edges in every solution, unless nodes are optional."""
        return self.spanned.node_count - 1

    @cached_property
    def spanned(self) -> Spanned:
        return spanned_of(self)

    @cached_property
    def optional(self) -> OptionalNodes | None:
        return optional_nodes_of(self) if self.has_optional_nodes else None

    def completed(self, edges: Ints) -> Ints:
        """In a reformulation: the user's edges among these, with the switches and the padding that go with them."""
        edges = edges if self.switches is None else self.switches.set_for(edges, self.labels)
        return edges if self.padding is None else self.padding.padded(edges)

    def usable_edges(self) -> Ints:
        return np.flatnonzero(self.is_usable())

    def is_usable(self) -> NDArray[np.bool_]:
        """True for all but loops, edges between roots, and edges of infinite cost."""
        return (self.spanned.u != self.spanned.v) & np.isfinite(self.costs)

    @property
    def limited_resources(self) -> dict[Hashable, Resource]:
        return {name: resource for name, resource in self.resources.items() if resource.limit is not None}

    @property
    def has_only_counts(self) -> bool:
        """Whether it asks for one spanning tree, with no quota, resource, fee or cap, so that `rows` says all."""
        is_spanning = not (self.roots or self.forest or self.has_optional_nodes)
        return is_spanning and not (self.quotas or self.resources or self.has_fees_or_cap or self.switches)

    def edge(self, position: int) -> tuple[Hashable, Hashable, float, tuple[Hashable, ...]]:
        """One edge as (u, v, cost, labels)."""
        cost = float(self.costs[position])
        labels = tuple(self.label_names[label] for label in self.labels.at(position))
        return self.nodes[self.u[position]], self.nodes[self.v[position]], plain_number(cost), labels

    def usage(self, edges: Iterable[int]) -> dict[Hashable, int]:
        """On how many of these edges each label occurs."""
        items = self.labels.take(np.fromiter(edges, np.int64)).items
        return dict(zip(self.label_names, np.bincount(items, minlength=len(self.label_names)).tolist(), strict=True))

    def labels_of(self, edges: Iterable[int]) -> tuple[Hashable, ...]:
        """The labels that these edges use."""
        positions = edges if isinstance(edges, np.ndarray) else np.fromiter(edges, np.int64)
        names = (self.label_names[label] for label in np.unique(self.labels.take(positions).items).tolist())
        return tuple(name for name in names if not isinstance(name, RowLabel))

    def nodes_of(self, edges: Iterable[int], maximize: bool = False) -> tuple[Hashable, ...]:
        """The nodes that the tree with these edges holds.

        A tree with no edge, terminal or root is the node of the greatest prize, or with `maximize` of the least.

        >>> Instance.from_edges([("a", "b", 1), ("b", "c", 9)], terminals=["a"]).nodes_of([0])
        ('a', 'b')
        """
        if self.optional is None:
            return self.nodes
        return tuple(itertools.compress(self.nodes, self.optional.held(np.fromiter(edges, np.int64), maximize)))

    def edges_with(self, label: Hashable | None) -> Ints:
        """The edges that have this label, or all for None."""
        if label is None:
            return np.arange(self.edge_count)
        numbers, members = self._label_index
        if label not in numbers:
            raise ValueError(f"{brief(label)} is not a label")
        return members.at(numbers[label]).copy()

    @cached_property
    def _label_index(self) -> tuple[dict[Hashable, int], Csr]:
        """Each label's number, and by that its edges."""
        numbers = {name: number for number, name in enumerate(self.label_names)}
        return numbers, self.labels.transposed(len(numbers))

    def has_label(self, label: Hashable) -> NDArray[np.bool_]:
        return flags(self.edges_with(label), self.edge_count)

    def to_networkx(self, edges: Iterable[int] | None = None, maximize: bool = False) -> Any:
        """The whole graph, or these edges with `nodes_of` them. One from networkx keeps its attributes and keys."""
        chosen = range(self.edge_count) if edges is None else list(edges)
        records = {edge: self.edge(edge) for edge in chosen}
        graph = to_networkx(self.nodes, records, self.attributes, self.resources, self.edge_count)
        if edges is not None and self.has_optional_nodes:
            graph.remove_nodes_from(set(self.nodes).difference(self.nodes_of(chosen, maximize)))
        return graph

    @property
    def limits(self) -> LimitTable:
        return LimitTable(self)

    @cached_property
    def rows(self) -> Rows:
        return self.limits.count_rows()

    def describe_edge(self, position: int) -> str:
        named = self.unmerged or self
        return describe_edge(position, named.nodes[named.u[position]], named.nodes[named.v[position]])

    def describe_row(self, row: int) -> str:
        return self.limits.describe(row)

    def summary(self) -> str:
        limits = {kind.noun: len(kind.given) for kind in self.limits.kinds if kind.noun}
        limits |= {"root": len(self.roots), "terminal": len(self.terminals), "prize": len(self.prizes)}
        limits |= {"fee": len(self.fees)}
        counts = {"node": self.node_count, "edge": self.edge_count} | {noun: n for noun, n in limits.items() if n}
        cap = "" if self.max_labels is None else f", at most {counted(self.max_labels, 'label')}"
        return ", ".join(counted(count, noun) for noun, count in counts.items()) + cap

    def __repr__(self) -> str:
        return f"<Instance: {self.summary()}>"
