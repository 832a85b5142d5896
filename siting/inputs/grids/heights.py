"""The heights in one raster, in metres, with its gaps and fill values as NaN."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyproj

from siting.inputs import limits
from siting.inputs.grids.bands import (
    HIGH_FILLS,
    LOW_FILLS,
    Band,
    Window,
    data_bands,
    place,
    strips,
)
from siting.inputs.grids.opening import open_raster
from siting.inputs.locations import WGS84
from siting.inputs.source import Source, quoted
from siting.model.arrays import Floats
from siting.model.errors import InputError

# West, south, east and north, in degrees.
Bounds: TypeAlias = tuple[float, float, float, float]

_TILE = re.compile(r"(?i)([ns])(\d\d)([ew])(\d{3})")
_METRES_A_DEGREE = 111_195
# In metres. No land is outside these, so such a value marks a gap, declared or not.
_LOWEST, _HIGHEST = -450, 8900
_FINEST = 10  # Metres. Finer cells are averaged, as slopes are taken over longer runs anyway.
# A grid without a CRS is in degrees if its cells are smaller than this.
_SURELY_DEGREES = 0.01
# Each unit's metres and pattern.
_UNITS = {
    "feet": (0.3048, r"ft|ftus|foot|feet"),
    "millimetres": (0.001, r"mm|millimet(?:er|re)s?"),
    "centimetres": (0.01, r"cm|centimet(?:er|re)s?"),
    "decimetres": (0.1, r"dm|decimet(?:er|re)s?"),
    "kilometres": (1000, r"km|kilomet(?:er|re)s?"),
    "metres": (1, r"m|met(?:er|re|ro)s?|masl|mamsl"),
}
_NO_LENGTH = re.compile(r"(?i)degree|\bdeg\b|°|radian|percent|%|people|person")
# A value is a fill if the ground leaps by these metres along this share of its edge.
_LEAP = 3
_LEAP_SHARE = 0.75
# Padding of 0 runs into the sea, so a few cliffs of these metres, or of a cell, show it. In SRTM's
# Comoros they are under 1% of the shores, and 9% or more once an island is cut in half.
_CLIFF = 30
_CLIFF_SHARE = 0.03
# A leap is also this many times the next step inland, which a steep shore is not.
_SUDDEN = 4


class NoHeightsError(InputError):
    """A raster that can be read, but cannot be a grid of heights."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Heights in `metres`, from the file `name`, whose band is called `description`.

    `to_cell` is the affine map from `crs` to the column and row, counted from the grid's corner.
    """

    name: str
    metres: Any
    crs: pyproj.CRS
    to_cell: tuple[float, ...]
    cell_metres: float
    description: str = ""

    @cached_property
    def _from_degrees(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(WGS84, self.crs, always_xy=True)

    @cached_property
    def bounds(self) -> Bounds:
        """The box around the grid."""
        rows, columns = self.metres.shape
        a, b, c, d, e, f = self.to_cell
        corners = np.array([[0, columns, 0, columns], [0, 0, rows, rows]]) - [[c], [f]]
        x, y = np.linalg.solve([[a, b], [d, e]], corners)
        box = x.min(), y.min(), x.max(), y.max()
        return self._from_degrees.transform_bounds(*box, direction="INVERSE")

    def heights(self, lonlat: Floats) -> Floats:
        """Interpolate between the centres of the four nearest cells; NaN outside and at gaps."""
        x, y = lonlat.T
        if self.crs != WGS84:
            x, y = self._from_degrees.transform(x, y)
        size = np.array(self.metres.shape)
        with np.errstate(invalid="ignore"):
            cell = np.column_stack(place(self.to_cell, x, y)[::-1])
        inside = ((cell >= 0) & (cell <= size)).all(axis=1)
        cell = cell[inside] - 0.5
        corner = np.clip(np.floor(cell), 0, np.maximum(size - 2, 0)).astype(np.int64)
        row, column = corner.T
        next_row, next_column = np.minimum(corner + 1, size - 1).T
        down, across = (cell - corner).T
        upper, lower = (
            (1 - across) * self.metres[line, column] + across * self.metres[line, next_column]
            for line in (row, next_row)
        )
        found = np.full(len(lonlat), np.nan)
        found[inside] = (1 - down) * upper + down * lower
        return found


def read_grid(path: Path, bounds: Bounds, source: Source) -> Grid | None:
    """Read what a file has of an area; None if that is nothing."""
    if path.suffix.lower() == ".hgt":
        return _srtm_tile(path, bounds, source)
    with open_raster(path, source) as raster:
        bands = data_bands(raster)
        if len(bands) != 1:
            raise NoHeightsError(
                f"it has {len(bands)} bands. Export the one with the heights.", code="no_heights"
            )
        crs = _crs(raster, source)
        if (window := _window(raster.transform, raster.shape, crs, bounds)) is None:
            return None
        band = Band(raster, bands[0])
        (top, bottom), (left, right) = window
        unit = _METRES_A_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        cell = max(raster.res) * unit
        pooled = max(1, min(int(_FINEST / cell), (bottom - top) // 2, (right - left) // 2))
        cells = (bottom - top) * (right - left) // pooled**2
        limits.check(source, cells, limits.RASTER_CELLS, "cells", "Use a coarser grid.")
        height_unit = _height_unit(band, crs, source)
        fills = _fills(band, window, height_unit, cell)
        source.guesses += [f"{fill} taken as an undeclared no-data value" for fill in fills]
        metres = _averaged(band, window, pooled, height_unit, fills)
        a, b, c, d, e, f = tuple(~raster.transform)[:6]
        to_cell = tuple(term / pooled for term in (a, b, c - left, d, e, f - top))
        return Grid(path.name, metres, crs.to_2d(), to_cell, cell * pooled, band.description)


def _srtm_tile(path: Path, bounds: Bounds, source: Source) -> Grid | None:
    """Read a square of big-endian heights, whose outer samples lie on the tile's edges."""
    if not (name := _TILE.search(path.name)):
        raise source.error(
            "an SRTM tile's name must give its corner, as N47E009.hgt does.", code="crs_unknown"
        )
    south = int(name[2]) * (1 if name[1] in "Nn" else -1)
    west = int(name[4]) * (1 if name[3] in "Ee" else -1)
    size = path.stat().st_size
    limits.check(source, size, limits.FILE_BYTES, "bytes")
    side = math.isqrt(size // 2)
    if side < 2 or 2 * side**2 != size:
        raise source.error(
            f"its {size:,} bytes are no whole SRTM tile. Download it again.", code="file_damaged"
        )
    steps = side - 1
    across = 0.5 - west * steps
    down = 0.5 + (south + 1) * steps
    window = _cells_around((steps, 0, across, 0, -steps, down), (side, side), bounds)
    if window is None:
        return None
    (top, bottom), (left, right) = window
    stored = np.fromfile(path, ">i2").reshape(side, side)[top:bottom, left:right]
    to_cell = (steps, 0, across - left, 0, -steps, down - top)
    metres = _on_land(stored.astype(np.float32))
    return Grid(path.name, metres, pyproj.CRS(WGS84), to_cell, _METRES_A_DEGREE / steps)


def _crs(raster: Any, source: Source) -> pyproj.CRS:
    like_degrees = max(raster.res) < _SURELY_DEGREES and max(map(abs, raster.bounds)) < 181
    if raster.crs is None and like_degrees:
        source.guesses.append(f"CRS {WGS84}")
        return pyproj.CRS(WGS84)
    if raster.crs is None or raster.transform.is_identity:
        raise NoHeightsError(
            "it has no position on the map. Export it with its CRS.", code="crs_unknown"
        )
    crs = pyproj.CRS(raster.crs.to_wkt())
    if not (crs.is_geographic or crs.is_projected):
        raise NoHeightsError(
            f"its CRS, {crs.name}, is not on the globe. Export it in another.", code="crs_unknown"
        )
    return crs


def _window(transform: Any, shape: Any, crs: pyproj.CRS, bounds: Bounds) -> Window | None:
    to_grid = pyproj.Transformer.from_crs(WGS84, crs.to_2d(), always_xy=True)
    box = to_grid.transform_bounds(*bounds)
    return _cells_around(~transform, shape, box) if np.isfinite(box).all() else None


def _cells_around(to_cell: Any, shape: Any, box: Bounds) -> Window | None:
    """Find the rows and the columns that cover a box in the grid's CRS, with a cell to spare."""
    west, south, east, north = box
    across, down = place(to_cell, np.repeat([west, east], 2), np.tile([south, north], 2))
    rows, columns = (
        (max(0, math.floor(places.min()) - 1), min(size, math.ceil(places.max()) + 1))
        for places, size in zip((down, across), shape, strict=True)
    )
    return (rows, columns) if rows[0] < rows[1] and columns[0] < columns[1] else None


def _height_unit(band: Band, crs: pyproj.CRS, source: Source) -> float:
    """Give the metres in a unit of height, as the band or else the CRS states it."""
    upward = "".join(axis.unit_name for axis in crs.axis_info if axis.direction == "up")
    stated = band.unit or upward
    if _NO_LENGTH.search(stated):
        raise NoHeightsError(
            f"its unit is {quoted(stated)}, which is no height.", code="no_heights"
        )
    for name, (metres, pattern) in _UNITS.items():
        if found := re.search(rf"(?i)(?:^(0\.\d+) *)?(?<![a-z])(?:{pattern})(?![a-z])", stated):
            if found[1] or metres != 1:
                source.guesses.append(f"heights in {quoted(stated) if found[1] else name}")
            return metres * float(found[1] or 1)
    if stated:
        source.warnings.append(
            f"its unit, {quoted(stated)}, is not known, and the heights are taken as metres. If "
            "they are not, set the band's unit to ft, dm or cm."
        )
    elif "foot" in crs.axis_info[0].unit_name:
        source.warnings.append(
            "its grid is in feet, but its heights have no unit and are taken as metres. If they "
            "are feet, set the band's unit to ft."
        )
    return 1


def _on_land(metres: Any) -> Any:
    return np.where((metres >= _LOWEST) & (metres <= _HIGHEST), metres, np.nan)


def _averaged(band: Band, window: Window, pooled: int, unit: float, fills: list[int]) -> Any:
    """Give the mean height in each square of `pooled` cells a side, of the cells that have one."""
    parts = []
    for strip in strips(window, pooled):
        stored = band.stored(strip)
        stored[np.isin(stored, fills)] = np.nan
        metres = _on_land(band.scaled(stored) * unit)
        if pooled > 1:
            # Mirrored about the edge, an even slope goes on, so the last square's mean is right.
            short = [(0, -size % pooled) for size in metres.shape]
            metres = np.pad(metres, short, "reflect", reflect_type="odd")
            squares = metres.reshape(len(metres) // pooled, pooled, -1, pooled)
            with np.errstate(invalid="ignore"):
                metres = np.nansum(squares, axis=(1, 3)) / np.isfinite(squares).sum(axis=(1, 3))
        parts.append(metres.astype(np.float32))
    return np.concatenate(parts)


def _fills(band: Band, window: Window, unit: float, cell_metres: float) -> list[int]:
    """Find the usual fill values that could be heights, but are ringed by cliffs."""
    edges: Counter[int] = Counter()
    leaps: Counter[int] = Counter()
    cliffs: Counter[int] = Counter()
    for (top, bottom), columns in strips(window):
        # Two more rows, so that an edge between two strips is seen.
        stored = band.stored(((max(top - 2, window[0][0]), bottom), columns))
        metres = _on_land(band.scaled(stored) * unit)
        suspects = np.isin(stored, HIGH_FILLS + LOW_FILLS) & np.isfinite(metres)
        for fill in map(int, np.unique(stored[suspects])):
            for step, next_step in _edge_steps(metres, stored == fill):
                sudden = step[~(step <= _SUDDEN * next_step)]  # Also where a gap follows.
                edges[fill] += len(step)
                leaps[fill] += int((sudden > _LEAP).sum())
                cliffs[fill] += int((sudden > max(_CLIFF, cell_metres)).sum())
    fills = {fill for fill in edges if leaps[fill] > _LEAP_SHARE * edges[fill]}
    if cliffs[0] > _CLIFF_SHARE * edges[0]:
        fills.add(0)
    return sorted(fills)


def _edge_steps(metres: Floats, marked: Any) -> Iterator[tuple[Floats, Floats]]:
    """Walk out of the marked cells in each direction; give the sizes of the first two steps."""
    for turns in range(4):
        heights = np.rot90(metres, turns)
        inside = np.rot90(marked, turns)
        row, column = np.nonzero(inside[:-2] & ~inside[1:-1] & ~inside[2:])
        leap = np.abs(heights[row + 1, column] - heights[row, column])
        next_step = np.abs(heights[row + 2, column] - heights[row + 1, column])
        yield leap[np.isfinite(leap)], next_step[np.isfinite(leap)]
