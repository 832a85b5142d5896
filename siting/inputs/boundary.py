"""The boundary of a study area, from a file or a frame of polygons."""

from dataclasses import dataclass
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.inputs import columns
from siting.inputs.locations import WGS84
from siting.inputs.points import as_points
from siting.inputs.source import Source
from siting.inputs.where import doubt, matching
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.messages import Message, bare, joined
from siting.model.text import counted

_OPTION = "area_where"
# Words in the name of a column whose 0 and 1 number the rows, and are no answers.
_NUMBERING = frozenset(columns.keys("id fid gid objectid index row no nr num number code level"))


@dataclass(frozen=True, eq=False)
class Boundary:
    """Polygons in EPSG:4326, merged, with what to call them and how they were read."""

    shape: Any
    label: str
    notes: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, table: gpd.GeoDataFrame, label: str, where: str | None = None) -> Self:
        """Merge the polygons of a table from `read_points`, or those that meet a condition."""
        return cls._merged(table, _own_columns(table), label, where)

    @classmethod
    def of_shapes(cls, shapes: Any, where: str | None = None) -> Self:
        """Take a polygon in degrees, or a GeoSeries or GeoDataFrame of them in any CRS."""
        if isinstance(shapes, shapely.Geometry):
            shapes = gpd.GeoSeries([shapes], crs=WGS84)
        if not isinstance(shapes, gpd.GeoSeries | gpd.GeoDataFrame):
            raise InputError.of(
                "bad_option",
                "{option} is a {kind}: give a path, a GeoDataFrame or a polygon.",
                kind=type(shapes).__name__,
                option=bare("area"),
            )
        if where is not None and isinstance(shapes, gpd.GeoSeries):
            raise InputError.of(
                "bad_option",
                "{option} needs columns to choose by: give area as a GeoDataFrame.",
                option=bare("area_where"),
            )
        cells = pd.DataFrame(shapes)
        # A table from `read_points` has its polygons beside its points.
        if isinstance(shapes, gpd.GeoDataFrame) and shapes.dtypes.get("shape") == "geometry":
            shapes = shapes["shape"]
        frame = gpd.GeoDataFrame(geometry=shapes.geometry.reset_index(drop=True).array)
        return cls._merged(as_points(frame), cells, "the area", where)

    @classmethod
    def _merged(
        cls, table: gpd.GeoDataFrame, cells: pd.DataFrame, label: str, where: str | None
    ) -> Self:
        notes = list(table.attrs.get("notes", ()))
        warnings = []
        if where is not None:
            table = table[matching(cells, where, _OPTION, Source(label, {}))]
            notes.append(f"{label}: {len(table):,} of {counted(len(cells), 'row')} where {where}")
        elif len(table) > 1:
            notes.append(
                Message(
                    "guess",
                    "{label}: {count:,} polygons merged; {--area_where} chooses some",
                    label=label,
                    count=len(table),
                )
            )
            found = doubt(_with_answers(cells))
            if found and found.rows < found.total:
                warnings.append(
                    joined([f"{label}: all polygons are taken, but ", found.message(_OPTION)])
                )
        is_polygon = np.zeros(len(table), bool)
        if "shape" in table:
            is_polygon = table["shape"].notna().to_numpy()
        if not is_polygon.all():
            raise InputError(
                f"{label}: an area is made of polygons, but it has "
                f"{counted((~is_polygon).sum(), 'row')} with a point or a line. Export only the "
                "polygons.",
                code="wrong_geometry",
            )
        shape = shapely.union_all(np.asarray(table["shape"]))
        shapely.prepare(shape)
        return cls(shape, label, notes, warnings)

    def holds(self, points: gpd.GeoDataFrame, role: str) -> Mask:
        """Mark the points inside the boundary or on it."""
        if points.geometry.isna().any():
            raise InputError.of(
                "no_coordinates",
                "{--area} needs coordinates, and some {role} have none.",
                role=role,
            )
        inside: Mask = shapely.intersects_xy(self.shape, points.geometry.x, points.geometry.y)
        return inside

    def corners(self) -> gpd.GeoDataFrame:
        """Give points around which the roads of the whole area lie."""
        corners = shapely.points(shapely.get_coordinates(self.shape.convex_hull))
        return gpd.GeoDataFrame(geometry=corners, crs=WGS84)


def _own_columns(table: gpd.GeoDataFrame) -> pd.DataFrame:
    """Give a table's columns the names that they had before `read_points` made room for its own."""
    renamed = {old: new for old, new in table.attrs.get("columns", {}).items() if new in table}
    return pd.DataFrame({old: table[new] for old, new in renamed.items()}, index=table.index)


def _with_answers(cells: pd.DataFrame) -> pd.DataFrame:
    """Spell out a column of 0 and 1, which is how a Shapefile holds no and yes."""
    spelt = cells.copy()
    for position, (name, column) in enumerate(cells.items()):
        is_binary = column.dtype.kind in "iuf" and set(column.dropna()) == {0, 1}
        if is_binary and not _NUMBERING.intersection(columns.words(str(name))):
            spelt.isetitem(position, column.map({0: "no", 1: "yes"}))
    return spelt
