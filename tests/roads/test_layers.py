"""A user's own centrelines."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import STEP, line, points, steps

BLOCK = [line((0, 0), (10, 0)), line((10, 0), (10, 5), (0, 5), (0, 0))]
GRID = [line((-1, n), (9, n)) for n in (0, 4, 8)] + [line((n, -1), (n, 9)) for n in (0, 4, 8)]


def layer(lines, **columns):
    return gpd.GeoDataFrame(columns, geometry=lines, crs="EPSG:4326")


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson", "roads.fgb"])
def test_a_projected_file_with_speeds_and_directions(tmp_path, name):
    layer(BLOCK, SPEED=[60, None], OneWay=["yes", None]).to_crs(32632).to_file(tmp_path / name)
    ends = points((0, 0), (10, 0))
    cost = Network.from_file(tmp_path / name).costs(ends, ends)
    assert [cost[0, 1], cost[1, 0]] == pytest.approx([10 * STEP / 1000, 20 * STEP * 0.06 / 25])


@pytest.mark.parametrize(
    ("values", "there", "back"),
    [
        ([True, False], 10, 20),
        ([1, 0], 10, 20),
        ([-1.0, np.nan], 20, 10),
        (["FT", ""], 10, 20),
        (["TF", None], 20, 10),
        (["T", "B"], 20, 10),
        (["Y", "N"], 10, 20),
    ],
)
def test_spellings_of_one_way(values, there, back):
    roads = Network.from_lines(layer(BLOCK, way=values), oneway="way")
    found = steps(roads, (0, 0), (10, 0)), steps(roads, (10, 0), (0, 0))
    assert found == pytest.approx((there, back))


def test_a_speed_column_is_for_cars_unless_named():
    lines, ends = layer(BLOCK, speed=[60, 60], mph=[10, 10]), points((0, 0), (10, 0))
    assert Network.from_lines(lines, "walk").costs(ends, ends)[0, 1] == pytest.approx(STEP / 8)
    named = Network.from_lines(lines, "bike", speed="mph").costs(ends, ends)
    assert named[0, 1] == pytest.approx(10 * STEP * 0.06 / 16.09344)


def test_in_an_openstreetmap_export_a_line_without_a_class_is_no_road():
    lines = layer(BLOCK, highway=[None, "residential"])
    assert steps(Network.from_lines(lines), (0, 0), (10, 0)) == pytest.approx(20)


def test_known_classes_are_read_as_openstreetmaps():
    lines = layer(BLOCK, fclass=["footway", "B road"])
    assert steps(Network.from_lines(lines), (0, 0), (10, 0)) == pytest.approx(20)
    assert steps(Network.from_lines(lines, "walk"), (0, 0), (10, 0)) == pytest.approx(10)


@pytest.mark.parametrize("gap", [0, 0.005, -0.005])
def test_a_line_that_ends_on_another_joins_it(gap):
    both = shapely.MultiLineString([line((0, 0), (10, 0)), line((4, gap), (4, 8))])
    roads = Network.from_lines(layer([both, None]))
    assert steps(roads, (0, 0), (4, 8)) == pytest.approx(12, abs=0.01)


def test_a_bare_crossing_is_a_bridge_unless_that_ruins_the_network():
    over = layer([*BLOCK, line((0, 5), (5, 1), (5, -2))])
    assert steps(Network.from_lines(over), (5, -2), (5, 0.1)) == pytest.approx(2.1)
    assert steps(Network.from_lines(over), (5, -2), (3, 0)) == pytest.approx(3 + 41**0.5 + 8)
    with pytest.raises(InputError, match="--network-crossings"):
        Network.from_lines(layer(GRID))
    joined = Network.from_lines(layer(GRID), crossings=True)
    assert steps(joined, (-1, 0), (8, 9)) == pytest.approx(18)
    assert steps(Network.from_lines(layer(GRID), crossings=False), (-1, 0), (8, 9)) == np.inf


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (layer(BLOCK, speed=["fast", 30]), {}, "'speed' has 'fast' in row 1"),
        (layer(BLOCK, speed=[30, -5]), {}, "'speed' has '-5' in row 2"),
        (layer(BLOCK, oneway=["T", "F"]), {}, "'oneway' has 'T', 'F' in rows 1, 2"),
        (layer(BLOCK, v=[1, 2]), {"speed": "kph"}, "no speed column 'kph'"),
        (points((0, 0)), {}, "it has no lines"),
        (layer([*BLOCK, shapely.Point(10, 0)]), {}, "other than lines in row 3"),
        (layer(BLOCK).to_crs(3857).set_crs(None, allow_override=True), {}, "--network-crs"),
        (layer(BLOCK), {"crs": "flat"}, "CRS cannot be used"),
        (layer([line((0, 0), (0, 0))]), {}, "has no roads"),
    ],
)
def test_bad_layers_are_refused(lines, options, message):
    with pytest.raises(InputError, match=message):
        Network.from_lines(lines, **options)
