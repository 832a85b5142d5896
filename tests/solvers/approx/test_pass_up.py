"""The four properties of the paper's Lemma 9."""

import numpy as np
import pytest

from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.pass_up import pass_up
from tests.solvers.approx.instances import grown_trees


@pytest.fixture(scope="module")
def runs():
    return [
        (hops, demand, min_load, tree, pass_up(tree, demand, min_load))
        for _, hops, demand, min_load, tree in grown_trees(40)
    ]


def trees(tree, demand):
    for root in np.flatnonzero(tree.layer == 0):
        yield root, demand[(tree.home >= 0) & (tree.root[tree.home] == root)].sum()


def test_cores_open_as_many_units_as_the_demand_can_fill(runs):
    for _, demand, min_load, tree, slots in runs:
        assert set(slots.core) == set(tree.cores)
        for root, total in trees(tree, demand):
            assert slots.units[tree.root[slots.core] == root].sum() == total // min_load


def test_the_remainder_waits_at_the_root(runs):
    for _, demand, min_load, tree, slots in runs:
        assert not tree.layer[tree.home[slots.waiting > 0]].any()
        assert np.array_equal(slots.seats.sum(axis=1) + slots.waiting, demand * (tree.home >= 0))
        for root, total in trees(tree, demand):
            assert slots.waiting[tree.home == root].sum() == total % min_load


def test_each_unit_serves_exactly_the_minimum(runs):
    for _, _, min_load, _, slots in runs:
        assert np.array_equal(slots.seats.sum(axis=0), slots.units * min_load)


def test_a_seat_is_at_the_home_its_parent_or_its_grandparent_within_five_hops(runs):
    seen = set()
    for hops, _, _, tree, slots in runs:
        for client, slot in zip(slots.seats.row, slots.seats.col, strict=True):
            home, core = tree.home[client], slots.core[slot]
            assert core in (home, tree.parent[home], tree.parent[tree.parent[home]])
            seen.add(hops[len(tree.layer) + client, core])
    assert seen == {1, 3, 5}


def test_the_slots_of_one_large_client_are_kept_together():
    tree = grow_core_tree(np.ones((2, 1), bool), np.ones((2, 1)))
    slots = pass_up(tree, np.array([10**12 + 1, 4]), 2)
    assert slots.units.tolist() == [5 * 10**11, 1, 1]
    assert slots.waiting.tolist() == [0, 1]
