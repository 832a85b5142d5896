"""A user's own centrelines."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import MONACO, STEP, line, points, steps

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
    lines = layer(BLOCK, fclass=["footway", "Gemeindeweg"])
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
    with pytest.raises(InputError, match="crossings=True"):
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
        (MONACO, {"road_class": "highway"}, "no layer of lines"),
        (points((0, 0)), {}, "it has no lines"),
        (layer(BLOCK, speed=[30, 999]), {}, "'speed' has '999' in row 2"),
        (layer(BLOCK, v=[1, 2]), {"road_class": "kind"}, "no class column 'kind'"),
        (layer(BLOCK, fclass=["rail", "tram"]), {}, "(?s)has no roads.*1 'rail', 1 'tram'"),
        (layer(BLOCK, highway=[None, None], railway=["rail", "rail"]), {}, "has no roads"),
        (pd.DataFrame({"wkt": [BLOCK[0].wkt, BLOCK[1].wkt[:-5]]}), {}, "no whole shape in row 2"),
        (layer(BLOCK).to_crs(3857).set_crs(None, allow_override=True), {}, "with crs="),
        (layer(BLOCK), {"crs": "flat"}, "CRS cannot be used"),
        (layer([line((0, 0), (0, 0))]), {}, "has no roads"),
    ],
)
def test_bad_layers_are_refused(lines, options, message):
    with pytest.raises(InputError, match=message):
        Network.from_lines(lines, **options)


def trips(lines, mode="drive", **options):
    """Measure there and back: 10 on the first line of the block, 20 round the second."""
    roads = Network.from_lines(lines, mode, **options)
    return round(steps(roads, (0, 0), (10, 0))), round(steps(roads, (10, 0), (0, 0)))


@pytest.mark.parametrize(
    ("columns", "drive", "walk"),
    [
        ({"subtype": ["rail", "road"], "class": ["unknown", "residential"]}, 20, 20),
        ({"subtype": ["water", "road"], "class": [None, "unknown"]}, 20, 20),
        ({"type": ["segment", "segment"], "class": ["steps", "tertiary"]}, 20, 10),
        ({"MTFCC": ["R1011", "S1400"]}, 20, 20),
        ({"MTFCC": ["S1720", "S1200"]}, 20, 10),
        ({"MTFCC": ["S1100", "S1400"]}, 10, 20),
        ({"fclass": ["narrow_gauge", "track_grade2"]}, 20, 20),
        ({"type": ["construction", "residential"], "oneway": [0, 0]}, 20, 20),
        ({"TYPE": ["Railway line", "Minor road"]}, 20, 20),
        ({"Category": ["Rail trail", "Minor road"]}, 20, 10),
        ({"objektart": ["Treppe", "Gemeindestrasse"]}, 20, 10),
        ({"highway": ["['residential', 'steps']", "residential"]}, 20, 10),
        ({"highway": ["residential", "residential"], "railway": ["tram", None]}, 10, 10),
        ({"railway": ["rail", None]}, 20, 20),
        ({"other_tags": ['"railway"=>"rail"', None]}, 20, 20),
        ({"tags": [{"highway": "steps"}, {"highway": "primary"}]}, 20, 10),
        ({"other_tags": ['"name"=>"a \\"b\\"","motor_vehicle"=>"no"', ""]}, 20, 10),
        ({"name": ["Steps", "Railway"]}, 10, 10),
    ],
)
def test_each_publishers_classes(columns, drive, walk):
    lines = layer(BLOCK, **columns)
    assert (trips(lines), trips(lines, "walk")) == ((drive, drive), (walk, walk))


def test_a_guessed_class_column_can_be_turned_down():
    suffixes = layer(BLOCK, type=["Trail", "Avenue"])
    assert (trips(suffixes), trips(suffixes, road_class="none")) == ((20, 20), (10, 10))


def rule(access, **when):
    return {"access_type": access, "when": when or None}


@pytest.mark.parametrize("suffix", [".parquet", ".geojson"])
@pytest.mark.parametrize(
    ("rules", "drive", "bike", "walk"),
    [
        ([rule("denied", heading="backward")], (10, 20), (10, 20), (10, 10)),
        (
            [
                rule("denied", heading="forward"),
                rule("allowed", heading="forward", mode=["bicycle"]),
            ],
            *((20, 10), (10, 10), (10, 10)),
        ),
        (
            [
                rule("denied", heading="backward"),
                rule("allowed", using=["at_destination"], mode=["car"]),
            ],
            *((10, 20), (10, 20), (10, 10)),
        ),
        ([rule("denied"), rule("designated", mode=["foot"])], (20, 20), (20, 20), (10, 10)),
        ([rule("denied", mode=["motor_vehicle"])], (20, 20), (10, 10), (10, 10)),
        ([rule("allowed", recognized=["as_private"])], (20, 20), (20, 20), (20, 20)),
        ([rule("denied", mode=["hgv"]), rule("denied", during="Su")], (10, 10), (10, 10), (10, 10)),
    ],
)
def test_overtures_access_rules(tmp_path, suffix, rules, drive, bike, walk):
    path = tmp_path / f"segments{suffix}"
    lines = layer(BLOCK, access_restrictions=[rules, None], **{"class": ["tertiary"] * 2})
    if suffix == ".parquet":
        lines.to_parquet(path)
    else:
        path.write_text(json.dumps(lines.to_geo_dict()))
    assert [trips(path, mode) for mode in ("drive", "bike", "walk")] == [drive, bike, walk]


@pytest.mark.parametrize(
    ("columns", "options", "kmh"),
    [
        ({"maxspeed": [0, 50]}, {"speed": "maxspeed"}, 25),
        ({"MAXSPEED": [40, 0]}, {}, 30),
        ({"speed": ["30 mph", "NULL"]}, {}, 48.28),
        ({"speed": ["32,5", ""]}, {}, 32.5),
        ({"other_tags": ['"maxspeed"=>"40"', None]}, {}, 30),
        ({"speed_limits": [[{"max_speed": {"value": 20, "unit": "mph"}}], None]}, {}, 24.14),
    ],
)
def test_speeds_and_limits(columns, options, kmh):
    ends = points((0, 0), (10, 0))
    minutes = Network.from_lines(layer(BLOCK, **columns), **options).costs(ends, ends)[0, 1]
    assert minutes == pytest.approx(10 * STEP * 0.06 / kmh, rel=1e-3)


def test_directions_of_gdal_and_geofabrik():
    tags = ['"lit"=>"yes","oneway"=>"-1"', None]
    assert trips(layer(BLOCK, highway=["primary"] * 2, other_tags=tags)) == (20, 10)
    assert trips(layer(BLOCK, fclass=["primary"] * 2, oneway=["F", "F"])) == (10, 20)


def test_the_notes_name_the_columns_and_what_was_left_out_or_unknown():
    lines = [*BLOCK, line((0, 0), (0, -3)), shapely.Point(10, 0)]
    roads = layer(
        lines, k=["steps", "Gemeindeweg", "Gemeindeweg", None], mph=[0, 9, 9, 9], one_way=0
    )
    assert Network.from_lines(roads, road_class="k").notes == tuple(
        f"The line layer: {note}"
        for note in (
            "class from 'k', speed in mph from 'mph', direction from 'one_way'",
            "left out 1 row with a point, a polygon or no shape: row 4",
            "2 lines of no known class, taken for plain roads that are open to all: 'gemeindeweg'",
            "a speed of 0 is taken as unknown, not as closed, on 1 line",
            "left out 1 line of 3, closed to mode 'drive' by class or access: 1 'steps'",
        )
    )
    assert "'steps' in 'k' are travelled as roads" in " ".join(Network.from_lines(roads).notes)
    (bare,) = Network.from_lines(layer(BLOCK)).notes
    assert all(f"{name}= names one" in bare for name in ("road_class", "speed", "oneway"))


def test_tags_that_a_shapefile_cut_short_are_warned_of():
    cut = ('"note"=>"' + "x" * 300)[:254]
    assert "cut short" in Network.from_lines(layer(BLOCK, other_tags=[cut, None])).notes[1]


@pytest.mark.parametrize(
    "spell",
    [
        shapely.to_wkt,
        shapely.to_geojson,
        lambda shapes: shapely.to_wkb(shapes, hex=True),
        lambda shapes: shapely.force_3d([shapely.MultiLineString([shape]) for shape in shapes]),
        lambda shapes: [f"SRID=3857;{shape}" for shape in layer(shapes).to_crs(3857).geometry],
    ],
)
def test_lines_as_text_in_a_table(tmp_path, spell):
    table = pd.DataFrame({"lat": 0, "lon": 10, "course": spell(BLOCK), "oneway": ["yes", ""]})
    table.to_csv(tmp_path / "roads.csv", sep=";", index=False)
    assert trips(tmp_path / "roads.csv") == (10, 20)


def test_only_the_lines_among_other_shapes_are_roads():
    both = shapely.GeometryCollection([shapely.Point(10, 0), shapely.MultiLineString(BLOCK[1:])])
    shapes = [shapely.Polygon(BLOCK[1]), shapely.Point(10, 0), both]
    assert trips(layer(shapes, speed=["fast", None, 30])) == (20, 20)
