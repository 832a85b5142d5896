"""Population rasters, as a table of the cells in which somebody lives."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from siting.inputs import limits
from siting.inputs.files.table import Table
from siting.inputs.grids import finding
from siting.inputs.grids.bands import place
from siting.inputs.grids.mosaic import Mosaic
from siting.inputs.locations import WGS84
from siting.inputs.source import Source, listing, quoted
from siting.inputs.zones.lookup import Zones
from siting.model.arrays import Floats, Ints, Mask
from siting.model.text import amount, counted

_CELLS_TRIED = 100
_ALL = "all"
# Beside rasters, one of these could as well be the file that is meant.
_TABLES = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".ods", ".parquet", ".geoparquet", ".pq", ".geojson"),
    *(".json", ".geojsonl", ".kml", ".gpx", ".gpkg", ".sqlite", ".shp", ".fgb", ".gdb"),
)


@dataclass(frozen=True, eq=False)
class Cut:
    """The borders that no pool may cross: of an area in degrees, called `label`, and of zones."""

    shape: Any = None
    label: str = ""
    zones: Zones | None = None

    def holds(self, places: pd.DataFrame, crs: CRS) -> Mask:
        """Mark the rows whose `x` and `y` lie in the area; without one, all."""
        if self.shape is None:
            return np.ones(len(places), bool)
        inside: Mask = shapely.intersects_xy(self.shape, *_in_degrees(places, crs))
        return inside

    def sides(self, places: pd.DataFrame, crs: CRS) -> Ints:
        """Give each row a number that it shares with those on its side of the zones' borders."""
        if self.zones is None:
            return np.zeros(len(places), int)
        return self.zones.place(*_in_degrees(places, crs)).kinds()


def _in_degrees(places: pd.DataFrame, crs: CRS) -> tuple[Floats, Floats]:
    to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)
    return to_degrees.transform(places["x"].to_numpy(), places["y"].to_numpy())


def read_tiles(path: Path, source: Source, cut: Cut | None) -> Table | None:
    """Read the rasters of a folder or a zip as one; None if something else in it is meant."""
    with ExitStack() as stack:
        if path.suffix.lower() == ".zip" and is_zipfile(path) and finding.may_hold_rasters(path):
            folder = stack.enter_context(finding.unpacked(path, source))
            listed = folder.rglob("*")
        elif path.is_dir() and path.suffix.lower() != ".gdb":
            folder = path
            listed = folder.glob("*")
        else:
            return None
        stack.enter_context(finding.readable(path, source))
        if not _rasters_are_meant(sorted(listed), source):
            return None
        rasters = {}
        for file in finding.rasters_in(folder):
            name = file.relative_to(folder).as_posix()
            if finding.is_raster(file):
                rasters[name] = file
                continue
            inner = stack.enter_context(finding.unpacked(file, source))
            for member in filter(finding.is_raster, finding.rasters_in(inner)):
                rasters[f"{name}/{member.relative_to(inner).as_posix()}"] = member
        return read_rasters(_chosen(rasters, source), source, cut) if rasters else None


def _rasters_are_meant(files: list[Path], source: Source) -> bool:
    """Tell whether to read a folder's rasters, and not a table that lies beside them."""
    files = [file for file in files if not file.name.startswith(".")]
    tables = [file for file in files if file.suffix.lower() in _TABLES]
    rasters = [file for file in files if finding.is_raster(file)]
    if not (tables and rasters):
        return not tables
    layer = source.options.get("layer")
    if layer is None:
        names = listing((file.name for file in tables + rasters), 30)
        raise source.refusal(
            "layer_unclear",
            "it has {count} files. Choose with {--layer}: {names}, or {all!r} for all the rasters.",
            count=len(tables + rasters),
            names=names,
            all=_ALL,
        )
    return layer == _ALL or any(layer in (file.name, file.stem) for file in rasters)


def _chosen(rasters: dict[str, Path], source: Source) -> list[Path]:
    """Pick the rasters that `layer` asks for. If it names no file, it names a band of each."""
    layer = source.options.get("layer")
    named = [file for name, file in rasters.items() if layer in (name, file.name, file.stem)]
    if named or layer == _ALL:
        source.options["layer"] = None
    return named or list(rasters.values())


