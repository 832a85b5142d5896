import sys

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from siting.inputs import limits
from siting.inputs.grids import bands
from siting.inputs.points import read_points
from tests.inputs.samples import refusal

PEOPLE = [[1, 3, -99, 0], [0, 4, np.nan, 2], [5, -99, -99, -99]]


def raster(folder, *bands, crs="EPSG:32632", nodata=-99, corner=(500_000, 5_200_000), size=100):
    """Write square cells from this top left corner."""
    values = np.array(bands, "float32")
    count, height, width = values.shape
    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    path = folder / "people.tif"
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, "float32", nodata
    ) as file:
        file.write(values)
    return path


def offsets(points):
    to_utm = Transformer.from_crs(4326, 32632, always_xy=True)
    x, y = to_utm.transform(points.geometry.x.to_numpy(), points.geometry.y.to_numpy())
    return np.c_[x - 500_000, 5_200_000 - y].round(3).tolist()


def test_inhabited_cells_become_clients_at_their_centres(tmp_path):
    points = read_points(raster(tmp_path, PEOPLE))
    assert points["id"].tolist() == ["r0c0", "r0c1", "r1c1", "r1c3", "r2c0"]
    assert points["demand"].tolist() == [1, 3, 4, 2, 5]
    assert offsets(points) == [[50, 50], [150, 50], [150, 150], [350, 150], [50, 250]]


@pytest.mark.parametrize("strip", [4, 1000])
def test_pools_keep_the_total_and_stand_where_their_people_are(tmp_path, monkeypatch, strip):
    monkeypatch.setattr(bands, "_CELLS_AT_ONCE", strip)
    points = read_points(raster(tmp_path, PEOPLE), cell_size=200)
    assert points["demand"].tolist() == [8, 2, 5]
    assert offsets(points) == [[137.5, 100], [350, 150], [50, 250]]


def test_an_undeclared_no_data_value_is_refused_or_dropped(tmp_path):
    path = raster(tmp_path, PEOPLE, nodata=None)
    assert "row 0, column 2 is -99" in refusal(read_points, path)
    points = read_points(path, drop_bad_rows=True)
    assert (points["demand"].sum(), points.attrs["dropped"]) == (15, 4)


def test_one_of_several_bands_must_be_chosen(tmp_path):
    path = raster(tmp_path, [[1, 2]], [[3, 4]])
    assert "clients_layer=" in refusal(read_points, path, role="clients")
    assert read_points(path, layer="2")["demand"].tolist() == [3, 4]


def test_a_raster_without_a_crs_needs_one(tmp_path):
    path = raster(tmp_path, [[1]], crs=None)
    assert "crs=" in refusal(read_points, path)
    assert offsets(read_points(path, default_crs=32632)) == [[50, 50]]


def test_too_many_cells_are_told_to_pool(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "POINTS", 4)
    path = raster(tmp_path, PEOPLE)
    assert "clients_cell_size=" in refusal(read_points, path, role="clients")
    assert len(read_points(path, cell_size=200)) == 3


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    path = raster(tmp_path, PEOPLE)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert "'raster' extra" in refusal(read_points, path)


@pytest.mark.parametrize("size", [100, 1000])
def test_a_mollweide_raster_whose_centre_is_at_0_0(tmp_path, size):
    corner = (-1.5 * size, 1.5 * size)
    path = raster(tmp_path, np.ones((3, 3)), crs="ESRI:54009", corner=corner, size=size)
    points = read_points(path)
    assert (len(points), *points.get_coordinates().loc[4]) == (9, 0, 0)
    assert read_points(path, cell_size=4 * size)["demand"].tolist() == [9]


def test_a_mollweide_tile_whose_centre_is_off_the_globe(tmp_path):
    people = np.full((40, 400), -99)
    people[:2, :2] = 5
    # The globe ends at x = 18,040,096 on the equator.
    path = raster(tmp_path, people, crs="ESRI:54009", corner=(17_900_000, 2000), size=1000)
    pooled = read_points(path, cell_size=2000)
    assert pooled["demand"].tolist() == [20]
    assert pooled.geometry[0].x == pytest.approx(180 * 17_901_000 / 18_040_096, abs=1e-4)


def test_a_raster_in_degrees_that_is_labelled_as_a_projection(tmp_path):
    assert "look like degrees" in refusal(
        read_points, raster(tmp_path, PEOPLE, corner=(9, 47), size=0.01)
    )
