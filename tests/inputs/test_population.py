"""Rasters of people as they are published: formats, fills, units and tiles."""

import gzip
import shutil
import socket

import numpy as np
import pytest
import rasterio
import shapely

from siting.inputs.grids import bands
from siting.inputs.points import read_input, read_points
from siting.inputs.rasters import Cut
from tests.inputs.raster_samples import grid, vrt
from tests.inputs.samples import refusal

# A thousandth of a degree each way, on the equator of WGS 84.
CELL_KM2 = 0.111319 * 0.110574


def demand(path, **options):
    return read_points(path, **options)["demand"].tolist()


def notes(path, **options):
    return " ".join(read_points(path, **options).attrs["notes"])


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.GeoTIFF", "GTiff"),
        ("a.download", "GTiff"),
        ("a.asc", "AAIGrid"),
        ("a.txt", "AAIGrid"),
        ("a.img", "HFA"),
        ("a.bil", "EHdr"),
        ("a.dat", "ENVI"),
        ("a.rst", "RST"),
        ("a.sdat", "SAGA"),
    ],
)
def test_other_formats_alone_in_a_folder_and_zipped(tmp_path, name, driver):
    path = grid(tmp_path / "!in" / name, [[1, 2, 3]], driver=driver)
    archive = shutil.make_archive(tmp_path / "all", "zip", path.parent)
    for given in (path, path.parent, archive):
        points = read_points(given)
        assert points["demand"].tolist() == [1, 2, 3]
        assert points.geometry.x.tolist() == pytest.approx([10.0005, 10.0015, 10.0025])


def test_a_table_that_ends_like_a_grid_is_still_a_table(tmp_path):
    (tmp_path / "a.asc").write_text("lon,lat,demand\n10,1,7\n", encoding="utf-8")
    assert demand(tmp_path / "a.asc") == [7]


def test_a_vrt_of_local_files_is_read(tmp_path):
    grid(tmp_path / "a.tif", [[1, 2, 3]])
    vrt(tmp_path / "inner.vrt", "a.tif")
    assert demand(vrt(tmp_path / "outer.vrt", "inner.vrt")) == [1, 2, 3]
    assert demand(tmp_path) == [1, 2, 3]
    assert "plain VRT" in refusal(read_points, vrt(tmp_path / "loop.vrt", "loop.vrt"))


@pytest.mark.parametrize("form", ["/vsicurl/{}", "{}", "inner.vrt", "service.tif"])
def test_a_vrt_never_reaches_a_server(tmp_path, monkeypatch, form):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        vrt(tmp_path / "inner.vrt", f"/vsicurl/{address}")
        service = f"<GDAL_WMTS><GetCapabilitiesUrl>{address}</GetCapabilitiesUrl></GDAL_WMTS>"
        (tmp_path / "service.tif").write_text(service, encoding="utf-8")
        message = refusal(read_points, vrt(tmp_path / "a.vrt", form.format(address)))
        assert "not a file on this computer" in message or "neither a raster" in message
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [
        ("uint8", 255),
        ("int16", 32767),
        ("uint16", 65535),
        ("float32", 65535),
        ("int32", 2**31 - 1),
        ("float32", 2**32 - 1),
        ("float32", 9999),
        ("float32", 3.4e38),
        ("float32", -99999),
    ],
)
def test_an_undeclared_fill_is_no_people(tmp_path, dtype, fill):
    path = grid(tmp_path / "a.tif", [[5, 7, fill, fill]], dtype=dtype)
    assert "fill value" in refusal(read_points, path)
    assert demand(path, drop_bad_rows=True) == [5, 7]


def test_a_count_that_equals_a_fill_value_is_kept(tmp_path):
    town = grid(tmp_path / "town.tif", [[255, 255, 240, 190, 300]])
    assert sum(demand(town)) == 1240
    assert "fill" not in notes(town)
    assert "255 in 1 cell, is counted" in notes(grid(tmp_path / "lone.tif", [[5, 255]]))


@pytest.mark.parametrize("internal", [True, False])
def test_a_mask_and_a_no_data_value_both_count(tmp_path, internal):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal):
        grid(tmp_path / "a.tif", [[1, 2, 3]], mask=[[1, 0, 1]], nodata=3)
    assert demand(tmp_path) == [1]


def test_an_alpha_band_is_a_mask(tmp_path):
    assert demand(grid(tmp_path / "a.tif", [[[1, 2, 3]], [[255, 0, 255]]], alpha=True)) == [1, 3]


