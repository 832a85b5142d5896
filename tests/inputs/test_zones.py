"""Boundary files as their publishers make them."""

import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from siting import InputError
from siting.inputs.zones.lookup import OUTSIDE
from siting.inputs.zones.reading import read_zones, zones_of

STRIPS = [shapely.box(10 + n / 10, 50, 10.1 + n / 10, 50.1) for n in range(3)]
NAMES = ["Aue", "Berg", "Čiern"]


def frame(shapes=STRIPS, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def read(path, **options):
    return read_zones(path, {"role": "zones", **options})


def at(zones, *points):
    lon, lat = np.array(points or [(10.05, 50.05), (10.15, 50.05), (10.25, 50.05)]).T
    return zones.names_at(zones.place(lon, lat).rows).tolist()


@pytest.mark.parametrize(
    ("column", "before"),
    [
        ("shapeName", {"shapeISO": "", "shapeID": ["1B", "2B", "3B"], "shapeGroup": "XYZ"}),
        ("NAME_2", {"GID_2": ["X.1", "X.2", "X.3"], "NAME_1": list("PPQ"), "NL_NAME_2": "NA"}),
        ("NAME_1", {"COUNTRY": "X", "VARNAME_1": list("abc"), "TYPE_1": list("def")}),
        ("ADM2_EN", {"ADM2_PCODE": ["X1", "X2", "X3"], "ADM1_EN": list("PQR"), "ADM0_EN": "X"}),
        ("admin1Name_fr", {"admin0Name_fr": "X", "admin1Pcode": ["X1", "X2", "X3"]}),
        ("adm2_name", {"adm1_name": list("PPQ"), "adm2_name1": ""}),
        ("LAD23NM", {"FID": [1, 2, 3], "LAD23CD": ["E01", "E02", "E03"]}),
        ("NM_MUN", {"CD_MUN": ["431", "432", "433"], "SIGLA_UF": "RS"}),
        ("district", {"name": "", "region": list("PPQ"), "district_id": [1, 2, 3]}),
        ("kata", {"ref": ["X1", "X2", "X3"], "area": [1.5, 2.5, 3.5], "kind": list("uur")}),
    ],
)
def test_the_column_of_names_is_guessed_and_told(column, before):
    zones = zones_of(frame(**before, **{column: NAMES}), None)
    assert at(zones) == NAMES
    assert f"3 zones, named by {column!r}: 'Aue', 'Berg', 'Čiern'" in zones.notes[0]


@pytest.mark.parametrize(
    ("columns", "name", "expected"),
    [
        ({"NAME_1": list("PPQ"), "NAME_2": list("aba")}, None, ["a (P)", "b", "a (Q)"]),
        ({"NAME_1": list("PPQ"), "NAME_2": list("aba")}, "name_1", ["P", "P", "Q"]),
        ({"province": list("PPQ"), "name": list("aba")}, None, ["a (P)", "b", "a (Q)"]),
        ({"shapeName": list("aba"), "shapeID": list("XYZ")}, None, ["a (X)", "b", "a (Z)"]),
        ({"name": list("abA"), "OBJECTID": [1, 2, 3]}, None, ["a", "b", "a"]),
        ({"NAME_1": list("PQR"), "health": list("aba")}, "health", ["a", "b", "a"]),
        ({"name": ["a", None, "c"]}, None, ["a", "Unnamed zone 2", "c"]),
        ({"ward": [7, 8, 9]}, None, ["7", "8", "9"]),
        ({}, None, ["Zone 1", "Zone 2", "Zone 3"]),
    ],
)
def test_namesakes_are_one_zone_unless_the_file_shows_two(columns, name, expected):
    zones = zones_of(frame(**columns), name)
    assert at(zones) == expected
    assert zones.table["zone"].tolist() == sorted(set(expected))


def test_names_may_be_in_the_index():
    assert at(zones_of(frame(n=NAMES).set_index("n").geometry, None)) == NAMES


def test_a_projected_shapefile_needs_its_crs_from_somewhere(tmp_path):
    path = tmp_path / "a.shp"
    frame(name=NAMES).to_crs(25832).to_file(path)
    assert at(read(path)) == NAMES
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="zones_crs"):
        read(path)
    assert at(read(path, crs="EPSG:25832")) == NAMES


def test_of_several_levels_one_must_be_chosen(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for layer, names in (("adm1", list("PPQ")), ("adm2", NAMES)):
            frame(name=names).to_file(tmp_path / "a.gpkg", layer=layer)
            archive.writestr(f"{layer}.geojson", frame(name=names).to_json())
    for file in ("a.zip", "a.gpkg"):
        with pytest.raises(InputError, match=r"adm1.*adm2.*zones_layer"):
            read(tmp_path / file)
        assert at(read(tmp_path / file, layer="adm2")) == NAMES


def test_a_polygon_that_crosses_itself_keeps_both_halves():
    bow = shapely.Polygon([(10, 50), (11, 51), (11, 50), (10, 51)])
    zones = zones_of(frame([bow], name=["Bow"]), None)
    assert at(zones, (10.1, 50.5), (10.9, 50.5), (10.5, 50.9)) == ["Bow", "Bow", OUTSIDE]
    assert "1 invalid polygon mended" in zones.notes[0]


def test_points_and_lines_are_no_zones():
    borders = [strip.exterior for strip in STRIPS]
    with pytest.raises(InputError, match="only points, lines"):
        zones_of(frame(borders, name=NAMES), None)
    mixed = frame([STRIPS[0], STRIPS[1].centroid, None], name=NAMES)
    zones = zones_of(mixed, None)
    assert zones.table["zone"].tolist() == ["Aue"]
    assert "left out rows 2, 3" in zones.warnings[0]


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_a_town_inside_a_province_keeps_its_points(order):
    shapes = [shapely.box(10, 50, 11, 51), shapely.box(10.4, 50.4, 10.6, 50.6)]
    zones = zones_of(frame(shapes, name=["Land", "Town"])[order], None)
    assert at(zones, (10.5, 50.5), (10.1, 50.1)) == ["Town", "Land"]


def test_the_nearest_zone_is_the_nearest_on_the_ground():
    # At 70 degrees north, 0.03 degrees east are 1,145 m, and 0.015 degrees north 1,673 m.
    shapes = [shapely.box(20.03, 69.9, 20.1, 70.01), shapely.box(19.9, 70.015, 20.01, 70.1)]
    zones = zones_of(frame(shapes, name=["East", "North"]), None)
    placed = zones.place(np.array([20.0, 19.97]), np.array([70.0, 69.95]))
    assert zones.names_at(placed.rows).tolist() == ["East", OUTSIDE]
    assert placed.metres[0] == pytest.approx(1145, abs=2)


@pytest.mark.parametrize(
    ("zones", "name", "words"),
    [
        (frame(name=NAMES), "title", "no column 'title' for zones_name"),
        (frame(name=NAMES, note=""), "note", "blank for every polygon"),
        (frame(name=NAMES).set_crs(None, allow_override=True), None, "no CRS"),
        (frame(name=NAMES)[:0], None, "no rows"),
        (STRIPS, None, "is a list"),
    ],
)
def test_what_cannot_be_zones_is_refused(zones, name, words):
    with pytest.raises(InputError, match=words):
        zones_of(zones, name)
