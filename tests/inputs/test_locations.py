import geopandas as gpd
import pytest
import shapely

from siting.inputs.points import read_points
from tests.inputs.samples import CSV, assert_clinics, clinics, read, refusal, write

# UTM zone 32's central meridian is 9° east, at an easting of 500 km.
UTM = "id,{}\na,500000,5200000\n"


@pytest.mark.parametrize("header", ["x,y", "lon,lat", "Easting,Northing"])
def test_metres_need_a_crs(tmp_path, header):
    assert "crs=" in refusal(read, tmp_path, UTM.format(header))
    for option in ("crs", "default_crs"):
        point = read(tmp_path, UTM.format(header), **{option: "EPSG:32632"}).geometry[0]
        assert (point.x, point.y) == pytest.approx((9, 46.95), abs=0.01)


def test_metres_labelled_as_degrees_need_a_crs(tmp_path):
    path = tmp_path / "wrong.geojson"
    clinics().to_crs(2056).set_crs(4326, allow_override=True).to_file(path)
    assert "sites_crs=" in refusal(read_points, path, role="sites")
    assert_clinics(path, crs=2056)
    assert_clinics(path, default_crs=2056)


def test_the_default_crs_yields_to_a_files_own_and_to_degrees(tmp_path):
    clinics().to_crs(2056).to_file(tmp_path / "own.gpkg")
    for path in (tmp_path / "own.gpkg", write(tmp_path, CSV)):
        assert (
            "in place of default_crs=" in assert_clinics(path, default_crs=32632).attrs["notes"][0]
        )


@pytest.mark.parametrize(
    ("text", "crs", "cause"),
    [
        (CSV, 32632, "look like degrees"),
        (CSV, "Swiss", "not a known map CRS"),
        ("x,y\n5200000,500000", 32632, "far outside the area"),
        ("easting,northing\n12,34", None, "crs="),
    ],
)
def test_a_crs_that_cannot_be_right_is_refused(tmp_path, text, crs, cause):
    assert cause in refusal(read, tmp_path, text, crs=crs)


def test_latitudes_beyond_90_are_called_swapped(tmp_path):
    text = "lat,lon\n-123.2,49.3\n-123.1,49.2"
    assert "swapped. clients_swap=" in refusal(read, tmp_path, text, role="clients")
    assert read(tmp_path, text, swap=True).geometry[0] == shapely.Point(-123.2, 49.3)


def test_each_shape_gets_a_point_on_it_and_polygons_are_kept():
    ring = shapely.box(9, 47, 10, 48) - shapely.box(9.1, 47.1, 9.9, 47.9)
    bow_tie = shapely.Polygon([(9, 47), (10, 48), (10, 47), (9, 48)])
    shapes = [ring, bow_tie, shapely.MultiPoint([(9, 47), (10, 48)]), shapely.Point(9, 47, 500)]
    points = read_points(gpd.GeoDataFrame(geometry=shapes, crs=4326))
    assert shapely.intersects(shapely.make_valid(shapes), points.geometry.array).all()
    assert not points.has_z.any()
    assert points["shape"][0].equals(ring)
    assert points["shape"][1].area == pytest.approx(0.5)
    assert points["shape"][2:].isna().all()


def test_empty_and_missing_geometries_are_bad_rows():
    shapes = [shapely.Point(9, 47), None, shapely.Point(), shapely.Polygon()]
    assert "in rows 2, 3, 4" in refusal(read_points, gpd.GeoDataFrame(geometry=shapes, crs=4326))
