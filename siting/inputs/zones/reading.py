"""Zones from a boundary file or a frame of polygons."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.inputs import columns, limits
from siting.inputs.coordinates import find_shapes, has_coordinates
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table
from siting.inputs.grids.finding import is_raster
from siting.inputs.locations import WGS84, given_crs, locate_shapes
from siting.inputs.numbers import Spelling
from siting.inputs.source import PointOptions, Source, rows
from siting.inputs.zones.lookup import ZONE, Zones
from siting.inputs.zones.names import zone_names
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.messages import bare, joined
from siting.model.text import counted


def read_zones(path: Path, options: Any) -> Zones:
    """Read a file by the keywords of `read_points`; `name` is the column of the zones' names."""
    source = Source.of(path.name, options, PointOptions, limits.POINTS)
    return _zones(_table(path, source), source)


def read_polygons(
    given: Path | pd.DataFrame, label: str, role: str, default_crs: Any
) -> tuple[Any, list[str], list[str]]:
    """Merge the polygons of a file or a frame into one shape in degrees; add notes and warnings."""
    options: Any = {"role": role, "default_crs": default_crs}
    source = Source.of(label, options, PointOptions, limits.POINTS)
    table = _table(given, source) if isinstance(given, Path) else _framed(given, source)
    doubts: list[str] = []
    shape = shapely.union_all(_polygons(table, source, doubts).array)
    shapely.prepare(shape)
    return shape, source.notes(), [joined([label, doubt], ": ") for doubt in doubts]


def _table(path: Path, source: Source) -> Table:
    with formats.opened(path, source) as file:
        if is_raster(file):
            raise source.error(f"{_need(source)}, and this is a raster.", code="wrong_geometry")
        return formats.read_file(file, source, has_coordinates)


def _framed(shapes: Any, source: Source) -> Table:
    frame = as_frame(shapes, str(source.options["role"]))
    if frame.crs is None:
        raise source.error("they have no CRS. Give them one with set_crs().", code="crs_unknown")
    return of_frame(frame)


def _need(source: Source) -> str:
    is_zones = str(source.options.get("role")) == "zones"
    return "zones are polygons" if is_zones else "it must be polygons"


def zones_of(shapes: Any, name: str | None) -> Zones:
    """Take a GeoDataFrame or GeoSeries in any CRS."""
    options: Any = {"role": "zones", "name": name}
    source = Source("The zones", options)
    return _zones(_framed(shapes, source), source)


def as_frame(shapes: Any, role: str = "zones") -> gpd.GeoDataFrame:
    """Give the polygons as the geometry, and as a column any index that could name them."""
    if isinstance(shapes, gpd.GeoSeries):
        shapes = gpd.GeoDataFrame(geometry=shapes.rename(None))
    if not isinstance(shapes, gpd.GeoDataFrame) or shapes.active_geometry_name is None:
        raise InputError.of(
            "bad_option",
            "{option} is a {kind}: give a path, or a GeoDataFrame of polygons.",
            kind=type(shapes).__name__,
            option=bare(role),
        )
    # A table from `read_points` has its polygons beside its points.
    if shapes.dtypes.get("shape") == "geometry" and shapes.active_geometry_name != "shape":
        shapes = shapes.set_geometry("shape").drop(columns=shapes.active_geometry_name)
    table = of_frame(shapes)
    return gpd.GeoDataFrame(table.cells, geometry=table.shapes.rename(None)).reset_index(drop=True)


def _zones(table: Table, source: Source) -> Zones:
    if len(table.cells) == 0:
        raise source.error("it has no rows of data.", code="no_data")
    doubts: list[str] = []
    polygons = _polygons(table, source, doubts)
    names = zone_names(table.cells.loc[polygons.index], source)
    parts = gpd.GeoDataFrame({ZONE: names.astype(str)}, geometry=polygons, crs=WGS84)
    is_whole = ~parts[ZONE].duplicated(keep=False)
    zones = pd.concat([parts[is_whole], parts[~is_whole].dissolve(ZONE, as_index=False)])
    zones = zones.sort_values(ZONE, ignore_index=True)[[ZONE, "geometry"]]
    # One kind of geometry, which a GeoPackage gives back as it is.
    pieces, owners = shapely.get_parts(zones.geometry.array, return_index=True)
    zones["geometry"] = gpd.GeoSeries(shapely.multipolygons(pieces, indices=owners), crs=WGS84)
    warnings = [joined([source.label, doubt], ": ") for doubt in doubts]
    return Zones(zones, source.label, source.notes(), warnings)


def _polygons(table: Table, source: Source, doubts: list[str]) -> gpd.GeoSeries:
    """Give the rows that have an area, valid and in degrees; add to `doubts` what was left out."""
    cells = table.cells
    crs = given_crs(source)
    spelling = Spelling.of((cells[name] for name in cells), source, table.separator)
    found = find_shapes(table, source, spelling, projected=bool(crs and crs.is_projected))
    if found is None:
        raise source.refusal(
            "no_coordinates",
            "no polygons were found. Name their column with {--geometry}. {available}",
            available=columns.available(cells),
        )
    places = locate_shapes(found, source)
    polygons = np.full(len(cells), None)
    if places.polygons is not None:
        on_globe = (np.abs(shapely.bounds(places.polygons)) <= [360, 90, 360, 90]).all(axis=1)
        polygons[on_globe] = [_only_area(shape) for shape in places.polygons[on_globe]]
    has_area: Mask = shapely.area(polygons) > 0
    if not has_area.any():
        raise source.error(
            f"{_need(source)}, but it has only points, lines or empty rows. Export the areas "
            "themselves, and not their centres or borders.",
            code="wrong_geometry",
        )
    if not has_area.all():
        doubts.append(
            f"left out {rows(cells.index[~has_area])}, with a point, a line or no usable polygon."
        )
    if broken := int((has_area & ~shapely.is_valid(found.shapes)).sum()):
        source.guesses.append(f"{counted(broken, 'invalid polygon')} mended")
    return gpd.GeoSeries(polygons, cells.index, WGS84)[has_area]


def _only_area(shape: Any) -> Any:
    """Mend what a change of CRS has broken, and drop the lines and points of a collection."""
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure")
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.union_all(parts[shapely.area(parts) > 0])
