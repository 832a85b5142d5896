"""Heights of the ground, from rasters and SRTM tiles that are held against each other."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely

from siting.inputs import limits
from siting.inputs.grids import finding
from siting.inputs.grids.heights import Bounds, Grid, NoHeightsError, read_grid
from siting.inputs.source import Source
from siting.model.arrays import Floats
from siting.model.errors import InputError
from siting.model.messages import bare

Paths: TypeAlias = str | PathLike[str] | Sequence[str | PathLike[str]]

# What is derived from heights, and the quality layers of ALOS, ASTER, Copernicus and TanDEM-X.
_OTHER_LAYER = re.compile(
    r"(?i)aspect|slope|hillsh|shade|curvature|rough|rugged|landcover|quality|mask|"
    r"(?<![a-z])(?:hs|tri|tpi|twi|msk|stk|num|qa|err|wbm|swb|edm|flm|hem|wam|cov|com|lsm)(?![a-z])"
)
# Treetops and the ground, or two surveys, differ by less than these metres plus a tenth of a cell.
_TOLERANCE = 30
_SAMPLES_A_SIDE = 24


@dataclass(frozen=True, eq=False)
class Terrain:
    """Grids of heights, finest first, and the notes on how they were read."""

    grids: Sequence[Grid]
    notes: Sequence[str]

    def heights(self, lonlat: Floats) -> Floats:
        """Give metres above the sea from the first grid that has them, else NaN."""
        found = np.full(len(lonlat), np.nan)
        for grid in self.grids:
            # Exactly 0 may be padding, so it stands only if no other grid knows better.
            lacking = np.flatnonzero(np.isnan(found) | (found == 0))
            heights = grid.heights(lonlat[lacking])
            known = np.isfinite(heights)
            found[lacking[known]] = heights[known]
        return found


def terrain_names(given: Paths) -> list[str]:
    """List the names of the files and folders, which need not exist any more."""
    return [path.name for path in _paths(given)]


def terrain_files(given: Paths) -> list[Path]:
    """List the files that are named, and the rasters and archives in folders that are."""
    files = []
    for path in _paths(given):
        if not path.exists():
            raise InputError(
                f"{path.name}: there is no such file: {path.absolute()}", code="file_not_found"
            )
        with finding.readable(path, Source(path.name, {})):
            found = finding.rasters_in(path) if path.is_dir() else [path]
        if not found:
            raise InputError(
                f"{path.name}: the folder has no raster and no SRTM tile (.hgt).", code="no_heights"
            )
        files += found
    return files


def read_terrain(given: Paths, bounds: Bounds) -> Terrain:
    """Read what the files have of an area."""
    reading = _Reading(bounds, _paths(given))
    for path in terrain_files(given):
        reading.add(path)
    if reading.unfit and not reading.grids:
        raise InputError(reading.unfit[0], code="no_heights")
    notes = reading.notes + [f"{reason} It is left aside." for reason in reading.unfit]
    grids = _without_other_layers(reading.grids, notes)
    grids.sort(key=lambda grid: grid.cell_metres)
    for finer, coarser, places in _overlaps(grids):
        named = {finer.name, coarser.name} <= {path.name for path in reading.named}
        notes += _compared(finer, coarser, places, named)
    return Terrain(grids, notes)


@dataclass
class _Reading:
    """The grids read so far. `unfit` says why files of a folder or an archive were not."""

    bounds: Bounds
    named: list[Path]
    grids: list[Grid] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unfit: list[str] = field(default_factory=list)

    def add(self, path: Path, depth: int = 0) -> None:
        source = Source(path.name, {})
        if path.suffix.lower() not in finding.PACKED:
            self._add_grid(path, source)
            return
        if depth > 1:
            raise source.error(
                "it lies in an archive within an archive. Unpack it first.", code="wrong_format"
            )
        with finding.unpacked(path, source) as folder:
            files = finding.rasters_in(folder)
            if not files and path in self.named:
                raise source.error("it holds no raster and no SRTM tile (.hgt).", code="no_heights")
            for file in files:
                self.add(file, depth + 1)

    def _add_grid(self, path: Path, source: Source) -> None:
        try:
            with finding.readable(path, source):
                grid = read_grid(path, self.bounds, source)
        except NoHeightsError as error:
            if path in self.named:
                raise source.error(error.message, code=error.code) from None
            self.unfit.append(f"{path.name}: {error}")
            return
        if grid is not None:
            self.grids.append(grid)
            self.notes += source.notes()
        cells = sum(grid.metres.size for grid in self.grids)
        limits.check(source, cells, limits.RASTER_CELLS, "cells of terrain", "Use a coarser grid.")


def _paths(given: Any) -> list[Path]:
    names = given if isinstance(given, list | tuple) else [given]
    if not (names and all(isinstance(name, str | PathLike) for name in names)):
        raise InputError.of(
            "bad_option",
            "{option} must be the path of a GeoTIFF or an SRTM tile, or a list of them.",
            option=bare("terrain"),
        )
    return [Path(name).expanduser() for name in names]


def _without_other_layers(grids: list[Grid], notes: list[str]) -> list[Grid]:
    """Leave aside a grid that is called something else, and lies where others give the heights.

    The name alone is not enough, as north_slope.tif may well be a tile.
    """
    words = {grid: _OTHER_LAYER.search(f"{grid.name} {grid.description}") for grid in grids}
    plain = shapely.union_all([shapely.box(*grid.bounds) for grid in grids if not words[grid]])
    kept = []
    for grid, word in words.items():
        box = shapely.box(*grid.bounds)
        if word and 2 * box.intersection(plain).area > min(box.area, plain.area):
            notes.append(f"{grid.name}: left aside, as {word[0]!r} marks a layer of no heights.")
            continue
        if word:
            notes.append(
                f"{grid.name}: taken as heights, although {word[0]!r} suggests another layer."
            )
        kept.append(grid)
    return kept


def _overlaps(grids: list[Grid]) -> Iterator[tuple[Grid, Grid, Floats]]:
    """Give each pair of grids whose boxes meet, with a lattice of places in both."""
    # A grid of nothing but zeros is sea or padding, and yields to any other.
    grids = [grid for grid in grids if (np.abs(grid.metres) > 0).any()]
    boxes = np.array([shapely.box(*grid.bounds) for grid in grids], dtype=object)
    shares = (np.arange(_SAMPLES_A_SIDE) + 0.5) / _SAMPLES_A_SIDE
    for first, second in sorted(shapely.STRtree(boxes).query(boxes).T.tolist()):
        if first < second and (common := boxes[first].intersection(boxes[second])).area > 0:
            west, south, east, north = common.bounds
            x, y = np.meshgrid(west + shares * (east - west), south + shares * (north - south))
            yield grids[first], grids[second], np.column_stack([x.ravel(), y.ravel()])


def _compared(finer: Grid, coarser: Grid, places: Floats, named: bool) -> list[str]:
    """Refuse two grids that cannot both be the ground, and note a lesser difference.

    If the user has `named` both and one is finer, that one is meant, however they differ.
    """
    # The sea is its surface in one grid and its floor in another.
    ours, theirs = (np.maximum(grid.heights(places), 0) for grid in (finer, coarser))
    differences = np.abs(ours - theirs)[np.isfinite(ours - theirs)]
    if not len(differences):
        return []
    tolerance = _TOLERANCE + coarser.cell_metres / 10
    median, upper = np.percentile(differences, [50, 75])
    problem = f"{finer.name} and {coarser.name} disagree where they overlap"
    is_meant = named and finer.cell_metres < 0.9 * coarser.cell_metres
    if median > tolerance and not is_meant:
        raise InputError.of(
            "rasters_mismatch",
            "{problem}, by {median:,.0f} m at the median. One may hold something other than "
            "heights, or have another unit or an undeclared no-data value. Give only the files "
            "with the heights ({--terrain}).",
            problem=problem,
            median=median,
        )
    if upper > tolerance / 4:
        return [f"{problem}, by {upper:,.0f} m or more in a quarter of it. The former counts."]
    return []
