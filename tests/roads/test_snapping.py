"""Where trips start: the nearest usable edge, on the point's own land."""

import geopandas as gpd
import numpy as np
import osmium
import pytest
import shapely

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import MONACO, STEP, STREET, line, network, points, square, steps

MAIN = (STREET, [(0, 0), (10, 0), (40, 0)])
COAST = {"natural": "coastline"}


def test_the_middle_of_a_long_road_beats_the_node_of_a_side_street(tmp_path):
    roads = network(tmp_path, [MAIN, (STREET, [(10, 0), (10, 3), (25, 3)])])
    assert steps(roads, (25, 1), (40, 0)) == pytest.approx(1 + 15)
    assert roads.snap_distances(points((25, 1), (-3, -4))) == pytest.approx([STEP, 5 * STEP])


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "oneway": "no"},
        {"highway": "motorway_link"},
        {"highway": "trunk", "motorroad": "yes"},
        {**STREET, "tunnel": "yes"},
        {**STREET, "bridge": "viaduct"},
    ],
)
def test_a_road_without_frontage_is_travelled_but_not_joined(tmp_path, tags):
    around = (STREET, [(0, 0), (0, 3), (10, 3), (10, 0)])
    roads = network(tmp_path, [around, (tags, [(0, 0), (10, 0)])])
    assert steps(roads, (5, 0), (5, 3)) == pytest.approx(3)
    assert steps(roads, (0, 0), (10, 0)) == pytest.approx(10)


@pytest.mark.parametrize(
    "stub",
    [
        ({**STREET, "oneway": "yes"}, [(10, 0), (10, 3)]),
        ({**STREET, "oneway": "-1"}, [(10, 0), (10, 3)]),
        (STREET, [(9, 3), (11, 3)]),
    ],
)
def test_stubs_and_fragments_are_passed_over(tmp_path, stub):
    roads = network(tmp_path, [MAIN, stub])
    assert steps(roads, (11, 3), (0, 0)) == steps(roads, (0, 0), (11, 3)) == pytest.approx(14)


def test_a_far_village_is_a_network_but_its_fragments_are_not(tmp_path):
    village, fragment = (STREET, [(0, 50), (12, 50)]), (STREET, [(0, 52), (1, 52)])
    roads = network(tmp_path, [MAIN, village, fragment])
    assert steps(roads, (0, 52), (9, 50)) == pytest.approx(11)
    assert steps(roads, (0, 52), (0, 0)) == np.inf


@pytest.mark.parametrize(
    ("length", "north", "trip"), [(3, 30, 30), (12, 15, 15), (12, 30, np.inf), (3, 50, np.inf)]
)
def test_a_short_road_is_a_network_only_when_very_far(tmp_path, length, north, trip):
    roads = network(tmp_path, [MAIN, (STREET, [(0, north), (length, north)])])
    assert steps(roads, (0, north), (0, 0)) == pytest.approx(trip)


def test_on_one_island_an_unlinked_road_is_a_fragment(tmp_path):
    roads = network(
        tmp_path, [MAIN, (STREET, [(0, 30), (12, 30)]), (COAST, square(-5, -5, 50, 50))]
    )
    assert steps(roads, (0, 30), (0, 0)) == pytest.approx(30)


def test_nobody_is_snapped_across_the_sea(tmp_path):
    island = [(COAST, square(0, 1, 9, 12)), (STREET, [(1, 11), (3, 11)])]
    roads = network(tmp_path, [MAIN, *island, (COAST, square(20, 1, 23, 4))])
    assert steps(roads, (2, 2), (3, 11)) == pytest.approx(10)
    assert steps(roads, (2, 2), (0, 0)) == np.inf
    assert steps(roads, (21, 2), (0, 0)) == np.inf


def test_features_that_no_road_reaches_are_left_out_and_counted(tmp_path):
    houses = {place: {"building": "yes"} for place in [(5, 1), (21, 2), (5, -60)]}
    roads = network(tmp_path, [MAIN, (COAST, square(20, 1, 23, 4))], nodes=houses)
    found = roads.features("osm:buildings")
    assert list(found.geometry) == list(points((5, 1)).geometry)
    assert found.attrs["dropped"] == 2
    assert "left out 2, more than 5,000 m from a usable road or" in found.attrs["notes"][0]


