"""Candidate sites cover the roads or the clients."""

import numpy as np
import pytest

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import MONACO, STEP, STREET, network, points, square

ROAD = (STREET, [(0, 0), (100, 0)])


def test_sites_are_distinct_repeatable_and_on_the_roads():
    roads = Network.from_file(MONACO)
    sites = roads.spread(50)
    assert sites["id"].nunique() == sites.geometry.nunique() == 50
    assert roads.snap_distances(sites).max() < 0.02
    assert sites.equals(roads.spread(50))


def test_no_stretch_of_road_is_left_far_from_a_site(tmp_path):
    roads = network(tmp_path, [ROAD])
    cost = roads.costs(points(*[(x, 0) for x in range(101)]), roads.spread(10), "distance")
    assert cost.min(axis=1).max() <= 10.1 * STEP  # Twice the best possible.


def test_sites_follow_a_town_and_reach_a_farm(tmp_path):
    homes = points(*[(x / 20, 1) for x in range(200)], (90, 1))
    east = (network(tmp_path, [ROAD]).spread(8, homes).geometry.x - 10) * 1000
    assert (east < 10).sum() == 7
    assert east.max() == pytest.approx(90)


def test_an_island_close_to_the_shore_gets_a_site(tmp_path):
    island = [({"natural": "coastline"}, square(29, 1, 32, 3)), (STREET, [(30, 2), (31, 2)])]
    roads = network(tmp_path, [ROAD, *island])
    homes = points(*[(x, 0) for x in range(101)], (30, 2))
    assert np.isfinite(roads.costs(homes, roads.spread(6, homes)).min(axis=1)).all()


def test_more_sites_than_clients_lie_near_them(tmp_path):
    sites = network(tmp_path, [ROAD]).spread(20, points((0, 1), (1, 1)))
    assert sites.geometry.nunique() == 20
    assert sites.geometry.x.max() < 10.02


@pytest.mark.parametrize("count", [0, 2.5, 10**9, 500])
def test_impossible_counts_are_refused(tmp_path, count):
    with pytest.raises(InputError, match="sites"):
        network(tmp_path, [(STREET, [(0, 0), (0.01, 0)])]).spread(count)
