"""The evidence behind "auto" and the root cuts: native against SCIP, from few prices to many."""

import argparse
from dataclasses import replace

import numpy as np

import bcsolver
from benchmarks.common import known, timed, warm_up


def path_instance(nodes: int) -> bcsolver.Instance:
    """A degree limit of 2 on a random graph with 30 edges a node, so nearly every node gets a price."""
    instance = bcsolver.generate(nodes, 30 / nodes, 0, 0)
    costs = np.random.default_rng(1).integers(1, 1000, instance.edge_count)
    return replace(instance, costs=costs.astype(float)).with_limits(max_degree=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    limit = parser.parse_args().time_limit
    warm_up()
    names = ("s3-L10-n100-d0.3", "s3-L20-n50-d0.3", "crd100 at degree 2", "z50-200-995.gcc")
    instances = {
        row.name: row.read() for row in known("paper") + known("degree") + known("conflicts") if row.name in names
    }
    instances |= {f"{nodes} nodes at degree 2": path_instance(nodes) for nodes in (300, 600, 1000, 1500)}
    for name, instance in instances.items():
        line = f"{name}:"
        for options in ({"backend": "native"}, {"backend": "scip"}, {}, {"presolve": False}):
            result, seconds = timed(bcsolver.solve, instance, threads=1, time_limit=limit, **options)
            stats = result.stats
            line += (
                f"\n  {options}: {result.status} on {stats.backend}, {seconds:.2f} s, "
                f"{stats.get('prices')} prices, root {stats.root_bound:.1f}, {stats.nodes} nodes"
            )
        print(line, flush=True)


if __name__ == "__main__":
    main()
