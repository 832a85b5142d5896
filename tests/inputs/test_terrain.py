"""Heights as they are published, against the ground that they were made from."""

import shutil

import numpy as np
import pytest

from siting import InputError
from siting.inputs.grids import bands
from siting.inputs.terrain import read_terrain
from tests.inputs.raster_samples import grid, vrt

# 20 x 20 cells, each 2 m above the one to its west, and the centres of one row.
RAMP = np.tile(40 + 2.0 * np.arange(20), (20, 1))
ROW = np.column_stack([10.0005 + np.arange(20) / 1000, np.full(20, 0.0105)])
WEST = np.tile(np.arange(20) < 10, (20, 1))


def read(given):
    terrain = read_terrain(given, (10, 0, 10.02, 0.02))
    return terrain.heights(ROW), " ".join(terrain.notes)


def assert_gap_in_the_east(heights):
    assert heights[:9] == pytest.approx(RAMP[0, :9])
    assert np.isnan(heights[10:]).all()


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.GeoTIFF", "GTiff"), ("a.asc", "AAIGrid"), ("a.img", "HFA"), ("a.bil", "EHdr")],
)
def test_other_formats(tmp_path, name, driver):
    path = grid(tmp_path / "dem" / name, RAMP, driver=driver)
    archive = shutil.make_archive(tmp_path / "all", "zip", path.parent)
    for given in (path, path.parent, archive, vrt(tmp_path / "a.vrt", f"dem/{name}", 20, 20)):
        assert read(given)[0] == pytest.approx(RAMP[0])


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("cm", 0.01), ("Decimetres", 0.1), ("mm", 0.001), ("US survey foot", 0.3048), ("0.1 m", 0.1)],
)
def test_the_unit_of_the_band(tmp_path, unit, metres):
    heights, notes = read(grid(tmp_path / "a.tif", RAMP / metres, unit=unit))
    assert heights == pytest.approx(RAMP[0])
    assert "heights in" in notes


def test_scale_offset_and_units_that_are_no_length(tmp_path):
    assert read(grid(tmp_path / "a.tif", 4 * (RAMP - 30), scale=(0.25, 30)))[0] == pytest.approx(
        RAMP[0]
    )
    assert "is not known" in read(grid(tmp_path / "a.tif", RAMP, unit="cubits"))[1]
    with pytest.raises(InputError, match="no height"):
        read(grid(tmp_path / "a.tif", RAMP, unit="degrees"))


def test_masks_and_alpha_are_gaps(tmp_path):
    assert_gap_in_the_east(read(grid(tmp_path / "a.tif", RAMP, mask=WEST))[0])
    assert_gap_in_the_east(read(grid(tmp_path / "b.tif", [RAMP, 255 * WEST], alpha=True))[0])


@pytest.mark.parametrize(
    ("fill", "unit", "per_metre"),
    [(0, "m", 1), (255, "m", 1), (-99, "m", 1), (-9999, "cm", 100), (65535, "dm", 10)],
)
def test_a_fill_that_could_be_a_height_is_told_by_its_cliff(tmp_path, fill, unit, per_metre):
    path = grid(tmp_path / "a.tif", np.where(WEST, RAMP * per_metre, fill), unit=unit)
    heights, notes = read(path)
    assert_gap_in_the_east(heights)
    assert f"{fill} taken as an undeclared no-data value" in notes


def test_a_fill_that_ends_where_a_strip_does(tmp_path, monkeypatch):
    monkeypatch.setattr(bands, "_CELLS_AT_ONCE", 100)
    assert np.isnan(read(grid(tmp_path / "a.tif", np.where(WEST.T, 0, RAMP)))[0]).all()


def test_the_sea_below_a_steep_shore_and_a_lake_at_255_are_heights(tmp_path):
    for level in (0, 255):
        shore = level + np.maximum(0, 25 * (RAMP - 50))
        heights, notes = read(grid(tmp_path / "a.tif", shore))
        assert heights == pytest.approx(shore[0], abs=1e-6)
        assert not notes


@pytest.mark.parametrize("void", [-9999, 0, np.nan])
def test_voids_are_not_averaged_in(tmp_path, void):
    ground = np.full((500, 500), 500.0)
    ground[np.random.default_rng(0).random(ground.shape) < 0.02] = void
    assert read(grid(tmp_path / "a.tif", ground, cell=0.00004))[0] == pytest.approx([500] * 20)


def test_padded_clips_complete_each_other(tmp_path):
    grid(tmp_path / "a.tif", np.where(np.arange(20) < 12, RAMP, 0))
    grid(tmp_path / "b.tif", np.where(np.arange(20) >= 8, RAMP, 0))
    grid(tmp_path / "0.tif", 0 * RAMP)
    assert read(tmp_path)[0] == pytest.approx(RAMP[0])


@pytest.mark.parametrize("name", ["aspect", "dem_slope", "Hillshade", "N000E010_MSK", "a_num"])
def test_other_layers_fill_no_void(tmp_path, name):
    grid(tmp_path / "z.tif", np.where(WEST, RAMP, -9999))
    grid(tmp_path / f"{name}.tif", 0 * RAMP + 50)
    grid(tmp_path / "preview.tif", [RAMP] * 3)
    heights, notes = read(tmp_path)
    assert_gap_in_the_east(heights)
    assert f"{name}.tif: left aside" in notes
    assert "preview.tif: it has 3 bands" in notes


def test_a_tile_that_is_named_after_a_slope_is_kept(tmp_path):
    grid(tmp_path / "valley.tif", RAMP[:, :11])
    grid(tmp_path / "east_slope.tif", RAMP[:, 9:], west=10.009)
    assert read(tmp_path)[0] == pytest.approx(RAMP[0])


def test_files_that_disagree(tmp_path):
    ground = grid(tmp_path / "a.tif", RAMP)
    grid(tmp_path / "b.tif", RAMP + 1)
    assert not read(tmp_path)[1]
    grid(tmp_path / "b.tif", RAMP + 20)
    assert "disagree where they overlap, by 20 m" in read(tmp_path)[1]
    grid(tmp_path / "b.tif", RAMP + 200)
    with pytest.raises(InputError, match=r"a\.tif and b\.tif disagree"):
        read(tmp_path)
    coarse = grid(tmp_path / "b.tif", np.full((10, 10), 900), cell=0.002)
    heights, notes = read([coarse, ground])
    assert heights == pytest.approx(RAMP[0])
    assert "disagree" in notes


def test_padding_that_runs_into_the_sea(tmp_path):
    down, across = np.indices((20, 20))
    island = np.maximum(0, 400 - 50 * np.hypot(down - 9, across - 7))
    assert not read(grid(tmp_path / "a.tif", island))[1]
    heights, _ = read(grid(tmp_path / "a.tif", np.where(across < 12, island, 0)))
    assert heights[2:11] == pytest.approx(island[9, 2:11])
    assert np.isnan(heights[12:]).all()
