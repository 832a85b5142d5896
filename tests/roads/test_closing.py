"""`avoid` and `traffic`."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import MONACO, STEP, STREET, line, network, points, square, steps

RING = [(STREET, square(0, 0, 20, 5))]
FLOOD = shapely.Polygon(line(*square(8, -1, 12, 1)))


@pytest.mark.parametrize(
    "shape", [FLOOD, line((10, -1), (10, 1)), line((9, 0), (11, 0)), [FLOOD, line((9, 0), (11, 0))]]
)
def test_only_the_touched_stretch_is_closed(tmp_path, shape):
    roads = network(tmp_path, RING, avoid=shape)
    assert steps(roads, (7, 0), (13, 0)) == pytest.approx(50 - 6)
    assert steps(roads, (7, 0), (1, 0)) == pytest.approx(6)


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.kml", "a.csv", "frame"])
def test_shapes_come_in_any_format_and_crs(tmp_path, name):
    avoid, frame = tmp_path / name, gpd.GeoDataFrame({"depth": [2]}, geometry=[FLOOD], crs=4326)
    if name == "frame":
        avoid = frame.to_crs(32632)
    elif name == "a.csv":
        frame.to_csv(avoid, index=False)
    else:
        frame.to_crs(4326 if name == "a.kml" else 32632).to_file(avoid)
    roads = network(tmp_path, RING, avoid=avoid)
    assert steps(roads, (7, 0), (13, 0)) == pytest.approx(44)
    assert "closes 447 m of road" in roads.notes[-1]


def test_what_is_cut_off_does_not_walk_round_the_closure(tmp_path):
    roads = network(tmp_path, [(STREET, [(0, 0), (40, 0)])], avoid=line((38, -0.1), (38, 0.1)))
    assert steps(roads, (39, 1), (0, 0)) == np.inf
    assert steps(roads, (39, 1), (40, 0)) == pytest.approx(2)


def test_a_flooded_home_stays_a_client_and_has_no_route(tmp_path):
    houses = {place: {"building": "yes"} for place in [(10, 0.5), (3, 0.5)]}
    roads = network(tmp_path, RING, nodes=houses, avoid=FLOOD, max_snap=100)
    cost = roads.costs(roads.features("osm:buildings"), points((0, 0)), "distance")
    assert cost[:, 0] / STEP == pytest.approx([np.inf, 3.5])


@pytest.mark.parametrize("sparse", [False, True])
def test_a_flooded_site_does_not_even_serve_its_own_place(tmp_path, sparse):
    places = points((10, 0), (3, 0))
    cost = network(tmp_path, RING, avoid=FLOOD).costs(places, places, sparse=sparse)
    routed = cost.tocoo().coords if sparse else np.nonzero(np.isfinite(cost))
    assert np.transpose(routed).tolist() == [[1, 1]]


def test_a_leg_goes_round_a_closed_area(tmp_path):
    roads = network(tmp_path, RING, avoid=shapely.Polygon(line(*square(0, -2, 13, -1))))
    assert roads.snap_distances(points((10, -6))) / STEP == pytest.approx([7], abs=0.05)
    assert "touches no road" in roads.notes[-1]


def test_a_cut_one_way_street_is_left_on_foot(tmp_path):
    lane = (STREET | {"oneway": "yes"}, [(0, 0), (10, -2), (20, 0)])
    roads = network(tmp_path, [*RING, lane], avoid=line((15, -0.5), (15, -3)))
    assert steps(roads, (10, -2), (20, 0)) == pytest.approx(2 + 10)


def test_costs_equal_those_of_lines_with_the_flood_cut_out():
    flood = shapely.Point(7.424, 43.737).buffer(0.0015)
    roads = Network.from_file(MONACO, "walk", avoid=flood)
    lines = Network.from_file(MONACO, "walk").to_graph()
    for *edge, drawn in list(lines.edges(keys=True, data="geometry")):
        if drawn.intersects(flood):
            lines.remove_edge(*edge)
    homes = roads.spread(80)
    homes = homes[~shapely.dwithin(homes.geometry.array, flood, 0.002)]
    expected = Network.from_graph(lines, "walk").costs(homes, homes)
    assert (expected > roads._reopened().costs(homes, homes) + 0.5).mean() > 0.1
    np.testing.assert_allclose(roads.costs(homes, homes), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("avoid", "message"),
    [
        (points((10, 0)), "needs polygons or lines, and there is none in row 1"),
        ([], "needs polygons or lines"),
        (7, "give a path, a GeoDataFrame"),
        ("absent.gpkg", "no such file"),
        ("depth.tif", "this is a raster"),
        (shapely.box(5e5, 4e6, 6e5, 5e6), "not longitude and latitude"),
        (shapely.box(9, -1, 11, 1), "closes every road"),
    ],
)
def test_bad_shapes_are_refused(tmp_path, avoid, message):
    with pytest.raises(InputError, match=message):
        network(tmp_path, RING, avoid=avoid)


def test_traffic_slows_the_drive_but_not_the_walk_or_the_ferry(tmp_path):
    shores = [(STREET, [(0, 0), (10, 0)]), (STREET, [(50, 0), (60, 0)])]
    ways = [*shores, ({"route": "ferry"}, [(10, 0), (50, 0)])]
    roads = network(tmp_path, ways, ferries=True, traffic=1.5)
    minutes = STEP * 0.06 * (1 / 4.8 + 1.5 * 20 / 20 + 40 / 20)
    assert roads.costs(points((0, 1)), points((60, 0)))[0, 0] == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("mode", "traffic", "message"),
    [("drive", 0, "above 0"), ("drive", np.nan, "above 0"), ("walk", 2, "slows cars")],
)
def test_a_bad_factor_is_refused(tmp_path, mode, traffic, message):
    with pytest.raises(InputError, match=message):
        network(tmp_path, RING, mode, traffic=traffic)


def zones(**columns):
    """One zone on the south side of the ring, and one on the north side."""
    north = shapely.Polygon(line(*square(8, 4, 12, 6)))
    return gpd.GeoDataFrame(columns, geometry=[FLOOD, north], crs=4326)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.csv", "frame"])
@pytest.mark.parametrize(("where", "length"), [("flooded=yes", 44), ("depth<0.1", 6)])
def test_only_the_chosen_features_close_roads(tmp_path, name, where, length):
    avoid = layer = zones(flooded=[True, False], depth=[0.5, 0])
    if name == "a.csv":
        layer.to_csv(avoid := tmp_path / name, index=False)
    elif name != "frame":
        layer.to_file(avoid := tmp_path / name)
    roads = network(tmp_path, RING, avoid=avoid, avoid_where=where)
    assert steps(roads, (7, 0), (13, 0)) == pytest.approx(length)
    assert f"1 of 2 features have {where}" in roads.notes[0]
    assert roads._profile.settings["avoid_where"] == where


@pytest.mark.parametrize(
    ("column", "values"), [("flooded", ["yes", "no"]), ("depth", [1, 0]), ("state", ["wet", "Dry"])]
)
def test_dry_polygons_are_refused_until_the_user_chooses(tmp_path, column, values):
    layer = zones(**{column: values})
    with pytest.raises(InputError, match=f"'{column}' is .* in 1 of 2 features.*avoid_where="):
        network(tmp_path, RING, avoid=layer)
    every = network(tmp_path, RING, avoid=layer, avoid_where=f"{column}=*")
    assert steps(every, (7, 0), (13, 0)) == np.inf


def test_a_doubtful_column_is_noted(tmp_path):
    assert (
        "'checked' is 'no'" in network(tmp_path, RING, avoid=zones(checked=["yes", "no"])).notes[0]
    )
    layer = zones(year=[2020, 2020], flooded=["yes", "no"])
    assert "'flooded' is" in network(tmp_path, RING, avoid=layer, avoid_where="year=2020").notes[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"avoid_where": "a=b"}, "give that too"),
        ({"avoid": FLOOD, "avoid_where": "a=b"}, "no column 'a'"),
        ({"avoid": zones(a=["b", "c"]), "avoid_where": "a=d"}, "values are 'b', 'c'"),
    ],
)
def test_a_choice_that_cannot_act_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        network(tmp_path, RING, **options)


@pytest.mark.parametrize(
    ("avoid", "is_river"),
    [
        (line((10, -10), (10, 2)), True),
        (gpd.GeoDataFrame({"waterway": ["x"]}, geometry=[line((10, -1), (10, 1))], crs=4326), True),
        (gpd.GeoDataFrame({"fclass": ["riverbank"]}, geometry=[FLOOD], crs=4326), True),
        (gpd.GeoDataFrame({"river": ["Shire"]}, geometry=[FLOOD], crs=4326), False),
        (line((10, -1), (10, 1)), False),
        (line((2, 0), (18, 0)), False),
    ],
)
def test_a_river_is_pointed_to_its_own_option(tmp_path, avoid, is_river):
    assert ("rivers=" in network(tmp_path, RING, avoid=avoid).notes[-1]) == is_river
