"""Population rasters, as a table of the cells in which somebody lives."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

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
from siting.model.arrays import Mask
from siting.model.text import amount, counted

_CELLS_TRIED = 100
# Beside rasters, one of these could as well be the file that is meant.
_TABLES = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".ods", ".parquet", ".geoparquet", ".pq", ".geojson"),
    *(".json", ".geojsonl", ".kml", ".gpx", ".gpkg", ".sqlite", ".shp", ".fgb", ".gdb"),
)


@dataclass(frozen=True, eq=False)
class Cut:
    """An area in degrees, beyond which no cell may join a pool, and what to call it."""

    shape: Any
    label: str

    def holds(self, places: pd.DataFrame, crs: CRS) -> Mask:
        """Mark the rows whose `x` and `y` lie in the area."""
        to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)
        lonlat = to_degrees.transform(places["x"].to_numpy(), places["y"].to_numpy())
        inside: Mask = shapely.intersects_xy(self.shape, *lonlat)
        return inside


def read_tiles(path: Path, source: Source, cut: Cut | None) -> Table | None:
    """Read the rasters of a folder or a zip as one; None if something else in it is meant."""
    is_zip = path.suffix.lower() == ".zip"
    with finding.readable(path, source), ExitStack() as stack:
        if is_zip and finding.may_hold_rasters(path):
            folder = stack.enter_context(finding.unpacked(path, source))
        elif path.is_dir() and path.suffix.lower() != ".gdb":
            folder = path
        else:
            return None
        rasters = {}
        for file in finding.rasters_in(folder):
            name = file.relative_to(folder).as_posix()
            if finding.is_raster(file):
                rasters[name] = file
            else:
                inner = stack.enter_context(finding.unpacked(file, source))
                found = filter(finding.is_raster, finding.rasters_in(inner))
                rasters |= {f"{name}/{member.name}": member for member in found}
        beside = sorted(folder.rglob("*") if is_zip else folder.iterdir())
        tables = [f for f in beside if f.suffix.lower() in _TABLES and not f.name.startswith(".")]
        if tables and source.options.get("layer") is None:
            # A folder of tables is not made doubtful by the rasters in the folders below it.
            rasters = rasters if set(rasters.values()) & set(beside) else {}
        chosen = _chosen(rasters, [table.name for table in tables], source)
        return read_rasters(chosen, source, cut) if chosen else None


def _chosen(rasters: dict[str, Path], tables: list[str], source: Source) -> list[Path]:
    """Pick the rasters that `layer` asks for. It may also name a table, or a band of each."""
    layer = source.options.get("layer")
    named = [file for name, file in rasters.items() if layer in (name, file.name, file.stem)]
    if named or (rasters and layer == "all"):
        source.options["layer"] = None  # It has named files, so it names no band.
        return named or list(rasters.values())
    if rasters and tables and layer is None:
        raise source.error(
            f"it has {len(rasters) + len(tables)} files. Choose with {source.flag('layer')}: "
            f"{listing([*tables, *rasters], 30)}, or 'all' for all the rasters."
        )
    return [] if tables else list(rasters.values())


def read_rasters(paths: Sequence[Path], source: Source, cut: Cut | None) -> Table:
    """Give a row for each cell, or pool of cells, above zero. The total is kept.

    A pool is a block of whole cells, and stands at the centre of its population. Only pools are
    cut here: single cells can be left out later, like any other client.
    """
    mosaic = Mosaic.of(paths, source)
    block = _block(mosaic, source)
    cells = mosaic.cells(source)
    cut = None if block == (1, 1) else cut
    if cut:
        cells = _inside(cells, cut, mosaic.crs, source)
    pools = _pools(cells, block, source)
    places = pools[["sum_x", "sum_y"]].div(pools["demand"], axis=0).set_axis(["x", "y"], axis=1)
    if cut:
        # Where the boundary bends, the centre of cells that are inside may be outside.
        strayed = ~cut.holds(places, mosaic.crs)
        places[strayed] = pools.loc[strayed, ["x", "y"]]
    total = amount(round(pools["demand"].sum(), 2))
    where = counted(len(pools), "cell" if block == (1, 1) else "pool")
    size = "" if block == (1, 1) else f" of {block[0]} x {block[1]} cells"
    source.guesses.append(f"demand of {total} in {where}{size}")
    if (column := source.options.get("demand")) not in (None, "1", "demand"):
        source.warnings.append(
            f"a raster has no column {quoted(column)}, so its values are the demand. "
            f"{source.flag('layer')} chooses a band."
        )
    source.options.update({"demand": "demand", "crs": mosaic.crs})
    ids = [f"r{row}c{column}" for row, column in pools.index]
    table = pd.DataFrame({"id": ids, "demand": pools["demand"].to_numpy()})
    centres = gpd.GeoSeries.from_xy(places["x"].to_numpy(), places["y"].to_numpy(), crs=mosaic.crs)
    return replace(Table.of_frame(table, centres), on_grid=True)


def _block(mosaic: Mosaic, source: Source) -> tuple[int, int]:
    """Count the rows and columns of cells that come nearest to the cell size, on the ground."""
    size = source.options.get("cell_size")
    if size is None:
        return 1, 1
    if not 0 < size < np.inf:
        raise source.error(f"{source.flag('cell_size')} must be above 0 metres, not {size}.")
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
    raise source.error(
        f"no cell above 0 lies on the globe in {mosaic.crs.name}. Check {source.flag('crs')}."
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
            f"no cell above 0 lies inside {cut.label}. Check the coordinates and the CRS of both."
        )
    if outside:
        source.dropped += outside
        source.warnings.append(
            f"left out {counted(outside, 'cell')} outside {cut.label} before pooling. Their "
            f"demand is {amount(round(lost, 2))} of {amount(round(kept + lost, 2))}."
        )


def _pools(strips: Iterator[pd.DataFrame], block: tuple[int, int], source: Source) -> pd.DataFrame:
    """Give each block's demand, its sums of demand times `x` and `y`, and one of its cells."""
    how = {"demand": "sum", "sum_x": "sum", "sum_y": "sum", "x": "first", "y": "first"}
    parts = []
    count = 0
    for cells in strips:
        sums = cells.assign(sum_x=cells["x"] * cells["demand"], sum_y=cells["y"] * cells["demand"])
        pool = [cells["row"] // block[0], cells["column"] // block[1]]
        parts.append(sums.groupby(pool).agg(how))
        count += len(parts[-1])
        fix = f"Pool them with a larger {source.flag('cell_size')}, or clip the raster."
        limits.check(source, count, limits.POINTS, "inhabited cells", fix)
    if count == 0:
        raise source.error("no cell has a value above 0.")
    return pd.concat(parts).groupby(level=[0, 1]).agg(how)
