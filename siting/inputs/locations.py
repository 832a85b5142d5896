"""From geometries in any CRS to one longitude and latitude a row."""

import re
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from siting.inputs import columns
from siting.inputs.coordinates import Found
from siting.inputs.source import Source, quoted
from siting.model.arrays import Floats, Mask

WGS84 = "EPSG:4326"
# How far outside its area of use a projection's points may lie, in degrees.
_AREA_MARGIN = 15


@dataclass(frozen=True)
class Locations:
    """Points and polygons (None for other rows) in EPSG:4326, and the rows with each fault."""

    points: Any
    polygons: Any
    faults: dict[str, Mask]


def given_crs(source: Source, option: str = "crs") -> CRS | None:
    """Give the CRS that an option names, or None if it is not set."""
    value = source.options.get(option)
    if value is None:
        return None
    try:
        crs = CRS.from_user_input(value)
    except CRSError:
        crs = None
    # PROJ takes any word for the first CRS whose name resembles it.
    is_word = isinstance(value, str) and re.fullmatch(r"[^:+\[{]*[A-Za-z][^:+\[{]*", value)
    if crs and is_word and columns.key(crs.name) != columns.key(str(value)):
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise source.refusal(
            "crs_unknown",
            "{value} is not a known map CRS. Give {option} a code such as EPSG:25830.",
            value=quoted(value),
            option=source.flag(option),
        )
    return crs


def locate_shapes(found: Found, source: Source) -> Locations:
    """Put a point inside each geometry, and bring both to EPSG:4326."""
    shapes = found.shapes
    if source.options.get("swap"):
        shapes = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    points = _inside(shapes)
    x, y = shapely.get_x(points), shapely.get_y(points)
    blank, zero = ~(np.isfinite(x) & np.isfinite(y)), (x == 0) & (y == 0) & (not found.on_grid)
    usable = ~blank & ~zero
    crs = found.crs if found.on_grid else settle_crs(found, x[usable], y[usable], source)
    points = _to_degrees(points, crs)
    longitude, latitude = shapely.get_x(points), shapely.get_y(points)
    stray = usable & _outside_area(crs, longitude, latitude)
    if _mostly(stray[usable]):
        raise source.refusal(
            "crs_mismatch",
            "the points lie far outside the area for which {crs_name} is made. Check {--crs}, or "
            "exchange x and y with {--swap}.",
            crs_name=crs.name,
        )
    faults = {
        "coordinates that are blank or unreadable": blank,
        "coordinates of 0, 0": zero,
        f"a place far outside the area of {crs.name}": stray,
        "a longitude outside -180 to 180": usable & ~(np.abs(longitude) <= 180),
        "a latitude outside -90 to 90": usable & ~(np.abs(latitude) <= 90),
    }
    is_area = shapely.get_dimensions(shapes) == 2
    polygons = _to_degrees(np.where(is_area, _valid(shapes), None), crs) if is_area.any() else None
    return Locations(points, polygons, faults)


def settle_crs(found: Found, x: Floats, y: Floats, source: Source) -> CRS:
    """Take the user's CRS, else the file's, else the default, as far as the numbers allow."""
    like_degrees = not _mostly((np.abs(x) > 360) | (np.abs(y) > 360))
    own = CRS.from_user_input(found.crs) if found.crs else None
    if own and not (own.is_projected or (own.is_geographic and like_degrees)):
        own = None
    default = given_crs(source, "default_crs")
    if default and default.is_projected and like_degrees and found.unit != "metres":
        default = None
    crs = given_crs(source) or own or default
    if not source.options.get("crs") and source.options.get("default_crs") and (own or not default):
        taken = "its own CRS" if own else "degrees"
        guess = source.message("guess", "{taken} in place of {--default_crs}", taken=taken)
        source.guesses.append(guess)
    if crs is None and like_degrees and found.unit != "metres":
        crs = CRS(WGS84)
        source.guesses.append(f"CRS {WGS84}")
    sample = f"coordinates such as {x[0]:.10g}, {y[0]:.10g}" if len(x) else "the coordinates"
    if crs is None or (crs.is_geographic and not like_degrees):
        label = "although they are labelled so" if crs or found.crs else "and no CRS is named"
        option = "{--crs}"
        if source.options.get("role") and not source.options.get("crs") and crs is None:
            option = "{--default_crs} (or {--crs} for this file alone)"
        raise source.refusal(
            "crs_unknown",
            "{sample} are not longitude and latitude, {label}.",
            fix=f"Name their CRS with {option}, as a code like EPSG:25830.",
            sample=sample,
            label=label,
        )
    if crs.is_projected and len(x) and not found.on_grid and np.abs([x, y]).max() <= 180:
        raise source.refusal(
            "crs_mismatch",
            "{sample} look like degrees, but {crs_name} is a projection. Set {--crs} to {wgs84}.",
            sample=sample,
            crs_name=crs.name,
            wgs84=WGS84,
        )
    if crs.is_geographic and (np.abs(y) > 90).any() and _mostly((np.abs(y) > 90) & (abs(x) <= 90)):
        raise source.refusal(
            "coordinates_swapped",
            "{sample} have latitudes beyond 90, so latitude and longitude seem swapped. {--swap} "
            "exchanges them.",
            sample=sample,
        )
    return crs


def _mostly(mask: Mask) -> bool:
    return bool(2 * mask.sum() > len(mask))


def _inside(shapes: Any) -> Any:
    points = shapes.copy()
    wide = (shapely.get_type_id(shapes) != shapely.GeometryType.POINT) | shapely.has_z(shapes)
    points[wide] = shapely.force_2d(shapely.point_on_surface(_valid(shapes[wide])))
    points[shapely.is_empty(points)] = None
    return points


def _valid(shapes: Any) -> Any:
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    return shapes


def _to_degrees(shapes: Any, crs: CRS) -> Any:
    if crs.equals(WGS84, ignore_axis_order=True):
        return shapes
    return np.asarray(gpd.GeoSeries(shapes, crs=crs).to_crs(WGS84).array)


def _outside_area(crs: CRS, longitude: Floats, latitude: Floats) -> Mask:
    area = crs.area_of_use
    if area is None or crs.is_geographic:
        return np.zeros(len(longitude), bool)
    span = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        inside = (longitude - area.west + _AREA_MARGIN) % 360 <= span + 2 * _AREA_MARGIN
    return ~(
        inside & (area.south - _AREA_MARGIN <= latitude) & (latitude <= area.north + _AREA_MARGIN)
    )
