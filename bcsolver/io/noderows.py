"""What a tree's edges do not show: its fees, the prizes left out, and a node that stands alone."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from bcsolver.instance import Instance, plain_number

LEFT_OUT, ALONE, FEE = "left out", "alone", "fee"  # in a table, these stand in the place of an edge's number
NodeRow = tuple[Hashable, float, str]


def prizes_left_out(instance: Instance, edges: Sequence[int], maximize: bool) -> dict[Hashable, float]:
    """Those that are not 0."""
    held = set(instance.nodes_of(edges, maximize) if instance.prizes else ())
    return {node: plain_number(prize) for node, prize in instance.prizes.items() if prize and node not in held}


def fees_paid(instance: Instance, edges: Sequence[int]) -> dict[Hashable, float]:
    """Those that are not 0."""
    used = instance.labels_of(edges) if instance.fees else ()
    return {label: plain_number(instance.fees[label]) for label in used if instance.fees.get(label)}


def node_rows(instance: Instance, edges: Sequence[int], maximize: bool) -> list[NodeRow]:
    """With these, a table's costs add up to the tree's, and a tree without edges has a row."""
    alone = instance.nodes_of(edges, maximize) if instance.has_optional_nodes and not edges else ()
    amounts: dict[str, dict[Hashable, float]] = {
        ALONE: dict.fromkeys(alone, 0),
        LEFT_OUT: prizes_left_out(instance, edges, maximize),
        FEE: fees_paid(instance, edges),
    }
    return [(name, amount, kind) for kind, own in amounts.items() for name, amount in own.items()]
