import pytest
import shapely

from tests.inputs.samples import read, refusal

HERE = shapely.Point(-9.5, 47.25)


def place(folder, text, **options):
    return read(folder, text, **options).geometry[0]


@pytest.mark.parametrize(
    "header",
    [
        "lon,lat", "LNG,Lat", "long,lat", "Longitude (°),Latitude (°)", "X,Y", "POINT_X,POINT_Y",
        "Längengrad,Breitengrad", "longitud,latitud", "Долгота,Широта", "经度,纬度",
        "stop_lon,stop_lat", "decimalLongitude,decimalLatitude",
    ],
)  # fmt: skip
def test_two_columns_are_found_by_name_in_either_order(tmp_path, header):
    assert place(tmp_path, f"{header}\n-9.5,47.25") == HERE
    assert place(tmp_path, ",".join(header.split(",")[::-1]) + "\n47.25,-9.5") == HERE


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("geo_point_2d", "47.25, -9.5"),
        ("Location", "(47.25,-9.5)"),
        ("coordinates", "47,25 \u22129,5"),
        ("coordinates", "47,25, -9,5"),
        ("lon_lat", "-9.5 47.25"),
        ("anything", "POINT (-9.5 47.25)"),
        ("WKT", "point z (-9.5 47.25 3)"),
        ("geom", "SRID=4326;MULTIPOINT ((-9.5 47.25))"),
        ("geom", HERE.wkb_hex),
        ("Geo Shape", '{""coordinates"": [-9.5, 47.25], ""type"": ""Point""}'),
    ],
)
def test_one_column_may_hold_both(tmp_path, name, cell):
    assert place(tmp_path, f'id;{name}\na;"{cell}"') == HERE


@pytest.mark.parametrize(
    "cells", ["9°30'W;47°15'0\"N", "W 9 30;N 47 15", "9,5° W;47,25° N", "-9°30';47°15'"]
)
def test_degrees_and_minutes(tmp_path, cells):
    assert place(tmp_path, f"lon;lat\n{cells}") == HERE


@pytest.mark.parametrize("cells", ["47.25N;9.5W", "9°75'W;47.25", "-9.5W;47.25"])
def test_an_angle_that_makes_no_sense_is_a_bad_row(tmp_path, cells):
    assert "unreadable in row 2" in refusal(read, tmp_path, f"lon;lat\n{cells}")


def test_three_decimals_in_degrees_are_never_thousands(tmp_path):
    for text in ("lon;lat\n9.125;47.125", "x;y\n9,125;47,125"):
        assert place(tmp_path, text) == shapely.Point(9.125, 47.125)


def test_two_candidate_pairs_are_for_the_user_to_choose(tmp_path):
    text = "home_lon,home_lat,work_lon,work_lat\n1,2,-9.5,47.25"
    assert "--clients-x and --clients-y" in refusal(read, tmp_path, text, role="clients")
    assert place(tmp_path, text, x="Work Lon", y="work_lat") == HERE
    assert "give both" in refusal(read, tmp_path, text, x="work_lon")


def test_any_column_can_be_named_and_its_order_overruled(tmp_path):
    assert place(tmp_path, "id;p\na;-9.5, 47.25", geometry="p", swap=True) == HERE


def test_degrees_are_preferred_to_projected_columns_unless_a_projection_is_named(tmp_path):
    text = "lat,lon,X,Y\n47.25,-9.5,500000,1"
    assert place(tmp_path, text, default_crs=32632) == HERE
    assert place(tmp_path, text, crs=32632).x == pytest.approx(9)
