"""The paper's Lemma 10: exchange routes use all the room there is, within five hops."""

import numpy as np

from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.pass_down import Route, pass_down
from siting.solvers.approx.pass_up import pass_up
from tests.solvers.approx.instances import grown_trees


def test_as_many_are_seated_as_there_is_room_for():
    rng, longest = np.random.default_rng(0), 0
    for _, hops, demand, min_load, tree in grown_trees(60):
        before = pass_up(tree, demand, min_load)
        depth = tree.layer[before.core]
        # Room only far from the root makes for long routes.
        room = rng.integers(0, 4, len(depth)) * (depth >= depth.max(initial=0) - 2)
        max_load = before.units * min_load + room
        after, routes = pass_down(tree, before, max_load)

        loads = after.seats.sum(axis=0)
        assert (before.units * min_load <= loads).all() and (loads <= max_load).all()
        assert np.array_equal(after.seats.sum(axis=1) + after.waiting, demand * (tree.home >= 0))
        assert (after.seats.data > 0).all()
        assert (hops[len(tree.layer) + after.seats.row, after.core[after.seats.col]] <= 5).all()
        for root in np.flatnonzero(tree.layer == 0):
            waiting, free = before.waiting[tree.home == root], room[tree.root[after.core] == root]
            assert after.waiting[tree.home == root].sum() == max(0, waiting.sum() - free.sum())
        longest = max([longest, *(len(route.clients) for route in routes)])
    assert longest >= 5


def test_a_route_hands_seats_down_a_path():
    cost = np.abs(np.subtract.outer([-1, -1, 1, 3, 5, 7, 9], [0, 2, 4, 6, 8]))
    tree = grow_core_tree(cost <= 1, cost)
    slots = pass_up(tree, np.ones(7, int), 2)
    assert slots.core.tolist() == [4, 2, 0]
    _, routes = pass_down(tree, slots, np.array([3, 2, 2]))
    assert routes == [Route(clients=[2, 3], slots=[1, 0], amount=1)]
