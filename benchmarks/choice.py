"""The evidence behind "auto": the native search against SCIP, from few prices to many, and on maps."""

from dataclasses import replace
from functools import partial

import numpy as np

import bcsolver
from benchmarks import maps
from benchmarks.common import timed
from benchmarks.extras import Entry
from benchmarks.flags import parse, parser_for
from benchmarks.networks import warm_up_for_maps
from benchmarks.scorecard import Scorecard
from benchmarks.suites import entries

# One or two of each suite, by their names as files and in a draw.
QUICK = "s3-L10-n100-d0.3,crd100 at degree 2,degree2-n100"
FULL = f"{QUICK},s3-L20-n50-d0.3,z50-200-995.gcc,conflicts4-n50"
PATH_NODES = (300, 1000)
MAPS = (("channels", 10_000), ("districts", 30_000), ("ports", 3_000), ("ports", 10_000))
PORTS_IN_A_PATH = (200, 400, 500, 600, 2500)


def path_instance(nodes: int) -> bcsolver.Instance:
    """A degree limit of 2 on a random graph with 30 edges a node, so nearly every node gets a price."""
    instance = bcsolver.generate(nodes, 30 / nodes, 0, 0)
    costs = np.random.default_rng(1).integers(1, 1000, instance.edge_count)
    return replace(instance, costs=costs.astype(float)).with_limits(max_degree=2)


def path_on_a_map(nodes: int) -> bcsolver.Instance:
    return maps.network("ports", nodes).with_limits(max_degree=2)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parse(parser, time_limit=3)
    card = Scorecard(arguments.quick)
    selected = entries(["paper", "degree", "conflicts"], arguments.draw, QUICK if arguments.quick else FULL)
    for nodes in PATH_NODES[:1] if arguments.quick else PATH_NODES:
        selected.append(Entry(f"{nodes} nodes at degree 2", partial(path_instance, nodes)))
    if not arguments.quick:
        selected += [Entry(f"{kind} {nodes:,}", partial(maps.network, kind, nodes)) for kind, nodes in MAPS]
        selected += [Entry(f"ports {nodes:,} at degree 2", partial(path_on_a_map, nodes)) for nodes in PORTS_IN_A_PATH]
    warm_up_for_maps()
    for entry in selected:
        instance, results, line = entry.build(), [], f"{entry.name}:"
        for options in ({"backend": "native"}, {"backend": "scip"}):
            result, seconds = timed(bcsolver.solve, instance, threads=1, time_limit=arguments.time_limit, **options)
            results.append(result)
            stats = result.stats
            line += (
                f"\n  {options}: {result.status} on {stats.backend}, {seconds:.2f} s, gap {result.gap}, "
                f"{stats.get('prices')} prices, root {stats.root_bound:.1f}, {stats.nodes} nodes"
            )
        print(line, flush=True)
        card.check(entry, instance, *results)
    card.finish()


if __name__ == "__main__":
    main()
