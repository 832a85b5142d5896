"""Population rasters, as a table of the cells in which somebody lives."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS, Geod, Transformer

from siting.inputs import limits
from siting.inputs.coordinates import Found
from siting.inputs.files.table import Table
from siting.inputs.locations import WGS84, settle_crs
from siting.inputs.source import Source, quoted
from siting.model.text import amount, counted

_CELLS_AT_ONCE = 4_000_000
# No grid of people has cells of this many degrees.
_SURELY_METRES = 10
_CELLS_TRIED = 100


def read_raster(path: Path, source: Source) -> Table:
    """Give a row for each cell, or pool of cells, above zero. The total is kept.

    A pool is a block of whole cells, and stands at the centre of its population.
    """
    try:
        import rasterio
    except ImportError:
        raise source.error(
            "rasters need rasterio, from siting's 'raster' extra: pip install rasterio"
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        raster = rasterio.open(path, driver="GTiff")
    with raster:
        limits.check(source, raster.width * raster.height, limits.RASTER_CELLS, "cells")
        crs = _crs(raster, source)
        block = _block(raster, crs, source)
        pools = _pools(raster, block, source)
        x, y = _place(raster, pools["across"] / pools["demand"], pools["down"] / pools["demand"])
    total = amount(round(pools["demand"].sum(), 2))
    where = counted(len(pools), "cell" if block == (1, 1) else "pool")
    size = "" if block == (1, 1) else f" of {block[0]} x {block[1]} cells"
    source.guesses.append(f"demand of {total} in {where}{size}")
    source.options.update({"demand": "demand", "crs": crs})
    ids = [f"r{row}c{column}" for row, column in pools.index]
    cells = pd.DataFrame({"id": ids, "demand": pools["demand"].to_numpy()})
    centres = gpd.GeoSeries.from_xy(np.asarray(x), np.asarray(y), crs=crs)
    return replace(Table.of_frame(cells, centres), on_grid=True)


def _place(raster: Any, across: Any, down: Any) -> tuple[Any, Any]:
    a, b, c, d, e, f = tuple(raster.transform)[:6]
    return a * across + b * down + c, d * across + e * down + f


def _crs(raster: Any, source: Source) -> CRS:
    if raster.transform.is_identity:
        raise source.error("this image has no position on the map. Export it as a GeoTIFF.")
    # Not at the centre, which is 0, 0 in any CRS for a raster of the whole world.
    quarters = np.array([0.25, 0.75])
    x, y = _place(raster, raster.width * quarters, raster.height * quarters)
    own = raster.crs and raster.crs.to_wkt()
    return settle_crs(Found(None, own, on_grid=min(raster.res) >= _SURELY_METRES), x, y, source)


def _band(raster: Any, source: Source) -> int:
    given = source.options.get("layer")
    if given is None and raster.count == 1:
        return 1
    for band, description in enumerate(raster.descriptions, 1):
        if given is not None and str(given) in (str(band), description):
            return band
    lacking = "" if given is None else f", and none is {quoted(given)}"
    raise source.error(
        f"it has {counted(raster.count, 'band')}{lacking}. Choose by number, from 1, with "
        f"{source.flag('layer')}."
    )


def _block(raster: Any, crs: CRS, source: Source) -> tuple[int, int]:
    """Count the rows and columns of cells that come nearest to the cell size, on the ground."""
    size = source.options.get("cell_size")
    if size is None:
        return 1, 1
    if not 0 < size < np.inf:
        raise source.error(f"{source.flag('cell_size')} must be above 0 metres, not {size}.")
    height, width = _cell_metres(raster, crs, source)
    return (
        int(np.clip(round(size / height), 1, raster.height)),
        int(np.clip(round(size / width), 1, raster.width)),
    )


def _cell_metres(raster: Any, crs: CRS, source: Source) -> tuple[float, float]:
    """Measure a cell at the centre, or where people live if that is off the globe.

    It is for some tiles at the rim of the Mollweide projection, in which GHSL comes.
    """
    to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)

    def places() -> Iterator[tuple[float, float]]:
        yield raster.width / 2, raster.height / 2
        for cells in _cells(raster, source):
            fullest = cells.nlargest(_CELLS_TRIED, "demand")
            yield from zip(fullest["across"], fullest["down"], strict=True)

    for across, down in places():
        corner = _place(raster, across + np.array([0, 0, 1]), down + np.array([1, 0, 0]))
        height, width = Geod(ellps="WGS84").line_lengths(*to_degrees.transform(*corner))
        if 0 < height * width < np.inf:
            return height, width
    raise source.error(
        f"no cell above 0 lies on the globe in {crs.name}. Check {source.flag('crs')}."
    )


def _pools(raster: Any, block: tuple[int, int], source: Source) -> pd.DataFrame:
    parts, count = [], 0
    for cells in _cells(raster, source):
        weighted = cells[["down", "across"]].add(0.5).mul(cells["demand"], axis=0)
        pool = [cells["down"] // block[0], cells["across"] // block[1]]
        parts.append(weighted.assign(demand=cells["demand"]).groupby(pool).sum())
        count += len(parts[-1])
        fix = f"Pool them with a larger {source.flag('cell_size')}, or clip the raster."
        limits.check(source, count, limits.POINTS, "inhabited cells", fix)
    if count == 0:
        raise source.error("no cell has a value above 0.")
    return pd.concat(parts).groupby(level=[0, 1]).sum()


def _cells(raster: Any, source: Source) -> Iterator[pd.DataFrame]:
    """Give the cells above zero, a strip at a time to bound the memory."""
    band, negative = _band(raster, source), 0
    step = max(1, _CELLS_AT_ONCE // raster.width)
    for top in range(0, raster.height, step):
        window = (top, min(top + step, raster.height)), (0, raster.width)
        stored = raster.read(band, window=window, masked=True).astype("float64").filled(np.nan)
        values = stored * raster.scales[band - 1] + raster.offsets[band - 1]
        bad = (values < 0) | np.isinf(values)
        if bad.any() and not source.options.get("drop_bad_rows"):
            row, column = np.argwhere(bad)[0]
            raise source.error(
                f"the cell in row {top + row}, column {column} is {values[row, column]:g}, which "
                f"is not the file's no-data value. {source.flag('drop_bad_rows')} leaves out "
                "negative and infinite cells."
            )
        negative += int(bad.sum())
        down, across = np.nonzero((values > 0) & ~bad)
        yield pd.DataFrame({"down": down + top, "across": across, "demand": values[down, across]})
    if negative:
        source.dropped += negative
        source.warnings.append(f"dropped {counted(negative, 'cell')} with a negative demand")
