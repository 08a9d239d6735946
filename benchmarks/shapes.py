"""Seeded networks with limits as planners state them: in metres, in money, by district, and several kinds at once."""

from collections.abc import Callable, Hashable
from functools import partial
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.spatial import KDTree

from bcsolver import Instance
from bcsolver.sparse import Ints
from benchmarks.maps import Flags, Floats, Region, draw_region, minimum_tree

Shape = Callable[[int, Generator], Instance]

FEW_NEIGHBOURS, MANY_NEIGHBOURS = 5, 9  # which give just over three and five links a site
RATES = {"pole": 11, "microwave": 7, "duct": 16, "trench": 33}  # per metre
METRE_SHARES = {"pole": 0.22, "microwave": 0.14, "duct": 0.19}  # of the shortest tree's length
LINK_SHARES = {"pole": 0.23, "microwave": 0.14, "duct": 0.18}  # of a tree's links
TERRAIN = 0.27  # a link costs up to this share more or less than its rate says
DISTRICT_SITES = 48


def _limited(instance: Instance, name: Hashable, edges: Ints, amounts: Floats, limit: float) -> Instance:
    """With a resource that only these edges use."""
    return instance.with_resource(name, amounts, int(limit), edges=edges)


def _limited_on_all(instance: Instance, name: Hashable, amounts: Floats, limit: float) -> Instance:
    return _limited(instance, name, np.arange(instance.edge_count), amounts, limit)


def _map(sites: int, rng: Generator, neighbours: int = FEW_NEIGHBOURS) -> Region:
    """With lengths in whole metres."""
    region = draw_region(sites, neighbours, rng)
    return region._replace(lengths=np.ceil(region.lengths))


def _offers(region: Region, costs: Floats, labels: object = None) -> Instance:
    """`costs` has a row for each link, and a column for each way to build it."""
    return Instance.from_arrays(region.u.repeat(costs.shape[1]), region.v.repeat(costs.shape[1]), costs.ravel(), labels)


def _one_label_each(label: Ints, has_one: Flags | None = None) -> sparse.coo_array:
    edges = np.arange(len(label)) if has_one is None else np.flatnonzero(has_one)
    return sparse.coo_array((np.ones(len(edges), bool), (edges, label[edges])), (len(label), label.max() + 1))


def _by_label(counts: Floats | Ints) -> dict[Hashable, int]:
    return dict(enumerate(counts.astype(int).tolist()))


def _technologies(
    sites: int, rng: Generator, terrain: float = TERRAIN, is_rounded: bool = True
) -> tuple[Region, Instance]:
    region = _map(sites, rng) if is_rounded else draw_region(sites, FEW_NEIGHBOURS, rng)
    costs = np.outer(region.lengths, [*RATES.values()]) * (
        1 + terrain * rng.uniform(-1, 1, (len(region.u), len(RATES)))
    )
    return region, _offers(region, costs.round(2) if is_rounded else costs, [[way] for way in RATES] * len(region.u))


def _shortest(region: Region) -> float:
    return region.lengths[minimum_tree(region, region.lengths)].sum()


def in_metres(sites: int, rng: Generator, terrain: float = TERRAIN, is_rounded: bool = True) -> Instance:
    """All technologies but the dearest are rationed by length. Without terrain, nearly all links tie once priced."""
    region, instance = _technologies(sites, rng, terrain, is_rounded)
    for way, share in METRE_SHARES.items():
        instance = _limited(instance, f"{way} m", instance.edges_with(way), region.lengths, share * _shortest(region))
    return instance


def in_links(sites: int, rng: Generator, terrain: float = TERRAIN) -> Instance:
    """They are rationed by their numbers of links."""
    budgets = {way: int(share * sites) for way, share in LINK_SHARES.items()}
    return _technologies(sites, rng, terrain)[1].with_limits(budgets)