@pytest.mark.parametrize(
    ("unit", "people"),
    [
        ("people/km2", CELL_KM2),
        ("Persons per square kilometer", CELL_KM2),
        ("hab./km²", CELL_KM2),
        ("km-2", CELL_KM2),
        ("people per hectare", 100 * CELL_KM2),
        ("people per sq. mi", CELL_KM2 / 2.59),
        ("people per 100 m2", 10_000 * CELL_KM2),
        ("people per pixel", 1),
        ("thousands", 1000),
    ],
)
def test_the_unit_of_the_band_makes_counts(tmp_path, unit, people):
    path = grid(tmp_path / "a.tif", [[4]], unit=unit, scale=(2, 2))
    assert demand(path) == pytest.approx([10 * people], rel=1e-4)


def test_a_density_in_an_equal_area_projection_far_from_its_centre(tmp_path):
    place = {"crs": "ESRI:54009", "west": 9e6, "north": 6e6, "cell": 500}
    path = grid(tmp_path / "a.tif", [[400]], unit="people/km2", **place)
    assert demand(path) == pytest.approx([100], rel=0.01)


def test_a_doubtful_unit_or_name_is_reported(tmp_path):
    assert "called a density" in notes(grid(tmp_path / "com_pd_2020_1km.tif", [[4]]))
    assert "its unit is 'percent'" in notes(grid(tmp_path / "a.tif", [[4]], unit="percent"))


@pytest.mark.parametrize("strip", [4, 1000])
@pytest.mark.parametrize("cell_size", [None, 330])
def test_overlapping_tiles_are_the_raster_that_they_were_cut_from(
    tmp_path, monkeypatch, strip, cell_size
):
    monkeypatch.setattr(bands, "_CELLS_AT_ONCE", strip)
    people = np.random.default_rng(0).integers(0, 4, (8, 8))
    whole = read_points(grid(tmp_path / "whole.tif", people), cell_size=cell_size)
    for name, (top, left) in zip("dbca", [(0, 0), (0, 3), (3, 0), (3, 3)], strict=True):
        part = people[top : top + 5, left : left + 5]
        grid(tmp_path / "tiles" / f"{name}.tif", part, 10 + left / 1000, 0.02 - top / 1000)
    packed = tmp_path / "tiles" / "a.tif"
    packed.with_suffix(".tif.gz").write_bytes(gzip.compress(packed.read_bytes()))
    packed.unlink()
    archive = shutil.make_archive(tmp_path / "tiles", "zip", tmp_path / "tiles")
    for given in (tmp_path / "tiles", archive):
        joined = read_points(given, cell_size=cell_size)
        assert joined[["id", "demand"]].equals(whole[["id", "demand"]])
        assert np.allclose(joined.get_coordinates(), whole.get_coordinates(), rtol=0, atol=1e-9)


def test_one_tiles_padding_hides_nobody(tmp_path):
    grid(tmp_path / "a.tif", [[1, 2, 0, -9]], nodata=-9)
    grid(tmp_path / "b.tif", [[0, 2, 3, 4]])
    assert demand(tmp_path) == [1, 2, 3, 4]


def test_files_that_are_no_tiles_of_one_grid_must_be_chosen_from(tmp_path):
    grid(tmp_path / "2015.tif", [[1, 2]])
    grid(tmp_path / "2020.tif", [[2, 3]])
    assert "overlap and disagree" in refusal(read_points, tmp_path)
    assert demand(tmp_path, layer="2020") == [2, 3]
    grid(tmp_path / "2020.tif", [[5]], cell=0.002)
    assert "size of their cells" in refusal(read_points, tmp_path)


def test_a_disputed_border_cell_counts_once_and_is_reported(tmp_path):
    grid(tmp_path / "a.tif", [[100, 2]])
    grid(tmp_path / "b.tif", [[1, 100]], west=10.001)
    assert demand(tmp_path) == [100, 2, 100]
    assert "disagree" in notes(tmp_path)


def test_a_table_beside_the_tiles_calls_for_a_choice(tmp_path):
    grid(tmp_path / "a.tif", [[1]])
    grid(tmp_path / "b.tif", [[2]], west=10.001)
    (tmp_path / "towns.csv").write_text("lon,lat,demand\n10,1,7\n", encoding="utf-8")
    assert "'all' for all the rasters" in refusal(read_points, tmp_path)
    assert demand(tmp_path, layer="all") == [1, 2]
    assert demand(tmp_path, layer="towns.csv") == [7]


def test_a_pool_has_only_the_cells_inside_and_stands_inside(tmp_path):
    path = grid(tmp_path / "a.tif", [[10, 900, 10]])
    sides = shapely.box(10, 0, 10.001, 1) | shapely.box(10.002, 0, 10.003, 1)
    pools = read_input(path, {"cell_size": 340}, True, Cut(sides, "the area"))
    assert pools["demand"].tolist() == [20]
    assert sides.contains(pools.geometry[0])
    assert "900 of 920" in pools.attrs["notes"][-1]
