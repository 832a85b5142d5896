"""Sites for slots: near their cores, and as large as they can be."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from siting.solvers.approx import choice
from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.pass_up import pass_up
from tests.solvers.approx.instances import GRAPHS, distances, grown_trees


def test_touching_sites_are_within_six_hops_and_of_the_greatest_capacity():
    rng = np.random.default_rng(0)
    for reach, hops, demand, min_load, tree in grown_trees(40):
        slots = pass_up(tree, demand, min_load)
        touch = choice.touching(slots, reach)
        assert np.array_equal(touch, reach.T @ slots.seats.toarray() > 0)
        capacity = rng.integers(1, 9, reach.shape[1])
        worth = (touch * capacity[:, None]).repeat(slots.units, axis=1)

        soft = choice.at_largest(slots, touch, capacity)
        assert capacity[soft.site] @ soft.units == worth.max(axis=0).sum()
        hard = choice.by_matching(slots, touch, capacity, rng.random(reach.shape))
        assert capacity[hard.site].sum() == worth[linear_sum_assignment(-worth)].sum()
        assert len(set(hard.site)) == len(hard.site)
        assert (np.bincount(hard.slot, minlength=len(slots.units)) <= slots.units).all()
        for chosen in soft, hard:
            assert touch[chosen.site, chosen.slot].all()
            assert (hops[chosen.site, slots.core[chosen.slot]] <= 6).all()


def test_own_clients_are_distinct_and_within_five_of_the_core():
    rng = np.random.default_rng(0)
    for shape in GRAPHS:
        cost = distances(shape, 40, rng)
        reach = (cost <= 1) & ((cost <= 1).sum(axis=0) >= 3)
        slots = pass_up(grow_core_tree(reach, cost), np.ones(40, int), 3)
        chosen = choice.at_own_clients(slots, cost)
        assert len(set(chosen.site)) == len(slots.core) > 0
        assert slots.seats.toarray()[chosen.site, chosen.slot].all()
        assert (cost[chosen.site, slots.core] <= 5).all()


def test_of_equal_sites_the_matching_takes_the_most_central():
    cost = np.abs(np.subtract.outer([4, 5, 6], [0, 5, 9]))
    slots = pass_up(grow_core_tree(cost <= 9, cost), np.ones(3, int), 3)
    touch = choice.touching(slots, cost <= 9)
    assert choice.by_matching(slots, touch, np.array([3, 3, 3]), cost).site.tolist() == [1]
    assert choice.by_matching(slots, touch, np.array([3, 3, 4]), cost).site.tolist() == [2]
