from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from siting.study.regions.outlines import service_regions

SITES = pd.DataFrame({"id": list("abcd"), "name": list("ABCD"), "load": 1.0, "units": [1, 1, 1, 0]})


def clients_at(places, site, demand=1.0, **columns):
    table = {"site": list(site), "demand": demand, **columns}
    return gpd.GeoDataFrame(table, geometry=shapely.points(np.array(places, float)), crs=4326)


def outline(clients, roads=None):
    return service_regions(clients, SITES, roads).set_index("site").geometry


def assert_sound(clients, regions):
    areas = regions.dropna()
    assert areas.is_valid.all()
    assert (areas.geom_type == "MultiPolygon").all()
    for one, other in combinations(areas, 2):
        assert one.intersection(other).area <= 1e-9 * min(one.area, other.area)
    for site, point in zip(clients["site"], clients.geometry, strict=True):
        holders = [name for name, area in areas.items() if area.covers(point)]
        assert holders == ([] if pd.isna(site) else [site])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.dictionaries(
        st.tuples(st.integers(0, 12), st.integers(0, 12)),
        st.sampled_from(["a", "b", "c", None]),
        min_size=1,
        max_size=80,
    ),
    st.sampled_from([1e-5, 1e-3, 0.2]),
    st.sampled_from([(9.5, 47), (-51.2, -30), (15, 78), (179.9951, -17)]),
)
def test_regions_are_valid_disjoint_and_hold_exactly_their_clients(assigned, step, corner):
    places = np.array(list(assigned)) * step + corner
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    clients = clients_at(places, assigned.values())
    regions = outline(clients)
    assert_sound(clients, regions)
    assert not (abs(regions.total_bounds[::2]) > 180).any()


def test_interleaved_scatter_follows_the_assignment():
    random = np.random.default_rng(0)
    clients = clients_at(random.normal((9.5, 47), 0.01, (600, 2)), random.choice(list("abc"), 600))
    assert_sound(clients, outline(clients))


def test_each_open_site_has_a_row_even_without_land():
    regions = service_regions(clients_at([(9.5, 47)], "b"), SITES)
    assert regions.columns.tolist() == ["site", "name", "load", "geometry"]
    assert regions["name"].tolist() == ["A", "B", "C"]
    assert regions.geometry.isna().tolist() == [True, False, True]
    assert regions.crs == 4326


def test_no_coordinates_give_no_land():
    clients = gpd.GeoDataFrame({"site": ["a"], "demand": 1.0}, geometry=[None], crs=4326)
    assert outline(clients).isna().all()


def test_the_sea_between_two_islands_belongs_to_nobody_despite_a_bridge():
    island = np.array([(x, y) for x in range(8) for y in range(8)]) / 1000
    clients = clients_at([*island, *(island + np.array([0.2, 0]))], "a" * 128)
    bridge = gpd.GeoDataFrame(geometry=[shapely.LineString([(0, 0), (0.2, 0)])], crs=4326)
    region = outline(clients, bridge)["a"]
    assert len(region.geoms) == 2
    assert region.covers(shapely.box(0, 0, 0.007, 0.007))
    assert not region.intersects(shapely.box(0.02, -1, 0.19, 1))


def test_a_region_takes_in_the_road_beside_its_houses():
    clients = clients_at([(x / 10_000, 0) for x in range(20)], "a" * 20)
    road = shapely.LineString([(0, 0.0003), (0.0019, 0.0003)])
    assert not outline(clients)["a"].intersects(road)
    assert outline(clients, gpd.GeoDataFrame(geometry=[road], crs=4326))["a"].covers(road)


def test_a_shared_spot_goes_to_the_site_with_most_demand_there():
    clients = clients_at([(1, 1)] * 4, ["a", "a", "b", None], demand=[2, 2, 3, 9])
    assert outline(clients).notna().tolist() == [True, False, False]


def test_clients_without_demand_shape_nothing():
    clients = clients_at([(1, 1), (2, 2)], "aa", demand=[1, 0])
    assert not outline(clients)["a"].intersects(shapely.Point(2, 2))


def test_polygons_are_dissolved():
    shapes = gpd.GeoSeries([shapely.box(x, 0, x + 1, 1) for x in range(4)], crs=4326)
    clients = clients_at([(x + 0.5, 0.5) for x in range(4)], ["a", "a", "b", None], shape=shapes)
    regions = outline(clients)
    assert regions["a"].equals(shapely.box(0, 0, 2, 1))
    assert regions["b"].equals(shapely.box(2, 0, 3, 1))


def test_overlapping_broken_and_missing_polygons_still_give_sound_regions():
    bow_tie = shapely.Polygon([(5, 0), (7, 2), (7, 0), (5, 2)])
    shapes = gpd.GeoSeries([shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1), bow_tie, None])
    clients = clients_at([(0.5, 0.5), (2.5, 0.5), (5.2, 1), (3.0001, 0.5)], "abbc", shape=shapes)
    regions = outline(clients)
    assert_sound(clients, regions)
    assert regions["b"].area == pytest.approx(1 + 2)
