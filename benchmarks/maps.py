"""Seeded sparse networks on a map, from about 30 nodes to millions. Each has a tree within its limits."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

import bcsolver
from bcsolver.sparse import Ints

Floats, Flags = NDArray[np.float64], NDArray[np.bool_]

SIDE = 100_000.0  # metres
SITES_PER_TOWN, SITES_PER_DISTRICT = 200, 50
CURVE_LEVELS = 16
BURIED_RATE = 28.0  # per metre
LIMITED_RATES, LIMITED_SHARES = (7.5, 11.0, 14.0), (0.13, 0.24, 0.17)  # per metre, and of a tree's edges
BLOCK_METRES, BUILT_SHARE = 80, 0.7
# Each with its price per metre, the share of the streets that allow it, and its limit as a share of a tree's length.
WAYS, WAY_RATES, ALLOWED_SHARES, KM_SHARES = ("trench", "duct", "poles"), (70, 40, 18), (1, 0.6, 0.5), (1, 0.3, 0.25)


class Plan(NamedTuple):
    """`uses` has a row per edge and a column per budget."""

    points: Floats
    u: Ints
    v: Ints
    costs: Floats
    uses: Flags | sparse.coo_array | None = None
    budgets: Ints | None = None
    max_degree: int | None = None


class Region(NamedTuple):
    """Sites and their links. `route` lists the sites along a path of links that keeps near ones together."""

    points: Floats
    route: Ints
    u: Ints
    v: Ints
    lengths: Floats


def _scatter_sites(count: int, rng: np.random.Generator) -> Floats:
    """Farms lie anywhere. Towns differ in size, and thin out from their centres."""
    weights = rng.lognormal(0, 0.6, count // SITES_PER_TOWN + 2)
    shares, centres = weights / weights.sum(), rng.random((len(weights), 2))
    town = rng.choice(len(weights), count, p=shares)
    distance, angle = rng.gamma(2, 0.18 * np.sqrt(shares[town])), rng.uniform(0, 2 * np.pi, count)
    homes = centres[town] + distance[:, None] * np.column_stack((np.cos(angle), np.sin(angle)))
    is_farm = (rng.random(count) < 0.5) | (abs(homes - 0.5) >= 0.5).any(axis=1)
    return SIDE * np.where(is_farm[:, None], rng.random((count, 2)), homes)


def _hilbert_order(points: Floats) -> Ints:
    x, y = (points.T * (2**CURVE_LEVELS / SIDE)).astype(np.int32)
    place = np.zeros(len(points), np.int64)
    for level in reversed(range(CURVE_LEVELS)):
        right, upper = x >> level & 1, y >> level & 1
        place = 4 * place + (3 * right ^ upper)
        x, y = np.where(upper, x, y ^ -right), np.where(upper, y, x ^ -right)  # the lower quadrants are reflected
    return np.argsort(place, kind="stable")


def draw_region(count: int, neighbours: int, rng: np.random.Generator) -> Region:
    """Each site links to its nearest neighbours and to the next on the route, which connects them all."""
    points = _scatter_sites(count, rng)
    route = _hilbert_order(points)
    along = points[route]  # the search is faster in this order
    nearest = KDTree(along, balanced_tree=False).query(along, neighbours + 1)[1][:, 1:]
    first = np.concatenate((np.repeat(route, neighbours), route[:-1]))
    second = np.concatenate((route[nearest.ravel()], route[1:]))
    pairs = np.sort(np.minimum(first, second) * count + np.maximum(first, second))
    u, v = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
    return Region(points, route, u, v, np.hypot(*(axis[u] - axis[v] for axis in points.T)))


def minimum_tree(links: Region | Plan, weights: Floats | Ints) -> Ints:
    """As positions in the links, which must be sorted and distinct. No weight may be negative."""
    count = len(links.points)
    graph = sparse.csr_array((weights + 1.0, (links.u, links.v)), (count, count))  # to SciPy, 0 means no edge
    tree = minimum_spanning_tree(graph).tocoo()
    ends = np.sort(np.column_stack((tree.row, tree.col)).astype(np.int64))
    return np.searchsorted(links.u * count + links.v, ends @ (count, 1))


def _ways_to_build(region: Region, rates: tuple[float, ...], rng: np.random.Generator) -> tuple[Plan, Ints]:
    """A parallel edge for each rate and a last, buried one, and which of these ways each edge is."""
    ways = len(rates) + 1
    terrain = rng.triangular(0.6, 1, 1.4, (len(region.u), ways))
    costs = (region.lengths[:, None] * terrain * (*rates, BURIED_RATE)).ravel().round(2)
    plan = Plan(region.points, region.u.repeat(ways), region.v.repeat(ways), costs)
    return plan, np.tile(np.arange(ways, dtype=np.int8), len(region.u))


def _with_rationed_labels(plan: Plan, uses: Flags, share: float) -> Plan:
    """Each budget is this share of what a tree uses by chance, or else what one tree with few labels needs."""
    count = len(plan.points)
    needed = uses[minimum_tree(plan, uses.sum(axis=1))].sum(axis=0)
    return plan._replace(uses=uses, budgets=np.maximum(int(share * uses.mean() * (count - 1)), needed))


def technologies(count: int, rng: np.random.Generator) -> Plan:
    """Three cheap technologies may each serve a share of the tree, and the rest is buried."""
    plan, way = _ways_to_build(draw_region(count, 4, rng), LIMITED_RATES, rng)
    budgets = (count * np.array(LIMITED_SHARES)).astype(np.int64)
    return plan._replace(uses=way[:, None] == np.arange(len(budgets)), budgets=budgets)


def permits(count: int, rng: np.random.Generator) -> Plan:
    """As `technologies`, where an edge above ground also needs about two of eight scarce permits."""
    plan = technologies(count, rng)
    needs = (rng.integers(4, size=(len(plan.u), 8), dtype=np.int8) == 0) & plan.uses.any(axis=1, keepdims=True)
    return plan._replace(uses=np.hstack((plan.uses, needs)), budgets=np.append(plan.budgets, [int(0.085 * count)] * 8))


def channels(count: int, rng: np.random.Generator) -> Plan:
    """A radio link costs its length, and occupies at most three of twelve channels."""
    region = draw_region(count, 12, rng)
    links = np.arange(len(region.u))
    uses = np.zeros((len(links), 14), bool)
    for _ in range(3):
        uses[links, rng.integers(14, size=len(links))] = True  # the last two stand for an idle radio
    plan = Plan(region.points, region.u, region.v, region.lengths.round(2))
    return _with_rationed_labels(plan, uses[:, :12], 0.8)


def streets(count: int, rng: np.random.Generator) -> Plan:
    """Blocks of a city, whose sides cost 1 to 5, so that most edges tie. Five kinds of crossing are rationed."""
    width = int(np.sqrt(count))
    row, column = np.divmod(np.arange(count), width)
    u = np.arange(count).repeat(2)
    v = u + np.tile((1, width), count)
    is_street = (v < count) & ((row[u] == v // width) | (column[u] == v % width))
    u, v = u[is_street], v[is_street]
    plan = Plan(np.column_stack((column, row)) * (SIDE / width), u, v, np.ceil(5 - 5 * rng.random(len(u))))
    return _with_rationed_labels(plan, rng.random((len(u), 5)) < 1 / 7, 0.7)


def street_map(count: int, terminals: int, seed: int) -> bcsolver.Instance:
    """Uneven blocks, of which few corners need a cable. Some streets allow two cheaper ways, each limited in km."""
    rng, plan = np.random.default_rng(seed), streets(count, np.random.default_rng(seed))
    points = BLOCK_METRES * (plan.points * (int(np.sqrt(count)) / SIDE) + rng.uniform(-0.4, 0.4, (count, 2)))
    is_built = rng.random(len(plan.u)) < BUILT_SHARE
    is_built[minimum_tree(plan, rng.random(len(plan.u)))] = True
    link, way = np.nonzero(is_built[:, None] & (rng.random((len(plan.u), len(WAYS))) < ALLOWED_SHARES))
    u, v = plan.u[link], plan.v[link]
    km = (np.hypot(*(points[u] - points[v]).T) / 1000).round(4)
    instance = bcsolver.Instance.from_arrays(u, v, (1000 * km * np.array(WAY_RATES)[way]).round(), np.array(WAYS)[way])
    tree_km = 0.7 * np.sqrt(terminals * count) * BLOCK_METRES / 1000  # about that of points that lie at random
    for index in (1, 2):
        instance = instance.with_resource(WAYS[index], km * (way == index), round(KM_SHARES[index] * tree_km, 1))
    return instance.with_limits(terminals=rng.choice(count, terminals, replace=False))


def districts(count: int, rng: np.random.Generator) -> Plan:
    """Each stretch of the route is a district, which admits about half of the overhead lines that it would like."""
    region = draw_region(count, 4, rng)
    plan, way = _ways_to_build(region, (BURIED_RATE / 3,), rng)
    weights = rng.gamma(4, size=max(count // SITES_PER_DISTRICT, 2))
    population = 1 + rng.multinomial(count - len(weights), weights / weights.sum())
    district = np.empty(count, np.int64)
    district[region.route] = np.arange(len(population)).repeat(population)
    overhead = np.flatnonzero(way == 0)
    near, far = district[plan.u[overhead]], district[plan.v[overhead]]
    edges, labels = np.append(overhead, overhead[near != far]), np.append(near, far[near != far])
    uses = sparse.coo_array((np.ones(len(edges), bool), (edges, labels)), (len(way), len(population)))
    return plan._replace(uses=uses, budgets=(0.57 * population).astype(np.int64))


def ports(count: int, rng: np.random.Generator) -> Plan:
    """A switch has three ports. Each site charges its own fee for one, so all would link to the cheap sites."""
    region = draw_region(count, 8, rng)
    fee = np.median(region.lengths) * rng.weibull(1.1, count) * 1.1
    costs = (region.lengths + fee[region.u] + fee[region.v]).round(2)
    return Plan(region.points, region.u, region.v, costs, max_degree=3)


KINDS: dict[str, Callable[[int, np.random.Generator], Plan]] = {
    draw.__name__: draw for draw in (technologies, permits, channels, streets, districts, ports)
}


def network(kind: str, nodes: int, seed: int = 0, *, positions: bool = False) -> bcsolver.Instance:
    """One of the `KINDS`, with exactly so many nodes. Nodes and labels are numbered from 0."""
    plan = KINDS[kind](nodes, np.random.default_rng((seed, nodes)))
    budgets = None if plan.budgets is None else dict(enumerate(plan.budgets.tolist()))
    instance = bcsolver.Instance.from_arrays(plan.u, plan.v, plan.costs, plan.uses, budgets, max_degree=plan.max_degree)
    return replace(instance, positions=dict(enumerate(map(tuple, plan.points.tolist())))) if positions else instance
