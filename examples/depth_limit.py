"""A rule of your own: no site may be more than so many links from the root. Run it from the project's folder."""

from collections.abc import Hashable, Iterator
from functools import partial

import bcsolver


def too_deep(root: Hashable, most_links: int, point: bcsolver.Point) -> Iterator[bcsolver.Cut]:
    """A row for each path from the root that is one link too long: a tree may have all of it but one."""
    instance = point.instance
    links: list[list[tuple[int, int]]] = [[] for _ in instance.nodes]
    for edge, u, v in zip(point.edges, instance.u[point.edges].tolist(), instance.v[point.edges].tolist(), strict=True):
        links[u].append((v, edge))
        links[v].append((u, edge))
    waiting = [(instance.nodes.index(root), [])]
    for node, path in waiting:
        if len(path) > most_links:
            yield bcsolver.Cut(path, 1, most_links)
        else:
            waiting += [(other, [*path, edge]) for other, edge in links[node] if [edge] != path[-1:]]


def depth_limit(root: Hashable, most_links: int) -> bcsolver.Lazy:
    return bcsolver.Lazy(partial(too_deep, root, most_links))


if __name__ == "__main__":
    valley = bcsolver.read("examples/valley.json")
    print(bcsolver.solve(valley, lazy=depth_limit("Exchange", 3)))
