"""Straight lines, against PROJ's exact geodesics."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import STREET, network, points


def scattered(count, centre, spread, seed):
    lon, lat = (centre + np.random.default_rng(seed).uniform(-spread, spread, (count, 2))).T
    lon = (lon + 180) % 360 - 180
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=4326)


def geodesics(clients, sites):
    (x, y), (u, v) = (table.get_coordinates().to_numpy().T for table in (clients, sites))
    return pyproj.Geod(ellps="WGS84").inv(*np.broadcast_arrays(x[:, None], y[:, None], u, v))[2]


@pytest.fixture
def lines():
    return Network.from_points(None, straight_line=True)


@pytest.mark.parametrize(
    ("centre", "spread"), [((9, 47), 0.001), ((180, -17), 1), ((20, 85), 4), ((0, 0), 45)]
)
def test_costs_are_geodesic_metres(lines, centre, spread):
    clients, sites = scattered(50, centre, spread, 0), scattered(20, centre, spread, 1)
    np.testing.assert_allclose(lines.costs(clients, sites), geodesics(clients, sites), rtol=5e-6)
    both_ways = lines.costs(clients, sites, direction="round_trip")
    np.testing.assert_array_equal(both_ways, 2 * lines.costs(clients, sites))
    assert not lines.costs(sites, sites).diagonal().any()


def test_sparse_costs_are_the_dense_ones_within_reach(lines):
    clients, sites = scattered(5000, (9, 47), 1, 0), scattered(60, (9, 47), 1, 1)
    sites = sites.iloc[[*range(60), 0, 1]]
    dense, router = lines.costs(clients, sites), lines._router(clients, sites, "time", "to_site")
    third = np.sort(dense)[:, 2]
    for cutoff, found in [
        (30_000, lines.costs(clients, sites, max_cost=30_000, sparse=True)),
        (third, lines.costs(clients, sites, max_cost=third, sparse=True)),
        (third, router.sparse(router.nearest(3))),
        (np.minimum(third, 20_000), router.sparse(router.nearest(3, 20_000))),
        (np.inf, router.sparse(router.nearest(99))),
    ]:
        kept = dense <= np.reshape(cutoff, (-1, 1))
        np.testing.assert_array_equal(found.toarray(), np.where(kept, dense, 0))
        np.testing.assert_array_equal(found.indices, np.nonzero(kept)[1])
    assert (
        np.isinf(lines.costs(clients, sites, max_cost=third)).sum()
        == (dense > third[:, None]).sum()
    )


def test_roads_then_only_give_points(tmp_path):
    houses = {place: {"building": "yes"} for place in [(0, 1), (0, 900)]}
    roads = network(tmp_path, [(STREET, [(0, 0), (9, 0)])], nodes=houses, straight_line=True)
    homes = roads.features("osm:buildings")
    np.testing.assert_allclose(roads.costs(homes, homes), geodesics(homes, homes), rtol=5e-6)
    assert len(roads.lines()) == 1


def test_candidates_are_spread_among_the_points(lines):
    homes = points((0, 0), (0, 1), (0, 1), (50, 0))
    assert len(lines.spread(9, homes)) == 3
    assert homes.geometry[3] in set(lines.spread(2, homes).geometry)


def test_what_needs_roads_is_refused(lines):
    with pytest.raises(InputError, match="needs a map"):
        lines.features("osm:buildings")
    with pytest.raises(InputError, match=r"traffic= is about travel on roads"):
        Network.from_points(None, straight_line=True, traffic=2)