def read_rasters(paths: Sequence[Path], source: Source, cut: Cut | None) -> Table:
    """Give a row for each cell, or pool of cells, above zero. The total is kept.

    A pool is a block of whole cells, or its part in one zone, and stands at the centre of its
    population. Only pools are cut here: single cells can be left out later, like any other client.
    """
    mosaic = Mosaic.of(paths, source)
    block = _block(mosaic, source)
    cells = mosaic.cells(source)
    if cut is None or block == (1, 1):
        cut = Cut()
    if cut.shape is not None:
        cells = _inside(cells, cut, mosaic.crs, source)
    cells = (strip.assign(side=cut.sides(strip, mosaic.crs)) for strip in cells)
    pools = _pools(cells, block, source)
    places = pools[["sum_x", "sum_y"]].div(pools["demand"], axis=0).set_axis(["x", "y"], axis=1)
    # Where a border bends, the centre of cells that are on one side may be on the other.
    strayed = ~cut.holds(places, mosaic.crs)
    strayed |= cut.sides(places, mosaic.crs) != pools.index.get_level_values("side")
    places[strayed] = pools.loc[strayed, ["x", "y"]]
    total = amount(round(pools["demand"].sum(), 2))
    where = counted(len(pools), "cell" if block == (1, 1) else "pool")
    size = "" if block == (1, 1) else f" of {block[0]} x {block[1]} cells"
    source.guesses.append(f"demand of {total} in {where}{size}")
    if (column := source.options.get("demand")) not in (None, "1", "demand"):
        source.warn(
            "no_effect",
            "a raster has no column {column}, so its values are the demand. {--layer} chooses a "
            "band.",
            column=quoted(column),
        )
    source.options.update({"demand": "demand", "crs": mosaic.crs})
    table = pd.DataFrame({"id": _ids(pools), "demand": pools["demand"].to_numpy()})
    centres = gpd.GeoSeries.from_xy(places["x"].to_numpy(), places["y"].to_numpy(), crs=mosaic.crs)
    return replace(Table.of_frame(table, centres), on_grid=True)


def _ids(pools: pd.DataFrame) -> list[str]:
    """Call pools after their block: `r3c7`, and `r3c7-2` for its part beyond a border."""
    parts = pools.groupby(level=[0, 1]).cumcount()
    return [
        f"r{row}c{column}-{part + 1}" if part else f"r{row}c{column}"
        for (row, column, _), part in parts.items()
    ]


def _block(mosaic: Mosaic, source: Source) -> tuple[int, int]:
    """Count the rows and columns of cells that come nearest to the cell size, on the ground."""
    size = source.options.get("cell_size")
    if size is None:
        return 1, 1
    if not 0 < size < np.inf:
        raise source.refusal(
            "bad_option", "{--cell_size} must be above 0 metres, not {size}.", size=size
        )
    height, width = _cell_metres(mosaic, source)
    rows, columns = mosaic.shape
    return (
        int(np.clip(round(size / height), 1, rows)),
        int(np.clip(round(size / width), 1, columns)),
    )


def _cell_metres(mosaic: Mosaic, source: Source) -> tuple[float, float]:
    """Measure a cell at the centre, or where people live if that is off the globe.

    It is for some tiles at the rim of the Mollweide projection, in which GHSL comes.
    """
    first = mosaic.tiles[0]

    def places() -> Iterator[tuple[Any, Any]]:
        yield mosaic.shape[1] / 2 - mosaic.corners[0, 1], mosaic.shape[0] / 2 - mosaic.corners[0, 0]
        # On a copy of the source, so that nothing is noted twice.
        for cells in mosaic.cells(replace(source, guesses=[], warnings=[])):
            fullest = cells.nlargest(_CELLS_TRIED, "demand")
            yield from zip(*place(~first.transform, fullest["x"], fullest["y"]), strict=True)

    for across, down in places():
        height, width, area = first.cell_metres(across - 0.5, down - 0.5)
        if 0 < area < np.inf:
            return float(height), float(width)
    raise source.refusal(
        "crs_mismatch",
        "no cell above 0 lies on the globe in {crs_name}. Check {--crs}.",
        crs_name=mosaic.crs.name,
    )


def _inside(
    strips: Iterator[pd.DataFrame], cut: Cut, crs: CRS, source: Source
) -> Iterator[pd.DataFrame]:
    """Pass on the cells whose centres lie in the area, and note what the others held."""
    kept = lost = 0.0
    outside = 0
    for cells in strips:
        inside = cut.holds(cells, crs)
        kept += cells["demand"][inside].sum()
        lost += cells["demand"][~inside].sum()
        outside += int((~inside).sum())
        yield cells[inside]
    if outside and not kept:
        raise source.error(
            f"no cell above 0 lies inside {cut.label}. Check the coordinates and the CRS of both.",
            code="outside_area",
        )
    if outside:
        source.dropped += outside
        source.warnings.append(
            f"left out {counted(outside, 'cell')} outside {cut.label} before pooling. Their "
            f"demand is {amount(round(lost, 2))} of {amount(round(kept + lost, 2))}."
        )


def _pools(strips: Iterator[pd.DataFrame], block: tuple[int, int], source: Source) -> pd.DataFrame:
    """Give each pool's demand, its sums of demand times `x` and `y`, and one of its cells."""
    how = {"demand": "sum", "sum_x": "sum", "sum_y": "sum", "x": "first", "y": "first"}
    parts = []
    count = 0
    for cells in strips:
        sums = cells.assign(sum_x=cells["x"] * cells["demand"], sum_y=cells["y"] * cells["demand"])
        pool = [cells["row"] // block[0], cells["column"] // block[1], cells["side"]]
        parts.append(sums.groupby(pool).agg(how))
        count += len(parts[-1])
        fix = source.message(
            "too_large", "Pool them with a larger {--cell_size}, or clip the raster."
        )
        limits.check(source, count, limits.POINTS, "inhabited cells", fix)
    if count == 0:
        raise source.error("no cell has a value above 0.", code="no_data")
    return pd.concat(parts).groupby(level=[0, 1, 2]).agg(how)