def in_money(sites: int, rng: Generator) -> Instance:
    """None of them may take over 27% of what the network would cost without limits."""
    region, instance = _technologies(sites, rng)
    cheapest = instance.costs.reshape(-1, len(RATES)).min(axis=1)
    cap = 0.27 * cheapest[minimum_tree(region, cheapest)].sum()
    for way in METRE_SHARES:
        edges = instance.edges_with(way)
        instance = _limited(instance, f"{way} money", edges, instance.costs[edges], cap)
    return instance


def least_trench(sites: int, rng: Generator) -> Instance:
    """A lower limit on a length, which is an upper limit on its negative."""
    region, instance = _technologies(sites, rng)
    return _limited(instance, "-trench m", instance.edges_with("trench"), -region.lengths, -0.45 * _shortest(region))


def _with_ports(shape: Shape) -> Shape:
    return lambda sites, rng: shape(sites, rng).with_limits(max_degree=3)


def _with_everything(shape: Shape) -> Shape:
    """Also three ports a site, five exchanges, and a quota of trenches."""
    return lambda sites, rng: shape(sites, rng).with_limits(
        max_degree=3, quotas={"trench": int(0.52 * sites)}, roots=rng.permutation(sites)[:5].tolist()
    )


def _exactly(shape: Shape) -> Shape:
    """Each budget is also a quota."""

    def build(sites: int, rng: Generator) -> Instance:
        instance = shape(sites, rng)
        return instance.with_limits(quotas=instance.budgets)

    return build


def interference(sites: int, rng: Generator) -> Instance:
    """Microwave has no budget, but a site has room for only one dish."""
    instance, at_site = in_links(sites, rng).with_budget("microwave", None), [[] for _ in range(sites)]
    for edge in instance.edges_with("microwave").tolist():
        at_site[instance.u[edge]].append(edge)
        at_site[instance.v[edge]].append(edge)
    return instance.with_limits(conflicts=[pair for edges in at_site for pair in combinations(edges, 2)])


def _rationed(region: Region, costs: Floats, uses: Flags, weights: Floats, share: float = 1) -> Instance:
    """Each budget is this share of what the minimum tree by `weights` uses."""
    budgets = _by_label(share * uses[minimum_tree(region, weights)].sum(axis=0))
    return Instance.from_arrays(region.u, region.v, costs, uses, budgets)


def permits(sites: int, rng: Generator, labels: int, per_link: float = 2.1, share: float = 0.7) -> Instance:
    """Labels that overlap, of which the shortest tree uses too many."""
    region = _map(sites, rng, MANY_NEIGHBOURS)
    uses = labels * rng.random((len(region.u), labels)) < per_link
    return _rationed(region, region.lengths, uses, region.lengths, share)


def frugal(sites: int, rng: Generator, labels: int, chance: float, noise: float, has_costs: bool) -> Instance:
    """The budgets leave nothing over a tree with few labels. With `noise` up to 1, no tree has fewer."""
    region = _map(sites, rng)
    uses = rng.random((len(region.u), labels)) < chance
    costs = region.lengths if has_costs else np.ones(len(uses))
    return _rationed(region, costs, uses, uses.sum(axis=1) + rng.uniform(0, noise, len(uses)))


def ladder(sites: int, rng: Generator) -> Instance:
    """The two banks of a river, with a bridge at each pair of sites."""
    u = np.arange(sites).repeat(2)
    v = u + np.tile((1, 2), sites)
    is_link = (v < sites) & ((u % 2 == 0) | (v - u == 2))
    costs = rng.integers(20, 1500, is_link.sum()).astype(float)
    region = Region(np.zeros((sites, 2)), np.arange(sites), u[is_link], v[is_link], costs)
    return _rationed(region, costs, rng.random((len(costs), 6)) < 0.14, costs, 0.82)


def reuse(sites: int, rng: Generator) -> Instance:
    """The fewest new links under three ports a site, where the old ones are free."""
    region = _map(sites, rng)
    return Instance.from_arrays(region.u, region.v, rng.binomial(1, 0.57, len(region.u)), max_degree=3)


