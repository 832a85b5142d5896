"""Times on slopes, against values worked out on paper."""

import gzip
import zipfile
from math import exp

import numpy as np
import pyproj
import pytest
import rasterio

from siting import InputError
from tests.roads.maps import STEP, STREET, line, network, points, square

ROAD = [(STREET, [(10, 10), (13, 10), (30, 10)])]
WALK, RIDE = 20 * STEP / 80, 20 * STEP / 250  # Minutes for the road on the level.


def geotiff(folder, height, cell=0.25, name="dem.tif", nodata=None, unit=None, crs=4326):
    """Write `height(x, y)` for the 40 x 20 steps of the map; x and y are in metres."""
    x, y = np.meshgrid(np.arange(cell / 2, 40, cell), np.arange(20 - cell / 2, 0, -cell))
    transform = rasterio.Affine(cell / 1000, 0, 10, 0, -cell / 1000, 0.02)
    if crs != 4326:
        size, (left, top) = cell * STEP, pyproj.Proj(crs)(10, 0.02)
        transform = rasterio.Affine(size, 0, left, 0, -size, top)
    shape = {"height": x.shape[0], "width": x.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.open(
        folder / name, "w", crs=crs, transform=transform, nodata=nodata, **shape
    ) as f:
        f.write(height(x * STEP, y * STEP), 1)
        f.units = (unit,)
    return folder / name


def ramp(slope):
    return lambda x, y: slope * x


def there_and_back(roads, start=(10, 10), end=(30, 10)):
    ends = points(start, end)
    cost = roads.costs(ends, ends)
    return [cost[0, 1], cost[1, 0]]


@pytest.mark.parametrize(
    ("mode", "slope", "up", "down"),
    [
        ("walk", 0, WALK, WALK),
        ("walk", 0.05, WALK * exp(0.175), WALK * exp(-0.175)),
        ("walk", 0.2, WALK * exp(0.7), WALK * exp(0.35)),
        ("bike", 0.05, RIDE / 0.75, RIDE / 1.7),
        ("bike", 0.25, RIDE / 0.3 * exp(0.35), RIDE / 2.2),
        ("drive", 0.2, RIDE * 0.75, RIDE * 0.75),
    ],
)
def test_an_even_slope_in_both_directions(tmp_path, mode, slope, up, down):
    roads = network(tmp_path, ROAD, mode, terrain=geotiff(tmp_path, ramp(slope)))
    assert there_and_back(roads) == pytest.approx([up, down], rel=1e-4)
    assert there_and_back(roads, (15, 10), (20, 10)) == pytest.approx([up / 4, down / 4], rel=1e-4)


def test_a_hill_between_two_vertices_counts_where_it_is(tmp_path):
    hill = geotiff(tmp_path, lambda x, y: np.maximum(0, 0.2 * (5 * STEP - abs(x - 25 * STEP))))
    roads = network(tmp_path, ROAD, "walk", terrain=hill)
    over = WALK * (0.5 + exp(0.7) / 4 + exp(0.35) / 4)
    # The step of 60 m that holds the summit is taken as level.
    assert there_and_back(roads) == pytest.approx([over, over], abs=60 / 80)
    assert there_and_back(roads, end=(19, 10)) == pytest.approx([WALK * 0.45] * 2, rel=1e-4)


def test_a_coarse_raster_makes_no_stairs_of_a_slope(tmp_path):
    diagonal = [(STREET, [(10 + n / 10, 5 + n / 10) for n in range(101)])]
    hillside = geotiff(tmp_path, lambda x, y: 900 + 0.3 * (x - y), cell=2)
    roads = network(tmp_path, diagonal, "walk", terrain=hillside)
    assert there_and_back(roads, (10, 5), (20, 15)) == pytest.approx([WALK / 2**0.5] * 2, rel=1e-4)


@pytest.mark.parametrize("structure", ["bridge", "tunnel"])
def test_bridges_and_tunnels_are_level(tmp_path, structure):
    ways = [(STREET, [(10, 10), (15, 10)]), (STREET, [(25, 10), (30, 10)])]
    ways += [(STREET | {structure: "yes"}, [(15, 10), (25, 10)])]
    roads = network(tmp_path, ways, "walk", terrain=geotiff(tmp_path, ramp(0.2)))
    expected = [WALK * (1 + exp(0.7)) / 2, WALK * (1 + exp(0.35)) / 2]
    assert there_and_back(roads) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(
    ("direction", "effort"),
    [("to_site", exp(0.35)), ("from_site", exp(0.7)), ("round_trip", exp(0.35) + exp(0.7))],
)
def test_the_walk_to_the_car_has_its_slope(tmp_path, direction, effort, sparse):
    roads = network(tmp_path, ROAD, terrain=geotiff(tmp_path, lambda x, y: 0.2 * y))
    cost = roads.costs(points((20, 14)), points((20, 10)), "time", direction, sparse=sparse)
    assert cost[0, 0] == pytest.approx(WALK / 5 * effort, rel=1e-4)
    assert roads.costs(points((20, 14)), points((20, 10)), "distance") == pytest.approx(4 * STEP)


def test_a_leg_round_a_lake_has_the_slopes_of_its_stretches(tmp_path):
    ways = [*ROAD, ({"natural": "water"}, square(0, 11, 23, 12))]
    roads = network(tmp_path, ways, terrain=geotiff(tmp_path, lambda x, y: 0.25 * y))
    minutes = (5 * exp(3.5 * 0.1) + 2 * exp(3.5 * 0.15)) * STEP / 80
    assert there_and_back(roads, (20, 16), (23, 10))[0] == pytest.approx(minutes, rel=0.01)


def test_a_closure_leaves_the_slopes_as_they_were(tmp_path):
    options = {"terrain": geotiff(tmp_path, ramp(0.2)), "avoid": line((11, 9), (11, 11))}
    for way in (ROAD[0][1], ROAD[0][1][::-1]):
        roads = network(tmp_path, [(STREET, way)], "walk", **options)
        expected = [WALK / 2 * exp(0.7), WALK / 2 * exp(0.35)]
        assert there_and_back(roads, (20, 10)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("value", "nodata"), [(0, 0), (-9999, None), (np.nan, None)])
def test_gaps_are_counted_and_level(tmp_path, value, nodata):
    half = geotiff(tmp_path, lambda x, y: np.where(x < 20 * STEP, 0.2 * x, value), nodata=nodata)
    roads = network(tmp_path, ROAD, "walk", terrain=half)
    assert there_and_back(roads)[0] == pytest.approx(WALK * (1 + exp(0.7)) / 2, rel=0.02)
    assert "1.14 of their 2.22 km have no heights" in roads.notes[-1]


@pytest.mark.parametrize(
    "options", [{"unit": "ft"}, {"crs": "EPSG:32632"}, {"cell": 0.025}], ids=str
)
def test_feet_projections_and_fine_grids(tmp_path, options):
    dem = geotiff(tmp_path, ramp(0.2 / 0.3048 if "unit" in options else 0.2), **options)
    roads = network(tmp_path, ROAD, "walk", terrain=dem)
    assert there_and_back(roads) == pytest.approx([WALK * exp(0.7), WALK * exp(0.35)], rel=2e-3)


@pytest.mark.parametrize("form", ["N00E010.hgt", "N00E010.hgt.gz", "tiles.zip", "folder"])
def test_srtm_tiles_start_in_the_north_west(tmp_path, form):
    """Samples are 5 steps apart, and each is 50 m above the one to its south."""
    heights = np.repeat(np.arange(200, -1, -1)[:, None] * 50, 201, axis=1).clip(0, 5000)
    data, path = heights.astype(">i2").tobytes(), tmp_path / form
    if form == "folder":
        path.mkdir()
        (path / "n00e010.HGT").write_bytes(data)
        (path / "S01E010.hgt").write_bytes(bytes(len(data)))
    elif form == "tiles.zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("srtm/N00E010.hgt", data)
    else:
        path.write_bytes(gzip.compress(data) if form.endswith(".gz") else data)
    roads = network(tmp_path, [(STREET, [(10, 10), (10, 30)])], "walk", terrain=[path])
    slope = 10 / STEP
    expected = [WALK * exp(3.5 * slope), WALK * exp(3.5 * (slope - 0.1))]
    assert there_and_back(roads, (10, 10), (10, 30)) == pytest.approx(expected, rel=1e-4)
    assert "from 100 to 300 m high" in roads.notes[-1]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("N00E010.hgt", bytes(1000), "no whole SRTM tile"),
        ("tile.hgt", bytes(18), "name must give its corner"),
        ("N47E009.hgt", bytes(18), "no heights for the roads, which lie from 10.01 to 10.03 east"),
        ("dem.tif", b"II*\0", "cannot be read"),
        ("dem.zip", b"PK", "cannot be read"),
        ("dem.asc", b"ncols 3", "cannot be read"),
        ("absent.tif", None, "no such file"),
    ],
)
def test_bad_terrain_is_refused(tmp_path, name, data, message):
    if data:
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        network(tmp_path, ROAD, "walk", terrain=tmp_path / name)
