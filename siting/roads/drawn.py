"""Polygons and lines that a user has drawn, such as a flood or a river."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.inputs.cells import as_text
from siting.inputs.coordinates import find_shapes
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table
from siting.inputs.locations import WGS84
from siting.inputs.numbers import Spelling
from siting.inputs.source import Source, rows
from siting.inputs.where import matching

_SHAPE_TEXT = r'(?i)(?:polygon|linestring)\s*[zm]*\s*[("]|^0[01][0-9a-f]{60}'
_SAMPLE = 1000
# In degrees. A side that is straight in its own CRS is curved in ours.
_LONGEST_SIDE = 0.01
# These files have no options for reading.
_MEND = "Open it in a GIS program, and export only the shapes that count as a GeoPackage."


@dataclass(frozen=True, eq=False)
class Drawn:
    """Single, valid polygons and lines in degrees, and the `cells` of their features."""

    shapes: Any
    cells: pd.DataFrame
    source: Source


def read_drawn(given: Any, name: str, where: str | None = None) -> Drawn:
    """Read a path, a frame or geometry; with `where`, only the features that meet that condition.

    Geometry without a frame is taken to be in degrees. `name` is that of the option.
    """
    if isinstance(given, str | PathLike):
        path = Path(given).expanduser()
        source = Source(path.name, {}, settable=(), instead=_MEND)
        table = _of_file(path, source)
    else:
        source = Source(name, {}, settable=(), instead=_MEND)
        table = _of_objects(given, source)
    shapes, cells = _shapes(table, source), table.cells
    if where is not None and len(shapes):
        kept = matching(cells, where, f"{name}_where", source)
        source.guesses.append(f"{kept.sum():,} of {len(kept):,} features have {where}")
        shapes, cells = shapes[kept], cells[kept]
    return Drawn(_in_degrees(shapes, name, source), cells, source)


def _in_degrees(shapes: gpd.GeoSeries, name: str, source: Source) -> Any:
    flat = shapely.get_dimensions(np.asarray(shapes.array)) < 1
    if (flat := flat | shapes.is_empty.to_numpy()).any() or not len(shapes):
        where = f", and there is none in {rows(shapes.index[flat])}" if len(shapes) else ""
        raise source.error(
            f"{name} needs polygons or lines{where}. Draw an area around a point.",
            code="wrong_geometry",
        )
    if shapes.crs is not None and shapes.crs.is_projected:
        side = _LONGEST_SIDE * 111_000 / shapes.crs.axis_info[0].unit_conversion_factor
        shapes = shapes.segmentize(side)
    try:
        found = np.asarray((shapes if shapes.crs is None else shapes.to_crs(WGS84)).array)
    except RuntimeError as error:
        raise source.error(f"its CRS cannot be used ({error}).", code="crs_unknown") from None
    if not (np.abs(shapely.get_coordinates(found)) <= (180, 90)).all():
        raise source.error(
            "its coordinates are not longitude and latitude, and no CRS that fits is named. Save "
            "it with its CRS.",
            code="crs_unknown",
        )
    found = shapely.make_valid(shapely.force_2d(found), method="structure")
    found = shapely.get_parts(shapely.get_parts(found))
    return found[shapely.get_dimensions(found) > 0]


def _of_objects(given: Any, source: Source) -> Table:
    if isinstance(given, pd.DataFrame):
        return of_frame(given)
    if isinstance(given, gpd.GeoSeries):
        shapes, crs = list(given.geometry), given.geometry.crs
    else:
        shapes, crs = list(given) if isinstance(given, list | tuple) else [given], None
        if not all(isinstance(shape, shapely.Geometry) for shape in shapes):
            raise source.error(
                "give a path, a GeoDataFrame, or Shapely polygons and lines.", code="bad_option"
            )
    return Table.of_frame(pd.DataFrame(index=range(len(shapes))), gpd.GeoSeries(shapes, crs=crs))


def _of_file(path: Path, source: Source) -> Table:
    if path.suffix.lower() in formats.RASTERS:
        raise source.error(
            "this is a raster. Turn the cells that count into polygons first.", code="wrong_format"
        )
    with formats.opened(path, source) as file:
        if file.suffix.lower() == ".kml":  # Its layers are only the folders of one drawing.
            source.options["layer"] = "all"
        return formats.read_file(file, source, lambda table: bool(_text_column(table.cells)))


def _shapes(table: Table, source: Source) -> gpd.GeoSeries:
    if table.shapes is not None and not table.shapes.isna().all():
        return gpd.GeoSeries(table.shapes)
    if (column := _text_column(table.cells)) is None:
        return gpd.GeoSeries([])
    source.options["geometry"] = column
    found = find_shapes(table, source, Spelling.of((), source, None), projected=False)
    assert found is not None
    return gpd.GeoSeries(found.shapes, table.cells.index, found.crs)


def _text_column(cells: Any) -> str | None:
    head = cells.head(_SAMPLE)
    return next((key for key in head if as_text(head[key]).str.contains(_SHAPE_TEXT).any()), None)
