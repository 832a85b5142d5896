"""The part of the world whose roads are read."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.source import quoted
from siting.model.errors import InputError
from siting.model.messages import aside, bare
from siting.roads import sphere
from siting.roads.profile import is_number
from siting.roads.snapping import coordinates

# In metres: how far a best route between two points near the edge may stray outside.
_MARGINS = {"drive": 5000, "bike": 3000, "walk": 1500}
_AROUND_POINTS = 250
DOWNLOAD_KM2 = 10_000


def area_of_points(points: Any) -> Any:
    """Outline a table of points, or several."""
    tables = points if isinstance(points, list | tuple) else [points]
    lonlat = np.concatenate([np.empty((0, 2)), *(coordinates(table, "point") for table in tables)])
    if not len(lonlat):
        raise InputError("There are no points to find the roads around.", code="no_data")
    return _widened(shapely.multipoints(lonlat).convex_hull, _AROUND_POINTS)[0]


def area_of_polygon(shape: Any) -> Any:
    """Check a polygon in degrees, or merge a table of polygons in any CRS."""
    if isinstance(shape, gpd.GeoDataFrame | gpd.GeoSeries):
        shapes = shape.geometry if shape.crs is None else shape.geometry.to_crs(WGS84)
        shape = shapes.make_valid().union_all()
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon) or shape.is_empty:
        raise InputError(
            "The area must be a polygon, or a GeoDataFrame of polygons.", code="wrong_geometry"
        )
    return shapely.make_valid(shape, method="structure")


def check_margin(margin: float | None) -> None:
    """Refuse a margin that is given and is no sane number of metres."""
    if margin is not None and not (is_number(margin) and 0 <= margin <= 1e6):
        raise InputError.of(
            "bad_option",
            "{option} must be from 0 to 1,000,000 metres, not {margin}.",
            margin=quoted(margin),
            option=bare("margin"),
        )


def with_margin(area: Any, mode: str, margin: float | None, *, download: bool) -> Any:
    """Widen an area by a margin in metres, by default the mode's."""
    check_margin(margin)
    wide, size = _widened(area, _MARGINS[mode] if margin is None else float(margin))
    if download and size > DOWNLOAD_KM2:
        raise InputError.of(
            "too_large",
            "The area has {size:,.0f} km², over the limit of {limit:,} for a download. "
            "Check for stray points, or use an .osm.pbf extract of the region as the "
            "network{network}.",
            size=size,
            limit=DOWNLOAD_KM2,
            network=aside("network"),
        )
    return wide


def _widened(shape: Any, margin: float) -> tuple[Any, float]:
    if not (np.abs(shape.bounds) <= (180, 90, 180, 90)).all():
        raise InputError(
            "The area's coordinates must be longitude and latitude, in that order.",
            code="crs_mismatch",
        )
    wide, size = sphere.widened(shape, margin)
    if not wide.is_valid or wide.bounds[2] - wide.bounds[0] > 180:
        # It crosses 180 degrees, where a polygon cannot; the band of its latitudes holds it.
        band = shapely.box(-180, wide.bounds[1], 180, wide.bounds[3])
        return band, band.area * 111**2
    return wide, size