def test_far_points_are_listed(tmp_path):
    homes = points((0, 0), (0, 50), (0, 90)).assign(id=["a", "b", "c"])
    with pytest.raises(
        InputError, match=r"2 clients of 3 are more than 5,000 m.*10.0 km: 'c', 'b'.*snap=10100"
    ):
        network(tmp_path, [MAIN]).costs(homes, homes[:1])
    assert steps(network(tmp_path, [MAIN], max_snap=10_100), (0, 90), (1, 0)) == pytest.approx(91)


def test_roads_of_another_place_are_not_mended_by_a_higher_limit(tmp_path):
    homes = points((0, 900), (0, 950))
    with pytest.raises(InputError, match="another place"):
        network(tmp_path, [MAIN]).costs(homes, homes)


def test_swapped_coordinates_are_recognised(tmp_path):
    roads, homes = network(tmp_path, [MAIN]), points((3, 1), (7, 1))
    with pytest.raises(InputError, match=r"seem swapped.*sites_swap="):
        roads.costs(homes, homes.geometry.transform(lambda xy: xy[:, ::-1]))
    with pytest.raises(InputError, match="Check their coordinates"):
        roads.costs(homes, points((900, 900)))


def test_points_that_cannot_be_placed_are_refused(tmp_path):
    roads, home = network(tmp_path, [MAIN]), points((3, 1))
    for bad, message in [
        (home.set_crs(None, allow_override=True), "no CRS"),
        (gpd.GeoDataFrame(geometry=[None], crs=4326), "needs coordinates"),
        (home.to_crs(3857).set_crs(4326, allow_override=True), "do not fit their CRS"),
        ([(10, 0)], "must be a GeoDataFrame"),
    ]:
        with pytest.raises(InputError, match=message):
            roads.costs(bad, home)


def test_a_polygon_starts_from_inside(tmp_path):
    plot = gpd.GeoDataFrame(geometry=[shapely.Polygon(line(*square(2, 1, 4, 3)))], crs=4326)
    assert network(tmp_path, [MAIN]).snap_distances(plot) == pytest.approx([2 * STEP])


def test_roads_with_no_way_back_are_refused(tmp_path):
    with pytest.raises(InputError, match="No trip can start"):
        steps(network(tmp_path, [({**STREET, "oneway": "yes"}, [(0, 0), (5, 0)])]), (0, 0), (5, 0))


def test_the_date_line_is_no_seam():
    road = shapely.LineString([(179.995, 0), (-179.995, 0)])
    roads = Network.from_lines(gpd.GeoDataFrame(geometry=[road], crs=4326))
    ends = gpd.GeoSeries(shapely.points([(179.999, 0.001), (-179.998, 0)]), crs=4326)
    assert roads.costs(ends, ends, "distance")[0, 1] == pytest.approx(4 * STEP)


def test_snap_distances_equal_shapelys_where_no_water_is_known(tmp_path):
    with osmium.SimpleWriter(dry := tmp_path / "dry.osm.pbf") as writer:
        for item in osmium.FileProcessor(MONACO):
            if item.is_node() or "highway" in item.tags:
                writer.add(item)
    roads = Network.from_file(dry)
    places = np.random.default_rng(0).uniform((7.40, 43.72), (7.45, 43.76), (300, 2))
    homes = gpd.GeoSeries(shapely.points(places), crs=4326)
    segments, rows = roads._roads.chains.segments, roads._roads.snapper.tree.rows
    usable = gpd.GeoSeries([shapely.multilinestrings(segments.vertices[segments.ends[rows]])])
    plane = "+proj=aeqd +lon_0=7.42 +lat_0=43.74 +R=6371009"
    expected = homes.to_crs(plane).distance(usable.set_crs(4326).to_crs(plane)[0])
    np.testing.assert_allclose(roads.snap_distances(homes), expected, atol=0.01)
    assert (Network.from_file(MONACO).snap_distances(homes) > expected - 0.01).all()
