"""Subtour rows. The minimum trees are a product over the tie groups, so each group is judged alone."""

from __future__ import annotations

from bcsolver.engine.simplex.basis import new_group, regroup
from bcsolver.engine.simplex.inverse import add_ties_to_step
from bcsolver.engine.simplex.state import Node, Scratch, Separator
from separation.jit import helper
from separation.mincut import is_inside, next_subtour, peel, shrink

EVERY_GROUP = -1


@helper
def mark_doubtful(node: Node, separator: Separator) -> int:
    """Mark and count the groups that are neither parallel edges nor one cycle, where bounds suffice."""
    groups, doubtful = separator.groups, 0
    for group in range(node.size.groups):
        groups[group].inside = groups[group].pairs = 0
        groups[group].suspect = False
    for tie in range(node.size.ties):
        groups[node.ties[tie].group].inside += node.edges[node.ties[tie].edge].in_tree
    for index in range(node.size.pairs):
        first, second = node.edges[node.pairs[index].outside].tie, node.edges[node.pairs[index].inside].tie
        group = node.ties[max(first, 0)].group
        groups[group].pairs += ((first | second) >= 0) & (group == node.ties[max(second, 0)].group)
    for group in range(node.size.groups):
        inside, outside = groups[group].inside, node.group_size[group] - groups[group].inside
        groups[group].doubtful = (min(inside, outside) > 1) | (groups[group].pairs < inside * outside)
        doubtful += groups[group].doubtful
    return doubtful


@helper
def has_subtour(node: Node, separator: Separator, only: int) -> bool:
    """Separate the point that is x on one group, or on every doubtful one, and the tree elsewhere."""
    for index in range(node.size.edges):
        separator.x[index] = node.edges[index].in_tree
    for tie in range(node.size.ties):
        group, index = node.ties[tie].group, node.ties[tie].edge
        if separator.groups[group].doubtful and only in (group, EVERY_GROUP) and not node.edges[index].fixed:
            separator.x[index] = node.ties[tie].x
    count = 0
    for index in range(node.size.edges):
        x, edge = separator.x[index], node.edges[index]
        separator.u[count], separator.v[count], separator.x[count] = edge.u, edge.v, x
        count += x > 0
    shrink(separator.network, node.size.nodes, separator.u, separator.v, separator.x[:count])
    peel(separator.network, node.size.nodes)
    return next_subtour(separator.network, node.size.nodes) > 0


@helper
def in_subtour(node: Node, separator: Separator, tie: int) -> bool:
    edge = node.edges[node.ties[tie].edge]
    return is_inside(separator.network, edge.u) and is_inside(separator.network, edge.v) and not edge.fixed


@helper
def violated_group(node: Node, scratch: Scratch, separator: Separator) -> int:
    """A group with a subtour of its own, which stays marked in the network, or -1."""
    doubtful = mark_doubtful(node, separator) if node.size.ties > 0 else 0
    for group in range(EVERY_GROUP, node.size.groups if doubtful else EVERY_GROUP):
        if group != EVERY_GROUP and not separator.groups[group].suspect:
            continue
        scratch.effort.work += 8 * node.size.edges
        if not has_subtour(node, separator, group):
            continue
        if group != EVERY_GROUP:
            return group
        for tie in range(node.size.ties):
            if separator.groups[node.ties[tie].group].doubtful and in_subtour(node, separator, tie):
                if doubtful == 1:
                    return node.ties[tie].group
                separator.groups[node.ties[tie].group].suspect = True
    return -1


@helper
def split_on_subtour(node: Node, scratch: Scratch, separator: Separator) -> bool:
    """Split off the edges of one group that lie inside a violated subtour, if there is one."""
    group = violated_group(node, scratch, separator)
    if group < 0:
        return False
    lighter, count = new_group(node), 0
    for tie in range(node.size.ties):
        if node.ties[tie].group == group and in_subtour(node, separator, tie):
            regroup(node, tie, lighter)
            scratch.first[count], scratch.column[tie] = tie, -1.0
            count += 1
    add_ties_to_step(node, scratch, count)
    return True
