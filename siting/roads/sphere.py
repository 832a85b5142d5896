"""Geometry on a round Earth, which needs no projection and has no seam at 180 degrees."""

from typing import Any

import numpy as np
import pyproj
import shapely

from siting.model.arrays import Floats

RADIUS = 6_371_009.0


def to_space(lonlat: Floats) -> Floats:
    """Turn degrees into metres from the Earth's centre."""
    lon, lat = np.radians(lonlat).T
    level = np.cos(lat)
    unit: Floats = np.column_stack([level * np.cos(lon), level * np.sin(lon), np.sin(lat)])
    return RADIUS * unit


def to_degrees(xyz: Floats) -> Floats:
    """Undo `to_space`, for a point at any depth."""
    x, y, z = xyz.T
    return np.column_stack(
        [np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))]
    )


def metres(start: Floats, end: Floats) -> Floats:
    """Measure great circles between rows of points on the surface, given in space."""
    chord = np.linalg.norm(end - start, axis=1)
    arc: Floats = 2 * RADIUS * np.arcsin(np.minimum(chord / (2 * RADIUS), 1))
    return arc


def local_plane(lonlat: Floats) -> pyproj.Proj:
    """Make a projection in metres about the middle of some points."""
    lon, lat = to_degrees(to_space(lonlat).mean(axis=0, keepdims=True))[0]
    return pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, R=RADIUS)


def widened(shape: Any, margin: float) -> tuple[Any, float]:
    """Add a margin in metres to a shape in degrees; also give the result's square kilometres."""
    plane = local_plane(shapely.get_coordinates(shape))
    flat = shapely.transform(shape.segmentize(0.1), plane, interleaved=False)
    # Servers are slow on a detailed outline, and a margin need not be exact.
    wide = flat.buffer(margin * 1.1, quad_segs=4).simplify(margin / 20)
    back = shapely.transform(wide, lambda x, y: plane(x, y, inverse=True), interleaved=False)
    return back, wide.area / 1e6
