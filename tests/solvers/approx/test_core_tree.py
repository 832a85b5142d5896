"""The two properties of the core-center tree, and the two of the map from clients to sites."""

from itertools import combinations

import numpy as np

from tests.solvers.approx.instances import grown_trees


def test_a_parent_is_two_hops_away_and_cores_at_least_three():
    deepest = 0
    for _, hops, _, _, tree in grown_trees(40):
        for site in np.flatnonzero(tree.layer > 0):
            assert hops[site, tree.parent[site]] == 2
            assert tree.layer[site] == tree.layer[tree.parent[site]] + 1
        assert all(hops[one, other] >= 3 for one, other in combinations(tree.cores, 2))
        deepest = max(deepest, tree.layer.max())
    assert deepest >= 8


def test_there_is_one_spanning_tree_per_component():
    for reach, hops, _, _, tree in grown_trees(40):
        sites = np.flatnonzero(reach.any(axis=0))
        assert np.array_equal(np.flatnonzero(tree.layer >= 0), sites)
        same_root = tree.root[sites, None] == tree.root[sites]
        assert np.array_equal(same_root, hops[np.ix_(sites, sites)] < np.inf)
        assert set(tree.root[sites]) == set(np.flatnonzero(tree.layer == 0))


def test_a_home_is_in_reach_and_a_core_is_home_to_the_minimum_load():
    for reach, _, demand, min_load, tree in grown_trees(40):
        housed = np.flatnonzero(tree.home >= 0)
        assert np.array_equal(housed, np.flatnonzero(reach.any(axis=1)))
        assert reach[housed, tree.home[housed]].all()
        assert all(demand[tree.home == core].sum() >= min_load for core in tree.cores)
