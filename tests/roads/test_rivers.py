"""A user's rivers, and the rarer ways in which OpenStreetMap tags water."""

import geopandas as gpd
import pytest
import shapely

from siting import InputError
from tests.roads.maps import STEP, STREET, line, network, points, square, steps

# A street on each bank of a river along x = 10, and a bridge between them.
BANKS = [(STREET, [(0, -20), (0, 0), (12, 0), (12, -20)])]
RIVER = line((10, -40), (10, 40))
WIDE = shapely.Polygon(line(*square(9.5, -40, 10.5, 40)))


@pytest.mark.parametrize("shape", [RIVER, WIDE])
@pytest.mark.parametrize("name", ["a.gpkg", "a.csv", "frame", "shape"])
def test_a_river_stops_the_walk_but_not_the_road(tmp_path, shape, name):
    rivers = frame = gpd.GeoDataFrame({"id": [1]}, geometry=[shape], crs=4326)
    if name == "a.csv":
        frame.to_csv(rivers := tmp_path / name, index=False)
    elif name == "a.gpkg":
        frame.to_crs(32632).to_file(rivers := tmp_path / name)
    roads = network(tmp_path, BANKS, rivers=shape if name == "shape" else rivers)
    assert steps(network(tmp_path, BANKS), (8, -15), (12, -15)) == pytest.approx(4)
    assert steps(roads, (8, -15), (12, -15)) == pytest.approx(8 + 15 + 12 + 15, abs=0.02)
    assert len(roads.water()) == 1
    assert roads._profile.settings["rivers"] == (name if "." in name else True)


def test_rivers_hold_with_and_without_a_closure(tmp_path):
    roads = network(tmp_path, BANKS, rivers=RIVER, avoid=line((6, -1), (6, 1)))
    assert steps(roads, (8, -15), (12, -15)) == float("inf")
    assert steps(roads._reopened(), (8, -15), (12, -15)) == pytest.approx(50, abs=0.02)


def test_seasonal_rivers_count_and_are_noted(tmp_path):
    rivers = gpd.GeoDataFrame({"intermittent": ["yes"]}, geometry=[RIVER], crs=4326)
    assert "'intermittent' marks" in network(tmp_path, BANKS, rivers=rivers).notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rivers": shapely.LineString([(0, 10), (1, 10)])}, "none of this water is near"),
        ({"rivers": points((0, 0))}, "rivers needs polygons or lines"),
        ({"rivers": RIVER, "straight_line": True}, "rivers= is about travel on roads"),
    ],
)
def test_rivers_that_cannot_act_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        network(tmp_path, BANKS, **options)


@pytest.mark.parametrize(
    ("tags", "is_water"),
    [
        ({"landuse": "reservoir"}, True),
        ({"landuse": "basin"}, True),
        ({"landuse": "salt_pond"}, True),
        ({"waterway": "dock"}, True),
        ({"water": "lake"}, True),
        ({"landuse": "basin", "basin": "detention"}, False),
        ({"landuse": "reservoir", "covered": "yes"}, False),
        ({"landuse": "meadow"}, False),
    ],
)
def test_a_leg_goes_round_water_however_it_is_tagged(tmp_path, tags, is_water):
    roads = network(tmp_path, [(STREET, [(0, 0), (40, 0)]), (tags, square(5, 1, 35, 5))])
    expected = (15**2 + 1) ** 0.5 + 5 if is_water else 6
    assert roads.snap_distances(points((20, 6)))[0] / STEP == pytest.approx(expected, abs=0.05)
