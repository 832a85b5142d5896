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
        "stop_lon,stop_lat", "decimalLongitude,decimalLatitude", "INTPTLONG,INTPTLAT",
        "INTPTLON20,INTPTLAT20", "LONGITU,LATITUD", "Longi,Lat", "SITELONGIT,SITELATITU",
        "CENTROIDLO,CENTROIDLA", "LONGNUM,LATNUM", "Laengengra,Breitengra", "#geo+lon,#geo+lat",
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
        ("coordinates", "[-9.5, 47.25]"),
        ("geometry.coordinates", "[ -9.5,47.25,310 ]"),
        ("coordinates", "-9.5,47.25,0"),
        ("latlng", "[47.25, -9.5]"),
        ("_geolocation", "[47.25, -9.5]"),
        ("GPS (lon, lat)", "-9.5, 47.25"),
        ("gps", "47.25 -9.5 472.1"),
        ("household-where", "47.25 -9.5 -3 4.9E0"),
        ("outline", shapely.to_wkb(HERE, hex=True, byte_order=0)),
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
    assert "clients_x= and clients_y=" in refusal(read, tmp_path, text, role="clients")
    assert place(tmp_path, text, x="Work Lon", y="work_lat") == HERE
    assert "give both" in refusal(read, tmp_path, text, x="work_lon")


def test_any_column_can_be_named_and_its_order_overruled(tmp_path):
    assert place(tmp_path, "id;p\na;-9.5, 47.25", geometry="p", swap=True) == HERE


def test_degrees_are_preferred_to_projected_columns_unless_a_projection_is_named(tmp_path):
    text = "lat,lon,X,Y\n47.25,-9.5,500000,1"
    assert place(tmp_path, text, default_crs=32632) == HERE
    assert place(tmp_path, text, crs=32632).x == pytest.approx(9)


def test_a_latitude_beyond_90_overrules_the_brackets(tmp_path):
    assert place(tmp_path, "id;location\na;[35.5, 139.5]") == shapely.Point(139.5, 35.5)


@pytest.mark.parametrize(
    "cell", ["[-9.5, 47.25]", "47 15 9 30", "47,25,9,5", "47.2 9.5 0 0;47.3 9.6 0 0"]
)
def test_a_cell_in_another_notation_is_a_bad_row(tmp_path, cell):
    text = f"id|gps\na|47.25 -9.5 0 0\nb|47.25 -9.5\nc|{cell}"
    assert "unreadable in row 4" in refusal(read, tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "kilo;kila\n3;4",
        "salon;salat\n1250.5;4.5",
        "id;point_score\na;3,5",
        "id;range\na;[1.5, 2.5]",
        "id;coordinates\na;[9.5, 47.1, 9.6, 47.2]",
    ],
)
def test_lookalikes_are_not_coordinates(tmp_path, text):
    assert "no coordinates" in refusal(read, tmp_path, text)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("home,work\n47.25 9.5 0 0,47.5 9.5 0 0", "geometry="),
        ("INTPTLAT,INTPTLON,CENTLAT,CENTLON\n47.5,9.5,47.6,9.6", "x= and y="),
    ],
)
def test_two_likely_places_are_for_the_user_to_choose(tmp_path, text, option):
    assert f"Choose with {option}" in refusal(read, tmp_path, text)


def test_the_census_pads_its_degrees(tmp_path):
    assert place(tmp_path, "GEOID\tINTPTLAT\tINTPTLONG   \n01\t+47.250\t-009.500   ") == HERE


def test_a_bad_cell_does_not_hide_the_census_columns(tmp_path):
    text = "INTPTLAT,INTPTLON\n4.725E+01,-9.5\n47.5,n/a"
    assert "unreadable in row 3" in refusal(read, tmp_path, text)
