"""Settling ties changes who goes where, and nothing that a plan is judged by."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from siting.solvers.assignment.ties import settle_ties
from tests.solvers.cases import instance


def settled(cost, demand, flows):
    return settle_ties(instance(cost, demand).cost, demand, csr_array(flows)).toarray()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_behind_a_junction_the_farthest_take_the_nearer_site(dtype):
    rng = np.random.default_rng(0)
    to_junction = np.append(rng.permutation(60) * 0.1, 50)
    cost = (to_junction[:, None] + [1.3, 2.9]).astype(dtype)
    site = np.append(rng.permutation(60) % 3 == 0, 0).astype(int)
    flows = settled(cost, np.ones(61), np.eye(2)[site])
    assert np.array_equal(flows[:, 1], to_junction < 1.95)


@pytest.mark.parametrize("seed", range(8))
def test_loads_travel_radius_and_split_clients_stay(seed):
    rng = np.random.default_rng(seed)
    cost = (rng.integers(0, 9, (200, 1)) + rng.integers(0, 3, (200, 4))).astype(float)
    demand = rng.integers(1, 3, 200).astype(float)
    before = np.eye(4)[np.where(cost <= 8, rng.random((200, 4)), 2).argmin(axis=1)]
    before[cost.min(axis=1) > 8] = 0
    before[:5] = 0.25 * (cost[:5] <= 8)
    before *= demand[:, None]

    after = settled(cost, demand, before)
    assert not np.array_equal(after, before)
    assert np.array_equal(after[:5], before[:5])
    assert np.array_equal(after.sum(axis=0), before.sum(axis=0))
    assert np.array_equal(after.sum(axis=1), before.sum(axis=1))
    assert (after * cost).sum() == (before * cost).sum()
    assert cost[after > 0].max() <= 8


def test_a_tie_is_found_among_many_sites_that_all_reach_each_other():
    rng = np.random.default_rng(0)
    site = np.repeat(np.arange(40), 30)
    cost = rng.uniform(50, 60, (1200, 40))
    cost[np.arange(1200), site] = 1
    cost[0] += 70  # The longest trip, which puts all the other sites within the radius.
    to_junction = rng.permutation(60) * 0.1
    cost[-60:, -2:] = to_junction[:, None] + [1.3, 2.9]
    flows = settled(cost, np.ones(1200), np.eye(40)[site])
    assert np.array_equal(flows[-60:, -1], to_junction < 2.95)
