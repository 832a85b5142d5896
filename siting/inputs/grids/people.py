"""The people in the cells of one raster: fill values told apart, and densities made counts."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from pyproj import CRS, Geod, Transformer

from siting.inputs import limits
from siting.inputs.coordinates import Found
from siting.inputs.grids.bands import HIGH_FILLS, Band, Window, data_bands, place, strips
from siting.inputs.grids.opening import open_raster
from siting.inputs.locations import WGS84, settle_crs
from siting.inputs.source import Source, quoted
from siting.model.arrays import Floats, Mask
from siting.model.text import counted

# No grid of people has cells of this many degrees.
_SURELY_METRES = 10
# More people than there are. The largest floating-point numbers serve as fill values.
_EVERYBODY = 1e10
# From here on, one cell far from all others is enough to show a fill value.
_LARGE_FILL = 32767
# Square metres, by the pattern of the unit's name.
_AREAS = {
    r"km|kilomet(?:er|re)s?": 1e6,
    r"mi|miles?": 2_589_988.11,
    r"m|met(?:er|re)s?": 1,
    r"ha|hectares?": 1e4,
    r"acres?": 4046.856,
}
_MULTIPLES = {r"^(?:in )?(?:thousands?|1,?000s?)\b": 1e3, r"^(?:in )?millions?\b": 1e6}
_COUNTS = re.compile(r"(?i)people|person|pop|inhab|count|number|resident|pixel|cell|^[1-]?$")
_DENSITY_NAME = re.compile(r"(?i)densit|dichte|densidad|(?<![a-z])(?:pd|ppha|pph|dens)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Tile:
    """A file of people, and how to read it.

    A value counts `multiple` people: in its cell or, if `per_area` is set, in that many m².
    """

    path: Path
    band: int
    crs: CRS
    transform: Any
    shape: tuple[int, int]
    fills: list[int]
    multiple: float
    per_area: float | None

    @classmethod
    def of(cls, path: Path, source: Source) -> Self:
        """Look a file over, and note what is guessed about it."""
        with open_raster(path, source) as raster:
            limits.check(source, raster.width * raster.height, limits.RASTER_CELLS, "cells")
            band = Band(raster, _band(raster, source))
            crs = _crs(raster, source)
            fills = _fills(band, source)
            multiple, per_area = _unit(band, path, source)
            return cls(
                path, band.index, crs, raster.transform, raster.shape, fills, multiple, per_area
            )

    def people(self, window: Window, source: Source) -> tuple[Floats, int]:
        """Give the people in each cell, 0 where there is no value, and the number of bad cells."""
        with open_raster(self.path, source) as raster:
            band = Band(raster, self.band)
            stored = band.stored(window)
            values = band.scaled(stored)
        (top, _), (left, _) = window
        bad: Mask = (values < 0) | (values > _EVERYBODY) | np.isin(stored, self.fills)
        if bad.any() and not source.options.get("drop_bad_rows"):
            row, column = np.argwhere(bad)[0]
            where = "" if self.path.name == source.label else f" of {quoted(self.path.name)}"
            raise source.refusal(
                "bad_rows",
                "the cell in row {row}, column {column}{where} is {value:.10g}, which looks like a "
                "fill value but is not the file's no-data value. {--drop_bad_rows} leaves out "
                "such cells.",
                row=top + row,
                column=left + column,
                where=where,
                value=stored[row, column],
            )
        people = np.where((values > 0) & ~bad, values * self.multiple, 0)
        if self.per_area:
            down, across = np.nonzero(people)
            areas = self.cell_metres(across + left, down + top)[2]
            people[down, across] *= np.nan_to_num(areas) / self.per_area
        return people, int(bad.sum())

    def cell_metres(self, across: Any, down: Any) -> tuple[Floats, Floats, Floats]:
        """Measure some cells on the ground: their heights, widths and areas. NaN off the globe."""
        to_degrees = Transformer.from_crs(self.crs, WGS84, always_xy=True)

        def spot(right: float, below: float) -> Any:
            return to_degrees.transform(*place(self.transform, across + right, down + below))

        globe = Geod(ellps="WGS84")
        southward, _, height = globe.inv(*spot(0.5, 0), *spot(0.5, 1))
        eastward, _, width = globe.inv(*spot(0, 0.5), *spot(1, 0.5))
        # In Mollweide's projection, for one, a cell is a slanting parallelogram on the ground.
        return height, width, height * width * np.abs(np.sin(np.radians(southward - eastward)))


def _crs(raster: Any, source: Source) -> CRS:
    if raster.transform.is_identity:
        raise source.error(
            "this image has no position on the map. Export it as a GeoTIFF.", code="crs_unknown"
        )
    # Not at the centre, which is 0, 0 in any CRS for a raster of the whole world.
    quarters = np.array([0.25, 0.75])
    x, y = place(raster.transform, raster.width * quarters, raster.height * quarters)
    own = raster.crs and raster.crs.to_wkt()
    return settle_crs(Found(None, own, on_grid=min(raster.res) >= _SURELY_METRES), x, y, source)


def _band(raster: Any, source: Source) -> int:
    given = source.options.get("layer")
    bands = data_bands(raster)
    if not bands:
        raise source.error(
            "it is not one grid. Export the one with the people as a GeoTIFF.", code="wrong_format"
        )
    if given is None and len(bands) == 1:
        return bands[0]
    for band in bands:
        if given is not None and str(given) in (str(band), raster.descriptions[band - 1]):
            return band
    lacking = "" if given is None else f", and none is {quoted(given)}"
    raise source.refusal(
        "layer_unclear",
        "it has {bands}{lacking}. Choose by number, from 1, with {--layer}.",
        bands=counted(len(bands), "band"),
        lacking=lacking,
    )


def _fills(band: Band, source: Source) -> list[int]:
    """Find the usual fill values that stand apart from the band's other values.

    A true count of 255 has neighbours in size: a fill is in more cells than all the values from
    half of it to twice it together.
    """
    fills = np.array(HIGH_FILLS)
    equal = np.zeros(len(fills), int)
    similar = np.zeros(len(fills), int)
    highest = 0.0
    for strip in strips(((0, band.raster.height), (0, band.raster.width))):
        stored = band.stored(strip)
        high = np.sort(stored[(stored >= fills.min() / 2) & (stored <= _EVERYBODY)])
        equal += np.searchsorted(high, fills, "right") - np.searchsorted(high, fills)
        others = high[~np.isin(high, fills)]
        similar += np.searchsorted(others, 2 * fills) - np.searchsorted(others, fills / 2)
        highest = high.max(initial=highest)
    is_fill = (equal > similar) & ((equal > 1) | (fills >= _LARGE_FILL))
    in_doubt = ~is_fill & (fills == highest) & ((equal > 1) | (similar == 0))
    for fill, count in zip(fills[in_doubt], equal[in_doubt], strict=True):
        source.warnings.append(
            f"its highest value, {fill} in {counted(count, 'cell')}, is counted as people. If it "
            "is a fill value, declare it as the file's no-data value."
        )
    return [int(fill) for fill in fills[is_fill]]


def _unit(band: Band, path: Path, source: Source) -> tuple[float, float | None]:
    """Give the people that a value of 1 stands for, and for a density the square metres."""
    stated = band.unit or band.description
    text = stated.lower().replace("²", "2").replace("⁻", "-").replace("¹", "1").replace("_", " ")
    multiple = next((n for name, n in _MULTIPLES.items() if re.search(name, text)), 1)
    per_area = _per_area(text)
    if per_area:
        source.guesses.append(f"densities in {quoted(stated)} multiplied by each cell's area")
    elif _DENSITY_NAME.search(band.unit or f"{path.stem} {band.description}"):
        source.warnings.append(
            "it is called a density, but states no unit of area, so each value is taken as the "
            "people in its cell. If it is one, set the band's unit, such as people/km2."
        )
    elif multiple == 1 and not _COUNTS.search(band.unit):
        source.warnings.append(
            f"its unit is {quoted(band.unit)}, but each value is taken as the people in its cell."
        )
    if multiple != 1:
        source.guesses.append(f"values in {quoted(stated)} multiplied by {multiple:,.0f}")
    return multiple, per_area


def _per_area(unit: str) -> float | None:
    """Give the square metres that a density refers to; None for a count.

    >>> [_per_area(unit) for unit in ("people per sq. km", "persons ha-1", "people per 100 m cell")]
    [1000000.0, 10000.0, None]
    """
    for name, metres in _AREAS.items():
        per = r"(?:/|\b(?:per|pro|je|par|por)\b) *"
        if several := re.search(rf"{per}(\d+) *(?:{name})\^?2", unit):
            return int(several[1]) * metres
        after_per = rf"{per}(?:sq(?:uare)?\.? *|q)?(?:{name})(?![a-z])"
        if re.search(rf"{after_per}|\b(?:{name})[ ^*]*-[12]", unit):
            return metres
    return None