def resources(sites: int, rng: Generator, count: int) -> Instance:
    """Amounts that have nothing to do with the costs, or with each other."""
    region = _map(sites, rng)
    instance, tree = Instance.from_arrays(region.u, region.v, region.lengths), minimum_tree(region, region.lengths)
    for index, amounts in enumerate(rng.integers(1, 121, (count, len(region.u)))):
        instance = _limited_on_all(instance, f"resource {index}", amounts, 0.84 * amounts[tree].sum())
    return instance


def on_the_brink(sites: int, rng: Generator, spare: int) -> Instance:
    """Two limits that add up to the least that any tree needs of both, and twice `spare`."""
    region = _map(sites, rng)
    instance, both = Instance.from_arrays(region.u, region.v, region.lengths), rng.integers(1, 121, (2, len(region.u)))
    tree = minimum_tree(region, both.sum(axis=0))
    for name, amounts in zip(("crew", "plant"), both, strict=True):
        instance = _limited_on_all(instance, name, amounts, amounts[tree].sum() + spare)
    return instance


def channels(sites: int, rng: Generator, count: int | None = None, cost_levels: int | None = None) -> Instance:
    """One label a link, and the least equal budgets that add up to a tree. By default no label may come twice."""
    region, count = _map(sites, rng, MANY_NEIGHBOURS), count or int(1.18 * sites)
    costs = region.lengths if cost_levels is None else 1 + rng.integers(cost_levels, size=len(region.u))
    labels = _one_label_each(rng.integers(count, size=len(costs)))
    return Instance.from_arrays(region.u, region.v, costs, labels, (sites - 1) // count + 1)


def suppliers(sites: int, rng: Generator, count: int = 42) -> Instance:
    """All bid for every link, and each may win an eighth more than an even share."""
    region = _map(sites, rng)
    bids = np.outer(region.lengths, rng.uniform(9, 19, count)) * rng.normal(1, 0.06, (len(region.u), count))
    instance = _offers(region, bids.round(), _one_label_each(np.arange(bids.size) % count))
    return instance.with_limits(int(1.125 * sites / count) + 1)


def satellite(sites: int, rng: Generator) -> Instance:
    """Any site can have a cheap uplink, but only one in twelve may."""
    region = _map(sites, rng)
    uplinks = np.ceil(0.9 * np.median(region.lengths) * rng.random(sites))
    u, v = np.r_[region.u, :sites], np.r_[region.v, np.full(sites, sites)]
    ports = _by_label(np.r_[np.full(sites, 3), sites // 12])
    return Instance.from_arrays(u, v, np.r_[region.lengths, uplinks], max_degree=ports)


def cabinets(sites: int, rng: Generator, homes_each: int = 21, ports: int = 26, choices: int = 6) -> Instance:
    """Each home hangs on one of the nearest cabinets, which also need their ports for each other."""
    count = sites // (homes_each + 1)
    region, homes = _map(count, rng), sites - count
    offsets = np.median(region.lengths) * rng.laplace(0, 0.7, (homes, 2))
    drops, nearest = KDTree(region.points).query(rng.choice(region.points, homes) + offsets, choices)
    u, v = np.r_[region.u, nearest.ravel()], np.r_[region.v, np.arange(count, sites).repeat(choices)]
    limits = _by_label(np.where(np.arange(sites) < count, ports, 1))
    return Instance.from_arrays(u, v, np.r_[region.lengths, np.ceil(drops.ravel())], max_degree=limits)


def pipeline(sites: int, rng: Generator) -> Instance:
    """A path whose spans take fewer hours with more crews: a multiple-choice knapsack."""
    crews, work = np.array([1, 2, 3, 5]), rng.uniform(150, 2400, (sites - 1, 1))
    costs, hours = np.ceil(rng.uniform(0.82, 1.18, (2, sites - 1, len(crews))) * (work * crews, work / crews / 8))
    u = np.arange(sites - 1).repeat(len(crews))
    instance = Instance.from_arrays(u, u + 1, costs.ravel())
    return _limited_on_all(instance, "hours", hours.ravel(), 0.47 * hours[:, 0].sum())


def _districts(sites: int, rng: Generator) -> tuple[Region, Floats, Ints]:
    """Each link's costs on poles and in a trench, and its district, which is that of its middle."""
    region = _map(sites, rng)
    costs = np.outer(region.lengths, (RATES["pole"], RATES["trench"]))
    costs *= 1 + TERRAIN * rng.uniform(-1, 1, costs.shape)
    seats = region.points[region.route[DISTRICT_SITES // 2 :: DISTRICT_SITES]]
    return region, costs.round(2), KDTree(seats).query(region.points[[region.u, region.v]].mean(axis=0))[1]


def district_metres(sites: int, rng: Generator, shares: tuple[float, ...]) -> Instance:
    """Shares of the shortest tree's length in each district: for poles, and if there is a second, for trenches."""
    region, costs, district = _districts(sites, rng)
    instance, tree = _offers(region, costs), minimum_tree(region, region.lengths)
    for own, metres in enumerate(np.bincount(district[tree], region.lengths[tree])):
        links = np.flatnonzero(district == own)
        for way, share in enumerate(shares):
            instance = _limited(instance, f"way {way} in {own}", 2 * links + way, region.lengths[links], share * metres)
    return instance


def district_links(sites: int, rng: Generator, kind: str) -> Instance:
    """Each district wants 52% of its links buried: by quotas on the trenches, or by budgets on the poles."""
    region, costs, district = _districts(sites, rng)
    way, share = (1, 0.52) if kind == "quotas" else (0, 0.48)
    labels = _one_label_each(district.repeat(2), np.arange(costs.size) % 2 == way)
    counts = _by_label(share * np.bincount(district[minimum_tree(region, costs[:, 0])]))
    return _offers(region, costs, labels).with_limits(max_degree=3, **{kind: counts})


SHAPES: dict[str, Shape] = {
    "km_limits": in_metres,
    "km_floats": partial(in_metres, is_rounded=False),
    "km_degree": _with_ports(in_metres),
    "km_mixed": _with_everything(in_metres),
    "counts_mixed": _with_everything(in_links),
    "flat_km": partial(in_metres, terrain=0),
    "flat_km_floats": partial(in_metres, terrain=0, is_rounded=False),
    "flat_km_mixed": _with_everything(partial(in_metres, terrain=0)),
    "flat_counts_mixed": _with_everything(partial(in_links, terrain=0)),
    "money_caps": in_money,
    "at_least_km": least_trench,
    "exactly_k": _exactly(in_links),
    "exactly_k_overlapping": _exactly(partial(permits, labels=9, share=0.78)),
    "unit_costs": partial(frugal, labels=13, chance=0.19, noise=1.8, has_costs=False),
    "unit_degree": reuse,
    "resources_3": partial(resources, count=3),
    "resources_6": partial(resources, count=6),
    "resources_12": partial(resources, count=12),
    "rainbow": channels,
    "rainbow_ties": partial(channels, cost_levels=4),
    "partition": partial(channels, count=150),
    "sparse_40": partial(permits, labels=40),
    "sparse_100": partial(permits, labels=100),
    "star": satellite,
    "cabinets": cabinets,
    "long_path": pipeline,
    "ladder": ladder,
    "multigraph": suppliers,
    "nearly_infeasible": partial(on_the_brink, spare=6),
    "barely_infeasible": partial(on_the_brink, spare=-1),
    "tight_labels": partial(frugal, labels=11, chance=0.23, noise=1, has_costs=True),
    "district_km": partial(district_metres, shares=(0.47,)),
    "district_km_both": partial(district_metres, shares=(0.52, 0.57)),
    "district_quotas": partial(district_links, kind="quotas"),
    "district_budgets": partial(district_links, kind="budgets"),
    "interference": interference,
}


def make(name: str, sites: int, seed: int = 0) -> Instance:
    """From about 200 sites on."""
    return SHAPES[name](sites, np.random.default_rng((seed, sites, 1)))
