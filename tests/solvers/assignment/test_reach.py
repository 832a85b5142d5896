"""Bitsets of who reaches what, against plain masks."""

import networkx as nx
import numpy as np
import pytest

from siting.solvers.assignment.reach import Reach, pack, unpack
from tests.solvers.cases import instance


@pytest.fixture(params=[1, 63, 64, 65, 200])
def case(request):
    """Return the bitsets, the same as a mask, and the weights. Sizes straddle a 64-bit word."""
    rng = np.random.default_rng(request.param)
    cost = rng.integers(0, 12, (request.param, 9)).astype(float)
    cost[rng.integers(0, 3, (len(cost), 1)) != np.arange(9) % 3] = np.inf
    weight = np.append(1, rng.integers(0, 5, len(cost) - 1))
    reach = Reach(instance(cost, weight).cost, weight, 4.0)
    return reach, (cost <= 4) & (weight > 0)[:, None], weight


def test_unpack_undoes_pack(case):
    _, within, weight = case
    assert np.array_equal(unpack(pack(within.T), len(weight)), within.T)


def test_groups_merge_the_clients_that_reach_the_same_sites(case):
    reach, within, weight = case
    sites = np.array([7, 0, 3, 4])
    groups = reach.groups(sites)
    reached = [tuple(sorted(part)) for part in np.split(groups.site, groups.start[1:-1])]
    assert reached[0] == () and len(set(reached)) == len(reached)
    expected = [tuple(np.flatnonzero(row)) for row in within[:, sites]]
    assert [reached[group] for group in groups.of_client] == expected
    assert np.array_equal(groups.weight, np.bincount(groups.of_client, weight))


def test_pools_coverage_and_the_unreached(case):
    reach, within, weight = case
    clients, sites, shares = np.arange(0, len(weight), 2), np.array([1, 4, 8]), np.array([1, 2, 4])
    members = (clients % 3 == np.arange(3)[:, None]) * weight[clients]
    assert np.array_equal(reach.pooled(clients, clients % 3, 3), members @ within[clients])
    assert np.array_equal(reach.coverage(sites, shares / 8), within[:, sites] @ shares / 8)
    missed = np.flatnonzero(~within[:, sites].any(axis=1) & (weight > 0))
    assert np.array_equal(reach.unreached(sites), missed)


def test_islands_are_the_connected_components(case):
    reach, within, weight = case
    graph = nx.Graph([(client, -1 - site) for client, site in np.argwhere(within).tolist()])
    parts = [sorted(node for node in part if node >= 0) for part in nx.connected_components(graph)]
    found = [np.flatnonzero(row).tolist() for row in unpack(reach.islands(), len(weight))]
    assert sorted(found) == sorted(parts)
