"""The tree, kept as the list of its possible swaps. No rooted tree is needed after the first listing."""

from __future__ import annotations

from bcsolver.engine.model.problem import Problem, amount_at
from bcsolver.engine.model.trees import hang
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from separation.arrays import Ints, Records, plain
from separation.jit import as_int, helper, kernel


@kernel
def list_pairs(node: Node, rooted: Records) -> None:
    """Pair each edge outside the tree with every tree edge on its cycle."""
    count = 0
    for outside in range(node.size.edges):
        edge = node.edges[outside]
        first, second = as_int(edge.u), as_int(edge.v)
        while first != second and not edge.in_tree:
            if rooted[first].depth < rooted[second].depth:
                first, second = second, first
            if count == len(node.pairs):
                raise MemoryError("the core has too many exchange pairs")
            node.pairs[count].outside, node.pairs[count].inside = outside, rooted[first].parent_edge
            count += 1
            first = rooted[first].parent
    node.size.pairs = count


def plant(node: Node, problem: Problem, tree: Ints) -> None:
    """Make `tree` the tree of a node that holds the edges of `problem`."""
    edges = plain(node.edges)
    edges["in_tree"] = False
    edges["in_tree"][tree] = True
    plain(node.rows)["slack"][: problem.row_count] = problem.budget - problem.usage(tree)
    node.size.cost = problem.cost_of(tree)
    list_pairs(node, hang(problem, tree))


@helper
def toggle_pairs(node: Node, scratch: Scratch, rows: int, columns: int) -> None:
    """Of all pairs between `first[:rows]` and `second[:columns]`, drop those listed and list the rest.

    The loops have no branches, so they need a spare pair at the end, and `seen[0]` for the pairs that stay.
    """
    edges, pairs, seen = node.edges, node.pairs, scratch.seen
    if rows * columns >= len(seen):
        raise MemoryError("the core has too many exchange pairs")
    for row in range(rows):
        edges[scratch.first[row]].mark = row + 1
    for column in range(columns):
        edges[scratch.second[column]].mark = column + 1
    count = 0
    for index in range(node.size.pairs):
        outside, inside = pairs[index].outside, pairs[index].inside
        row, column = as_int(edges[outside].mark), as_int(edges[inside].mark)
        is_shared = min(row, column) > 0
        seen[((row - 1) * columns + column) * is_shared] = True
        pairs[count].outside, pairs[count].inside = outside, inside
        count += not is_shared
    if count + rows * columns - (node.size.pairs - count) >= len(pairs):
        raise MemoryError("the core has too many exchange pairs")
    for row in range(rows):
        edges[scratch.first[row]].mark = 0
        for column in range(columns):
            pairs[count].outside, pairs[count].inside = scratch.first[row], scratch.second[column]
            count += not seen[row * columns + column + 1]
            seen[row * columns + column + 1] = False
    for column in range(columns):
        edges[scratch.second[column]].mark = 0
    node.size.pairs = count


@helper
def swap(data: ProblemData, node: Node, scratch: Scratch, enters: int, exits: int) -> None:
    """Swap a listed pair. Each cycle through `exits` becomes its sum, mod 2, with the cycle of `enters`."""
    rows = columns = 0
    touched = 0
    for index in range(node.size.pairs):
        scratch.touched[touched] = index
        touched += (node.pairs[index].outside == enters) | (node.pairs[index].inside == exits)
    for index in scratch.touched[:touched]:
        pair = node.pairs[index]
        if pair.outside == enters:
            pair.outside = exits
            if pair.inside == exits:
                pair.inside = enters
            else:
                scratch.second[columns] = pair.inside
                columns += 1
        else:
            pair.inside = enters
            scratch.first[rows] = pair.outside
            rows += 1
    if rows and columns:
        toggle_pairs(node, scratch, rows, columns)
    for index, change in ((enters, 1), (exits, -1)):
        edge = node.edges[index]
        edge.in_tree = change > 0
        node.size.cost += change * data.cost[edge.id]
        for position in range(data.rows.start[edge.id], data.rows.start[edge.id + 1]):
            node.rows[data.rows.items[position]].slack -= change * amount_at(data.rows, position)
    scratch.effort.work += 2 * node.size.pairs
