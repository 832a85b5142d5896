"""A drawn trip is as long as its cost."""

import numpy as np
import pyproj
import pytest
import shapely

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import MONACO, STREET, line, network, points, square


def test_routes_on_monaco_are_as_long_as_their_costs():
    roads = Network.from_file(MONACO)
    homes = roads.features("osm:buildings")
    homes = homes.iloc[[*range(600, 605), *range(0, len(homes), 300)]]
    globe = pyproj.Geod(a=6_371_009, b=6_371_009)
    drawn = [
        [globe.geometry_length(roads.route(a, b, "distance")) for b in homes.geometry]
        for a in homes.geometry
    ]
    np.testing.assert_allclose(drawn, roads.costs(homes, homes, "distance"), atol=0.01)


@pytest.mark.parametrize(
    "trip",
    [
        [(2, -1), (2, 0), (6, 0), (6, 1)],
        [(6, 1), (6, 0), (10, 0), (10, 10), (0, 10), (0, 0), (2, 0), (2, -1)],
    ],
)
def test_a_route_on_a_one_way_block(tmp_path, trip):
    roads = network(tmp_path, [({**STREET, "oneway": "yes"}, square(0, 0, 10, 10))])
    route = roads.route(*points(trip[0], trip[-1]).geometry)
    assert shapely.equals_exact(route, line(*trip), 1e-8)


def test_no_route_is_an_error(tmp_path):
    roads = network(tmp_path, [(STREET, [(0, 0), (5, 0)]), (STREET, [(50, 0), (55, 0)])])
    with pytest.raises(InputError, match="no route"):
        roads.route(*points((0, 0), (50, 0)).geometry)
