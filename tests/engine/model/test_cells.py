import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from bcsolver.engine.model.cells import UNREACHED, grow_cells


def test_the_nodes_nearest_to_the_seeds_join_their_nearest_seed():
    for seed in range(60):
        draw, nodes = np.random.default_rng(seed), 30
        u, v = draw.integers(nodes, size=(2, 40))
        seeds = draw.choice(nodes, draw.integers(1, 5), replace=False)
        reach = int(draw.integers(len(seeds), nodes)) if seed % 2 else None
        graph = coo_array((np.ones(len(u)), (u.astype(np.int32), v.astype(np.int32))), (nodes, nodes)).tocsr()
        hops = shortest_path(graph, directed=False, unweighted=True)[seeds]
        cell, nearest = grow_cells(nodes, u, v, seeds, reach), hops.min(axis=0)
        reached = np.flatnonzero(cell != UNREACHED)
        assert (hops[cell[reached], reached] == nearest[reached]).all()
        assert sorted(nearest[reached]) == sorted(nearest[np.isfinite(nearest)])[:reach]


def test_without_seeds_no_node_is_reached():
    assert (grow_cells(3, np.array([0, 1]), np.array([1, 2]), np.zeros(0, np.int64), 0) == UNREACHED).all()
